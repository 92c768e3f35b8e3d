"""A project that opens on a sample of a folder's files keeps each answer with its picture."""

import os
import shutil
import warnings
from contextlib import ExitStack

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import scal
from scal.features import backlog, stamps
from scal.io import images
from scal.io.kind import kind_of
from scal.io.partly_read import wholly_read
from scal.job import Project
from scal.kinds.reading import read_lazily

N_FILES, SAMPLE = 80, 10


def draw(file, seed):
    pixels = np.random.default_rng(seed).integers(256, size=(4, 4, 3), dtype=np.uint8)
    Image.fromarray(pixels).resize((16, 16)).save(file)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCAL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setitem(backlog.SAMPLE, "picture", SAMPLE)
    monkeypatch.setattr(stamps, "SETTLING_SECONDS", 0)
    (folder := tmp_path / "photos").mkdir()
    for number in range(N_FILES):
        draw(folder / f"{number:03}.bmp", number)
    return folder


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that are opened."""
    names, open_file = [], images.open_file
    monkeypatch.setattr(images, "open_file", lambda f: names.append(f.name) or open_file(f))
    return names


@pytest.fixture
def start(folder):
    """Opens the project as the page does or, if not `is_lazy`, as the other commands do."""
    with ExitStack() as stack:

        def start(is_lazy=True, **changes):
            dataset = read_lazily(folder, lambda: None) if is_lazy else scal.read(folder)
            settings = {"n_clusters": 2, "random_state": 0} | changes
            project = Project.open(folder.with_name("p.scal"), dataset, **settings)
            return stack.enter_context(project)

        yield start


def answer_by_content(project, rows):
    """Each picture gets a class of its own bytes, so that a misplaced answer shows."""
    project.teach(rows, [class_of(project, row) for row in rows])


def class_of(project, row):
    return f"c{images.file_digest(project.dataset.images[row]):x}"


def assert_in_place(project, n_answers):
    assert (len(project.answers), project.store.waiting()) == (n_answers, [])
    assert project.answers == {row: class_of(project, row) for row in project.answers}


def test_only_a_sample_is_opened_and_each_file_once(start, folder, opened):
    project = start()
    assert (len(opened), project.reading.n_unread) == (SAMPLE, N_FILES - SAMPLE)
    with pytest.raises(ValueError, match="has not been read yet"):
        project.answer(int(project.dataset.unread[0]), "cat")
    project.reading.read_all()
    assert sorted(opened) == project.dataset.ids["file"]
    assert project.notes == [f"Using {N_FILES} images."]
    shutil.rmtree(folder.with_name("cache"))
    assert_array_equal(project.dataset.X, scal.read(folder).X)


def test_unreadable_files_move_no_answer(start, folder):
    for number in range(0, N_FILES, 2):
        (folder / f"{number:03}.bmp").write_text("no picture")
    project = start()
    rows = project.dataset.rows.tolist()
    assert len(rows) >= SAMPLE
    answer_by_content(project, rows[:4])
    project.skip(rows[4:5])
    for row in project.dataset.unread[:5]:
        project.reading.read(np.array([row]))
        assert_in_place(project, 4)
    project.undo()
    labels = project.labels().label
    assert [labels[row] for row in rows[:4]] == list(project.answers.values())
    assert labels[::2] == [None] * (N_FILES // 2)
    assert sum("Cannot read" in note for note in project.notes) == N_FILES // 2
    assert_in_place(again := start(is_lazy=False), 4)
    assert (again.skipped, again.notes) == ([], [])


def change(folder, rng):
    files = sorted(folder.iterdir())
    first, second = (files[at] for at in rng.choice(len(files), 2, replace=False))
    match rng.integers(5):
        case 0:  # All names pass to other files.
            moved = [file.rename(file.with_suffix(".moved")) for file in files]
            for at, file in zip(rng.permutation(len(files)), files, strict=True):
                moved[at].rename(file)
        case 1:
            first.rename(folder / f"a{rng.integers(10**9)}.bmp")
        case 2:
            for seed in rng.integers(1000, 10**9, size=25):
                draw(folder / f"0{seed}.bmp", seed)
        case 3:
            (folder / f"00{rng.integers(10**9)}.bmp").write_text("no picture")
        case 4:  # The same size and time, as a restored backup may have.
            status, content = first.stat(), first.read_bytes()
            first.write_bytes(second.read_bytes())
            second.write_bytes(content)
            os.utime(first, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize("seed", range(12))
def test_answers_survive_stops_and_changes_at_any_time(start, folder, seed):
    """A project is left at any stage, unclosed, and the folder changes during and between runs."""
    rng, n_answers = np.random.default_rng(seed), 0
    for _ in range(3):
        assert_in_place(project := start(), n_answers)
        for _ in range(rng.integers(1, 4)):
            kind, answered = kind_of(project.dataset), set(project.answers.values())
            shown = (row for row in rng.permutation(project.dataset.rows) if kind.preview(row, 8))
            rows = [int(row) for row in shown if class_of(project, row) not in answered][:2]
            answer_by_content(project, rows)
            n_answers += len(rows)
            if rng.random() < 0.5:
                change(folder, rng)
            if project.reading.n_unread:
                project.reading.read(rng.permutation(project.dataset.unread)[: rng.choice([9, 99])])
            assert len(project.answers) == n_answers
        if rng.random() < 0.2:
            shutil.rmtree(folder.with_name("cache"), ignore_errors=True)
    assert_in_place(start(is_lazy=False), n_answers)


def test_unread_files_are_no_news_but_added_ones_are(start, folder):
    answer_by_content(first := start(), first.dataset.rows[:2].tolist())
    assert (start().reading.n_unread, start(is_lazy=False).notes) == (N_FILES - SAMPLE, [])
    for number in range(100, 160):
        draw(folder / f"{number}.bmp", number)
    project = start()
    assert project.reading.n_unread > SAMPLE
    project.reading.read_all()
    assert project.notes == [
        "The data has changed (rows added: 60). Answers followed their rows.",
        "Using 140 images.",
    ]
    assert_in_place(project, 2)


def test_a_picture_that_was_saved_again_keeps_its_answer(start):
    project = start()
    project.answer(row := int(project.dataset.rows[0]), "cat")
    with Image.open(file := project.dataset.images[row]) as image:
        brighter = image.point(lambda level: min(level + 2, 255))
    brighter.save(file)
    assert kind_of(project.dataset).preview(row, 8) is None
    assert ((again := start()).answers, again.reading.n_unread) == ({row: "cat"}, 0)


def test_another_process_reads_it_all_meanwhile(start, folder):
    order = backlog.random_order(N_FILES, 0).tolist()
    in_sample, unread = order[0], order[-1]
    shutil.copyfile(folder / f"{in_sample:03}.bmp", folder / f"{unread:03}.bmp")
    page, command = start(), start(is_lazy=False)
    command.answer(unread, "cat")
    page.answer(order[1], "dog")
    assert (page.answers, page.store.waiting()) == ({order[1]: "dog"}, [])
    page.reading.read(page.dataset.unread[:1])
    command.refresh()
    assert page.answers == command.answers == {unread: "cat", order[1]: "dog"}


def test_other_data_is_refused(start, folder):
    start().answer(int(backlog.random_order(N_FILES, 0)[0]), "cat")
    for number in range(N_FILES):
        (folder / f"{number:03}.bmp").unlink()
        draw(folder / f"other {number}.bmp", 1000 + number)
    with pytest.raises(ValueError, match="made for other data"):
        start()


@pytest.mark.parametrize(
    "changes",
    [{"method": "kscc"}, {"n_clusters": 15}, {"init": np.arange(N_FILES) % 2}, {"encoder": list}],
    ids=lambda changes: next(iter(changes)),
)
def test_some_settings_need_every_file(start, changes):
    assert start(**changes).notes == [f"Using {N_FILES} images."]


def test_a_folder_with_no_readable_picture_leaves_no_project(start, folder):
    for file in folder.iterdir():
        file.write_text("no picture")
    with pytest.raises(ValueError, match=r"no image in .* can be read"):
        start()
    assert not folder.with_name("p.scal").exists()


def test_an_unchanged_folder_is_not_opened_again(folder, opened):
    first = scal.read(folder)
    draw(folder / "007.bmp", 1000)
    opened.clear()
    second = scal.read(folder)
    assert opened == ["007.bmp"]
    assert np.flatnonzero((first.X != second.X).any(axis=1)).tolist() == [7]
    assert np.flatnonzero(first.items.digests != second.items.digests).tolist() == [7]


def test_a_file_that_was_just_written_is_hashed_again(folder, opened, monkeypatch):
    monkeypatch.setattr(stamps, "SETTLING_SECONDS", 1000)
    first = scal.read(folder)
    monkeypatch.delattr(images, "decode_upright")
    assert_array_equal(scal.read(folder).X, first.X)
    assert len(opened) == 2 * N_FILES


def test_reading_hides_no_warning_of_the_program(folder):
    dataset = read_lazily(folder, lambda: None)
    with pytest.warns(UserWarning, match="the program's"):
        wholly_read(dataset, 1, lambda: warnings.warn("the program's", stacklevel=1))

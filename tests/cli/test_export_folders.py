"""`scal export --folders`."""

import os
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from sheets import write_rows

from scal.io.class_folders import place, plan_export, safe_name

CLASSES = {"a/1.png": "dark", "a/2.png": "dark", "b/1.png": "dark", "b/9.png": "light"}


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def teach(ok, data, classes):
    write_rows("answers.csv", [{"file": file, "answer": name} for file, name in classes.items()])
    ok(f"cluster {data} -k 2")
    ok(f"teach {data} answers.csv")


@pytest.fixture
def photos(ok):
    for shade, name in enumerate(CLASSES):
        Path("photos", name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (4, 4), 4**shade * 3).save(Path("photos", name))
    Path("photos/damaged.png").write_text("damaged")
    teach(ok, "photos", CLASSES)
    return contents("photos")


@pytest.mark.parametrize("flag", ["", "--link"])
def test_every_picture_is_in_its_class_once(ok, photos, flag):
    expected = {
        "dark/a_1.png": photos["a/1.png"],
        "dark/b_1.png": photos["b/1.png"],
        "dark/2.png": photos["a/2.png"],
        "light/9.png": photos["b/9.png"],
    }
    assert "Left out 1 row" in ok(f"export photos --folders out/sorted {flag}").err
    assert Path("out/sorted/light/9.png").is_symlink() == bool(flag)
    assert "Already there: 4" in ok(f"export photos.scal --folders out/sorted {flag}").err
    assert (contents("out/sorted"), contents("photos")) == (expected, photos)


def test_a_tree_is_exported_by_level_and_a_group_left_out(ok, fails, photos):
    ok("rename photos dark grey/dim/dark")
    ok("rename photos light white/light")
    ok("export photos --folders out --level 2")
    assert len(list(Path("out").iterdir())) == 2
    ok("export photos --folders out --level 1 --update")
    assert sorted(folder.name for folder in Path("out").iterdir()) == ["grey", "white"]
    assert "3 rows labelled grey/dim" in ok("export photos --folders few --without grey/dim").err
    assert list(contents("few").values()) == [photos["b/9.png"]]
    assert "--dataset DIR" in fails("export photos --level 1")


def test_nothing_is_overwritten_or_written_through_a_link(ok, photos):
    for folder in ("out/dark", "elsewhere"):
        Path(folder).mkdir(parents=True)
    Path("out/dark/2.png").write_text("mine")
    Path("out/dark/a_1.png").symlink_to(Path("elsewhere/absent").absolute())
    Path("out/light").symlink_to(Path("elsewhere").absolute())
    assert "light in light-" in ok("export photos --folders out").err
    first = contents("out")
    assert (first["dark/2.png"], first["dark/2 (2).png"]) == (b"mine", photos["a/2.png"])
    assert (len(first), contents("elsewhere")) == (5, {})
    ok("export photos --folders out")
    assert contents("out") == first


def test_a_changed_class_is_moved_only_when_asked(ok, fails, photos):
    ok("export photos --folders out")
    Path("out/backup").mkdir()
    Path("out/backup/9.png").write_bytes(photos["b/9.png"])
    before = contents("out")
    ok("rename photos light pale")
    assert "(light/9.png): give --update" in fails("export photos --folders out")
    assert contents("out") == before
    ok("export photos --folders out --update")
    assert contents("out") == {name.replace("light", "pale"): b for name, b in before.items()}
    assert not Path("out/light").exists()


def test_a_class_that_was_respelled_keeps_its_plain_name(ok, photos):
    ok("rename photos light LIGHT")
    ok("export photos --folders out")
    ok("undo photos")
    ok("export photos --folders out --update")
    assert [name.lower() for name in contents("out") if "9" in name] == ["light/9.png"]


def test_no_copy_lands_among_the_data(ok, fails, photos):
    assert "would be read as more data" in fails("export photos --folders photos/sorted")
    assert "would be read as more data" in fails("export photos --folders photos")
    Path("short").symlink_to("photos/a")
    assert "would be read as more data" in fails("export photos --folders short/x")
    ok("rename photos dark photos")
    ok("export photos --folders . --update")
    assert contents("photos") == photos


def test_documents_and_a_column_of_paths(ok, photos):
    Path("notes").mkdir()
    for name in ("late parcel", "my refund"):
        Path(f"notes/{name}.txt").write_text(f"It is about the {name}.\r\n")
    teach(ok, "notes", {"late parcel.txt": "post", "my refund.txt": "money"})
    ok("export notes --folders sorted -o given.csv")
    assert contents("sorted")["money/my refund.txt"] == contents("notes")["my refund.txt"]
    assert Path("given.csv").exists()

    cells = {f"photos/{name}": kind for name, kind in CLASSES.items()} | {"pets.csv": "dark"}
    write_rows("t.csv", [{"path": path, "kind": kind} for path, kind in cells.items()])
    ok("cluster t.csv --image path --known kind -k 2")
    assert "Left out 1 row" in ok("export t.csv --folders out").err
    assert sorted(contents("out")) == ["dark/2.png", "dark/a_1.png", "dark/b_1.png", "light/9.png"]


def test_errors_make_no_folder(ok, fails, photos):
    assert "no row has a label" in fails("export pets.csv --folders out")
    ok("cluster pets.csv -k 3")
    assert "needs pictures or documents" in fails("export pets.csv --folders out")
    assert "pets.csv is not a folder" in fails("export photos --folders pets.csv/out")
    assert "goes with --folders" in fails("export photos --link")
    ok("undo photos")
    assert "no row has a label" in fails("export photos --folders out")
    assert not Path("out").exists()


def test_awkward_classes_get_folders_of_their_own(tmp_path):
    names = ["..", ".", "../up", "/abs", "C:\\x", "a/b", "a_b", "NUL", "com1.txt", "Cat", "cat"]
    names += ["é", "e\u0301", "end.", " ", "\0", "界" * 300, "界" * 301, "~"]
    (source := tmp_path / "x.png").write_text("x")
    plan = plan_export([source] * len(names), names, tmp_path / "out", tmp_path / "table.csv")
    for target in plan.new:
        place(source, target, link=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "x.png"]
    assert len({path.casefold() for path in contents(tmp_path / "out")}) == len(names)
    assert {folder.parent for folder in plan.folders.values()} == {tmp_path / "out"}
    assert plan.folders["a_b"].name == "a_b"


@given(st.text(st.sampled_from([*'./\\: \0\n"*é界\udc80', "N", "U", "L"]), max_size=120))
def test_a_safe_name_is_one_visible_part_on_any_system(text):
    name = safe_name(text)
    assert PureWindowsPath("root", name).parts == ("root", name)
    assert name.isprintable()
    assert name == name.strip(". ")
    assert name.partition(".")[0].strip() != "NUL"
    assert len(os.fsencode(name)) < 240


def test_a_link_that_windows_refuses_says_what_to_do(fails, photos, monkeypatch):
    def refuse(*_):
        error = OSError("A required privilege is not held by the client")
        error.winerror = 1314
        raise error

    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert "Developer Mode" in fails("export photos --folders out --link")


@pytest.mark.parametrize("flag", ["", "--link"])
def test_an_update_deals_with_what_left_the_data(ok, photos, flag):
    ok(f"export photos --folders out {flag}")
    Path("photos/a/2.png").rename("photos/a/3.png")
    Path("photos/b/9.png").unlink()
    Path("out/dark/mine.txt").write_text("mine")
    said = ok(f"export photos --folders out --update {flag}").err
    names = {path.name for path in Path("out").glob("[dl]*/*")}
    assert names == {"a_1.png", "b_1.png", "3.png", "mine.txt"}
    assert "dark/mine.txt" in said
    # The copy of a deleted photo may be its last, so it is only set aside.
    assert (photos["b/9.png"] in contents(".").values()) == (not flag)

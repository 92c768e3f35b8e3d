"""Each data set has one kind, and a new kind is one class and one line."""

import email
import pickle

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import scal
from scal.cli import app
from scal.io import kind as registry
from scal.io.kind import kind_of
from scal.io.shown import numbers_of
from scal.kinds import as_dataset, read_like
from scal.kinds.text import Texts
from scal.web.profiles import Profiles

TOPICS = {"late": "my parcel is late again", "refund": "please refund this payment"}


class Letters(Texts):
    noun, file_noun = "letters", "letter"
    suffixes = (".eml",)
    named, wanted = ".eml", ".eml letters"

    @classmethod
    def text_of(cls, file, encoding):
        return email.message_from_bytes(file.read_bytes()).get_payload(), False


@pytest.fixture
def letters(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "KINDS", [f"{__name__}:Letters", *registry.KINDS])
    (folder := tmp_path / "letters").mkdir()
    for row in range(20):
        text = list(TOPICS.values())[row % 2]
        (folder / f"{row:02}.eml").write_text(f"From: someone\n\n{text} number{row}")
    return folder


def test_a_new_kind_is_read_learned_and_predicted(letters):
    data = scal.read(letters)
    assert (type(kind_of(data)), data.notes) == (Letters, ["Using 20 letters."])
    assert data.items.table["text"][1] == "please refund this payment number1"
    learner = scal.ActiveLearner(data, 2, random_state=0)
    learner.teach(range(4), [*TOPICS, *TOPICS])
    assert learner.predict(read_like(letters, data)).tolist() == learner.labels_[:2].tolist() * 10
    assert learner.labels_[0] != learner.labels_[1]


def test_a_new_kind_is_exported_and_named_in_messages(letters, tmp_path):
    learner = scal.ActiveLearner(scal.read(letters), 2, random_state=0)
    learner.teach(range(4), [*TOPICS, *TOPICS])
    learner.save(project := tmp_path / "letters.scal")
    command = ["export", letters, "--project", project, "--folders", tmp_path / "sorted"]
    assert CliRunner().invoke(app, list(map(str, command))).exit_code == 0
    late = sorted(file.name for file in (tmp_path / "sorted" / "late").iterdir())
    assert late == [f"{row:02}.eml" for row in range(0, 20, 2)]
    (tmp_path / "empty").mkdir()
    with pytest.raises(ValueError, match=r"holds no \.eml letters, and no images, and no \.txt"):
        scal.read(tmp_path / "empty")


def test_a_data_set_keeps_its_kind_in_a_pickle(tmp_path):
    image = Image.new("RGB", (8, 8), "red")
    for name in ("pictures", "texts"):
        (tmp_path / name).mkdir()
    image.save(file := tmp_path / "pictures" / "a.png")
    (tmp_path / "texts" / "a.txt").write_text("hello")
    np.save(tmp_path / "x.npy", np.eye(3))
    cases = [
        (scal.read(tmp_path / "pictures"), "pictures"),
        (as_dataset([file]), "pictures"),
        (as_dataset([image]), "pictures"),
        (scal.read(tmp_path / "texts"), "documents"),
        (as_dataset(list(TOPICS.values())), "a table"),
        (scal.read(tmp_path / "x.npy"), "an array"),
        (scal.Dataset(np.eye(3), np.arange(3), 3), "an array"),
    ]
    for data, noun in cases:
        kind = kind_of(pickle.loads(pickle.dumps(data)))
        assert (kind.noun, kind.has_previews) == (noun, noun == "pictures")
        if kind.has_previews:
            assert kind.preview(0, 8).getpixel((0, 0)) == (255, 0, 0)


def test_images_given_by_hand_only_illustrate_the_matrix(tmp_path):
    Image.new("L", (8, 8), 7).save(file := tmp_path / "a.png")
    kind = kind_of(scal.Dataset(np.eye(1), np.arange(1), 1, images=[file]))
    assert (kind.pictures, kind.is_tabular, kind.preview(0, 8).getpixel((0, 0))) == (None, True, 7)


def test_previews_take_rows_of_the_input():
    data = scal.Dataset(np.array([[1.0], [3.0], [4.0]]), np.array([1, 3, 4]), 5)
    assert numbers_of(data, 3).tolist() == [3.0]
    profile = Profiles(data).of(4, {"low": np.array([1]), "high": np.array([3, 4])})
    assert profile["listed"] == [{"name": "column 0", "value": 4.0}]
    assert profile["plotted"][0]["bands"][0] == [0, 0]
    with pytest.raises(ValueError, match="row 2 could not be read"):
        numbers_of(data, 2)

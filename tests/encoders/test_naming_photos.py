"""Guesses for photos from the classes' names, and search by words, with a tiny random SigLIP."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from tiny_models import WINDOW, WORDS, Reference, write_siglip

import scal
from scal.features.encoders import hub
from scal.features.encoders.captions import CaptionModel
from scal.guesses.asking.photos import CAPTIONS, photo_guesses
from scal.job import Project
from scal.job.search import Search
from scal.store.steps import Source

PIXELS = np.random.default_rng(0).integers(256, size=(20, 224, 224, 3), dtype=np.uint8)
CLASSES = ["w1", "w2 w9", "w3"]


@pytest.fixture
def siglip(tmp_path):
    return write_siglip(tmp_path / "tiny-siglip")


@pytest.fixture
def photos(tmp_path):
    (folder := tmp_path / "photos").mkdir()
    for at, pixels in enumerate(PIXELS):
        Image.fromarray(pixels).save(folder / f"{at:02}.png")
    return folder


def cosines(siglip, words):
    reference = Reference(siglip)
    return np.array([reference.siglip_picture(p) for p in PIXELS]) @ reference.siglip_words(words)


def test_both_towers_equal_their_slow_twins(siglip):
    model, reference = CaptionModel(siglip), Reference(siglip)
    (vector,) = model.encode_pictures([Image.fromarray(PIXELS[0])], 1)
    assert_allclose(vector, reference.siglip_picture(PIXELS[0]), atol=1e-4)
    short, long = model.encode_words(["W4 w7", " ".join(WORDS)], 2)
    assert_allclose(short, reference.siglip_words(["w4", "w7"]), atol=1e-4)
    assert_allclose(long, reference.siglip_words(WORDS[: WINDOW - 1]), atol=1e-4)


def test_only_so_many_photos_are_named_and_can_be_found_by_words(siglip, photos, batches):
    learner = scal.ActiveLearner(scal.read(photos), classes=CLASSES, random_state=0)
    assert learner.guess(n=8, model=str(siglip)).n_guessed == 8
    assert len(batches) == 8 + len(CLASSES) * len(CAPTIONS)
    named = [row for row, guess in enumerate(learner.result().guesses["tiny-siglip"]) if guess]
    assert len(named) == 8

    by_words = [row for row in np.argsort(-cosines(siglip, ["w5"])) if row in named]
    assert learner.similar("w5").tolist() == by_words
    learner.undo()
    with pytest.raises(ValueError, match="no texts to compare"):
        learner.similar("w5")


@pytest.mark.parametrize("sizes", [(40, 40, 40), (114, 3, 3), (60, 60, 0)])
def test_a_name_that_suits_every_photo_a_little_takes_none_from_the_others(sizes):
    class Plain:
        """Each class has its own direction, and the last also leans to what all photos share."""

        sharpness = 10

        def encode_words(self, captions, _):
            own = {"cat": [1, 0, 0, 0], "dog": [0, 1, 0, 0], "thing": [0, 0, 1, 0.75]}
            return np.array([own[caption.split()[-1].rstrip(".")] for caption in captions])

    names, truth = np.array(["cat", "dog", "thing"]), np.repeat(range(3), sizes)
    vectors = (
        np.eye(3, 4)[truth] + [0, 0, 0, 1.4] + np.random.default_rng(0).normal(0, 0.08, (120, 4))
    )
    guesses, _ = photo_guesses(Plain(), vectors, dict.fromkeys(names.tolist(), ""), 1)
    assert guesses == names[truth].tolist()


def test_a_tables_column_of_pictures_is_named_too(siglip, photos):
    files = [str(photos / f"{at:02}.png") for at in range(21)]
    pd.DataFrame({"picture": files}).to_csv(photos / "t.csv", index=False)
    with pytest.warns(UserWarning, match="Cannot read 1 image"):
        learner = scal.ActiveLearner(scal.read(photos / "t.csv", image="picture"), classes=CLASSES)
    outcome = learner.guess(model=str(siglip))
    assert (outcome.n_guessed, outcome.faults) == (20, {"unreadable": 1})


def test_a_project_searches_its_named_photos_but_never_fetches_a_model(siglip, photos, monkeypatch):
    learner = scal.ActiveLearner(data := scal.read(photos), classes=CLASSES, random_state=0)
    learner.guess(n=8, model=str(siglip))
    learner.save(path := photos.parent / "p.scal")
    monkeypatch.setattr(hub, "_download", lambda *_: pytest.fail("a request was made"))
    with Project.open(path, data) as project:
        assert Search(project).similar("w5") == learner.similar("w5").tolist()
        shutil.rmtree(siglip)
        for name in (str(siglip), "somebody/model"):
            project.add_guesses([0], ["w1"], None, "other", by=Source(None, "photos", name))
            with pytest.raises(ValueError, match="is not on this machine"):
                Search(project).similar("w5")


def test_another_kind_of_model_is_refused(dinov2, photos):
    with pytest.raises(ValueError, match="is a dinov2 model, but to name photos scal needs SigLIP"):
        scal.ActiveLearner(scal.read(photos), classes=CLASSES).guess(model=str(dinov2))

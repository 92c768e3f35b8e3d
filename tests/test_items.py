"""Texts, pictures and mixed tables, from the learner, the estimator and a project."""

import pickle
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scal
from scal.features import fitted
from scal.features.encoders import Refused, Unavailable
from scal.job import Project

TOPICS = [
    ["parcel", "courier", "late", "address", "tracking", "delivery"],
    ["refund", "invoice", "charged", "twice", "payment", "receipt"],
    ["password", "locked", "login", "reset", "account", "code"],
]
Y = np.arange(90) % 3
RANDOM = np.random.default_rng(0)
TEXTS = [f"Hello, about my {' and '.join(RANDOM.permutation(TOPICS[k])[:4])} please" for k in Y]
QUICK = {"n_clusters": 3, "random_state": 0, "n_jobs": 1}


def picture(row):
    pixels = np.random.default_rng(row).integers(0, 60, (16, 16, 3), "u1")
    pixels[:, :, Y[row]] += 150
    return Image.fromarray(pixels)


def mixed(rows):
    generator = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "id": np.arange(90) + 500,
            "message": TEXTS,
            "amount": generator.lognormal(3, 2, 90).round(2),
            "plan": generator.choice(["free", "pro"], 90),
        }
    ).iloc[rows]


@pytest.fixture(params=["texts", "pictures", "paths", "frame", "paths in a table", "documents"])
def items(request, tmp_path):
    """Makes the items of some rows."""
    files = [tmp_path / f"{row}.png" for row in range(90)]
    if "paths" in request.param:
        for row, file in enumerate(files):
            picture(row).save(file)

    def table_of_paths(rows):
        (tmp_path / "t.csv").write_text("photo\n" + "".join(f"{row}.png\n" for row in rows))
        return scal.read(tmp_path / "t.csv")

    def documents(rows):
        (folder := tmp_path / f"from {rows[0]}").mkdir(exist_ok=True)
        for row in rows:
            (folder / f"{row:02}.txt").write_text(TEXTS[row])
        return scal.read(folder)

    return {
        "texts": lambda rows: [TEXTS[row] for row in rows],
        "pictures": lambda rows: list(map(picture, rows)),
        "paths": lambda rows: [files[row] for row in rows],
        "frame": mixed,
        "paths in a table": table_of_paths,
        "documents": documents,
    }[request.param]


def taught(data, answers=9, **options):
    learner = scal.ActiveLearner(data, **QUICK | options)
    for _ in range(answers):
        rows = learner.query()
        learner.teach(rows, Y[rows])
    return learner


def classes(learner, clusters):
    return [learner.cluster_names_[cluster] for cluster in clusters]


def test_items_are_labelled_predicted_saved_and_pickled(items, tmp_path):
    learner, new = taught(items(range(60))), items(range(60, 90))
    assert classes(learner, learner.labels_) == Y[:60].tolist()
    learner.save(tmp_path / "p.scal")
    loaded = scal.ActiveLearner.load(tmp_path / "p.scal", items(range(60)))
    for each in (learner, loaded, pickle.loads(pickle.dumps(learner))):
        assert each.answers_ == learner.answers_
        assert classes(each, each.predict(new)) == Y[60:].tolist()


def test_the_estimator_takes_items(items):
    known = np.where(np.arange(60) < 12, Y[:60], -1)
    model = scal.SubspaceClustering(**QUICK).fit(items(range(60)), known=known)
    assert classes(model, model.predict(items(range(60, 90)))) == Y[60:].tolist()


def test_columns_are_matched_by_name_and_a_matrix_by_position():
    X = np.random.default_rng(0).normal(size=(90, 3)) + 8 * np.eye(3)[Y]
    frame = pd.DataFrame(X * [1, 1000, 1], columns=list("abc"))
    learner = taught(frame[:60])
    for new in (frame[60:], frame[60:][["c", "a", "b"]].assign(more=1), frame[60:].to_numpy()):
        assert classes(learner, learner.predict(new)) == Y[60:].tolist()
    with pytest.raises(ValueError, match="lack columns that were learned from: b"):
        learner.predict(frame[["a", "c"]])
    with pytest.raises(TypeError, match="given texts or pictures"):
        taught(TEXTS, 0).predict(X)


def by_length(texts):
    return np.array([[len(text), text.count("e"), 1] for text in texts])


def test_a_function_encodes_and_its_absence_is_reported(tmp_path):
    secret, path = dict(zip(TEXTS, np.roll(Y, 1) + Y // 2, strict=True)), tmp_path / "p.scal"

    def encode(texts):
        return np.eye(4)[[secret[text] for text in texts]] + by_length(texts)[:, :1] / 1000

    learner = taught(TEXTS, encoder=encode)
    learner.save(path)
    again = scal.ActiveLearner.load(path, TEXTS, encoder=encode)
    assert again.confidence_.tolist() == learner.confidence_.tolist()
    with pytest.warns(UserWarning) as warned:  # noqa: PT030
        assert scal.ActiveLearner.load(path, TEXTS).answers_ == learner.answers_
    assert "by a Python function" in str(warned[0].message)
    assert "new features: words" in str(warned[1].message)


def test_an_encoder_that_is_of_no_use_is_reported():
    with pytest.warns(UserWarning, match="encoder is not used"):
        taught(np.eye(90), 0, encoder=by_length)


def test_without_the_model_a_project_says_so_and_goes_on(tmp_path, monkeypatch):
    class Model:
        name, weights_hash, recipe = "maker/model", "abc", "def"

        def encode_texts(self, texts, _):
            return by_length(texts).astype("f4")

        def unload(self):
            pass

    def unavailable(*_, **__):
        raise Unavailable("Could not fetch maker/model")

    def notes():
        with Project.open(path, scal.read(file), **QUICK) as project:
            project.teach([0, 1, 2], list("abc"))
            assert project.labels().label[:3] == list("abc")
            return project.notes

    file, path = tmp_path / "texts.txt", tmp_path / "p.scal"
    file.write_text("\n".join(TEXTS))
    monkeypatch.setattr(fitted, "text_encoder", lambda *_, **__: Model())
    assert notes() == []
    with closing(sqlite3.connect(path)) as database:
        assert '"models": {"maker/model": "abc"}' in "".join(database.iterdump())
    monkeypatch.setattr(fitted, "text_encoder", unavailable)
    fallback = "Could not fetch maker/model. Going on with words alone, which need more answers."
    first, second = notes()
    assert (first, "now learns from new features: words" in second) == (fallback, True)
    assert notes() == [fallback]


def test_answers_follow_texts_when_all_else_changes(tmp_path):
    learner, path = taught(mixed(range(60)).drop(columns="id")), tmp_path / "p.scal"
    learner.save(path)
    changed = mixed(range(59, -1, -1)).drop(columns="id").assign(amount=np.arange(60) ** 1.5)
    with pytest.warns(UserWarning, match="rows reordered"):
        answers = scal.ActiveLearner.load(path, changed).answers_
    assert len(answers) == 9
    assert all(name == Y[59 - row] for row, name in answers.items())


def test_other_texts_under_the_same_ids_are_other_data(tmp_path):
    frame, path = mixed(range(60))[["message"]], tmp_path / "p.scal"
    frame["ticket_id"] = [f"T{row}" for row in range(60)]
    taught(frame).save(path)
    with pytest.raises(ValueError, match="other data"):
        scal.ActiveLearner.load(path, frame.assign(message=frame["message"] + " and more"))


def test_the_papers_method_takes_the_numbers_alone_or_else_the_texts(tmp_path):
    mixed(range(60)).assign(fee=np.arange(60) % 7).to_csv(tmp_path / "t.csv", index=False)
    with pytest.warns(UserWarning, match="kscc takes only numbers, and not message, plan"):
        taught(scal.read(tmp_path / "t.csv"), 0, method="kscc")
    learner = taught(TEXTS, 30, method="kscc", subspace_dim=0)
    assert classes(learner, learner.predict(TEXTS[:9])) == Y[:9].tolist()


def test_a_model_that_the_hub_lacks_is_an_error_only_if_it_was_named(monkeypatch):
    def refused(*_, **__):
        raise Refused("could not fetch it")

    monkeypatch.delenv("SCAL_ENCODER")
    monkeypatch.setattr(fitted, "text_encoder", refused)
    with pytest.raises(ValueError, match="check the encoder's name"):
        taught(TEXTS, 0, encoder="maker/modle")
    with pytest.warns(UserWarning, match="Could not fetch it. Going on with words"):
        taught(TEXTS, 0)


def test_missing_codes_are_no_texts_in_old_rows_or_new(tmp_path):
    def encode(texts):
        seen.append(texts)
        return by_length(texts)

    seen, file = [], tmp_path / "t.csv"
    pd.DataFrame({"message": [*TEXTS, "No comment", "n/a"]}).to_csv(file, index=False)
    learner = taught(scal.read(file, missing="no comment"), 0, encoder=encode)
    learner.predict([TEXTS[0], "NO COMMENT"])
    assert {text for texts in seen for text in texts} - {""} == set(TEXTS)


def test_a_column_of_paths_names_the_images_that_cannot_be_read(tmp_path):
    for row in range(20):
        picture(row).save(tmp_path / f"{row}.png")
    Image.new("RGB", (8, 8)).save(tmp_path / "black.png")
    (tmp_path / "bad.png").write_text("no picture")
    names = [*range(20), "black", "bad", "gone", "https://example.org/a"]
    cells = [*(f"{name}.png" for name in names), "n/a"]
    (tmp_path / "t.csv").write_text("\n".join(["photo", *cells]))
    told = r"read 3 images of column 'photo'.*: bad.png \(damaged.*gone.png.*a.png \(an address"
    with pytest.warns(UserWarning, match=told):
        learner = taught(scal.read(tmp_path / "t.csv"), 0)
    with pytest.warns(UserWarning, match=told):
        learner.predict(scal.read(tmp_path / "t.csv"))


def test_a_frame_of_numbers_is_taken_whatever_they_look_like(caplog):
    counts = pd.DataFrame({"x": np.arange(90), "one": 1.0})
    assert taught(counts, 0).labels_.tolist() == taught(counts.to_numpy(), 0).labels_.tolist()
    taught(pd.DataFrame(np.random.default_rng(0).normal(size=(90, 2)), columns=["a", "b"]), 0)
    assert not caplog.text
    taught(mixed(range(60)), 0)
    assert "Left out of the features: id" in caplog.text

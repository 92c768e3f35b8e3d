"""Classes that are known beforehand, and the labels that texts get from their names."""

import copy
import pickle
import re
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import scal
from scal.features.encoders import Unavailable, text_encoder
from scal.features.encoders.choice import ENGLISH_MODEL
from scal.features.matrices import unit_rows
from scal.features.name_classifier import NameClassifier, phrases
from scal.io.class_lists import read_classes
from scal.job import Project

TOPICS = {
    "refund": "refund money repay credit reimburse cash",
    "late_delivery": "delivery parcel courier post van tracking",
    "signIn": "sign password account locked username reset",
}
NAMES = list(TOPICS)
FILLER = "please help my the today again thanks hello order week"


def direction(word):
    return np.random.default_rng(zlib.crc32(word.encode())).normal(size=64)


def encode(texts):
    """A word is a random direction, plus that of its topic."""
    topic_of = {word: direction(name + "!") for name in TOPICS for word in TOPICS[name].split()}
    words = [re.findall(r"[^\W_]+", text.lower()) for text in texts]
    return np.array([sum(direction(w) + topic_of.get(w, 0) for w in own) for own in words])


def messages(seed, count=150):
    generator, truth = np.random.default_rng(seed), np.resize(NAMES, count)
    words = [
        [*generator.choice(TOPICS[name].split(), 2), *generator.choice(FILLER.split(), 4)]
        for name in truth
    ]
    return [" ".join(own) for own in words], truth


TEXTS, TRUTH = messages(0)


def started(classes=NAMES, texts=TEXTS, **options):
    return scal.ActiveLearner(texts, classes=classes, encoder=encode, random_state=0, **options)


def labels(learner, clusters=None):
    names = np.array(learner.cluster_names_, dtype=object)
    return names[learner.labels_ if clusters is None else clusters]


def answer(learner, count):
    for _ in range(count):
        rows = learner.query()
        learner.teach(rows, TRUTH[rows])


def test_names_label_old_and_new_texts_before_any_answer():
    learner, (new, truth) = started(), messages(1)
    assert (learner.cluster_names_, learner.answers_) == (NAMES, {})
    assert np.mean(labels(learner) == TRUTH) > 0.97
    assert np.mean(labels(learner, learner.predict(new)) == truth) > 0.97
    assert learner.likely_classes(1)[0] == "late_delivery"


def test_a_description_stands_for_its_name():
    learner = started(dict(zip([7, 8, 9], TOPICS.values(), strict=True)))
    assert np.mean(labels(learner) == np.resize([7, 8, 9], len(TEXTS))) > 0.97


def test_names_are_read_as_words():
    classes = {"card_arrival": "", "lostCard": "", "ATMSupport": "", "PINs": "", 3: "a_b"}
    assert phrases(classes) == ["card arrival", "lost Card", "ATM Support", "PINs", "a_b"]


@pytest.mark.parametrize("n_answers", [0, 1, 2, 12])
def test_labels_probabilities_and_predictions_agree(n_answers):
    learner = started()
    answer(learner, n_answers)
    table = learner.probabilities_
    assert_allclose(table.sum(axis=1), 1)
    assert table.min() >= 0
    assert_array_equal(table.argmax(axis=1), learner.labels_)
    assert_allclose(table.max(axis=1), learner.confidence_)
    assert_array_equal(learner.predict(TEXTS), learner.labels_)
    assert np.mean(labels(learner) == TRUTH) > 0.97
    assert sum(learner.members_.values()) == pytest.approx(1)
    progress = learner.progress()
    assert progress.low <= progress.accuracy <= progress.high


def test_an_answer_wins_for_its_row_and_its_copies_and_leaves_other_classes_alone():
    learner = started(texts=[*TEXTS, TEXTS[0]])
    learner.teach([1, 4, 0], ["late_delivery", "late_delivery", "other"])
    assert learner.cluster_names_ == [*NAMES, "other"]
    assert labels(learner)[[0, -1]].tolist() == ["other", "other"]
    assert np.mean(labels(learner)[:-1][TRUTH == "signIn"] == "signIn") > 0.97


def test_names_are_a_source_of_guesses_that_answers_test():
    learner = started()
    assert learner.members_["names"] == 1
    answer(learner, 30)
    source = learner.guess_sources()["names"]
    assert (source.n_guessed, source.n_answered) == (len(TEXTS), 30)
    assert source.accuracy > 0.9
    assert 0 < learner.members_["names"] < 1


def test_misleading_descriptions_are_overruled():
    learner = started(dict(zip(NAMES, np.roll(list(TOPICS.values()), 1), strict=True)))
    assert np.mean(labels(learner) == TRUTH) < 0.05
    answer(learner, 4)
    assert np.mean(labels(learner) == TRUTH) > 0.95


@pytest.mark.parametrize(
    "classes",
    [["a", "b", "c"], ["class 1", "class 2", "class 3"], [0, 1, 2], ["oak", "violin", "moon"]],
)
def test_meaningless_names_give_the_ordinary_start(classes):
    with pytest.warns(UserWarning, match="do not match what the texts are about") as warned:
        learner = started(classes)
    assert len(warned) == 1
    assert learner.cluster_names_ == [None] * 3
    assert_array_equal(learner.labels_, started(None, n_clusters=3).labels_)
    assert learner.likely_classes(0) == classes


def test_random_names_are_seldom_believed_even_where_classes_are_distinct():
    generator = np.random.default_rng(0)
    centres = unit_rows(generator.normal(size=(3, 32)))
    texts = unit_rows(np.tile(centres, (40, 1)) + 0.05 * generator.normal(size=(120, 32)))
    fits = [NameClassifier.fit(texts, unit_rows(n), 0) for n in generator.normal(size=(50, 3, 32))]
    assert sum(fit is not None for fit in fits) <= 1


@pytest.mark.parametrize("width", [3, 8, 300])
def test_true_names_are_believed_in_any_number_of_dimensions(width):
    names, truth = np.eye(3, width), np.arange(120) % 3
    texts = unit_rows(names[truth] + 0.15 * np.random.default_rng(0).normal(size=(120, width)))
    assert_array_equal(NameClassifier.fit(texts, names, 0).probabilities(texts).argmax(1), truth)


def test_names_follow_renames_merges_and_undo():
    learner = started()
    before = learner.labels_
    learner.rename("refund", "money")
    assert learner.cluster_names_ == ["money", *NAMES[1:]]
    assert_array_equal(learner.labels_, before)
    learner.teach([2], ["signIn"])
    learner.rename("signIn", "money")
    assert learner.cluster_names_ == ["money", "late_delivery"]
    assert np.mean((labels(learner) == "money") == (TRUTH != "late_delivery")) > 0.97
    for _ in range(3):
        learner.undo()
    assert learner.cluster_names_ == NAMES
    assert_array_equal(learner.labels_, before)


def test_names_survive_saving_copying_and_pickling(tmp_path):
    learner = started()
    learner.teach([0], ["refund"])
    learner.rename("signIn", "login")
    learner.save(tmp_path / "p.scal")
    loaded = scal.ActiveLearner.load(tmp_path / "p.scal", TEXTS, encoder=encode)
    for twin in (loaded, copy.copy(learner), pickle.loads(pickle.dumps(learner))):
        assert twin.cluster_names_ == ["refund", "late_delivery", "login"]
        assert_array_equal(twin.probabilities_, learner.probabilities_)


def test_spare_clusters_wait_for_other_classes():
    learner = started(n_clusters=4)
    assert learner.cluster_names_ == [*NAMES, None]
    learner.teach([0], ["other"])
    assert learner.cluster_names_ == [*NAMES, "other"]


def test_the_estimator_takes_classes():
    model = scal.SubspaceClustering(classes=NAMES, encoder=encode, random_state=0).fit(TEXTS)
    assert np.mean(np.array(model.cluster_names_)[model.labels_] == TRUTH) > 0.97


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_classes_of_a_matrix_are_counted_and_offered(method):
    learner = scal.ActiveLearner(encode(TEXTS), classes=np.array(NAMES), method=method)
    assert (learner.cluster_names_, learner.likely_classes(0)) == ([None] * 3, NAMES)
    learner.teach([2], ["signIn"])
    assert learner.likely_classes(2) == ["signIn", "refund", "late_delivery"]


@pytest.mark.parametrize(
    ("classes", "message"),
    [
        ("a,b", "must be a list"),
        (3, "must be a list"),
        ([], "is empty"),
        (["a", " "], "needs a name"),
        (["Cat", "cat"], "have the same name"),
        (["a", None], "must be a str or an int"),
        ({"a": 1}, "description of 'a'"),
    ],
)
def test_bad_classes_are_refused(classes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        started(classes)


def test_a_project_remembers_classes_and_spells_answers_like_them(tmp_path):
    np.save(tmp_path / "x.npy", encode(TEXTS))
    path, data = tmp_path / "p.scal", scal.read(tmp_path / "x.npy")
    Project.open(path, data, classes=NAMES).close()
    with Project.open(path, data) as project:
        project.teach([0, 2, 3], [" REFUND", "signin", "spam"])
        project.rename("Late_Delivery", "late")
        assert project.answers == {0: "refund", 2: "signIn", 3: "spam"}
        assert project.classes == ["refund", "late", "signIn", "spam"]
    with Project.open(path, data, classes=[*NAMES, "Spam", "praise"]) as project:
        assert project.classes == ["refund", "late", "signIn", "spam", "praise"]
        assert project.settings.n_clusters == 5


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a\n\nb c\n", [("a", ""), ("b c", "")]),
        ("a, b\n", [("a", ""), ("b", "")]),
        ('\ufeffName,Description\r\na,x, y\r\n"b,c",\r\n', [("a", "x, y"), ("b,c", "")]),
        ("a,b\tx, y\nc\n", [("a,b", "x, y"), ("c", "")]),
    ],
)
def test_a_file_of_classes(tmp_path, content, expected):
    (tmp_path / "classes.txt").write_bytes(content.encode())
    assert read_classes(str(tmp_path / "classes.txt")) == expected


def test_the_real_model_labels_news_by_name_and_ignores_letters(data):
    import pandas as pd

    try:
        text_encoder(ENGLISH_MODEL, texts=[])
    except Unavailable as error:
        pytest.skip(str(error))
    table = pd.read_csv(data / "texts" / "ag_news.csv.gz").sample(300, random_state=0)
    texts, truth = (table["title"] + " " + table["description"]).tolist(), table["class"].to_numpy()
    learner = scal.ActiveLearner(texts, classes=sorted(set(truth)), encoder=ENGLISH_MODEL)
    assert np.mean(labels(learner) == truth) > 0.72
    with pytest.warns(UserWarning, match="do not match"):
        scal.ActiveLearner(texts, classes=list("abcd"), encoder=ENGLISH_MODEL)

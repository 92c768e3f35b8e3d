import inspect
import sys

import numpy as np
import pytest

from scal import ActiveLearner

NAMES = np.array([f"n{row}" for row in range(60)])
ORDER = np.random.default_rng(0).permutation(60)
ANSWERS = {3: "a", 10: "b", 41: "c"}


def named(rows=slice(None)):
    return {"name": NAMES[rows].tolist()}


def counter(count):
    return {"index": [str(row) for row in range(count)]}


def moved(order):
    return {new: ANSWERS[old] for new, old in enumerate(order) if old in ANSWERS}


@pytest.fixture
def answered(opened):
    def answer(X, **fields):
        project = opened(X, **fields)
        project.teach(list(ANSWERS), list(ANSWERS.values()))
        return project

    return answer


@pytest.mark.parametrize(
    "resave",
    [np.copy, np.float32, np.vectorize(lambda value: float(f"{value:.15g}"))],
    ids=["exact", "float32", "15 digits"],
)
def test_answers_and_tokens_follow_resaved_rows(answered, opened, X, resave):
    token = answered(X).store.token(10)
    project = opened(resave(X))
    assert (project.answers, project.notes) == (ANSWERS, [])
    project = opened(resave(np.vstack([X[ORDER], X[:2] + 1])))
    assert project.answers == project.model.answers.by_row == moved(ORDER)
    assert "rows added: 2; rows reordered" in project.notes[0]
    assert ORDER[project.store.find_row(token)] == 10
    assert project.store.find_row("r" + "0" * 14) is project.store.find_row("junk") is None


def test_answers_wait_for_their_rows(answered, opened, X):
    answered(X).teach(5, "d")
    kept = np.delete(np.arange(60), [3, 5])
    project = opened(X[kept])
    assert project.answers == moved(kept)
    assert "not in the data: 2" in project.notes[1]
    project.rename("b", "B")
    assert opened(X).answers == ANSWERS | {10: "B", 5: "d"}


def test_filled_cells_are_not_content(answered, opened, X, path):
    missing = np.zeros(X.shape, bool)
    missing[::2, 1] = True
    answered(np.where(missing, 0.5, X), missing=missing)
    refilled = np.where(missing, 0.7, X)[ORDER]
    assert opened(refilled, missing=missing[ORDER]).answers == moved(ORDER)
    assert ActiveLearner.load(path, refilled, n_jobs=1).answers_ == moved(ORDER)


def test_identifiers_tell_copies_apart(answered, opened, X):
    X[[2, 4]] = X[3]
    answered(X, ids=named() | counter(60))
    assert opened(X[ORDER], ids=named(ORDER) | counter(60)).answers == moved(ORDER)
    kept = np.delete(np.arange(60), 3)
    assert opened(X[kept], ids=named(kept) | counter(59)).answers == moved(kept)


def test_the_same_values_under_another_name_are_another_row(answered, opened, X):
    answered(X, ids=named())
    ids = named()
    ids["name"][3] = "stranger"
    assert opened(X, ids=ids).answers == {10: "b", 41: "c"}


def test_rows_that_rounding_confuses_are_not_guessed(answered, opened, X):
    X[4] = X[3] * (1 + 1e-13)
    answered(X)
    assert opened(X[::-1]).answers == moved(range(59, -1, -1))
    certain = {row: name for row, name in moved(ORDER).items() if name != "a"}
    assert opened(np.float32(X[ORDER])).answers == certain


def test_an_edited_row_is_known_by_its_name_but_not_by_its_position(answered, opened, X):
    answered(X, ids=named() | counter(60))
    X = X.copy()
    X[3] += 1
    assert opened(X, ids=counter(60)).answers == {10: "b", 41: "c"}
    project = opened(X, ids=named())
    assert project.answers == ANSWERS


def test_names_carry_answers_to_other_features(answered, opened, X, path):
    answered(X, ids=named())
    embedding = np.sin(X[ORDER, :4])
    project = opened(embedding, ids=named(ORDER))
    assert project.answers == moved(ORDER)
    assert "by their identifiers" in project.notes[0]
    assert ActiveLearner.load(path, embedding, n_jobs=1).answers_ == moved(ORDER)


def test_columns_can_change_without_identifiers(answered, opened, X):
    answered(X[:, :5], columns=list("abcde"))
    assert opened(X[:, :4], columns=list("abcd")).answers == ANSWERS
    assert opened(X[ORDER, ::-1], columns=list("fedcba")).answers == moved(ORDER)


@pytest.mark.parametrize(("ids", "width"), [({}, 6), (named(), 6), (counter(60), 4)])
def test_other_data_is_refused(answered, opened, X, path, ids, width):
    answered(X, ids=ids)
    before, other = path.read_bytes(), X[:, :width] + 1
    other[3] = X[3, :width]
    with pytest.raises(ValueError, match="made for other data"):
        opened(other, ids=ids)
    with pytest.raises(ValueError, match="made for other data"):
        ActiveLearner.load(path, other)
    assert path.read_bytes() == before


def test_load_warns_that_rows_moved(answered, X, path):
    answered(X)
    with pytest.warns(UserWarning, match="rows reordered"):
        assert ActiveLearner.load(path, X[ORDER], n_jobs=1).answers_ == moved(ORDER)


def test_a_project_outlives_any_number_of_versions(opened, X):
    rows, limit = X[:12].copy(), sys.getrecursionlimit()
    opened(rows).teach(3, "a")
    for version in range(80):
        rows[11] = version
        opened(rows).close()
    rows[11] = -1
    # As good as thousands of versions, which would take minutes to log.
    sys.setrecursionlimit(len(inspect.stack(0)) + 60)
    try:
        assert opened(rows[::-1]).answers == {8: "a"}
    finally:
        sys.setrecursionlimit(limit)

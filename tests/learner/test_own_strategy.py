"""A function as the strategy: what it sees, what it may return, and how it is kept."""

import copy
import pickle
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import scal

papers_methods = pytest.mark.parametrize("method", ["kscc", "spectral"])
committee_only = pytest.mark.parametrize("method", ["committee"])
kscc_only = pytest.mark.parametrize("method", ["kscc"])


def sides(state):
    """Each row's residual to its own cluster, the nearest other cluster, and its residual there."""
    rows, others = np.arange(len(state.labels)), state.residuals.copy()
    others[rows, state.labels] = np.inf
    return state.residuals[rows, state.labels], others.argmin(axis=1), others.min(axis=1)


def max_resid(state):
    return sides(state)[0]


def min_margin(state):
    own, _, other = sides(state)
    return own / other


def influence(state):
    own, rival, other = sides(state)
    tails, sizes = np.array([subspace.tail for subspace in state.subspaces]), state.sizes
    gain = (own - tails[state.labels]) / (sizes[state.labels] - 1)
    return gain - (other - tails[rival]) / (sizes[rival] + 1)


def last_rows(state):
    return np.arange(len(state.is_open))


def read(make_learner, X, y, names, **options):
    """A learner with six answers and a skip, and these attributes of its state."""
    seen = {}

    def strategy(state):
        seen.update({name: getattr(state, name) for name in names})
        return last_rows(state)

    learner = make_learner(X, strategy=strategy, **options)
    learner.teach(rows := [80, 0, 40, 1, 41, 81], np.array(["a", "b", "c"])[y[rows]])
    learner.skip(7)
    learner.query()
    return learner, seen


@papers_methods
@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("max_resid", max_resid),
        ("min_margin", min_margin),
        ("scal", influence),
        ("scal_exact", lambda state: state.scores("scal_exact")),
    ],
)
@pytest.mark.parametrize("options", [{}, {"affine": False, "n_components": 6}])
def test_a_restated_strategy_asks_the_same_questions(make_learner, noisy, name, function, options):
    X, y = noisy
    ours, builtin = (make_learner(X, strategy=each, **options) for each in (function, name))
    assert_array_equal(ours.query(120), builtin.query(120))
    asked, expected = (scal.simulate(each, y, 40).rows for each in (ours, builtin))
    assert len(expected) > 10
    assert_array_equal(asked, expected)


def test_the_state_is_what_the_learner_shows(make_learner, noisy):
    names = ["labels", "cluster_names", "sizes", "probabilities", "confidence", "answers", "X"]
    learner, seen = read(make_learner, *noisy, [*names, "is_open"])
    assert_array_equal(seen["labels"], learner.labels_)
    assert list(seen["cluster_names"]) == learner.cluster_names_
    assert_array_equal(seen["sizes"], np.bincount(learner.labels_))
    assert_array_equal(seen["probabilities"], learner.probabilities_)
    assert_array_equal(seen["confidence"], learner.confidence_)
    assert list(seen["answers"].items()) == list(learner.answers_.items())
    assert np.flatnonzero(~seen["is_open"]).tolist() == [0, 1, 7, 40, 41, 80, 81]
    assert_array_equal(seen["X"], noisy[0])


@pytest.mark.parametrize("options", [{}, {"n_components": 5}])
def test_subspaces_and_residuals_are_those_of_the_clusters_in_x(make_learner, noisy, options):
    _, seen = read(make_learner, *noisy, ["X", "labels", "subspaces", "residuals"], **options)
    for cluster, subspace in enumerate(seen["subspaces"]):
        members = seen["X"][seen["labels"] == cluster]
        values, vectors = np.linalg.eigh(np.cov(members.T, bias=True))
        offsets = seen["X"] - members.mean(axis=0)
        assert_allclose(subspace.origin, members.mean(axis=0), atol=1e-12)
        assert_allclose(np.abs(subspace.basis), np.abs(vectors[:, :-3:-1]), atol=1e-9)
        assert_allclose([*subspace.variances, subspace.tail], [*values[:-3:-1], values[:-2].sum()])
        assert_allclose(seen["residuals"][:, cluster], ((offsets @ vectors[:, :-2]) ** 2).sum(1))


def test_the_state_cannot_be_changed(make_learner, noisy):
    arrays = ["labels", "sizes", "probabilities", "confidence", "is_open", "X", "residuals"]
    _, seen = read(make_learner, *noisy, [*arrays, "subspaces", "answers"])
    for array in [*map(seen.get, arrays), seen["subspaces"][0].basis]:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(TypeError):
        seen["answers"][5] = "a"
    assert noisy[0].flags.writeable


@committee_only
def test_only_what_is_read_is_computed(make_learner, noisy, monkeypatch):
    learner = make_learner(noisy[0], strategy=last_rows)
    for name in ("labels", "confidence", "probabilities"):
        monkeypatch.delattr(type(learner._job.model.method), name)
    assert learner.query().tolist() == [119]


@kscc_only
def test_a_kept_state_never_shows_a_later_one(make_learner, noisy):
    kept = []
    learner = make_learner(noisy[0], strategy=lambda state: kept.append(state) or state.labels)
    before = learner.labels_
    learner.teach(learner.query(30), ["a"] * 30)
    assert_array_equal(kept[0].labels, before)
    with pytest.raises(RuntimeError, match="during the call"):
        _ = kept[0].residuals


@committee_only
def test_what_the_committee_cannot_give_is_said(make_learner, noisy):
    with pytest.raises(ValueError, match=r"scores\('scal'\) is for the paper's methods"):
        make_learner(noisy[0], strategy=lambda state: state.scores("scal")).query()
    wide = sparse.random_array((60, 2000), density=0.01, format="csr", rng=0)
    with pytest.raises(ValueError, match="no subspaces or residuals for sparse data"):
        make_learner(wide, strategy=max_resid).query()


@committee_only
def test_an_empty_cluster_has_no_subspace(make_learner):
    X, y = np.repeat(np.eye(3, 4), 40, axis=0), np.arange(120) // 40
    _, seen = read(make_learner, X, y, ["sizes", "subspaces", "residuals"], n_clusters=5)
    is_empty = seen["sizes"] == 0
    assert is_empty.any()
    assert [subspace is None for subspace in seen["subspaces"]] == is_empty.tolist()
    assert_array_equal(np.isinf(seen["residuals"]).all(axis=0), is_empty)


def test_it_sees_texts_and_their_declared_classes():
    texts = ["my parcel is late", "refund my money", "a late parcel", "a refund, please"] * 3
    learner = scal.ActiveLearner(texts, classes=["a", "b"], encoder="none", strategy=max_resid)
    assert len(set(learner.query(12))) == 12


def test_batches_skips_and_undo(make_learner, noisy):
    learner = make_learner(noisy[0], strategy=last_rows)
    assert learner.query(3).tolist() == [119, 118, 117]
    learner.teach(119, "c")
    learner.skip(117)
    assert learner.query(3).tolist() == [118, 116, 115]
    learner.undo()
    assert learner.query(2).tolist() == [118, 117]
    assert learner.query(0).tolist() == []
    assert learner.query(500).tolist() == list(range(118, -1, -1))
    learner.skip(range(119))
    assert learner.query().tolist() == []


@kscc_only
def test_ties_infinities_and_closed_rows(make_learner, noisy):
    scores = np.zeros(120)
    scores[[0, 1, 50, 60]] = np.nan, -np.inf, np.inf, -0.0
    learner = make_learner(noisy[0], strategy=lambda _: scores.tolist())
    learner.skip(0)
    assert learner.query(3).tolist() == [50, 2, 3]
    assert learner.query(120).tolist() == [50, *range(2, 50), *range(51, 120), 1]


@kscc_only
def test_its_random_numbers_follow_the_seed_and_the_steps(make_learner, noisy):
    def drawn(seed):
        return make_learner(noisy[0], strategy=lambda s: s.rng.random(120), random_state=seed)

    learner = drawn(0)
    first = learner.query(9).tolist()
    assert first == learner.query(9).tolist() == drawn(0).query(9).tolist()
    assert first != drawn(1).query(9).tolist()
    learner.skip(first[-1])
    assert learner.query(8).tolist() != first[:8]
    learner.undo()
    assert learner.query(9).tolist() == first


@kscc_only
@pytest.mark.parametrize(
    ("result", "error", "cause"),
    [
        (None, TypeError, "one score for each of the 120 rows, .* gave NoneType"),
        (7, ValueError, "gave a single number"),
        (np.ones(119), ValueError, r"open or not, but it gave the shape \(119,\)"),
        (np.ones((120, 3)), ValueError, r"the shape \(120, 3\)"),
        (["1"] * 120, TypeError, "as real numbers"),
        (np.ones(120, complex), TypeError, "complex128"),
        ([[1], [1, 2]], TypeError, "no array"),
        (np.where(np.arange(120) > 117, np.nan, 1), ValueError, "NaN for 2 .* row 118"),
        (np.ma.masked_less(np.arange(120), 3), ValueError, "NaN for 3 .* row 0"),
    ],
)
def test_bad_scores_are_refused_with_the_cause(make_learner, noisy, result, error, cause):
    with pytest.raises(error, match=f"the strategy .*<lambda> .*{cause}"):
        make_learner(noisy[0], strategy=lambda _: result).query()


def test_a_function_that_raises_leaves_the_learner_whole(make_learner, noisy):
    learner = make_learner(noisy[0], strategy=lambda s: last_rows(s) * (1 // (len(s.answers) - 1)))
    learner.teach(0, "a")
    with pytest.raises(ZeroDivisionError):
        learner.query()
    learner.teach(40, "b")
    assert (learner.query().tolist(), learner.answers_) == ([119], {0: "a", 40: "b"})


def test_a_proof_draws_its_own_rows(make_learner, clean):
    X, y = clean
    learner = make_learner(X, strategy=lambda state: np.arange(120) % 40, prove=0.9)
    by_function = iter(learner.query(120).tolist())
    asked, drawn = [], []
    while not (progress := learner.progress()).is_proven:
        learner.teach(rows := learner.query(), y[rows])
        (drawn if progress.is_auditing else asked).extend(rows.tolist())
    assert asked == [next(by_function) for _ in asked]
    assert len(drawn) > 10
    assert drawn != [next(by_function) for _ in drawn]


def test_easy_questions_give_no_estimate_until_an_audit():
    X, y = scal.datasets.make_noisy_subspaces(
        0.7, n_clusters=3, n_per_cluster=200, subspace_dim=2, n_features=8, random_state=0
    )
    learner = scal.ActiveLearner(X, 3, strategy=lambda state: state.confidence, random_state=0)
    for _ in range(8):
        learner.teach(rows := learner.query(10), y[rows])
    progress = learner.progress(0.8)
    assert progress.is_early
    assert progress.answers_needed
    assert str(progress).endswith("measure them with an audit.")
    learner.teach(rows := learner.audit(100, random_state=0).rows, y[rows])
    progress = learner.progress()
    assert not progress.is_early
    assert progress.low <= np.mean(np.equal(learner.result().labels, y)) <= progress.high


def test_copies_and_pickles_keep_even_a_lambda(make_learner, noisy):
    learner = make_learner(noisy[0], strategy=lambda state: last_rows(state))
    learner.teach(119, "c")
    for twin in (copy.deepcopy(learner), pickle.loads(pickle.dumps(learner))):
        assert (twin.answers_, twin.query(2).tolist()) == ({119: "c"}, [118, 117])


def assert_asks_by_default(learner, make_learner, X):
    usual = make_learner(X)
    usual.teach(119, "c")
    assert learner.answers_ == {119: "c"}
    assert_array_equal(learner.query(5), usual.query(5))


def test_a_function_that_cannot_be_pickled_loses_no_answer(make_learner, noisy):
    lock = threading.Lock()
    learner = make_learner(noisy[0], strategy=lambda state: lock and last_rows(state))
    learner.teach(119, "c")
    with pytest.warns(UserWarning, match="strategy cannot be pickled"):
        pickled = pickle.dumps(learner)
    with pytest.warns(UserWarning, match="not in this pickle.* default strategy stands in"):
        assert_asks_by_default(pickle.loads(pickled), make_learner, noisy[0])


@kscc_only
@pytest.mark.parametrize("cause", ["cannot be unpickled", "was pickled by Python 3"])
def test_a_function_that_cannot_be_read_loses_no_answer(make_learner, noisy, monkeypatch, cause):
    learner = make_learner(noisy[0], strategy=last_rows)
    learner.teach(119, "c")
    pickled = pickle.dumps(learner)
    if "Python" in cause:
        monkeypatch.setattr("scal.job.pickling._PYTHON", "4.0")
    else:
        monkeypatch.delitem(globals(), "last_rows")
    with pytest.warns(UserWarning, match=cause):
        assert_asks_by_default(pickle.loads(pickled), make_learner, noisy[0])


@pytest.mark.filterwarnings("error")
def test_a_project_file_keeps_the_answers_and_takes_the_function_again(
    make_learner, noisy, tmp_path
):
    X, path = noisy[0], tmp_path / "own.scal"
    learner = make_learner(X, strategy=last_rows)
    learner.teach(119, "c")
    learner.save(path)
    assert scal.ActiveLearner.load(path, X, strategy=last_rows).query().tolist() == [118]
    with pytest.warns(UserWarning, match="chosen by a Python function.* default strategy stands"):
        assert_asks_by_default(scal.ActiveLearner.load(path, X), make_learner, X)
    scal.ActiveLearner.load(path, X, strategy="default").save(path)
    assert_asks_by_default(scal.ActiveLearner.load(path, X), make_learner, X)


def test_the_report_says_that_a_function_chose(make_learner, noisy, tmp_path):
    learner = make_learner(noisy[0], strategy=last_rows)
    learner.teach(learner.query(3), ["a", "b", "c"])
    learner.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "own function was set to choose the questions" in page
    assert "scal chose" not in page
    assert "last_rows" not in page


def test_a_dask_array_is_refused(noisy):
    rows = pytest.importorskip("dask.array").from_array(noisy[0])
    with pytest.raises(ValueError, match="X must be in memory"):
        scal.ActiveLearner(rows, 3, strategy=last_rows)

"""What holds for any data, any start and any answers, right or wrong."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import oracle
from scal import ActiveLearner, _core

ROWS = {
    "noise": lambda rng, shape: rng.normal(size=shape),
    "duplicates": lambda rng, shape: rng.choice(rng.normal(size=(7, shape[1])), shape[0]),
    "grid": lambda rng, shape: rng.integers(2, size=shape).astype(float),
    "plane": lambda rng, shape: rng.normal(size=(shape[0], 2)) @ rng.normal(size=(2, shape[1])),
    "off the origin": lambda rng, shape: 1e4 + rng.normal(size=shape),
}


@st.composite
def problems(draw):
    """Small enough that clusters empty, shrink below q + 1 rows, and cross to the Gram side."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    n_rows, n_columns, n_clusters = rng.integers([6, 2, 1], [90, 16, 7]).tolist()
    X = ROWS[draw(st.sampled_from(list(ROWS)))](rng, (n_rows, n_columns))
    shape = (n_clusters, int(rng.integers(min(n_columns, 5))), draw(st.booleans()))
    return rng, X, shape, rng.integers(n_clusters, size=n_rows)


def assert_honoured(answers, labels, cluster_of_class):
    assert [labels[row] for row in answers] == [cluster_of_class[name] for name in answers.values()]
    assert len({labels[row] for row in answers}) == len(set(answers.values()))


@settings(max_examples=150)
@given(problems())
def test_each_iteration_honours_the_answers_and_never_raises_the_objective(problem):
    rng, X, shape, start = problem
    model, answers = _core.Kscc(_core.Rows(X), shape, start, 1), {}
    rounding = 1e-12 * len(X) * X.var(axis=0).sum()
    objective = model.objective()
    for rows in np.array_split(rng.permutation(len(X)), 8):
        for _ in range(100):
            model.converge(1)
            assert_honoured(answers, model.labels(), model.cluster_of_class())
            before, objective = objective, model.objective()
            assert objective <= before + rounding
            if model.is_settled():
                break
        assert model.is_settled()

        fresh = {int(row): int(rng.integers(shape[0])) for row in rows}
        answers |= fresh
        model.record(list(fresh.items()))
        # New constraints may cost something, once: in the iteration that first enforces them.
        objective = np.inf


@pytest.mark.filterwarnings("ignore:Identical items have different answers")
@settings(max_examples=80)
@given(problems(), st.sampled_from([*oracle.STRATEGIES, "random"]))
def test_every_answer_is_honoured_after_every_step(problem, strategy):
    rng, X, (n_clusters, dim, affine), start = problem
    options = {"strategy": strategy, "subspace_dim": dim, "affine": affine, "init": start}
    learner = ActiveLearner(X, n_clusters, method="kscc", random_state=0, **options)
    answers = {}
    while rows := learner.query(int(rng.integers(1, 4))).tolist():
        assert answers.keys().isdisjoint(rows)
        if answers and rng.random() < 0.3:
            corrected = int(rng.choice(list(answers)))
            rows.append(corrected)
        fresh = {row: f"class {rng.integers(n_clusters)}" for row in rows}
        learner.teach(rows, list(fresh.values()))
        answers |= fresh
        clusters = {name: cluster for cluster, name in enumerate(learner.cluster_names_)}
        assert_honoured(answers, learner.labels_, clusters)
    assert len(answers) == len(X)


def assert_equals_a_fresh_fit(model, X, shape, rtol=1e-9):
    fresh = oracle.Kscc(X, shape, model.labels())
    for (_, _, variances, tail), expected in zip(model.subspaces(), fresh.subspaces, strict=True):
        assert_allclose(variances, expected.variances, rtol=rtol)
        assert_allclose(tail, expected.tail, rtol=rtol)
    for strategy in oracle.STRATEGIES:
        expected = fresh.scores(strategy)
        assert_allclose(
            model.scores(strategy, 0), expected, rtol=0, atol=rtol * np.abs(expected).max()
        )


@pytest.mark.parametrize(
    ("n_columns", "offset", "affine", "rtol"),
    [
        (8, 3, True, 1e-9),
        (8, 3, False, 1e-9),
        # Clusters of about 40 rows keep crossing between the scatter and the Gram side.
        (40, 3, True, 1e-9),
        (40, 3, False, 1e-9),
        # A mean near 1e8 is itself rounded by 1e-8 of the spread.
        (8, 1e8, True, 1e-6),
    ],
)
def test_thousands_of_moves_leave_the_state_of_a_fresh_fit(n_columns, offset, affine, rtol):
    rng, shape = np.random.default_rng(0), (3, 3, affine)
    X, labels = offset + rng.normal(size=(120, n_columns)), np.arange(120) % 3
    model = _core.Kscc(_core.Rows(X), shape, labels, 1)
    for step in range(1, 1501):
        rows = rng.choice(len(X), 3, replace=False)
        labels[rows] = (labels[rows] + rng.integers(1, 3, size=3)) % 3
        model.restart_from(labels)
        if step % 250 == 0:
            assert_equals_a_fresh_fit(model, X, shape, rtol)


def test_a_long_run_of_answers_leaves_the_state_of_a_fresh_fit():
    rng, shape = np.random.default_rng(0), (4, 2, True)
    X = rng.normal(size=(1000, 6))
    model, moves = _core.Kscc(_core.Rows(X), shape, np.arange(len(X)) % 4, 1), 0
    for row in range(600):
        before = model.labels()
        model.teach([(row, int(rng.integers(4)))])
        moves += np.count_nonzero(model.labels() != before)
    assert moves > 2000
    assert_equals_a_fresh_fit(model, X, shape)


@pytest.mark.parametrize("affine", [True, False])
@pytest.mark.parametrize("distance", [1e2, 1e4, 1e8, 1e12])
def test_a_far_outlier_leaves_no_trace_in_the_clusters_it_passed_through(distance, affine):
    rng, dim = np.random.default_rng(0), 2
    X, labels = rng.normal(size=(300, 6)), np.arange(300) % 3
    X[0] *= distance
    model = _core.Kscc(_core.Rows(X), (3, dim, affine), labels, 1)
    # It leaves the cluster that it began in, and then one that it was added to.
    for cluster in (1, 2):
        labels[0] = cluster
        model.restart_from(labels)
    for cluster in (0, 1):
        origin, basis, variances, tail = model.subspaces()[cluster]
        members = X[labels == cluster]
        expected = oracle.fit_subspace(members, dim, affine)
        assert_allclose([*variances, tail], [*expected.variances, expected.tail], rtol=1e-10)
        (residuals,) = _core.residuals(_core.Rows(members), [(origin, basis)], 1)
        assert_allclose(residuals, expected.residuals(members), rtol=1e-9)

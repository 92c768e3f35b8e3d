"""A proof covers exactly the labels that are delivered, whatever happens next."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

import scal
from scal.goals.guarantee import allowed_errors
from scal.job import Project

ALL, CLUSTERS = make_blobs(900, 4, centers=3, cluster_std=2.4, random_state=3)
ALL_Y = np.array(["a", "b", "c"])[CLUSTERS]
X, y = ALL[:600], ALL_Y[:600]
STATEMENT = "At least 90% of these labels are right, with 95% confidence."


def start(data=X, **settings):
    return scal.ActiveLearner(data, 3, **{"prove": 0.9, "random_state": 0, "n_jobs": 1} | settings)


def answer_until(learner, is_done, truth=y):
    while not is_done(learner.progress()):
        learner.teach(rows := learner.query(), truth[rows])
    return learner


def prove(learner, truth=y):
    return answer_until(learner, lambda progress: progress.is_proven, truth)


def accuracy(learner, truth=y):
    return np.mean(learner.result().labels == truth)


@pytest.fixture(scope="module")
def finished():
    return prove(start())


@pytest.fixture
def proven(finished):
    return copy.copy(finished)


@pytest.fixture
def auditing():
    return answer_until(start(), lambda progress: progress.is_auditing)


def unanswered(learner):
    return np.flatnonzero(~learner.result().answered)


@pytest.mark.parametrize("method", ["committee", "kscc", "spectral"])
def test_a_person_who_only_answers_ends_with_a_true_statement(method):
    options = {} if method == "committee" else {"subspace_dim": 0}
    learner = prove(start(method=method, **options))
    progress = learner.progress()
    assert str(progress).startswith(STATEMENT)
    assert accuracy(learner) >= progress.guarantee >= progress.target == 0.9
    assert (progress.answers_needed, progress.is_auditing) == (0, False)
    assert len(learner.answers_) < 300


def test_nothing_is_claimed_without_prove_or_for_a_higher_target(proven):
    assert not proven.progress(0.99).is_proven
    assert proven.progress(0.99).answers_needed > 0
    assert proven.progress(0.8).is_proven
    plain = start(prove=None)
    plain.teach(range(599), y[:599])
    assert (plain.progress().is_proven, plain.progress().guarantee) == (False, None)


def test_tiny_data_is_proven_by_its_answers():
    learner = prove(start(X[:12]))
    assert (len(learner.answers_), learner.progress().guarantee) == (11, 11 / 12)
    assert "since that many are answers" in str(learner.progress())


def test_asking_again_or_undoing_draws_no_other_rows(auditing):
    rows = auditing.query(5)
    auditing.teach(rows, y[rows])
    auditing.undo()
    assert auditing.query(5).tolist() == rows.tolist()


def test_later_answers_change_only_their_own_rows(proven):
    before, rows = proven.result().labels, unanswered(proven)[:150]
    proven.teach(rows, y[rows])
    expected = np.array(before)
    expected[rows] = y[rows]
    assert proven.progress().is_proven
    assert proven.result().labels == expected.tolist()
    assert [proven.cluster_names_[cluster] for cluster in proven.labels_] == expected.tolist()


def test_undoing_the_last_draw_ends_the_claim_until_it_is_answered_again(proven):
    last = list(proven.answers_)[-1]
    proven.undo()
    assert (proven.progress().is_proven, proven.query().tolist()) == (False, [last])
    proven.teach(last, y[last])
    assert proven.progress().is_proven


def test_a_drawn_row_whose_answer_is_changed_or_disputed_counts_against_it(proven):
    last = list(proven.answers_)[-1]
    other = next(name for name in "abc" if name != y[last])
    proven.teach(last, other)
    assert not proven.progress().is_proven
    proven.undo()
    proven.teach(last, other, annotator="A")
    proven.teach(last, y[last], annotator="B")
    assert (proven.answers_[last], proven.progress().is_proven) == (y[last], False)
    proven.settle(last, y[last])
    assert proven.progress().is_proven


def test_a_rename_and_a_merge_keep_it_under_the_new_names(proven):
    labels = proven.result().labels
    proven.rename("a", "z")
    proven.rename("b", "c")
    assert proven.progress().is_proven
    assert proven.result().labels == [{"a": "z"}.get(name, "c") for name in labels]


def test_after_a_merge_only_an_answer_that_disagrees_counts_against_it(proven):
    proven.rename("b", "c")
    guarantee, answers = proven.progress().guarantee, proven.answers_
    proven.teach(list(answers), list(answers.values()), annotator="B")
    assert guarantee >= proven.progress().guarantee >= 0.9
    last = list(answers)[-1]
    proven.settle(last, "a" if answers[last] == "c" else "c")
    assert not proven.progress().is_proven


def test_a_small_risk_is_not_stated_as_certainty():
    learner = prove(start(X[:200], prove=0.5, risk=1e-8))
    assert str(learner.progress()).endswith("with 99.999999% confidence.")


def test_a_target_set_while_the_model_is_built_takes_effect(proven, tmp_path, monkeypatch):
    proven.save(path := tmp_path / "a.scal")
    with Project.open(path, scal.Dataset(X, np.arange(600), 600)) as project:
        build = project._build

        def build_slowly(settings):
            project.set_goal({"prove": 0.99})  # As another thread or process may.
            return build(settings)

        monkeypatch.setattr(project, "_build", build_slowly)
        assert (project.progress().target, project.progress().is_proven) == (0.99, False)


def test_a_merge_in_mid_audit_takes_a_new_attempt(auditing):
    auditing.teach(rows := auditing.query(5), y[rows])
    auditing.rename("b", "c")
    merged = np.where(y == "b", "c", y)
    assert accuracy(prove(auditing, merged), merged) >= 0.9
    assert len(auditing._job.store.samples) == 2


def test_taking_back_an_earlier_merge_ends_it():
    learner = start()
    learner.teach(range(15), y[:15])
    learner.rename("b", "c", annotator="A")
    prove(learner, np.where(y == "b", "c", y))
    learner.undo(annotator="A")
    assert not learner.progress().is_proven


def test_splitting_a_class_ends_it(proven):
    proven.teach(next(iter(proven.answers_)), "a kind of its own")
    assert not proven.progress().is_proven


def test_more_corrections_than_the_bound_allows_end_it(proven):
    rows = unanswered(proven)[: 2 * allowed_errors(600, 0.9)]
    proven.teach(rows, np.where(y[rows] == "a", "b", "a"))
    assert not proven.progress().is_proven


def test_skipped_draws_cost_answers_and_too_many_make_it_impossible(auditing, finished):
    stuck = copy.copy(auditing)
    auditing.skip(auditing.query(3))
    assert len(prove(auditing).answers_) > len(finished.answers_) + 10
    stuck.skip(stuck.query(61))
    assert "Skipped and disputed rows count as wrong" in stuck.progress().advice


def test_one_draw_left_blank_is_all_that_is_asked_for(auditing, finished):
    first, *others = auditing.query(len(finished.answers_) - len(auditing.answers_))
    auditing.teach(others, y[others])
    assert (auditing.query().tolist(), auditing.progress().is_proven) == ([first], False)
    assert auditing.progress().answers_needed <= 3


def test_answers_that_the_person_picks_prove_nothing(auditing):
    auditing.query()
    easy = [row for row in np.argsort(-auditing.confidence_) if row not in auditing.answers_][:150]
    auditing.teach(easy, y[easy])
    assert not auditing.progress().is_proven


def test_the_log_alone_gives_the_proven_labels_whatever_the_model(proven, tmp_path):
    proven.save(path := tmp_path / "a.scal")
    for twin in (pickle.loads(pickle.dumps(proven)), scal.ActiveLearner.load(path, X)):
        assert (twin.progress(), twin.result().labels) == (
            proven.progress(),
            proven.result().labels,
        )
    data = scal.Dataset(X, np.arange(600), 600)
    with Project.open(path, data, method="kscc", subspace_dim=1) as project:
        assert project.progress().is_proven
        assert project.labels().label == proven.result().labels
        assert (project.model.method.labels() != project.labelling().clusters).sum() > 60


def test_saving_over_a_file_does_not_give_its_risk_back(proven, tmp_path):
    answer_until(other := start(random_state=1), lambda progress: progress.is_auditing).query()
    other.save(path := tmp_path / "a.scal")
    proven.save(path, overwrite=True)
    assert not scal.ActiveLearner.load(path, X).progress().is_proven


@pytest.mark.filterwarnings("ignore:The data has changed", "ignore:Answers whose rows")
def test_it_follows_sorted_rows_and_does_not_cover_new_ones(proven, tmp_path):
    proven.save(path := tmp_path / "a.scal")
    turned = scal.ActiveLearner.load(path, X[::-1])
    assert turned.progress().is_proven
    assert turned.result().labels == proven.result().labels[::-1]
    assert not scal.ActiveLearner.load(path, X[:300]).progress().is_proven
    grown = scal.ActiveLearner.load(path, ALL)
    assert not grown.progress().is_proven
    assert accuracy(prove(grown, ALL_Y), ALL_Y) >= 0.9


def test_a_project_can_be_given_a_target_later(tmp_path):
    answer_until(start(prove=None), lambda progress: not progress.is_early).save(
        tmp_path / "a.scal"
    )
    assert accuracy(prove(scal.ActiveLearner.load(tmp_path / "a.scal", X, prove=0.9))) >= 0.9


def test_a_dear_target_is_named_early_with_one_within_reach():
    rows, classes = make_blobs(1000, 2, centers=[[0, 0], [2, 0]], random_state=0)
    learner = scal.ActiveLearner(rows, 2, prove=0.98, random_state=0)
    for _ in range(60):
        learner.teach(asked := learner.query(), classes[asked])
    assert "most of the rows" in learner.progress().advice
    assert "within reach" in learner.progress().advice


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prove": 95}, "prove must be a share"),
        ({"prove": 1}, "prove must be a share"),
        ({"risk": 0}, "risk must be a share"),
        ({"prove": None, "risk": 0.01}, "risk goes with prove"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        start(**settings)


@pytest.mark.filterwarnings("ignore:The data has changed")
def test_edited_rows_are_not_covered_though_a_renamed_column_is(tmp_path):
    def saved(table):
        table.to_csv(tmp_path / "a.csv", index=False)
        return scal.read(tmp_path / "a.csv")

    table = pd.DataFrame(X.round(4), columns=list("pqrs")).assign(
        tag=[f"T{n}x" for n in range(600)]
    )
    (learner := prove(start(saved(table)))).save(path := tmp_path / "a.scal")
    assert (
        scal.ActiveLearner.load(path, saved(table.rename(columns={"p": "t"}))).progress().is_proven
    )
    table.loc[unanswered(learner)[:70], "p"] += 1.5
    edited = scal.ActiveLearner.load(path, saved(table))
    assert (edited.answers_, edited.progress().is_proven) == (learner.answers_, False)


def test_draws_that_were_passed_over_are_among_the_answers_needed():
    y = np.arange(900) % 3
    rows = np.random.default_rng(0).normal(size=(900, 3)) + 20 * np.eye(3)[y]
    learner = scal.ActiveLearner(rows, 3, prove=0.9, n_init=3, random_state=0)
    while not learner.progress().is_auditing:
        learner.teach(asked := learner.query(), y[asked])
    draws = learner.query(learner.progress().answers_needed)
    learner.teach(draws[7:], y[draws[7:]])
    for n_left, row in zip(range(7, 0, -1), draws[:7], strict=True):
        progress = learner.progress()
        assert (progress.is_proven, progress.answers_needed) == (False, n_left)
        learner.teach([row], [y[row]])
    assert learner.progress().is_proven

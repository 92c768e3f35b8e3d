"""`simulate` on learners that are not scal's, and `compare`."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import scal

Y = np.arange(10) % 2
PLANES = scal.datasets.make_noisy_subspaces(
    0.4, n_clusters=3, n_per_cluster=30, subspace_dim=2, n_features=8, random_state=0
)


class Rote:
    """Asks the rows in turn, and changes its `labels_` in place. The others keep the `start`."""

    def __init__(self, start=(0,) * 10, batch=1, form=list, dtype=None):
        self.labels_, self.batch, self.form, self.lessons = np.array(start, dtype), batch, form, []

    def query(self):
        done = sum(len(rows) for rows, _ in self.lessons)
        return self.form(range(done, min(done + self.batch, len(self.labels_))))

    def teach(self, rows, classes):
        self.labels_[rows] = classes
        self.lessons.append((rows.tolist(), classes.tolist()))


def rote_with(**members):
    learner = Rote()
    vars(learner).update(members)
    return learner


@pytest.mark.parametrize("form", [list, tuple, np.array, min, lambda rows: np.int32(rows[0])])
def test_any_object_with_the_three_members_is_simulated(form):
    curve = scal.simulate(Rote(form=form), Y)
    assert curve.rows.tolist() == list(range(10))
    assert curve.accuracy == pytest.approx([0.5, 0.5, 0.6, 0.6, 0.7, 0.7, 0.8, 0.8, 0.9, 0.9, 1])


@pytest.mark.parametrize(
    ("start", "classes"),
    [(None, ["cat", "dog"]), (np.nan, [7, 9]), (-1, [0, 10**12]), ("", [1, "1"])],
)
def test_labels_may_be_classes_of_any_kind_or_missing(start, classes):
    learner = Rote([start] * 10, dtype=object if start in (None, "") else None)
    curve = scal.simulate(learner, [classes[number] for number in Y])
    assert curve.accuracy[[0, 4, 10]] == pytest.approx([0.5, 0.5, 1])
    assert learner.lessons[1] == ([1], classes[1:])


def test_a_batch_is_taught_at_once_and_cut_to_the_budget():
    learner, seen = Rote(batch=4), []
    curve = scal.simulate(learner, Y, 6, on_answer=lambda: seen.append(1))
    assert learner.lessons == [([0, 1, 2, 3], [0, 1, 0, 1]), ([4, 5], [0, 1])]
    assert curve.accuracy == pytest.approx([0.5, 0.5, 0.5, 0.5, 0.7, 0.7, 0.8])
    assert len(seen) == 6


@pytest.mark.parametrize("nothing", [None, [], np.array([])])
def test_a_learner_may_run_out_of_questions(nothing):
    assert len(scal.simulate(rote_with(query=lambda: nothing), Y).accuracy) == 1


class Unfitted:
    query = teach = print


@pytest.mark.parametrize(
    ("learner", "error", "cause"),
    [
        (Y, TypeError, "this ndarray has no method query or teach"),
        (Rote, TypeError, "this is a class"),
        (Unfitted(), TypeError, "labels_ for all rows, also before the first answer"),
        (rote_with(labels_=None), ValueError, "one label for each row, but it is None"),
        (rote_with(labels_=np.eye(10)), ValueError, r"the shape \(10, 10\)"),
        (rote_with(labels_=[0, 1]), ValueError, "y has 10 classes, but the learner has 2 rows"),
        (rote_with(query=lambda: 3), ValueError, "row 3 a second time"),
        (rote_with(query=lambda: [3, 3]), ValueError, "row 3 a second time"),
        (rote_with(query=lambda: -1), IndexError, r"query\(\) must .* row -1 is out of range"),
        (rote_with(query=lambda: Y == 0), TypeError, r"query\(\) must give row numbers"),
    ],
)
def test_a_learner_that_breaks_the_protocol_is_told_how(learner, error, cause):
    with pytest.raises(error, match=cause):
        scal.simulate(learner, Y)


def test_each_run_is_a_simulation_with_its_seed():
    methods = {"kscc": {"method": "kscc", "strategy": "random"}, "committee": {"n_clusters": 4}}
    found = scal.compare(methods, {"planes": PLANES}, seeds=[5, 2], budget=8)
    for name, keywords in methods.items():
        for seed, curve in zip([5, 2], found.curves["planes"][name], strict=True):
            learner = scal.ActiveLearner(
                PLANES[0], **{"n_clusters": 3} | keywords, random_state=seed
            )
            assert np.array_equal(curve.rows, scal.simulate(learner, PLANES[1], 8).rows)


def test_functions_get_the_data_of_their_seed():
    calls = []

    def make(X, n_classes, seed):
        calls.append((X, n_classes, seed))
        return Rote()

    scal.compare({"rote": make}, {"made": lambda seed: (f"data {seed}", Y)}, seeds=2)
    assert calls == [("data 0", 2, 0), ("data 1", 2, 1)]


@pytest.fixture(scope="module")
def found():
    """The second method starts perfect with seed 0, and with its first two rows wrong with 1."""
    methods = {
        "rote": lambda X, n_classes, seed: Rote(),
        "_a|<b>$$": lambda X, n_classes, seed: Rote([seed, 1 - seed, *Y[2:]]),
    }
    return scal.compare(methods, {"first": (None, Y), "second": (None, Y)}, seeds=2, budget=4)


def test_the_table_has_means_spreads_and_ranks(found):
    assert str(found).splitlines() == [
        "Rows labelled wrongly, %, averaged over the answers "
        "(up to 4 simulated answers; mean ± SD of 2 seeds)",
        "",
        r"| set       |         rote |   _a\|<b>$$ |",
        "| --------- | -----------: | ----------: |",
        "| first     | 40.00 ± 0.00 | 1.25 ± 1.77 |",
        "| second    | 40.00 ± 0.00 | 1.25 ± 1.77 |",
        "| mean rank |         2.00 |        1.00 |",
    ]
    assert "| 30.00 ± 0.00 | 0.00 ± 0.00 |" in found.table("final_error")
    assert found.table("final_nmi").split()[-4:] == ["2.00", "|", "1.00", "|"]
    assert "_a|&lt;b&gt;$$" in found._repr_html_()


def test_the_records_have_every_run(found):
    assert len(records := found.records()) == 8
    assert records[3] == {
        "set": "first",
        "method": "_a|<b>$$",
        "seed": 1,
        "mean_error": pytest.approx(0.025),
        "final_error": 0,
        "mean_nmi": pytest.approx((found.curves["first"]["_a|<b>$$"][1].nmi[1] + 3) / 4),
        "final_nmi": 1,
        "answers_to_perfect": 2,
    }
    assert found.to_pandas()["answers_to_perfect"].isna().tolist() == [True, True, False, False] * 2


@pytest.mark.parametrize(("budget", "error"), [(0, 0.5), (None, 0.25), (1000, 0.25)])
def test_the_mean_is_over_the_answers_that_a_set_has_room_for(budget, error):
    found = scal.compare({"rote": lambda *_: Rote()}, {"ten": (None, Y)}, seeds=1, budget=budget)
    assert found.records()[0]["mean_error"] == pytest.approx(error)
    assert str(found).endswith(f"| ten | {100 * error:.2f} |")
    assert len(found.plot(figure=Figure()).axes) == 1


def test_the_plot_has_a_panel_for_each_set_and_a_line_for_each_method(found, tmp_path):
    figure = found.plot()
    figure.savefig(tmp_path / "plot.png")
    pyplot.close(figure)
    assert [ax.get_title() for ax in figure.axes] == ["first", "second"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["rote", "_a|<b>$$"]
    rote, other = (line.get_ydata() for line in figure.axes[0].lines)
    assert rote == pytest.approx([0.5, 0.5, 0.4, 0.4, 0.3])
    assert other == pytest.approx([0.1, 0.05, 0, 0, 0])


def test_unknown_measures_are_refused(found):
    for show in (found.table, found.plot):
        with pytest.raises(ValueError, match="measure must be one of"):
            show("f1")


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"methods": ["kscc"]}, TypeError, "methods must be a dict"),
        ({"methods": {}}, ValueError, "methods is empty"),
        ({"methods": {"a": Rote()}}, TypeError, "each run needs a new learner"),
        ({"methods": {"a": {"stratgy": "random"}}}, TypeError, "'a' .* keyword argument 'stratgy'"),
        ({"methods": {"a": {"random_state": 0}}}, ValueError, "give seeds instead"),
        ({"methods": {"a": lambda state: 0}}, TypeError, "given as {'strategy': function}"),
        ({"datasets": {1: PLANES}}, TypeError, "must be strings, unlike 1"),
        ({"datasets": {"a": PLANES, "b": PLANES[0]}}, TypeError, r"'b' must be \(X, y\)"),
        ({"datasets": {"a": lambda seed: None}}, TypeError, r"'a' must be \(X, y\)"),
        ({"seeds": 0}, ValueError, "seeds must be at least 1"),
        ({"seeds": [1, 1]}, ValueError, "different numbers"),
        ({"budget": -1}, ValueError, "budget must be at least 0"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(changes, error, cause):
    arguments = {
        "methods": {"never": lambda *_: pytest.fail("it ran")},
        "datasets": {"planes": PLANES},
    }
    with pytest.raises(error, match=cause):
        scal.compare(**arguments | changes)


def test_a_failure_names_its_run():
    with pytest.raises(ValueError, match="strategy must be one of") as raised:
        scal.compare({"typo": {"strategy": "best"}}, {"planes": PLANES}, seeds=[4])
    assert raised.value.__notes__ == ["This was 'typo' on 'planes', with the seed 4."]

"""Several views of the same rows, and models as bytes."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs

from scal import _core
from scal._types import Views, gathered
from scal.datasets import make_noisy_subspaces
from scal.methods.committee import CommitteeMethod
from scal.methods.settings import Settings

SETTINGS = Settings(
    n_clusters=4,
    method="committee",
    strategy="scal",
    subspace_dim=None,
    init=None,
    affine=True,
    n_components=20,
    n_init=2,
    random_state=0,
    ssc=None,
)
ON_EVERY_VIEW = [
    *("angles", "neighbours", "smooth", "subspaces"),
    *("discriminant", "forest", "thresholds", "linear", "metric"),
]
X, y = make_blobs(400, 8, centers=4, cluster_std=2.5, random_state=0)
OTHERS = {
    "noise": np.random.default_rng(0).normal(size=(400, 13)),
    "sparse noise": sparse.csr_array(np.random.default_rng(0).poisson(0.2, (400, 60)) * 1.0),
    "clearer clusters": make_blobs(400, 5, centers=4, cluster_std=0.3, random_state=1)[0],
}


def share_of(method, view):
    return sum(share for name, share in method.members().items() if name.startswith(f"{view}/"))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", OTHERS)
def test_answers_move_the_weight_to_the_informative_view(other, order):
    views = dict([("good", X), ("other", OTHERS[other])][::order])
    method = CommitteeMethod(Views({name: rows[:300] for name, rows in views.items()}), SETTINGS, 1)
    before, open_rows = share_of(method, "good"), np.ones(300, bool)
    if "noise" in other:
        assert _core.agreement(y[:300], method.labels())[0] > 0.9
    for _ in range(40):
        (row,) = method.query(1, open_rows)
        open_rows[row] = False
        method.teach([(row, y[row])])
    assert before < 0.9 < share_of(method, "good")
    for view in views:
        assert {f"{view}/{member}" for member in ON_EVERY_VIEW} <= set(method.members())
    assert sum(method.members().values()) == pytest.approx(1)
    assert list(method.weights()) == ["angles", "neighbours", "smooth", "subspaces"]
    assert sum(method.weights().values()) == pytest.approx(1)

    new = Views({name: rows[300:] for name, rows in reversed(views.items())})
    predicted = method.predict(new)
    assert np.mean(np.array(method.class_of_cluster())[predicted] == y[300:]) > 0.9
    assert method.predictor()(new).tolist() == predicted.tolist()


def test_views_that_do_not_match_are_refused_by_name():
    with pytest.raises(ValueError, match="at least one view"):
        CommitteeMethod(Views({}), SETTINGS, 1)
    with pytest.raises(ValueError, match='view "b" has 9 rows, but view "a" has 400'):
        CommitteeMethod(Views({"a": X, "b": X[:9]}), SETTINGS, 1)
    with pytest.raises(ValueError, match='in view "b", row 0, column 0'):
        CommitteeMethod(Views({"a": X, "b": X * np.nan}), SETTINGS, 1)
    method = CommitteeMethod(Views({"a": X[:40], "b": X[:40, :3]}), SETTINGS, 1)
    with pytest.raises(ValueError, match=r'have the views \["a"\]'):
        method.predict(Views({"a": X}))
    with pytest.raises(ValueError, match='8 columns in view "b"'):
        method.predict(Views({"a": X, "b": X}))


def test_a_fault_while_the_start_is_written_reaches_the_caller():
    def write(piece):
        raise OSError("the disk is full")

    with pytest.raises(OSError, match="disk is full"):
        CommitteeMethod(X[:40], SETTINGS, 1).startup()["prepared"](write)


@pytest.mark.parametrize("part", ["prepared", "model"])
def test_bad_bytes_are_a_value_error(part):
    def saved(rows):
        method = CommitteeMethod(rows, SETTINGS, 1)
        method.teach([(0, 0), (1, 1)])
        return gathered(method.startup()) | method.snapshot()

    arrays, rng = saved(X[:40]), np.random.default_rng(0)
    good, of_other_data = arrays[part], saved(X[40:80])[part]
    wrong_type = arrays["model" if part == "prepared" else "prepared"]
    bad = [good[:0], np.full(99, 255, np.uint8), np.r_[good, good], of_other_data, wrong_type]
    for at in rng.integers(len(good), size=100):
        changed = good.copy()
        changed[at] ^= rng.integers(1, 256, dtype=np.uint8)
        bad += [changed, good[:at]]
    for content in bad:
        with pytest.raises(ValueError, match=r"damaged|other data"):
            CommitteeMethod.revived(arrays | {part: content}, SETTINGS, 1)


def test_before_any_answer_there_is_no_support_and_no_suspect():
    method = CommitteeMethod(X[:40], SETTINGS, 1)
    assert method.support([0, 1]).tolist() == [[0] * 4] * 2
    assert method.suspects().tolist() == []


def test_among_views_of_subspaces_the_clearest_gives_the_start():
    shape = {"n_clusters": 4, "n_per_cluster": 60, "subspace_dim": 4, "n_features": 12}
    noises = {"blurred": 0.1, "clear": 0.001}
    views = {
        name: make_noisy_subspaces(noises[name], **shape, random_state=0)[0] for name in noises
    }
    assert share_of(CommitteeMethod(Views(views), SETTINGS, 1), "clear") > 0.5

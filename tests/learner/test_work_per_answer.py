"""The Python side of an answer does not grow with the rows or the answers."""

import sys
import tracemalloc

import numpy as np
import pytest

import scal

N_ROWS = 20_000
Y = np.arange(N_ROWS) % 2
X = np.random.default_rng(0).normal(size=(N_ROWS // 2, 3)) + 20 * Y[: N_ROWS // 2, None]
X = np.vstack([X, X])  # Every row has a copy, against whose answer its own is checked.


def work_of_an_answer(learner):
    """The fewest lines run, and bytes held, in a few answers. Others may take a checkpoint."""
    lines, peaks, before = [], [], sys.gettrace()

    def count(frame, event, _):
        lines[-1] += 1
        return count

    for _ in range(5):
        lines.append(0)
        tracemalloc.start()
        sys.settrace(count)
        try:
            learner.teach(rows := learner.query(), Y[rows])
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            sys.settrace(before)
            tracemalloc.stop()
    return min(lines), min(peaks)


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_no_loop_or_array_grows(method):
    learner = scal.ActiveLearner(X, 2, method=method, subspace_dim=0, init=Y, random_state=0)
    learner.teach(range(10), Y[:10])
    first_lines, _ = work_of_an_answer(learner)
    learner.teach(range(10, 3000), Y[10:3000])
    lines, peak = work_of_an_answer(learner)
    assert lines <= first_lines + 10
    assert peak < N_ROWS / 2  # Less than a mask of the rows, or an array of the answers.

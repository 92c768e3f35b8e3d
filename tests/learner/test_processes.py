"""The GIL, Ctrl-C and fork. Each test runs in a child, so that a hang fails only that test."""

import multiprocessing
import signal
import sys
import threading

import numpy as np
import pytest

import scal

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]

HUNG_SECONDS = 120


def run_forked(check):
    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(HUNG_SECONDS)
    exit_code = child.exitcode
    child.kill()
    assert exit_code is not None, "the child hung"
    assert exit_code == 0, "the child failed: see its standard error"


def interrupt_inside(core_function, call):
    """Presses Ctrl-C from a thread that can run only if `core_function` releases the GIL."""
    entered, events = threading.Event(), []

    def press_ctrl_c():
        entered.wait()
        signal.raise_signal(signal.SIGINT)

    def watch(_frame, event, function):
        if event.startswith("c_") and function.__name__ == core_function:
            events.append(event)
            entered.set()

    sys.setswitchinterval(10 * HUNG_SECONDS)
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    sys.setprofile(watch)
    with pytest.raises(KeyboardInterrupt):
        call()
    sys.setprofile(None)
    assert events == ["c_call", "c_exception"], "the core ran to its end"


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_endless_start_releases_the_gil_and_stops_on_ctrl_c(noisy, state, n_jobs):
    def start(n_init):
        return scal.ActiveLearner(
            noisy[0], 3, method="kscc", n_init=n_init, n_jobs=n_jobs, random_state=0
        )

    def check():
        before = state(start(5))
        interrupt_inside("ksc", lambda: start(10**12))
        assert state(start(5)) == before

    run_forked(check)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_during_an_answer_leaves_the_learner_as_it_was(state, n_jobs):
    def check():
        # From arbitrary labels on data without structure, the first answer takes hundreds of fits.
        X = np.random.default_rng(0).normal(size=(40_000, 40))
        start = np.arange(len(X)) % 8
        learner = scal.ActiveLearner(X, 8, method="kscc", init=start, n_jobs=n_jobs)
        learner.skip(5)
        before = state(learner)
        interrupt_inside("teach", lambda: learner.teach([0, 8], ["cat", "dog"]))
        assert state(learner) == before
        learner.undo()
        assert 5 in learner.query(len(X))

    run_forked(check)


def test_a_forked_child_works_after_the_parent_used_threads(make_learner, noisy, state):
    X, y = noisy
    inherited, finished = make_learner(X, n_jobs=2), make_learner(X, n_jobs=2)
    scal.simulate(finished, y, 10)
    expected = state(finished)

    def check():
        for learner in (inherited, make_learner(X, n_jobs=2)):
            scal.simulate(learner, y, 10)
            assert state(learner) == expected

    run_forked(check)

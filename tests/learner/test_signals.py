"""A signal handler runs in the thread that it interrupts, so no lock keeps it out."""

import pickle
import signal

import pytest

from scal import ActiveLearner


@pytest.fixture
def teach_interrupted(monkeypatch):
    """Teaches, with a signal that arrives once the method has changed but the step is not over."""

    def teach(learner, handler, *answer):
        kind, previous = type(learner._job.model.method), signal.signal(signal.SIGINT, handler)
        original = kind.teach

        def teach_then_signal(self, pairs):
            monkeypatch.setattr(kind, "teach", original)
            original(self, pairs)
            signal.raise_signal(signal.SIGINT)

        monkeypatch.setattr(kind, "teach", teach_then_signal)
        try:
            learner.teach(*answer)
        finally:
            signal.signal(signal.SIGINT, previous)

    return teach


def test_a_handler_reads_and_saves_the_finished_steps(
    make_learner, noisy, state, tmp_path, teach_interrupted
):
    X, path, seen = noisy[0], tmp_path / "saved.scal", []
    learner, undisturbed = make_learner(X), make_learner(X)
    for each in (learner, undisturbed):
        each.teach([0, 40], ["a", "b"])

    def handler(*_):
        learner.save(path)
        seen.extend([state(learner), state(pickle.loads(pickle.dumps(learner)))])

    teach_interrupted(learner, handler, 80, "c")
    assert [*seen, state(ActiveLearner.load(path, X))] == [state(undisturbed)] * 3
    undisturbed.teach(80, "c")
    learner.save(path)
    assert state(learner) == state(ActiveLearner.load(path, X)) == state(undisturbed)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [("teach", (1, "a")), ("skip", (1,)), ("rename", ("a", "b")), ("undo", ())],
)
def test_a_handler_cannot_take_a_step_within_a_step(
    learner, state, teach_interrupted, call, arguments
):
    learner.teach(0, "a")
    before = state(learner)
    with pytest.raises(RuntimeError, match=f"{call} was called in the middle of teach"):
        teach_interrupted(learner, lambda *_: getattr(learner, call)(*arguments), 80, "c")
    assert state(learner) == before

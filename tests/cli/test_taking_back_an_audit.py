import pytest
from sheets import answer, answered


@pytest.fixture
def before(ok):
    """The answers given before an audit of five rows was drawn into audit.csv."""
    ok("query pets.csv -k 3 -n 6 -o q.csv")
    answer("q.csv")
    ok("teach pets.csv q.csv")
    ok("query pets.csv --audit -n 5 -o audit.csv")
    return answered(ok)


def test_undo_takes_back_the_audit_and_no_answer(ok, before):
    assert "Took back the start of the audit" in ok("undo pets.csv").out
    assert answered(ok) == before
    assert "left to answer" not in ok("status pets.csv").out


def test_a_cancelled_audit_keeps_its_answers_and_can_be_restored(ok, fails, before):
    answer("audit.csv", "cat", "dog")
    ok("teach pets.csv audit.csv")
    ok("cancel-audit pets.csv")
    assert len(answered(ok)) == len(before) + 2
    assert "Accuracy: not measured" in ok("status pets.csv").out
    assert "to cancel" in fails("cancel-audit pets.csv")
    assert "Restored the cancelled audit" in ok("undo pets.csv").out
    assert "3 rows left to answer" in ok("status pets.csv").out

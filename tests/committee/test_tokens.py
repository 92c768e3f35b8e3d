"""Rows whose class is in one of their tokens, which the mean of the tokens drowns."""

import numpy as np
import pytest

from scal._types import Details, Views
from scal.methods import committee
from scal.methods.committee import CommitteeMethod
from scal.methods.settings import Settings

N_KNOWN, N_ROWS, N_TOKENS, WIDTH = 300, 400, 16, 12


def views_and_classes():
    """The telling token is marked by its first value, and lies anywhere. Some rows are padded."""
    random = np.random.default_rng(0)
    tokens, y = random.normal(0, 20, (N_ROWS, N_TOKENS, WIDTH)), random.integers(3, size=N_ROWS)
    tokens[::2, -4:], telling = 0, random.integers(N_TOKENS - 4, size=N_ROWS)
    tokens[range(N_ROWS), telling, 0] = 110
    tokens[range(N_ROWS), telling, 1 + y] += 70
    tokens = tokens.clip(-127, 127).astype(np.int8)
    details = Details(np.zeros((N_ROWS, 1)), tokens)
    return Views({"text": tokens.mean(axis=1)}, details={"text": details}), y


VIEWS, y = views_and_classes()
KNOWN, NEW = VIEWS.of_rows(np.arange(N_KNOWN)), VIEWS.of_rows(np.arange(N_KNOWN, N_ROWS))


def taught(views):
    settings = Settings.checked((N_KNOWN, WIDTH), n_clusters=3, n_init=2, random_state=0)
    method = CommitteeMethod(views, settings, 1)
    for row in range(80):
        method.teach([(row, int(y[row]))])
    return method


def accuracy(method, clusters, classes):
    return np.mean(np.array(method.class_of_cluster())[clusters] == classes)


@pytest.mark.parametrize("pool", [N_KNOWN, 100], ids=["every row a node", "coarsened"])
def test_attention_finds_the_telling_token_in_known_rows_and_new_ones(pool, monkeypatch):
    monkeypatch.setattr(committee, "POOL", pool)
    method, blind = taught(KNOWN), taught(KNOWN._replace(details={}))
    assert max(method.members(), key=method.members().get) == "text/attention"
    assert accuracy(method, method.labels()[80:], y[80:N_KNOWN]) > 0.9
    assert accuracy(method, method.predict(NEW), y[N_KNOWN:]) > 0.9
    assert accuracy(blind, blind.labels()[80:], y[80:N_KNOWN]) < 0.75


def test_new_rows_need_tokens_of_the_same_width():
    middle, tokens = NEW.details["text"]
    with pytest.raises(ValueError, match=f"tokens must have a width of {WIDTH}"):
        taught(KNOWN).predict(NEW._replace(details={"text": Details(middle, tokens[..., 1:])}))
    with pytest.raises(ValueError, match="tokens of some width for each of its 100 rows"):
        taught(KNOWN).predict(NEW._replace(details={"text": Details(middle, tokens[1:])}))

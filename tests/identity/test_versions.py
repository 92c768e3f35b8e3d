"""A history of several versions: what is stored, and what can be asked of it."""

import pytest
from sample_rows import numbered, payments, reviews, shuffled, texts, true_places

from scal.store.identity import GONE, Identity, stored_identity, versions

REVIEWS = ["stars", "text"]


def test_rows_pass_through_versions_that_share_no_column(follow):
    old = [[text] for text in texts(50)]
    both = [[*row, other] for row, other in zip(old, texts(50, seed=1), strict=True)]
    new = shuffled(both)
    tables = ("a", old), ("a,b", both), ("b", [row[1:] for row in new])
    assert follow(*tables) == true_places(both, new)


def test_a_row_that_comes_back_is_found(follow):
    old = reviews(50)
    new = shuffled(old)
    tables = ("stars,text", old), ("stars,text", old[10:]), ("stars,text", old[20:])
    assert follow(*tables, ("rating,review", new)) == true_places(old, new)


def test_a_column_that_comes_back_overrules_the_version_without_it(follow):
    old = payments(50)
    new = [*old[:-1], [old[-1][0], "someone else entirely", old[-1][2]]]
    without = ("date,amount", [row[::2] for row in old])
    tables = ("date,merchant,amount", old), without, ("date,merchant,amount", new)
    assert follow(*tables) == [*range(49), GONE]


def test_stored_versions_are_not_matched_again(history, monkeypatch):
    rows = reviews(50)
    for each in (rows, rows[5:], rows[::-1]):
        history.open(dataset := history.read(REVIEWS, each))
    monkeypatch.delattr(versions, "match")
    reopened = history.open(dataset)
    assert reopened.places(history.logged[0]).tolist() == list(range(49, -1, -1))
    assert reopened.are_related()
    assert "keys" not in vars(reopened.identity)


def test_the_fingerprint_needs_no_matrix(history):
    identity = Identity.of(dataset := history.read(REVIEWS, reviews(50)))
    assert (identity.width, identity.columns, len(identity.fingerprint)) == (1, ["stars"], 24)
    assert len(identity.tokens) == 50
    assert identity.copy_groups() is None
    assert "X" not in vars(dataset)


def test_changes_are_described(history):
    old = numbered(reviews(50))
    history.open(history.read(["id", *REVIEWS], old))
    new = [list(row) for row in old[2:]] + [[51, 3, "a new one"]]
    new[9][1] = 0
    opened = history.open(history.read(["id", "stars", "review"], new), log=False)
    assert opened.changes() == (
        "rows added: 1; rows removed: 2; rows edited: 1; columns renamed: text to review"
    )


@pytest.mark.parametrize(("n_shared", "is_related"), [(0, False), (1, False), (5, True)])
def test_only_other_data_is_unrelated(history, n_shared, is_related):
    old = reviews(200)
    history.open(history.read(REVIEWS, old))
    new = history.read(REVIEWS, old[:n_shared] + reviews(200, seed=1))
    assert history.open(new, log=False).are_related() == is_related


def test_a_waiting_row_has_a_last_version_and_candidates(history):
    old = payments(100)
    edited = [old[40][0], old[40][1], 999.0]
    for rows in (old, old[10:], [*old[10:40], *old[41:], *payments(5, seed=1), edited]):
        opened = history.open(history.read(["date", "merchant", "amount"], rows))
    first, second, _ = history.logged
    opened.logged = history.logged
    assert opened.places(first)[[3, 40]].tolist() == [GONE, GONE]
    assert opened.last_seen(first, 3) == (first, 3)
    assert opened.last_seen(first, 40) == (second, 30)
    assert opened.last_seen(first, 41) == (opened.present, 30)
    assert opened.candidates(first, 40)[0] == len(rows) - 1
    assert opened.candidates(first, 3) == []


def test_tokens_of_earlier_versions_find_their_rows(history):
    old = reviews(1200)
    tokens = history.open(history.read(["id", *REVIEWS], numbered(old))).identity.tokens.tolist()
    history.open(history.read(["id", *REVIEWS], numbered(old[1:])))
    opened = history.open(history.read(["id", *REVIEWS], numbered(old[:0:-1])))
    assert [opened.find(token) for token in tokens[:3]] == [None, 1198, 1197]


def test_copies_are_grouped_whatever_their_identifiers(history):
    rows = reviews(30)
    identity = Identity.of(history.read(["id", *REVIEWS], numbered([*rows, rows[4]])))
    for each in (identity, Identity.from_bundles(identity.bundles())):
        groups = each.copy_groups()
        assert (groups[4], len(set(groups))) == (groups[30], 30)
        assert (each.fingerprint, each.tokens.tolist()) == (
            identity.fingerprint,
            identity.tokens.tolist(),
        )


def test_a_project_is_smaller_than_its_data_after_several_changes(history):
    n_rows, header = 20_000, ["id", "date", "amount", "stars", "text"]
    narrow = zip(payments(2 * n_rows), reviews(n_rows), texts(n_rows, n_words=4), strict=False)
    rows = [[day, amount, stars, text] for (day, _, amount), (stars, _), text in narrow]
    for each in (rows[:-500], rows[:-200], rows[100:], shuffled(rows)):
        opened = history.open(history.read(header, numbered(each)))
    assert history.path.stat().st_size <= (history.folder / "data.csv").stat().st_size

    stored = stored_identity(opened._database, opened.present).keys.columns
    for column, original in zip(stored, opened.identity.keys.columns, strict=True):
        assert column.cells.tolist() == original.cells.tolist()

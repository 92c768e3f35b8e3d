"""Matches that an earlier release stored are made again, from the keys that it stored."""

import json
import lzma
from contextlib import closing

import pytest
from misplaced_answers import ANSWERED, FOLDER, histories
from sample_rows import true_places

from scal.store.bundles import Bundles
from scal.store.database import Database
from scal.store.events import read_events
from scal.store.identity import GONE, Identity, Versions, stored_identity


@pytest.fixture(params=histories())
def case(request, history):
    """The versions, and the `tokens` and `places` that the release gave to the answered rows."""
    name = request.param
    history.path.write_bytes(lzma.decompress((FOLDER / f"{name}.scal.xz").read_bytes()))
    with closing(Database(history.path)) as database:
        history.logged = [e.body["data"] for e in read_events(database) if e.kind == "data"]
    return histories()[name], json.loads((FOLDER / f"{name}.json").read_text())


def read(history, version):
    return history.read(version[0].split(","), version[1])


def test_misplaced_answers_return_to_their_rows(history, case):
    (first, _, last), stored = case
    truth = true_places(first[1], last[1])
    assert any(
        at not in (GONE, truth[row]) for row, at in zip(ANSWERED, stored["places"], strict=True)
    )

    assert history.open(read(history, last), log=False).changes() == ""
    for _ in ("upgraded", "reopened"):
        versions = history.open(read(history, last))
        assert versions.places(history.logged[0]).tolist() == truth
    found = [versions.find(int(token[1:], 16)) for token in stored["tokens"]]
    assert found == [None if truth[row] == GONE else truth[row] for row in ANSWERED]


def test_they_do_so_without_the_data(history, case):
    (first, _, last), _ = case
    with closing(Database(history.path)) as database:
        versions = Versions(database, stored_identity(database, history.logged[-1]))
        versions.logged = history.logged
        assert versions.places(history.logged[0]).tolist() == true_places(first[1], last[1])


def test_old_tokens_find_their_rows_in_a_fresh_project(history, case):
    (first, *_), stored = case
    history.path.write_bytes(b"")
    history.logged = []
    versions = history.open(read(history, first))
    assert [versions.find(int(token[1:], 16)) for token in stored["tokens"]] == list(ANSWERED)


def test_the_keys_of_an_old_pickle_fit_an_upgraded_project(history, case):
    (first, _, last), _ = case
    history.open(read(history, last))
    with closing(Database(history.path)) as database:
        bundles, version = Bundles(database), history.logged[0]
        names = {part: f"{part}/{version}" for part in ("rows", "texts")}
        pickled = {part: bundles.get(name) for part, name in names.items() if name in bundles}
        versions = Versions(database, Identity.from_bundles(pickled))
        versions.logged = history.logged
        assert versions.present == version
        assert versions.places(history.logged[-1]).tolist() == true_places(last[1], first[1])

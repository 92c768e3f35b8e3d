"""Changed bytes in a project give the right answers or a clear error, and never wrong ones."""

import os
import random
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

from scal.store.database import BadProjectFile, Database
from scal.store.memos import Memos
from scal.store.project_file import stored_answers

ROUNDS = 5 * int(os.environ.get("SCAL_FUZZ_ROUNDS", "40"))
SETTINGS = {"method": "kscc", "n_init": 1}
MEMO = {"rows": [5, 6], "sheet": "questions.csv"}


@pytest.fixture
def reopen(opened, X):
    """Opens a project that has two answers and a memo."""

    def reopen():
        return opened(X, SETTINGS, ids={"name": [f"item{row}" for row in range(len(X))]})

    with reopen() as project:
        project.teach([0, 1], ["a", "b"])
        Memos(project.store.database, "sheet").write({"for ann": MEMO})
    return reopen


def test_random_damage(reopen, path):
    content, answers, rng, n_opened = path.read_bytes(), stored_answers(path), random.Random(0), 0
    used = [at for at, byte in enumerate(content) if byte]
    for _ in range(ROUNDS):
        damaged = bytearray(content)
        for at in rng.sample(used, 2):
            damaged[at] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        with suppress(BadProjectFile):
            for found, right in zip(stored_answers(path), answers, strict=True):
                assert found in (right, right._replace(ids={}, numbers={}))
            with reopen() as project:
                assert project.answers == {0: "a", 1: "b"}
                assert Memos(project.store.database, "sheet").read() in ({}, {"for ann": MEMO})
                n_opened += 1
    assert 0 < n_opened < ROUNDS


def test_a_changed_identifier_is_not_exported_and_is_repaired(reopen, path, capsys):
    path.write_bytes(path.read_bytes().replace(b"item1", b"item7"))
    assert [answer.ids for answer in stored_answers(path)] == [{"name": "item0"}, {}]
    assert "identifiers of 1 answer" in capsys.readouterr().err
    reopen().close()
    assert stored_answers(path)[1].ids == {"name": "item1"}


def test_a_changed_memo_is_passed_over(reopen, path):
    path.write_bytes(path.read_bytes().replace(b"[5, 6]", b"[5, 7]"))
    with closing(Database(path)) as database:
        assert Memos(database, "sheet").read() == {}


def test_format_2_is_read_and_upgraded(reopen, path):
    answers = stored_answers(path)
    with closing(sqlite3.connect(path)) as database:
        for column in ("checksum", "numbers", "token"):
            database.execute(f"ALTER TABLE identifiers DROP {column}")
        database.execute("PRAGMA user_version = 2")
    assert stored_answers(path) == answers
    with reopen() as project:
        assert project.store.database.format() == 4
    assert stored_answers(path) == answers


def test_a_memo_may_be_named_after_any_file(reopen):
    memos = Memos(reopen().store.database, "other")
    memos.write({"at caf\udce9.csv": MEMO})
    assert list(memos.read().values()) == [MEMO]
    memos.write({"at caf\udce9.csv": None})
    assert memos.read() == {}


@pytest.mark.skipif(sys.platform == "win32", reason="the limit is that on Unix")
def test_a_path_too_long_for_sqlite_is_not_called_read_only(reopen, path):
    (folder := Path(path.parent, *["folder" * 10] * 9)).mkdir(parents=True)
    with pytest.raises(OSError, match="paths of up to 504 bytes"):
        stored_answers(path.rename(folder / path.name))

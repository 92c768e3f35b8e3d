"""An interrupted migration leaves the whole old file or the whole new one."""

import os
import random
import signal
import sqlite3
import time
from contextlib import closing, suppress
from functools import partial

import pytest
from old_projects import KINDS, OldProject, forked, in_child, needs_fork

from scal.job import Project
from scal.store.project_file import stored_answers

pytestmark = needs_fork

OLD_FORMAT, NEW_FORMAT = 1, 4


def contents(path):
    """The file's format and all its SQL, once SQLite has rolled back any unfinished write."""
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return database.execute("PRAGMA user_version").fetchone()[0], list(database.iterdump())


class Migration:
    """An old project that can be migrated again and again."""

    def __init__(self, old):
        self.old, self.dataset = old, old.read()
        self._bytes, self._contents = old.path.read_bytes(), contents(old.path)
        self.run()
        self.new_size, self._new_answers = old.path.stat().st_size, stored_answers(old.path)
        old.path.write_bytes(self._bytes)

    def run(self):
        Project.open(self.old.path, self.dataset, create=False).close()

    def check_and_reset(self):
        """Checks that the file is whole, puts the old one back, and returns the format it had."""
        version, _ = found = contents(self.old.path)
        if version == OLD_FORMAT:
            assert found == self._contents
        else:
            assert (version, stored_answers(self.old.path)) == (NEW_FORMAT, self._new_answers)
        self.old.check_opens(self.dataset)
        self.old.path.write_bytes(self._bytes)
        return version


@pytest.fixture(params=KINDS)
def migration(request, tmp_path):
    return Migration(OldProject.copied(request.param, tmp_path))


def test_kills_at_random_moments(migration):
    began = time.perf_counter()
    assert in_child(migration.run) == 0
    seconds, moments = time.perf_counter() - began, random.Random(0)
    assert migration.check_and_reset() == NEW_FORMAT
    for _ in range(10):
        child = forked(migration.run)
        time.sleep(moments.uniform(0, seconds))
        child.kill()
        child.join()
        migration.check_and_reset()


def test_a_kill_before_each_statement_that_writes(migration):
    def run_until(n_writes):
        connect, writes = sqlite3.connect, []

        def count(statement):
            if not statement.lstrip().upper().startswith(("SELECT", "PRAGMA")):
                writes.append(statement)
            if len(writes) > n_writes:
                os.kill(os.getpid(), signal.SIGKILL)

        def traced(*arguments, **options):
            database = connect(*arguments, **options)
            database.set_trace_callback(count)
            return database

        sqlite3.connect = traced
        migration.run()

    formats = []
    while (code := in_child(partial(run_until, len(formats)))) == -signal.SIGKILL:
        formats.append(migration.check_and_reset())
    assert (code, formats[0], migration.check_and_reset()) == (0, OLD_FORMAT, NEW_FORMAT)


def test_a_full_disk(migration):
    import resource

    def run_within(n_bytes):
        resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, n_bytes))
        with suppress(OSError):
            migration.run()

    formats = set()
    for n_bytes in [*range(0, migration.new_size, 8192), 4 * migration.new_size]:
        assert in_child(partial(run_within, n_bytes)) == 0
        formats.add(migration.check_and_reset())
    assert formats == {OLD_FORMAT, NEW_FORMAT}

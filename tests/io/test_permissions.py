import os
import stat
import tempfile
from pathlib import Path

import pytest

from scal.io.permissions import shared_mode
from scal.io.writing import write_table

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")


@pytest.fixture
def data():
    """A file that everyone can reach, which nothing under pytest's own `tmp_path` is."""
    umask = os.umask(0o022)
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        (file := Path(folder, "data.csv")).touch()
        yield file
    os.umask(umask)


def give_another_group(file):
    groups = {12345} if os.geteuid() == 0 else set(os.getgroups()) - {file.stat().st_gid}
    if not groups:
        pytest.skip("needs a second group")
    os.chown(file, -1, groups.pop())


def access(file):
    return stat.S_IMODE(file.stat().st_mode), file.stat().st_gid


@pytest.mark.parametrize(
    ("file", "folder", "shared"),
    [
        (0o644, 0o755, 0o666),
        (0o644, 0o711, 0o666),
        (0o640, 0o755, 0o660),
        (0o644, 0o750, 0o660),
        (0o400, 0o755, 0o600),
        (0o604, 0o755, 0o600),
        (0o644, 0o700, 0o600),
    ],
)
def test_only_those_who_can_read_the_data_are_let_in(data, file, folder, shared):
    data.chmod(file)
    data.parent.chmod(folder)
    assert shared_mode([data]) == shared


def test_unknown_sources_and_those_of_two_groups_stay_private(data):
    (other := data.with_name("other.csv")).touch(0o640)
    assert shared_mode([]) == shared_mode([data.with_name("gone")]) == 0o600
    assert shared_mode([data, other]) == 0o660
    data.chmod(0o640)
    give_another_group(other)
    assert shared_mode([data, other]) == 0o600


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o644])
def test_a_new_table_is_as_private_as_its_data(data, mode):
    data.chmod(mode)
    write_table({"a": [1]}, output := data.with_name("labels.csv"), protect=[data])
    assert access(output) == access(data)


def test_a_table_gets_its_data_s_group_and_keeps_it_when_replaced(data):
    data.chmod(0o640)
    give_another_group(data)
    write_table({"a": [1]}, output := data.with_name("labels.csv"), protect=[data])
    assert access(output) == access(data)
    write_table({"a": [2]}, output)
    assert access(output) == access(data)

"""Limits on the size of input, checked against the memory that this process may take."""

import os
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

MAX_BYTES = 16 * 2**30
"""The most that one matrix, or the contents of one compressed file, may take."""
MAX_FILES = 2_000_000
# Real data seldom compresses 50 to 1, while a zip bomb reaches about 1000 to 1.
# Contents of up to ANY_PACKING_BYTES are harmless at any ratio.
MAX_PACKING, ANY_PACKING_BYTES = 250, 256 * 2**20


def check_memory(n_bytes: int, what: str) -> None:
    """Refuses `what` if it needs more than the limit, or than this machine has."""
    needs = f"{what} would take {_size(n_bytes)} of memory"
    if n_bytes > MAX_BYTES:
        raise ValueError(f"{needs}, and the limit is {_size(MAX_BYTES)}")
    if n_bytes > (memory := machine_memory()):
        raise ValueError(f"{needs}, and this machine has {_size(memory)}")
    if n_bytes > (left := address_space()):
        raise ValueError(f"{needs}, and this process's limit (ulimit -v) leaves {_size(left)}")


def check_unpacked(path: Path, n_bytes: int) -> None:
    """Refuses a compressed file that unpacks to `n_bytes`, if that is too much for its size."""
    unpacks = f"{path} unpacks to {_size(n_bytes)}"
    if n_bytes > MAX_BYTES:
        raise ValueError(f"{unpacks}, and the limit is {_size(MAX_BYTES)}")
    if n_bytes > max(ANY_PACKING_BYTES, MAX_PACKING * path.stat().st_size):
        raise ValueError(
            f"{unpacks}, over the limit of {MAX_PACKING} times its own size: "
            "if it is real data, save it without compression"
        )


def check_archive(path: Path) -> None:
    """Refuses a zip bomb from its directory. `zipfile` never unpacks more than that declares."""
    try:
        with zipfile.ZipFile(path) as archive:
            n_bytes = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise ValueError(f"{path} is damaged, or is no {path.suffix} file ({error})") from error
    check_unpacked(path, n_bytes)


def _size(n_bytes: int) -> str:
    return f"{n_bytes / 2**30:,.1f} GiB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:,.0f} MiB"


_PROCESS_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_PROCESS_PAGES = Path("/proc/self/statm")


@cache
def machine_memory() -> int:
    """What the machine has, or less in a container or a scheduler's job."""
    sizes = [sys.maxsize]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _control_group_limits():
        with suppress(ValueError, OSError):
            sizes.append(int(file.read_text()))
    return min(size for size in sizes if size > 0)


def address_space() -> int:
    """What `ulimit -v` leaves for data. Only Linux enforces that."""
    if sys.platform != "linux":
        return sys.maxsize
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return sys.maxsize if limit == resource.RLIM_INFINITY else max(limit - _taken_by_libraries(), 0)


@cache  # Measured once, or a table that is half read would count against itself.
def _taken_by_libraries() -> int:
    with suppress(OSError):
        return int(_PROCESS_PAGES.read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def _control_group_limits() -> Iterator[Path]:
    """The files that may hold a control group's limit on memory.

    A limit may be set on the process's own group or on any above it, in either version.
    """
    lines = ["::/"]
    with suppress(OSError):
        lines += _PROCESS_GROUPS.read_text().splitlines()
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers in ("", "memory"):
            innermost = PurePosixPath(name.lstrip("/"))
            for group in (innermost, *innermost.parents):
                yield _GROUPS / group / "memory.max"
                yield _GROUPS / "memory" / group / "memory.limit_in_bytes"

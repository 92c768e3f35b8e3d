"""How much memory this process may take."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_OWN_PAGES = Path("/proc/self/statm")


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
        return int(_OWN_PAGES.read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def _control_group_limits() -> Iterator[Path]:
    """A limit may be set on the process's own group or on any above it, in either version."""
    lines = ["::/"]
    with suppress(OSError):
        lines += _OWN_GROUPS.read_text().splitlines()
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers in ("", "memory"):
            own = PurePosixPath(name.lstrip("/"))
            for group in (own, *own.parents):
                yield _GROUPS / group / "memory.max"
                yield _GROUPS / "memory" / group / "memory.limit_in_bytes"

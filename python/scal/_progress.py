"""Progress of long work: bars on a terminal's standard error, and reports to a listener."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Protocol

from scal._text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

Listener = Callable[[str, int, int | None], None]
"""Takes the description of the work, the steps done, and their total if it is known."""


class Advance(Protocol):
    """The function that moves a progress bar on by some steps."""

    def __call__(self, steps: int = 1, /) -> None: ...


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_is_silenced = ContextVar("is_silenced", default=False)
_enclosing: ContextVar[Advance | None] = ContextVar("enclosing", default=None)
# A terminal has room for one live display, so all bars that are open at a time share it.
_display: "Progress | None" = None
_display_lock = threading.Lock()


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Tells `listener` of all progress that this thread starts while the block runs."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """Shows none of this thread's progress, for a worker that may share another's terminal."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


@contextmanager
def progress(
    description: str, total: int | None = None, *, is_slow: bool = False
) -> Iterator[Advance]:
    """Shows a bar while the block runs, and yields the function that advances it.

    Where there is no terminal to draw on, only slow work is mentioned, in one plain line.
    """
    listener, enclosing, done = _listener.get(), _enclosing.get(), 0
    with _bar(description, total, is_slow) as show:

        def advance(steps: int = 1) -> None:
            nonlocal done
            done += steps
            show(done)
            if listener:
                listener(description, done, total)

        advance(0)
        token = _enclosing.set(advance)
        try:
            yield advance
        finally:
            _enclosing.reset(token)
    if enclosing:  # The listener hears that the outer work goes on.
        enclosing(0)


def announce(message: str) -> None:
    """Prints one line on standard error, above any bars."""
    if sys.stderr is not None:
        print(printable(message), file=sys.stderr, flush=True)


@functools.cache
def announce_once(message: str) -> None:
    """Like `announce`, but a message that this process has printed is not printed again."""
    announce(message)


@contextmanager
def _bar(description: str, total: int | None, is_slow: bool) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    global _display
    console = Console(stderr=True)
    if _is_silenced.get() or not console.is_terminal:
        if is_slow and not _is_silenced.get():
            announce(f"{description}...")
        yield lambda done: None
        return
    with _display_lock:
        if _display is None:
            title = TextColumn("{task.description}", markup=False)
            columns = (title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
            _display = Progress(*columns, console=console, transient=True, redirect_stdout=False)
            _display.start()
        display, task = _display, _display.add_task(printable(description), total=total)
    try:
        yield lambda done: display.update(task, completed=done)
    finally:
        with _display_lock:
            if len(display.tasks) == 1:
                display.stop()
                _display = None
            display.remove_task(task)

"""The life of the labelling page, for `scal label`, `scal demo --page` and `scal.label` alike."""

import os
import sys
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from threading import Event, Timer
from typing import NamedTuple

from scal._progress import listening, progress
from scal._text import counted
from scal.io.pictures import PictureShape
from scal.job import Project
from scal.web.app import ServerState
from scal.web.pictures import Pictures
from scal.web.server import serving
from scal.web.shared_project import SharedProject

# The delay lets a mistyped command fail before a browser tab opens.
SECONDS_BEFORE_BROWSER = 1.0


class Page(NamedTuple):
    """A running labelling page: its address, and the project that it shows."""

    url: str
    project: Project


@contextmanager
def open_page(
    title: str,
    open_project: Callable[[], AbstractContextManager[Project]],
    *,
    shape: tuple[int, int] | None = None,
    target: float | None = None,
    port: int | None = None,
    browser: bool = True,
) -> Iterator[Page]:
    """Prints the address at once, and shows there how far `open_project` has come."""
    state = ServerState(f"Reading {title}")
    # The project is opened after the server starts, but must outlive its last request.
    with ExitStack() as cleanup, serving(state, port) as url:
        print(f"Label at {url}", flush=True)
        if browser and _has_display():
            opener = Timer(SECONDS_BEFORE_BROWSER, webbrowser.open, [url])
            opener.daemon = True
            opener.start()
            cleanup.callback(opener.cancel)
        with listening(state.show_progress):
            project = cleanup.enter_context(open_project())
            dataset = project.dataset
            pictures = Pictures(dataset, PictureShape.checked(*shape, dataset) if shape else None)
            with progress(f"Finding the clusters in {counted(len(dataset.rows), 'row')}"):
                project.encoding.encode_sample()
                shared = SharedProject(project, title, pictures, target)
        cleanup.callback(shared.close)
        state.project = shared
        try:
            yield Page(url, project)
        finally:  # A request that waits for all rows must end before the server can.
            project.encoding.stop()


def wait_for_interrupt(say_ready: Callable[[], object], stopped: Event | None = None) -> None:
    """Returns on Ctrl-C, even one that follows the message at once, or when `stopped` is set."""
    stopped = stopped or Event()
    with suppress(KeyboardInterrupt):
        say_ready()
        while not stopped.wait(0.5):  # On Windows, Ctrl-C does not end a wait.
            pass


def _has_display() -> bool:
    """Without a display, Python would start a text browser, which cannot run the page."""
    return sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    )

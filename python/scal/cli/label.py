"""`scal label`."""

import os
import re
import sys
import time
from contextlib import ExitStack, suppress
from threading import Timer
from typing import TYPE_CHECKING, Annotated

from typer import Option

from scal._defaults import DEFAULT_TARGET
from scal._progress import listening, progress
from scal._text import counted
from scal.cli.messages import note, say
from scal.cli.options import Data, Learning, Target

if TYPE_CHECKING:
    from scal.io.dataset import Dataset
    from scal.io.pictures import PictureShape

# The delay lets a mistyped command fail before a browser tab opens.
SECONDS_BEFORE_BROWSER = 1.0


def label(
    source: Data,
    learning: Learning,
    terminal: Annotated[bool, Option("--terminal", help="Ask here, and not in a browser.")] = False,
    shape: Annotated[
        str | None,
        Option(metavar="HxW", help="Show rows as pictures of this height and width, as in 32x32."),
    ] = None,
    port: Annotated[
        int | None, Option(min=1, max=65535, metavar="N", help="By default, any free port.")
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the page's address.")
    ] = False,
    target: Target = DEFAULT_TARGET,
) -> None:
    """Answer questions in the browser or the terminal."""
    size = _parsed_shape(shape) if shape is not None else None
    if terminal:
        _in_terminal(source, learning, size, target)
    else:
        _in_page(source, learning, size, target, port, browse=not no_browser and _has_display())


def _in_terminal(
    source: Data, learning: Learning, size: tuple[int, int] | None, target: float
) -> None:
    from scal.cli.loading import open_project, read_input
    from scal.cli.terminal.run import ask

    with open_project(read_input(source, learning), learning) as project:
        ask(project, _shape(size, source, project.dataset), target)


def _in_page(
    source: Data,
    learning: Learning,
    size: tuple[int, int] | None,
    target: float,
    port: int | None,
    browse: bool,
) -> None:
    import webbrowser

    from scal.cli.loading import check_data_exists, open_project, read_input
    from scal.web.app import ServerState
    from scal.web.pictures import Pictures
    from scal.web.server import serving
    from scal.web.shared_project import SharedProject

    check_data_exists(source)  # Fail before an address is printed.
    title = source.data.expanduser().resolve().name
    server_state = ServerState(f"Reading {title}")
    # The project is opened after the server starts, but must outlive its last request.
    with ExitStack() as cleanup, serving(server_state, port) as address:
        say(f"Label at {address}")
        sys.stdout.flush()
        if browse:
            opener = Timer(SECONDS_BEFORE_BROWSER, webbrowser.open, [address])
            opener.daemon = True
            opener.start()
            cleanup.callback(opener.cancel)
        cleanup.enter_context(listening(server_state.show_progress))
        project = cleanup.enter_context(open_project(read_input(source, learning), learning))
        pictures = Pictures(project.dataset, _shape(size, source, project.dataset))
        with progress(f"Finding the clusters in {counted(len(project.dataset.rows), 'row')}"):
            server_state.project = SharedProject(project, title, pictures, target)
        with suppress(KeyboardInterrupt):
            note("Ready. Every answer is saved as you give it. Ctrl-C stops.")
            while True:
                time.sleep(60)
        note(f"Stopped, with {counted(len(project.answers), 'answer')} in {project.path}.")


def _has_display() -> bool:
    """Without a display, Python would start a text browser, which cannot run the page."""
    return sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    )


def _parsed_shape(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([1-9][0-9]*) *[x×] *([1-9][0-9]*)", text.strip().lower())):
        raise ValueError(f"--shape takes a height and a width, such as 32x32, not {text!r}")
    return int(found[1]), int(found[2])


def _shape(size: tuple[int, int] | None, source: Data, dataset: "Dataset") -> "PictureShape | None":
    from scal.io.pictures import PictureShape

    return PictureShape.checked(*size, dataset, source.data.expanduser()) if size else None

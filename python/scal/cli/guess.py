"""`scal guess`."""

from typing import Annotated

from typer import BadParameter, Option

from scal._defaults import GUESSES, MAX_REPLY_TOKENS, REQUESTS_AT_ONCE, SECONDS_FOR_A_REPLY
from scal._progress import progress
from scal.cli.messages import note, say
from scal.cli.options import Data, Learning

_ALL = 2**62


def _count(given: str | int) -> int:
    if str(given).lower() == "all":
        return _ALL
    if not (str(given).isdecimal() and int(given) > 0):
        raise BadParameter(f"give a number of rows, or all, not {given!r}")
    return min(int(given), _ALL)


def guess(
    source: Data,
    learning: Learning,
    url: Annotated[
        str | None,
        Option(
            "--url",
            metavar="URL",
            help="A server that speaks the OpenAI chat protocol. Any key is taken from "
            "SCAL_API_KEY. Without one, photos are named on this machine.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="The server's model, or for photos a SigLIP model or folder."),
    ] = None,
    number: Annotated[
        int,
        Option("--number", "-n", parser=_count, metavar="N|all", help="The most rows to pay for."),
    ] = GUESSES,
    show_prompt: Annotated[
        bool, Option("--show-prompt", help="Print one row's prompt, and send nothing.")
    ] = False,
    examples: Annotated[
        int | None,
        Option(min=0, metavar="N", help="Answered rows in each prompt. By default 6, or 2 photos."),
    ] = None,
    parallel: Annotated[
        int, Option(min=1, max=256, metavar="N", help="Requests at a time.")
    ] = REQUESTS_AT_ONCE,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="For each reply.")
    ] = SECONDS_FOR_A_REPLY,
    max_tokens: Annotated[
        int, Option(min=1, metavar="N", help="Of each reply, with any reasoning.")
    ] = MAX_REPLY_TOKENS,
) -> None:
    """Get guesses to start from, from a language model or a model for photos."""
    from scal import _checks
    from scal.cli.loading import command_line, open_project, read_input
    from scal.job.guessing import Asker, Service, photo_source

    if url is not None and not model and not show_prompt:
        raise ValueError("--url needs --model NAME, the name by which the server knows its model")
    service = None if url is None else Service(url, model or "", timeout, max_tokens, parallel)
    with open_project(read_input(source, learning), learning) as project:
        with progress("Choosing"):
            name = service.model if service and service.model else photo_source(model)
            asker = Asker(project, name, note, examples)
        if show_prompt:
            say(*asker.prompt().splitlines())
            return
        try:
            if service:
                asker.from_server(service, number)
            else:
                asker.from_photos(model, number, _checks.threads(learning.n_jobs))
        finally:
            if asker.outcome.n_guessed or asker.outcome.n_tokens_read or asker.outcome.faults:
                note(str(asker.outcome))
    if asker.outcome.n_guessed:
        note(f"Guesses may be wrong. To check them, run: {command_line('label', source)}")

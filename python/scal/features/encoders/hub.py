"""Models from the Hugging Face hub, kept in its usual cache.

The hub's client can wait and retry for hours, as the environment tells it to, and cannot be
interrupted. So it runs in a child process, which is ended when nothing arrives.
"""

import os
import subprocess
import sys
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Literal

from scal._extras import if_imported
from scal._progress import Advance, announce_once, progress
from scal._text import listed
from scal.features.encoders.protocol import Refused, Unavailable

SECONDS_TO_ANSWER = 6.0
SECONDS_TO_RESUME = 15.0
_SECONDS_TO_START = 60.0
_SECONDS_TO_CLEAN_UP = 1.0
_POLL_SECONDS = 0.1
_OFFLINE = "HF_HUB_OFFLINE or TRANSFORMERS_OFFLINE is set"
_DOWNLOADER = Path(__file__).with_name("downloader.py")


def fetch(name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Path:
    """The folder that holds these files of a model. If all are on disk, the hub is not asked."""
    reason, asked = None, set[str]()
    # A download moves the cache on to the model's newest commit, which lacks the files that were
    # fetched under an older one. Those take a second round.
    while not reason and (wanted := _absent(name, optional, required, but=asked)):
        reason = _download(name, wanted)
        asked.update(wanted)
    if missing := _absent(name, required):
        raise (Unavailable if reason else Refused)(
            f"could not fetch {name} ({reason or f'the hub refused its {missing[0]}'}): to "
            f"supply it, run `hf download {name} --local-dir FOLDER` where that works, "
            "and give that folder as the encoder (--encoder FOLDER)"
        )
    for file in required:
        if not isinstance(path := _cached(name, file), Path):
            raise ValueError(f"{name} is no usable model: it has no {file}")
    if reason and (lacking := _absent(name, optional)):
        announce_once(
            f"Could not fetch {listed(lacking)} of {name} ({reason}). Going on with default "
            "settings, so the vectors may change once they are fetched."
        )
    return Path(str(path)).parent


def is_on_disk(name: str, files: Sequence[str]) -> bool:
    return all(isinstance(_cached(name, file), Path) for file in files)


def _absent(name: str, *lists: Sequence[str], but: Collection[str] = ()) -> list[str]:
    return [file for file in chain(*lists) if file not in but and _cached(name, file) is None]


def _cached(name: str, file: str) -> Path | Literal[False] | None:
    """The file's path, or False if the hub is known not to have it, or else None.

    This reads the cache's documented layout, as the client's function for it loads an HTTP library.
    """
    folder, commit = _model_folder(name), "main"
    with suppress(OSError):
        commit = (folder / "refs" / "main").read_text()
    with suppress(OSError):  # A cache that may not be read counts as empty.
        if (folder / ".no_exist" / commit / file).is_file():
            return False
        if (path := folder / "snapshots" / commit / file).is_file():
            return path
    return None


def _model_folder(name: str) -> Path:
    return cache_folder() / f"models--{name.replace('/', '--')}"


def cache_folder() -> Path:
    """Where the hub's client keeps models. It is not loaded just to be asked."""
    if place := if_imported("huggingface_hub.constants", "HF_HUB_CACHE"):
        return Path(place)
    home = os.getenv("HF_HOME", f"{os.getenv('XDG_CACHE_HOME', '~/.cache')}/huggingface")
    place = os.getenv("HF_HUB_CACHE", os.getenv("HUGGINGFACE_HUB_CACHE", f"{home}/hub"))
    return Path(os.path.expandvars(place)).expanduser()


def _download(name: str, files: list[str]) -> str | None:
    """Fetches the files into the cache. Returns the reason if it failed."""
    from huggingface_hub import constants

    if constants.HF_HUB_OFFLINE:
        return _OFFLINE
    patience, heard_at = _SECONDS_TO_START, time.monotonic()
    advance: Advance | None = None
    largest, n_shown = dict[str, int](), 0
    with _downloader(name, files) as reports, ExitStack() as bar:
        while time.monotonic() - heard_at < patience:
            with suppress(Empty):
                event, _, detail = reports.get(timeout=_POLL_SECONDS).strip().partition(" ")
                if event in ("done", "failed"):
                    return detail or None
                if event == "size" and not advance:
                    title = f"Downloading {name} ({int(detail) / 1e6:,.0f} MB)"
                    advance = bar.enter_context(progress(title, int(detail), is_slow=True))
                patience = SECONDS_TO_ANSWER if event == "started" else SECONDS_TO_RESUME
                heard_at = time.monotonic()
            # A download that keeps starting again gets no further, and counts as stalled.
            for file, size in _unfinished(name).items():
                if size > largest.setdefault(file, size):
                    largest[file], heard_at = size, time.monotonic()
                    if advance and size > n_shown:
                        advance(size - n_shown)
                        n_shown = size
    return "the download stalled" if advance else "the hub did not answer"


def _unfinished(name: str) -> dict[str, int]:
    """The sizes of the files that our child is fetching, or is waiting for another to fetch."""
    folder = _model_folder(name) / "blobs"
    with suppress(OSError):  # The file was finished just now.
        return {file.name: file.stat().st_size for file in folder.glob("*.incomplete")}
    return {}


@contextmanager
def _downloader(name: str, files: list[str]) -> Iterator[SimpleQueue[str]]:
    """Runs the child process for the length of the block, and yields the lines that it prints."""
    settings = {
        "HF_HUB_CACHE": str(cache_folder()),
        "HF_HUB_DISABLE_TELEMETRY": "1",
        "HF_HUB_DISABLE_XET": "1",  # Xet writes in bursts, which would look like stalls.
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    reports = SimpleQueue[str]()
    child = subprocess.Popen(
        [sys.executable, "-P", _DOWNLOADER, name, *files],
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        errors="replace",
    )

    def relay() -> None:
        for line in child.stdout or ():
            reports.put(line)
        reports.put("failed the download stopped")

    with child:
        (reader := Thread(target=relay, daemon=True)).start()
        try:
            yield reports
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_SECONDS_TO_CLEAN_UP)
            child.kill()
            reader.join()

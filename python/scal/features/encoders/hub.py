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

from huggingface_hub import constants, try_to_load_from_cache

from scal._progress import Advance, announce_once, progress
from scal._text import listed
from scal.features.encoders.errors import Refused, Unavailable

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
        reason = _OFFLINE if constants.HF_HUB_OFFLINE else _download(name, wanted)
        asked.update(wanted)
    if missing := _absent(name, required):
        raise (Unavailable if reason else Refused)(
            f"could not fetch {name} ({reason or f'the hub refused its {missing[0]}'}): to "
            f"supply it, run `hf download {name} --local-dir FOLDER` where that works, "
            "and give that folder as the encoder (--encoder FOLDER)"
        )
    for file in required:
        if not isinstance(path := _cached(name, file), str):
            raise ValueError(f"{name} is no usable model: it has no {file}")
    if reason and (lacking := _absent(name, optional)):
        announce_once(
            f"Could not fetch {listed(lacking)} of {name} ({reason}). Going on with default "
            "settings, so the vectors may change once they are fetched."
        )
    return Path(str(path)).parent


def _absent(name: str, *lists: Sequence[str], but: Collection[str] = ()) -> list[str]:
    return [file for file in chain(*lists) if file not in but and _cached(name, file) is None]


def _cached(name: str, file: str) -> object:
    """The file's path, or a marker if the hub is known not to have it, or else None."""
    return try_to_load_from_cache(name, file, cache_dir=constants.HF_HUB_CACHE)


def _download(name: str, files: list[str]) -> str | None:
    """Returns the reason if it failed."""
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
    folder = Path(constants.HF_HUB_CACHE, "models--" + name.replace("/", "--"), "blobs")
    with suppress(OSError):  # The file was finished just now.
        return {file.name: file.stat().st_size for file in folder.glob("*.incomplete")}
    return {}


@contextmanager
def _downloader(name: str, files: list[str]) -> Iterator[SimpleQueue[str]]:
    """Runs the child process for the length of the block, and yields the lines that it prints."""
    settings = {
        "HF_HUB_CACHE": str(constants.HF_HUB_CACHE),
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

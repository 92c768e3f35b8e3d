"""The script that `hub` runs: it downloads a model's files, and prints a line for each event."""

import signal
import sys
from contextlib import suppress

from huggingface_hub import constants, get_hf_file_metadata, hf_hub_download, hf_hub_url
from huggingface_hub.errors import EntryNotFoundError, HfHubHTTPError

_REFUSALS = (401, 403, 404)


def download(name: str, files: list[str]) -> None:
    for file in files:
        try:
            # Unlike the download, this request fails at once, without retries.
            size = get_hf_file_metadata(hf_hub_url(name, file), timeout=None).size
            report(f"size {size}" if size and file.endswith(".safetensors") else "answered")
            hf_hub_download(name, file)
        except HfHubHTTPError as error:
            if error.response.status_code not in _REFUSALS:
                raise
            report("refused")  # The caller knows whether it can do without the file.
            if isinstance(error, EntryNotFoundError):
                with suppress(EntryNotFoundError):  # This notes in the cache that there is none.
                    hf_hub_download(name, file)


def report(line: str) -> None:
    print(line, flush=True)


def reason(error: Exception) -> str:
    if isinstance(error, HfHubHTTPError):
        return f"the hub answered with status {error.response.status_code}"
    first_line = str(getattr(error, "strerror", None) or error).partition("\n")[0]
    return first_line or type(error).__name__


if __name__ == "__main__":
    # Ending by an exception lets the client remove its unfinished file.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    # The default of 10 MB would make a slow connection look stalled.
    constants.DOWNLOAD_CHUNK_SIZE = 2**16
    report("started")
    try:
        download(sys.argv[1], sys.argv[2:])
    except Exception as error:  # Whatever went wrong, the user is told and scal goes on.
        report(f"failed {reason(error)}")
    else:
        report("done")

"""The script that `hub` runs: it downloads a model's files, and prints a line for each event."""

import errno
import hashlib
import re
import shutil
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from huggingface_hub import constants, get_hf_file_metadata, get_token, hf_hub_download, hf_hub_url
from huggingface_hub.errors import EntryNotFoundError, FileMetadataError, HfHubHTTPError

_REFUSALS = (401, 403, 404)
_PASSING_FAULTS = (408, 429, 500, 502, 503, 504)
# By name, as the classes are those of whichever HTTP library the client uses.
_BROKEN_CONNECTIONS, _PROXY_REFUSAL = ("RemoteProtocolError", "ReadError"), "ProxyError"
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.ENOTDIR)
_PAUSES_SECONDS = (0.3, 1.0)
_ORPHAN_SECONDS = 60  # The parent gives up sooner, unless it has been killed.
_SHA256 = re.compile("[0-9a-f]{64}")


def download(name: str, file: str) -> None:
    try:
        download_with_retries(name, file)
    except HfHubHTTPError as error:
        status = error.response.status_code
        if status == 401 and get_token():
            raise OSError("the hub refused your token: renew it, or unset HF_TOKEN") from None
        if status not in _REFUSALS:
            raise
        report("refused")  # The caller knows whether it can do without the file.
        if isinstance(error, EntryNotFoundError):
            with suppress(EntryNotFoundError):  # This notes in the cache that there is none.
                hf_hub_download(name, file)


def download_with_retries(name: str, file: str) -> None:
    """Downloads one file, and tries again after a passing fault.

    The client gives up at a server's error and, in older releases, at a broken connection.
    """
    for pause in _PAUSES_SECONDS:
        try:
            return download_once(name, file)
        except Exception as error:
            if not may_pass(error):
                raise
            time.sleep(pause)
    return download_once(name, file)


def may_pass(error: Exception) -> bool:
    if isinstance(error, HfHubHTTPError):
        return error.response.status_code in _PASSING_FAULTS
    return type(error).__name__ in _BROKEN_CONNECTIONS


def download_once(name: str, file: str) -> None:
    # Unlike the download, this request fails at once where there is no network.
    metadata = get_hf_file_metadata(hf_hub_url(name, file), timeout=_ORPHAN_SECONDS)
    size, checksum = metadata.size or 0, metadata.etag or ""
    check_room(size)
    report(f"size {size}" if size and file.endswith(".safetensors") else "answered")
    path = Path(hf_hub_download(name, file))
    # The client checks only the length. A large file's ETag is its SHA-256.
    if _SHA256.fullmatch(checksum):
        with path.open("rb") as stream:
            is_whole = hashlib.file_digest(stream, "sha256").hexdigest() == checksum
        if not is_whole:
            path.resolve().unlink()
            path.unlink(missing_ok=True)
            raise OSError(f"{file} arrived damaged")


def check_room(n_bytes: int) -> None:
    """Refuses a file too large for the disk. The client would only warn, and then fill the disk."""
    (folder := Path(constants.HF_HUB_CACHE)).mkdir(parents=True, exist_ok=True)
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < n_bytes:  # Some network file systems report no sizes.
        raise OSError(errno.ENOSPC, f"it takes {n_bytes / 1e6:,.0f} MB, and the disk is too full")


def report(line: str) -> None:
    print(line, flush=True)


def reason(error: Exception) -> str:
    if isinstance(error, HfHubHTTPError):
        return f"the hub answered with status {error.response.status_code}"
    if isinstance(error.__cause__, FileMetadataError):
        return "the answer was not the hub's: check HF_ENDPOINT, or sign in to the network"
    if isinstance(error, OSError) and error.errno in _DISK_FAULTS:
        place = constants.HF_HUB_CACHE
        return f"cannot write to {place}: {error.strerror}; HF_HOME chooses another folder"
    first_line = str(getattr(error, "strerror", None) or error).partition("\n")[0]
    source = "the proxy answered " if type(error).__name__ == _PROXY_REFUSAL else ""
    return source + (first_line or type(error).__name__)


if __name__ == "__main__":
    # Ending by an exception lets the client remove its unfinished file.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    # The default of 10 MB would make a slow connection look stalled.
    constants.DOWNLOAD_CHUNK_SIZE = 2**16
    report("started")
    try:
        for wanted in sys.argv[2:]:
            download(sys.argv[1], wanted)
    except Exception as error:  # Whatever went wrong, the user is told and scal goes on.
        report(f"failed {reason(error)}")
    else:
        report("done")

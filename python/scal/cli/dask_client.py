"""The connection that `--dask` asks for."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from scal import _checks
from scal._extras import require
from scal._text import listed
from scal.cli.messages import note

_WORKER_BYTES = 2**30
_PACKAGES = ["scal", "pyarrow"]


@contextmanager
def connected(address: str, n_jobs: int | None) -> Iterator[None]:
    """Makes this scheduler Dask's current one. A cluster that was already running is left so."""
    distributed = require("distributed", "dask")
    for name in ("asyncio", "distributed.client"):  # They log tracebacks of what is reported here.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        if address == "local":
            room = max(require("distributed.system", "dask").MEMORY_LIMIT // _WORKER_BYTES, 1)
            cluster = distributed.LocalCluster(
                n_workers=_checks.threads(n_jobs) if n_jobs else min(_checks.threads(None), room),
                # Dask would pause for ever a worker whose model fills most of its limit.
                memory_limit=0,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                # Even with no dashboard, the scheduler would take the port 8787 for HTTP.
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,  # A task's error is reported here, in one line.
            )
            address = stack.enter_context(cluster).scheduler_address
        client = stack.enter_context(distributed.Client(address))
        _check_installed(client)
        if not client.nthreads():
            note(f"Waiting for {address} to have a worker.")
        try:
            yield
        except distributed.KilledWorker:
            raise MemoryError(
                "one piece of the data killed several workers in turn: give them more memory, or "
                "see their logs"
            ) from None
        except CancelledError as error:
            raise ConnectionError(f"the scheduler dropped the work ({error})") from None


def _check_installed(client: Any) -> None:
    """The scheduler unpickles the tasks too, and its own error would not name the cause."""
    packages = _PACKAGES

    def absent() -> list[str]:  # A nested function is sent whole, and so runs without scal.
        return [name for name in packages if not find_spec(name)]

    found = {
        "the scheduler": client.run_on_scheduler(absent),
        **client.run(absent, on_error="ignore"),
    }
    for place, names in found.items():
        if names:
            raise ImportError(f"{place} lacks {listed(names)}: install the same there as here")

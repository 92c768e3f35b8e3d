"""Uvicorn on a loopback port, in a thread, so that start-up and Ctrl-C stay with the caller."""

import secrets
import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import uvicorn

from scal.web.app import ServerState, application

HOST = "127.0.0.1"
SECONDS_TO_FINISH = 5


@contextmanager
def serving(server_state: ServerState, port: int | None = None) -> Iterator[str]:
    """Serves while the block runs, on any free port by default, and yields the page's address."""
    token = secrets.token_urlsafe(18)
    config = uvicorn.Config(
        application(server_state, token),
        lifespan="off",
        ws="none",
        log_level="error",
        log_config=None,  # Its own would close the log files of a program that opens the page.
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=SECONDS_TO_FINISH,
    )
    server = uvicorn.Server(config)
    with _listener(port or 0) as listener, warnings.catch_warnings():
        # Pillow warns of large images that scal allows. Set once, as filters are not thread-safe.
        warnings.filterwarnings("ignore", module=r"PIL\.")
        address = f"http://{HOST}:{listener.getsockname()[1]}/{token}/"
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _listener(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise OSError(
            f"cannot use port {port}, which is taken or reserved: leave out --port for a free one"
        ) from error
    # Otherwise a reply's body waits some 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

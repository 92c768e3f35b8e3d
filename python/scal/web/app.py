"""The routes."""

import json
from dataclasses import dataclass
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from scal._text import printable
from scal.project import Conflict
from scal.web.guards import Guards
from scal.web.pictures import LARGE, SMALL
from scal.web.shared_project import SharedProject
from scal.web.snapshot import Json
from scal.web.steps import StepRequest

STATIC = Path(__file__).with_name("static")
# Not `mimetypes`: it follows the Windows registry, which may call a script plain text.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
DOWNLOADS = {
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
STATUSES = {Conflict: 409, IndexError: 404, ValueError: 400, TypeError: 400, OSError: 500}


@dataclass
class ServerState:
    """The server answers before the project is open. Until then, it reports `stage`."""

    stage: str = "Starting"
    project: SharedProject | None = None

    def show_progress(self, description: str, done: int, total: int | None) -> None:
        self.stage = f"{description}: {done / total:.0%}" if total else description


def application(server_state: ServerState, token: str) -> ASGIApp:
    routes = [
        Route("/", _file),
        Route("/api/status", _status),
        Route("/api/state", _state),
        Route("/api/steps", _step, methods=["POST"]),
        Route("/api/rows/{row:int}", _question),
        Route("/api/rows/{row:int}/picture", _picture),
        Route("/api/gallery/{start:int}", _gallery),
        Route("/api/map", _map),
        Route("/api/labels{suffix}", _labels),
        Route("/{file}", _file),
    ]
    app = Starlette(routes=[Mount(f"/{token}", routes=routes)])
    for kind in STATUSES:
        app.add_exception_handler(kind, _failure)
    app.state.server = server_state
    app.state.files = {file.name: file for file in STATIC.iterdir() if file.suffix in MEDIA_TYPES}
    return Guards(app, token)


def _file(request: Request) -> Response:
    if not (file := request.app.state.files.get(request.path_params.get("file", "index.html"))):
        raise HTTPException(404)
    return Response(file.read_bytes(), media_type=MEDIA_TYPES[file.suffix])


async def _status(request: Request) -> Response:
    server_state = request.app.state.server
    return _json({"ready": server_state.project is not None, "stage": server_state.stage})


def _state(request: Request) -> Response:
    return _json(_project(request).state())


async def _step(request: Request) -> Response:
    try:
        step = StepRequest.parsed(await request.body())
    except ClientDisconnect:  # uvicorn would print a traceback for a tab that was closed
        raise HTTPException(400, "the step was cut short") from None
    return _json(await run_in_threadpool(_project(request).apply, step))


def _question(request: Request) -> Response:
    return _json(_project(request).question(request.path_params["row"]))


def _picture(request: Request) -> Response:
    side = SMALL if "small" in request.query_params else LARGE
    content, media_type = _project(request).pictures.encoded(request.path_params["row"], side)
    # The token is in the address, so a cached picture is never one from another run.
    headers = {"Cache-Control": "private, max-age=3600"}
    return Response(content, media_type=media_type, headers=headers)


def _gallery(request: Request) -> Response:
    name = request.query_params.get("class", "")
    return _json(_project(request).gallery(name, request.path_params["start"]))


def _map(request: Request) -> Response:
    return _json(_project(request).map())


def _labels(request: Request) -> Response:
    if (suffix := request.path_params["suffix"]) not in DOWNLOADS:
        raise HTTPException(404)
    headers = {"Content-Disposition": f'attachment; filename="labels{suffix}"'}
    content = _project(request).labels_file(suffix)
    return Response(content, media_type=DOWNLOADS[suffix], headers=headers)


def _project(request: Request) -> SharedProject:
    server_state: ServerState = request.app.state.server
    if server_state.project is None:
        raise HTTPException(503, "scal is still starting")
    return server_state.project


def _json(content: Json) -> Response:
    """Escapes to ASCII, since a file name may hold surrogates that UTF-8 cannot encode."""
    return Response(json.dumps(content, allow_nan=False), media_type="application/json")


def _failure(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in STATUSES.items() if isinstance(error, kind))
    return PlainTextResponse(printable(error), status)

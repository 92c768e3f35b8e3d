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
from scal.project.project import Conflict
from scal.web.desk import Desk
from scal.web.guards import Guards
from scal.web.pictures import LARGE, SMALL
from scal.web.steps import StepRequest
from scal.web.views import Json

STATIC = Path(__file__).with_name("static")
# Python's own table of types follows the Windows registry, which may call a script plain text.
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
class Site:
    """What is being served: the stage of start-up, until there is a desk."""

    stage: str = "Starting"
    desk: Desk | None = None


def application(site: Site, token: str) -> ASGIApp:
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
    app.state.site = site
    app.state.files = {file.name: file for file in STATIC.iterdir() if file.suffix in MEDIA_TYPES}
    return Guards(app, token)


def _file(request: Request) -> Response:
    if not (file := request.app.state.files.get(request.path_params.get("file", "index.html"))):
        raise HTTPException(404)
    return Response(file.read_bytes(), media_type=MEDIA_TYPES[file.suffix])


async def _status(request: Request) -> Response:
    site = request.app.state.site
    return _json({"ready": site.desk is not None, "stage": site.stage})


def _state(request: Request) -> Response:
    return _json(_desk(request).state())


async def _step(request: Request) -> Response:
    try:
        step = StepRequest.parsed(await request.body())
    except ClientDisconnect:  # uvicorn would print a traceback for a tab that was closed
        raise HTTPException(400, "the step was cut short") from None
    return _json(await run_in_threadpool(_desk(request).take, step))


def _question(request: Request) -> Response:
    return _json(_desk(request).question(request.path_params["row"]))


def _picture(request: Request) -> Response:
    side = SMALL if "small" in request.query_params else LARGE
    content, media_type = _desk(request).pictures.encoded(request.path_params["row"], side)
    # The token is in the address, so another run's row never comes from the cache.
    headers = {"Cache-Control": "private, max-age=3600"}
    return Response(content, media_type=media_type, headers=headers)


def _gallery(request: Request) -> Response:
    name = request.query_params.get("class", "")
    return _json(_desk(request).gallery(name, request.path_params["start"]))


def _map(request: Request) -> Response:
    return _json(_desk(request).map())


def _labels(request: Request) -> Response:
    if (suffix := request.path_params["suffix"]) not in DOWNLOADS:
        raise HTTPException(404)
    headers = {"Content-Disposition": f'attachment; filename="labels{suffix}"'}
    content = _desk(request).labels_file(suffix)
    return Response(content, media_type=DOWNLOADS[suffix], headers=headers)


def _desk(request: Request) -> Desk:
    site: Site = request.app.state.site
    if site.desk is None:
        raise HTTPException(503, "scal is still starting")
    return site.desk


def _json(content: Json) -> Response:
    """As ASCII, since a file's name may hold what UTF-8 cannot."""
    return Response(json.dumps(content, allow_nan=False), media_type="application/json")


def _failure(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in STATUSES.items() if isinstance(error, kind))
    return PlainTextResponse(printable(error), status)

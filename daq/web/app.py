"""The web application: the page's files, the API, and errors as JSON."""

import json
import re
from html import escape
from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from daq.control.service import NotFoundError, SessionService
from daq.control.workstation.service import Workstation
from daq.core.errors import InputError, TankdaqError
from daq.files.formats import FORMATS, export_formats, holds_only_a_table
from daq.recorder.device_input import fault
from daq.web import address, api, bridge, campaigns, downloads, live, progress, setup
from daq.web.guard import Guard
from daq.web.replies import STATIC, error_reply

# Not from `mimetypes`: Windows' registry often calls a script plain text, which browsers refuse.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_STATUS = ((NotFoundError, 404), (InputError, 400), (TankdaqError, 409))


def application(service: SessionService, host: str) -> ASGIApp:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.service, app.state.watchers = service, {}
    app.add_middleware(progress.ProgressMiddleware, app.state.watchers)
    served = (path for path in STATIC.rglob("*") if path.suffix in _TYPES)
    files = {path.relative_to(STATIC).as_posix(): path for path in served}
    files["plotly.min.js"] = _plotly()
    html = _page(files["plotly.min.js"])

    if sets_up := isinstance(service, Workstation):
        app.include_router(setup.router)

    @app.get("/")
    def page(request: Request) -> Response:
        """Return the console's page."""
        return setup.first_page(request, html) if sets_up else HTMLResponse(html)

    @app.get("/static/{name:path}")
    async def file(name: str) -> Response:
        """Return a script, style sheet or picture of the console."""
        if name not in files:
            raise HTTPException(404)
        return FileResponse(files[name], media_type=_TYPES[files[name].suffix])

    for module in (live, progress, bridge, downloads, campaigns, api):
        app.include_router(module.router, prefix="/api")
    for kind in (HTTPException, RequestValidationError, TankdaqError, Exception):
        app.add_exception_handler(kind, _error_reply)
    return Guard(app, host, address.token())


def _plotly() -> Path:
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise TankdaqError("the package plotly is missing; install tankdaq again")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


def _page(plotly: Path) -> str:
    """Return the page's HTML.

    Plotly adds a style sheet for maps, which our policy forbids, unless its id is taken.
    """
    taken = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', plotly.read_bytes())
    placeholders = "".join(
        f'<template id="{element_id.decode()}"></template>' for element_id in taken
    )
    html = (STATIC / "index.html").read_text(encoding="utf-8")
    choices = [
        (name[1:], f"Run table ({format.title})" if holds_only_a_table(name) else format.title)
        for name, format in export_formats("samples", "table").items()
    ]
    tables = " ".join(f"{f.extensions} {f.read_only}" for f in FORMATS if "table" in f.reads)
    html = html.replace("{table extensions}", ",".join(tables.split()))
    html = html.replace("{download formats}", escape(json.dumps(choices)))
    return html.replace("</head>", f"{placeholders}</head>")


async def _error_reply(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return error_reply(error.status_code, error.detail.lower(), error.headers)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return error_reply(400, f"{first['loc'][-1]}: {first['msg'].removeprefix('Input ')}")
    status = next((status for kind, status in _STATUS if isinstance(error, kind)), 500)
    return error_reply(status, fault(error))

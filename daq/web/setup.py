"""The set-up page and its routes, which only `tankdaq console` serves."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

from daq.control.messages import decode
from daq.control.workstation.checks import workstation_status
from daq.control.workstation.commands import execute_setup
from daq.control.workstation.forms import rig_document, table_schema
from daq.control.workstation.service import Workstation
from daq.core.registry import load_internal
from daq.web.address import is_loopback
from daq.web.api import Content
from daq.web.replies import STATIC, reply

router = APIRouter()


def may_set_up(request: Request) -> bool:
    """Whether a request comes from this computer, or other computers are allowed to set up."""
    workstation: Workstation = request.app.state.service
    client, server = request.client, request.scope["server"]
    is_local = client is not None and (is_loopback(client.host) or client.host == server[0])
    return workstation.remote_setup or is_local


def first_page(request: Request, html: str) -> Response:
    """Return the console's page with a link to the set-up, or lead there if nothing is stored."""
    if not may_set_up(request):
        return HTMLResponse(html)
    if not request.app.state.service.store.sessions():
        return RedirectResponse("/setup", 303)
    return HTMLResponse(html.replace("</nav>", '<a href="/setup">Set-up</a></nav>', 1))


async def _workstation(request: Request) -> Workstation:
    if not may_set_up(request):
        raise HTTPException(
            403, "set-up from another computer needs `tankdaq console --remote-setup`"
        )
    workstation: Workstation = request.app.state.service
    return workstation


OwnWorkstation = Annotated[Workstation, Depends(_workstation)]


@router.get("/setup")
async def page() -> Response:
    """Return the set-up page."""
    return FileResponse(STATIC / "setup" / "index.html", media_type="text/html")


@router.get("/api/setup")
def rig(workstation: OwnWorkstation) -> Response:
    """Return the rig `file`, its `text`, its `tables` as written and its `revision`.

    `problem` says what is wrong with the file. `kinds` lists the drivers, estimators and studies to
    choose from.
    """
    return reply(rig_document(workstation))


@router.get("/api/setup/status")
def status(workstation: OwnWorkstation) -> Response:
    """Return whether it is `recording`, the `devices`, the live `channels` and the `checks`."""
    return reply(workstation_status(workstation))


@router.get("/api/setup/ports")
def ports(_: OwnWorkstation) -> Response:
    """Return the computer's `serial_ports`, without opening them."""
    listed = load_internal("serial-ports")()
    return reply({"serial_ports": [{"port": port, "description": text} for port, text in listed]})


@router.get("/api/setup/schema")
def schema(
    _: OwnWorkstation,
    table: Annotated[str, Query(description="The kind of table, such as `channels`.")],
    kind: Annotated[
        str | None, Query(description="The driver, or the kind of estimator or study.")
    ] = None,
) -> Response:
    """Return the JSON Schema of a table of the rig file. A quantity also has its `unit`."""
    return reply(table_schema(table, kind))


@router.post("/api/setup/{command}")
def execute_command(workstation: OwnWorkstation, command: str, content: Content) -> Response:
    """Carry out a command of the set-up page."""
    return reply(execute_setup(workstation, command, decode(content)))

"""The page of the console's routes and of the operator's commands."""

from collections.abc import Mapping
from typing import Any, cast

from pydantic import BaseModel

from daq.cli.syntax import Syntax, as_toml
from daq.control.commands import COMMANDS
from daq.control.corrections import CorrectionRequest, UndoRequest
from daq.control.service import SessionService
from daq.control.workstation.commands import SETUP_COMMANDS
from daq.web import api, live, setup
from daq.web.app import application
from docs.generator.keys import add_keys
from docs.generator.page import Entry, Page

_FORMS = {"number": "number", "integer": "integer", "boolean": "switch", "string": "text"}
_LIMITS = {"exclusiveMinimum": "gt", "minimum": "ge", "exclusiveMaximum": "lt", "maximum": "le"}

_BODIES: dict[str, type[BaseModel]] = {
    "/api/campaigns/{name}/correct": CorrectionRequest,
    "/api/campaigns/{name}/undo": UndoRequest,
    "/api/sessions/{session}/replay": api.ReplayOptions,
}
"""These routes check their bodies themselves, so the OpenAPI document does not have them."""


def page() -> Page:
    """Return routes.md."""
    page = Page("routes.md", "the routes in daq/web and the commands in daq/control")
    page.heading(1, "Routes")
    page.paragraph(
        "This page lists every route of the console's web server, with its query parameters, and "
        "the operator's commands. For tokens, errors and examples, see [the API](api.md)."
    )
    app: Any = application(cast(SessionService, None), "127.0.0.1")
    while not hasattr(app, "openapi"):  # The guard wraps the application.
        app = app._app
    app.include_router(setup.router)  # Only `tankdaq console` serves these.
    page.heading(2, "HTTP and WebSocket")
    document = app.openapi()
    for path, methods in sorted(document["paths"].items()):
        for method, about in methods.items():
            page.heading(3, f"`{method.upper()} {path}`")
            page.description(about.get("description"))
            queries = [p for p in about.get("parameters", ()) if p["in"] == "query"]
            page.entries(_parameter(p, document["components"]["schemas"]) for p in queries)
            if path in _BODIES:
                add_keys(page, path.rpartition("/")[2], _BODIES[path].model_fields)
    page.heading(3, f"`WebSocket {app.url_path_for('live')}`")
    page.description(live.live.__doc__)
    add_keys(page, "live", live.View.model_fields)
    _add_commands(page, "Commands of the operator", "/api/sessions/{session}", COMMANDS)
    _add_commands(page, "Commands of the set-up page", "/api/setup", SETUP_COMMANDS, "setup/")
    return page


def _add_commands(
    page: Page, title: str, path: str, commands: Mapping[str, type[BaseModel]], prefix: str = ""
) -> None:
    page.heading(2, title)
    page.paragraph(f"Send a command's keys as a JSON object to `POST {path}/{{command}}`.")
    for name, command in commands.items():
        page.heading(3, f"{prefix}{name}")
        page.description(command.__doc__)
        add_keys(page, name, command.model_fields)


def _parameter(about: Mapping[str, Any], named_schemas: Mapping[str, Any]) -> Entry:
    schema = about["schema"]
    if "$ref" in schema:
        schema = named_schemas[schema["$ref"].rpartition("/")[2]] | schema
    default = schema.get("default")
    shown = "" if default in (None, "", []) else f"`{as_toml(default)}`"
    cells = _syntax(schema).words(), "required" if about["required"] else shown
    headings = ("Parameter", "Value", "Default", "Meaning")
    return Entry(headings, f"`{about['name']}`", cells, about.get("description", ""))


def _syntax(schema: Mapping[str, Any]) -> Syntax:
    """Return the syntax that a JSON Schema states."""
    if "anyOf" in schema:
        (member,) = (member for member in schema["anyOf"] if member.get("type") != "null")
        return _syntax(member)
    if "enum" in schema:
        return Syntax("choice", choices=tuple(schema["enum"]))
    if schema["type"] == "array":
        return Syntax("list", parts=(_syntax(schema["items"]),))
    limits = {name: schema[key] for key, name in _LIMITS.items() if key in schema}
    return Syntax(_FORMS[schema["type"]], limits=limits)

"""Reading a request's body, and answering in JSON."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from daq.control.messages import encode

STATIC = Path(__file__).parent / "static"
LONGEST_BODY_BYTES = 1 << 20


def reply(document: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(encode(document), status, headers, "application/json")


def error_reply(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    return reply({"error": message}, status, headers)


async def body(request: Request) -> bytes | None:
    """Return a request's body, or None if it is too long."""
    content = bytearray()
    async for piece in request.stream():
        content += piece
        if len(content) > LONGEST_BODY_BYTES:
            return None
    return bytes(content)

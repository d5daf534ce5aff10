"""Where a console listens, and how the command line finds a recorder's."""

import ipaddress
import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daq.core.errors import InputError, TankdaqError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8742
TOKEN_VARIABLE = "TANKDAQ_TOKEN"


def token() -> str:
    return os.environ.get(TOKEN_VARIABLE, "").strip()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.casefold() == "localhost"


def listen(host: str, port: int | None) -> socket.socket:
    """Return a listening socket. With no port it takes the default, or any if that is busy."""
    if not is_loopback(host) and not token():
        raise InputError(
            f"others could reach a console on {host!r}, so it needs a token: "
            f"set the environment variable {TOKEN_VARIABLE} to a long secret"
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError, TypeError):
            return socket.create_server((host, DEFAULT_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, TypeError) as error:  # The second is for a name that cannot be encoded.
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        place = f"{host} port {port}" if port else host
        raise TankdaqError(f"the console cannot listen on {place}: {cause}") from None


def url(listener: socket.socket, *, local: bool = False) -> str:
    """The address to open in a browser. With `local`, that browser is on this computer."""
    host, port = _local_address(listener) if local else listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return url_of(host, port)


def url_of(host: str, port: int) -> str:
    """The address to open in a browser for a console on this host and port."""
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


@contextmanager
def announced(store: Path, uuid: str, listener: socket.socket) -> Iterator[None]:
    """Keep a session's address in a file beside its store while the block lasts."""
    host, port = _local_address(listener)
    path = _address_file(store)
    path.write_text(json.dumps({"uuid": uuid, "host": host, "port": port}), encoding="utf-8")
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()


def find(store: Path, uuid: str) -> tuple[str, int] | None:
    """The host and port of a session's console. A file left by a crash names another session."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        found = json.loads(_address_file(store).read_text(encoding="utf-8"))
        if found["uuid"] == uuid:
            return str(found["host"]), int(found["port"])
    return None


def _local_address(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host), port


def _address_file(store: Path) -> Path:
    resolved = store.resolve()
    return resolved.with_name(resolved.name + "-console")

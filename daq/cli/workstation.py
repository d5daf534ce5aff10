"""`tankdaq console`."""

import os
import socket
import sys
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db
from daq.cli.console import Host, Port, join_console
from daq.cli.ending import output_may_close, stop_requests
from daq.cli.output import tell
from daq.cli.running import Output, run_recorder
from daq.control.workstation.service import Workstation
from daq.core.errors import InputError, TankdaqError
from daq.mqtt.publisher import publishing
from daq.recorder.device_input import fault
from daq.recorder.mirroring import mirroring
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from daq.rig.outputs import ConsoleSettings
from daq.setup.rig_file import load_rig
from daq.store import database
from daq.store.lock import is_held
from daq.store.reader import StoreReader
from daq.web import address
from daq.web.server import serving


def command(
    rig: Annotated[
        Path, typer.Argument(metavar="[RIG]", help="The rig file. It need not exist yet.")
    ] = Path("rig.toml"),
    host: Host = None,
    port: Port = None,
    remote_setup: Annotated[
        bool,
        typer.Option(
            "--remote-setup",
            help="Let other computers that have the token change the rig, and start and stop "
            "recordings.",
        ),
    ] = False,
    db: Db = DEFAULT_DB,
) -> None:
    """Open the console in the browser, to set up a rig, calibrate, record and report.

    Ctrl-C ends it.
    """
    if remote_setup and not address.token():
        raise InputError(f"--remote-setup needs a token: set {address.TOKEN_VARIABLE}")
    path, settings, failures = database.file_path(db), _settings(rig), list[str]()
    host, port = host or settings.host, settings.port if port is None else port

    def failed(cause: str) -> None:
        failures.append(cause)
        if recorder := workstation.recorder:
            _raise_alarm(recorder, cause)

    def record(source: Devices) -> bool:
        outputs: list[Output]
        outputs = [workstation.attached, mirroring, publishing, partial(_announced, listener)]
        run_recorder(source, str(workstation.store.path), paced=True, outputs=outputs, logged=True)
        return not requests

    with ExitStack() as stack:
        stack.enter_context(output_may_close())
        requests = stack.enter_context(stop_requests())
        listener = stack.enter_context(address.listen(host, port))
        if database.is_new(path):
            with database.brief_write(path, create=True):
                pass
        workstation = Workstation(
            stack.enter_context(StoreReader(db)), rig, remote_setup=remote_setup
        )
        stack.callback(workstation.disconnect)
        stack.enter_context(serving(workstation, listener, host, failed))
        tell(f"Console: {address.url(listener)}")
        tell(f"Rig file: {rig}. Keep this window open. Ctrl-C ends the console and any recording.")
        if warning := other_console_warning(workstation.store, listener, port):
            tell(f"Warning: {warning}", "yellow")
        _open_browser(listener)
        while not (requests or failures):
            workstation.work(record, 0.1)
    if failures or (requests and workstation.failure):
        raise TankdaqError(
            f"the console failed: {failures[0]}" if failures else workstation.failure
        )


def other_console_warning(store: StoreReader, listener: socket.socket, port: int | None) -> str:
    """Return a warning if another tankdaq records into the store, or may have a console open.

    `port` is the one that the user asked for, if any.
    """
    if (path := store.path) is not None and is_held(path):
        found = next(filter(None, (address.find(path, s.uuid) for s in store.sessions())), None)
        where = f" Its console is at {address.url_of(*found)}" if found else ""
        return (
            f"another tankdaq is recording into {store.name}. This console cannot record until "
            f"that one stops.{where}"
        )
    if port is None and listener.getsockname()[1] != address.DEFAULT_PORT:
        return (
            f"port {address.DEFAULT_PORT} is in use, so this console has another. A console may "
            f"be running already at {address.url_of(address.LOOPBACK, address.DEFAULT_PORT)}"
        )
    return ""


def _settings(rig: Path) -> ConsoleSettings:
    """Return the rig's `[console]` table. A wrong rig is opened too, so it can be corrected."""
    if rig.is_file():
        with suppress(InputError):
            return load_rig(rig).console
    elif os.path.lexists(rig) or rig.resolve().parent != Path.cwd().resolve():
        raise InputError(f"there is no rig file {rig}, and a new one must be in the working folder")
    return ConsoleSettings()


@contextmanager
def _announced(listener: socket.socket, recorder: Recorder) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            join_console(stack, recorder, listener)
        except Exception as error:
            _raise_alarm(recorder, fault(error))
        yield


def _raise_alarm(recorder: Recorder, cause: str) -> None:
    message = f"the console has failed, and recording goes on: {cause}"
    recorder.event_log.alarm("console", message, recorder.pipeline.now())


def _open_browser(listener: socket.socket) -> None:
    """Open the page for a person at a desktop, by an address from which set-up is allowed."""
    desktop = sys.platform in ("win32", "darwin") or "DISPLAY" in os.environ
    if desktop and sys.stderr.isatty():
        with suppress(webbrowser.Error, OSError):
            webbrowser.open(address.url(listener, local=True))

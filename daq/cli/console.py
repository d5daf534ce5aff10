"""The console beside a recording. Whatever goes wrong with it, the recording goes on."""

import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.output import tell
from daq.cli.running import Output
from daq.control.run_plan import read_plan, set_plan
from daq.control.service import SessionService
from daq.core.errors import TankdaqError
from daq.core.events import Event
from daq.recorder.device_input import fault
from daq.recorder.recorder import Recorder
from daq.rig.schema import Rig
from daq.setup.resolve import Setup
from daq.web import address
from daq.web.calm import calm_probe
from daq.web.server import serving

Host = Annotated[
    str | None,
    typer.Option(
        "--host",
        metavar="ADDRESS",
        help=f"The address on which the console listens. The default is the rig's, or else "
        f"{address.LOOPBACK}. Any other address needs a token in the environment variable "
        f"{address.TOKEN_VARIABLE}.",
    ),
]
Port = Annotated[
    int | None,
    typer.Option(
        "--port",
        metavar="N",
        min=0,
        max=65535,
        help=f"The console's port, or 0 for any free port. The default is the rig's, or else "
        f"{address.DEFAULT_PORT}.",
    ),
]
NoConsole = Annotated[bool, typer.Option("--no-console", help="Do not serve the console.")]


def console_outputs(host: str | None, port: int | None, no_console: bool) -> list[Output]:
    """Return the console as an output for `run_recorder`. Flags override the `[console]` table.

    When a recording goes on in a new session, its console keeps the port, so that open pages do.
    """

    @contextmanager
    def output(recorder: Recorder) -> Iterator[None]:
        nonlocal port

        def failed(cause: str) -> None:
            message = f"there is no console, and recording goes on: {cause}"
            recorder.event_log.alarm("console", message, recorder.pipeline.now())

        table = recorder.rig.console
        with ExitStack() as stack:
            try:
                name, listener = _listen(host or table.host, table.port if port is None else port)
                port = listener.getsockname()[1]
                stack.enter_context(
                    serving(SessionService(recorder.store, recorder), listener, name, failed)
                )
                join_console(stack, recorder, listener)
            except Exception as error:
                failed(fault(error))
            yield

    return [] if no_console else [output]


def join_console(stack: ExitStack, recorder: Recorder, listener: socket.socket) -> None:
    """Let commands find a recorder's console while `stack` lasts, and apply `[console]`."""

    def announce(store: Path) -> None:
        stack.enter_context(address.announced(store, recorder.uuid, listener))

    announce(recorder.path)
    recorder.store_thread.on_new_file.append(announce)
    tell(f"Console: {address.url(listener)}")
    _apply_console_table(recorder)


def _listen(host: str, port: int | None) -> tuple[str, socket.socket]:
    """Listen on the given address, or else on another port or on loopback."""
    try:
        return host, address.listen(host, port)
    except TankdaqError as error:
        tell(f"Warning: {error}", "yellow")
    for other_host, other_port in ((host, 0), (address.LOOPBACK, port)):
        with suppress(TankdaqError):
            return other_host, address.listen(other_host, other_port)
    return address.LOOPBACK, address.listen(address.LOOPBACK, 0)


def console_faults(setup: Setup) -> dict[str, str]:
    """Return what is wrong with the rig's `[console]` table, by key. None of it stops recording."""
    table, faults = setup.rig.console, {}
    checks: list[tuple[str, Callable[[], object]]] = [
        *(("channels", partial(setup.plan.channel, name)) for name in table.channels),
        ("elevation", partial(calm_probe, setup)),
    ]
    if table.plan is not None:
        checks.append(("plan", partial(read_plan, _plan_path(setup.rig), setup.rig.particulars)))
    for key, check in checks:
        try:
            check()
        except TankdaqError as error:
            faults[key] = f"console.{key}: {error}"
    return faults


def _plan_path(rig: Rig) -> Path:
    return Path(rig.origin).parent / (rig.console.plan or "")


def _apply_console_table(recorder: Recorder) -> None:
    faults = console_faults(recorder.source.setup)
    if recorder.source.metadata.origin == "replay":  # It brings its own plan.
        faults.pop("plan", None)
    elif recorder.rig.console.plan is not None and "plan" not in faults:
        set_plan(recorder, _plan_path(recorder.rig))
    for message in faults.values():
        recorder.event_log.event(Event(recorder.pipeline.now(), "warning", message))

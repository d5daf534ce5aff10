"""`tankdaq simulate`."""

import math
import re
import signal
import sys
import tomllib
from collections import deque
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from daq.cli.arguments import Json, RigFile, Seed
from daq.cli.output import clock, print_json, say, show, table, tell
from daq.core.errors import InputError
from daq.core.registry import load_internal
from daq.core.simulation import SIMULATED_PORT
from daq.setup.resolve import make_drivers, make_simulation, prepare, signals_of
from daq.setup.rig_file import load_rig

_INSTRUCTIONS = """
Connect to these ports from another terminal. Then type a command here, and press Enter:

    load 5         hangs 5 kg on the load cell; load 0 takes it off
    tow 1.0 1.2    tows the model at each of these speeds, in m/s

Ctrl-C stops the instruments.
"""


def command(
    rig: RigFile,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DEVICE:KIND:START:LENGTH",
            help="Cause a fault at START for LENGTH seconds, such as amp:unplug:30:10. KIND is "
            "unplug, silence, garbage or drift. You can repeat this option.",
        ),
    ] = None,
    pty: Annotated[
        bool,
        typer.Option(
            "--pty", help="Serve on pseudo-terminals in place of TCP ports. Windows has none."
        ),
    ] = False,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=65000, help="The first TCP port. The default is any free port."
        ),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this many seconds of the test.")
    ] = None,
    interactive: Annotated[
        bool,
        typer.Option(
            "--interactive",
            help="Work the tank yourself, by typing `load KG` or `tow SPEED...` in m/s.",
        ),
    ] = False,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Serve each device with port = "sim://" in real time, until Ctrl-C.

    It prints a `tankdaq record` command to run in another terminal. The simulated test, and
    the time of its faults, starts when the first connection is made.
    """
    if duration is not None and not duration > 0:
        raise InputError("--duration must be more than 0 seconds")
    if pty and port:
        raise InputError("--port numbers TCP ports, and --pty uses none; give only one of them")
    if interactive and duration:
        raise InputError("--interactive lasts until Ctrl-C, so it takes no --duration")
    loaded = load_rig(rig)
    if (simulation := make_simulation(loaded, seed)) is None:
        raise InputError(f"{rig} has no [simulation] table; `tankdaq init` writes a rig with one")
    drivers = make_drivers(loaded, simulation)
    prepare(loaded, signals_of(drivers))
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, before)
        serve = load_internal("serve-simulation")
        server = stack.enter_context(
            serve(simulation, drivers, fault or (), pty, port, interactive)
        )
        copy = Path(stack.enter_context(TemporaryDirectory(prefix="tankdaq-"))) / rig.name
        copy.write_text(with_ports(loaded.text, server.ports), encoding="utf-8")
        if as_json:
            print_json({"rig": str(copy), "ports": server.ports})
        else:
            rows = [(name, loaded.devices[name].driver, at) for name, at in server.ports.items()]
            show(table("Simulated instruments", ["Device", "Driver", "Port"], rows))
            if interactive:
                say(_INSTRUCTIONS)
            else:
                say("\nTo record from them, run this in another terminal. Ctrl-C here stops them.")
                length_s = math.ceil(duration or simulation.duration_s)
                say(f'\n    tankdaq record "{copy}" --duration {length_s}\n', "bold")
        sys.stdout.flush()
        if interactive:
            _serve_typed_commands(server)
        else:
            for seconds, device, state in server.run(duration or math.inf):
                tell(f"{clock(seconds)}  {device}: {state}")


def _serve_typed_commands(server: Any) -> None:
    """Serve in a thread, and pass on each typed line until the input ends.

    Connections are not reported, since that would break into the line being typed.
    """
    with ThreadPoolExecutor(1) as pool:
        serving = pool.submit(deque, server.run(math.inf), maxlen=0)
        try:
            while not serving.done() and (line := sys.stdin.readline()):
                try:
                    for answer in server.execute(line):
                        say(answer)
                except InputError as error:
                    say(f"Not done: {error}", "yellow")
        finally:
            server.stop()
        serving.result()


def with_ports(text: str, ports: Mapping[str, str]) -> str:
    """A rig file's text with these devices' simulated ports replaced, and all else as it was."""
    parts = re.split(f"""("{SIMULATED_PORT}"|'{SIMULATED_PORT}')""", text)
    # Numbering the places lets the TOML parser say which is whose, however the file is laid out.
    numbered = [f"{p[0]}{place}{p[0]}" if place % 2 else p for place, p in enumerate(parts)]
    devices = tomllib.loads("".join(numbered))["devices"]
    for name, port in ports.items():
        if not devices[name]["port"].isdecimal():
            raise InputError(f'devices.{name}.port: write it plainly, as "{SIMULATED_PORT}"')
        parts[int(devices[name]["port"])] = f'"{port}"'
    return "".join(parts)

"""`tankdaq check`."""

from dataclasses import asdict

import typer

from daq.cli.arguments import Json, RigFile
from daq.cli.console import console_faults
from daq.cli.output import number, print_json, say, show, table, tell, text
from daq.core.errors import InputError
from daq.core.registry import load_internal
from daq.recorder.probe import DeviceCheck, probe
from daq.recorder.sources.devices import Devices
from daq.setup.rig_file import load_rig


def command(rig: RigFile, as_json: Json = False) -> None:
    """Check a rig file, try each of its devices for a moment, and list the serial ports."""
    devices = Devices(load_rig(rig))
    for fault in console_faults(devices.setup).values():
        raise InputError(f"{rig}: {fault}")
    tell(f"{rig} is valid. Trying its devices...")
    findings, ports = probe(devices), load_internal("serial-ports")()
    ok = all(device.ok for device in findings)
    if as_json:
        listed = [{"port": port, "description": description} for port, description in ports]
        print_json(
            {"ok": ok, "devices": [asdict(device) for device in findings], "serial_ports": listed}
        )
    else:
        _print(findings)
        show(table("Serial ports", ["Port", "Description"], ports))
        if not ports:
            say("\nThis computer has no serial port.")
    if not ok:
        raise typer.Exit(1)


def _print(findings: list[DeviceCheck]) -> None:
    devices = [
        (
            device.name,
            device.driver,
            "-" if device.rate is None else f"{device.rate:.1f}",
            device.bad_frames,
            text("ok", "green") if device.ok else text(device.problem, "red"),
        )
        for device in findings
    ]
    values = [
        (name, number(latest["value"]), latest["unit"])
        for device in findings
        for name, latest in device.values.items()
    ]
    show(
        table("", ["Channel", ">Value", "Unit"], values),
        table("", ["Device", "Driver", ">Hz", ">Bad frames", "State"], devices),
    )
    for device in findings:
        show(table(f"Nodes of {device.name}", ["id", "Name and value"], list(device.nodes.items())))
        for warning in device.warnings:
            say(f"Warning: {warning}", "yellow")

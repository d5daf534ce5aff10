"""`tankdaq calibrate`."""

import json
import re
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from daq.cli import read_options
from daq.cli.arguments import DEFAULT_DB, Db, Json, rig_option
from daq.cli.output import console, number, print_json, say, show, table, tell
from daq.control.calibrating import CalibrationPoints, Gauge, add_table, live_gauge, points_for
from daq.core.errors import InputError, TankdaqError
from daq.files import ReadOptions, read_table
from daq.progress import task
from daq.rig.loading import error_context
from daq.setup.rig_editing import RigEditor, calibrated_name
from daq.setup.rig_file import load_rig
from daq.store.calibrations import CalibrationRecord, add_calibration, calibrations
from daq.store.database import file_path
from daq.store.reader import StoreReader

_PASTE = "With --write, this goes into the rig file and the channel keeps its other keys:"


def command(
    channel: Annotated[
        str | None,
        typer.Argument(
            metavar="[CHANNEL]",
            help="The channel to calibrate, or a signal as DEVICE.SIGNAL. Leave it out to list the "
            "stored calibrations.",
        ),
    ] = None,
    rig: Annotated[Path | None, rig_option("The rig file that has the instrument to read.")] = None,
    from_table: Annotated[
        Path | None,
        typer.Option(
            "--table",
            metavar="FILE",
            help="Take the points from a table file, and read no instrument. It needs the columns "
            '`load` and `reading`, whose headings may give units, as in "load [kg]".',
        ),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            "--unit", metavar="UNIT", help="The unit of the calibrated channel, such as N."
        ),
    ] = None,
    degree: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=5,
            help="The degree of the polynomial. Degree 1 is a straight line.",
        ),
    ] = 1,
    seconds: Annotated[
        float,
        typer.Option(
            metavar="S", min=0.1, max=60, help="How many seconds to average each reading."
        ),
    ] = 3.0,
    gravity: Annotated[
        float | None,
        typer.Option(
            metavar="G",
            min=9.7,
            max=9.9,
            help="The local gravity in m/s², for loads that are given as masses. The default is "
            "9.80665.",
        ),
    ] = None,
    note: Annotated[
        str,
        typer.Option(
            metavar="TEXT",
            help="A note to store with the calibration, such as which weights were used.",
        ),
    ] = "",
    write: Annotated[
        bool,
        typer.Option("--write", help="Write the calibration into the rig file that --rig names."),
    ] = False,
    encoding: read_options.Encoding = None,
    decimal: read_options.Decimal = None,
    sheet: read_options.Sheet = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Fit a channel's calibration to known loads, and store a dated record of it.

    The command asks you for each load and reads the instrument, unless you give --table.
    """
    if channel is None:
        _list(db, as_json)
        return
    if write and rig is None:
        raise InputError("--write needs the rig file to write to; give it with --rig")
    path, used = file_path(db), load_rig(rig) if rig else None
    points = points_for(channel, unit, used)
    if gravity is not None:
        points.gravity = gravity
    if from_table is not None:
        rows = read_table(from_table, ReadOptions(encoding=encoding, decimal=decimal, sheet=sheet))
        for warning in rows.warnings:
            tell(f"Warning: {warning}")
        with error_context(str(from_table)):
            add_table(points, rows)
    elif used is not None:
        with live_gauge(used, points.source) as gauge:
            _ask_for_loads(points, gauge, seconds)
    else:
        raise InputError("give --rig to read the instrument, or --table for readings already taken")
    record = points.fit(degree, note)
    if not as_json:  # First, so that a store that cannot be written does not cost the work.
        _print(record)
        _print_lines(record, "For the rig file:" if write else _PASTE)
    add_calibration(path, record)
    if write and rig is not None:
        editor = RigEditor(rig)
        editor.set_calibration(record)
        tell(f"Wrote it to {rig}. The last version is {editor.backup.name}.")
    if as_json:
        print_json(record.to_json())


def _ask_for_loads(points: CalibrationPoints, gauge: Gauge, seconds: float) -> None:
    points.source, points.source_unit = gauge.name, gauge.unit
    tell('Put on each load, let it settle, then type it, such as "2 kg".')
    tell("Increase the load in steps, and then decrease it.")
    tell('Type "undo" to remove the last point, or an empty line to finish.')
    while True:
        console(stderr=True).print(f"Load {len(points.loads) + 1}: ", end="")
        if not (line := sys.stdin.readline().strip()):
            return
        if line.lower() == "undo":
            del points.loads[-1:], points.readings[-1:]
            continue
        try:
            load = points.parse_load(line)
            mean, scatter = _read(gauge, seconds)
        except TankdaqError as error:
            tell(f"  Not taken: {error}", "red")
            continue
        points.loads.append(load)
        points.readings.append(mean)
        tell(f"  {number(load)} {points.unit} reads {mean:.6g} {gauge.unit}, scatter {scatter:.2g}")


def _read(gauge: Gauge, seconds: float) -> tuple[float, float]:
    began = time.monotonic()
    with task("Reading", lambda: (time.monotonic() - began) / seconds):
        return gauge.read(seconds)


def _print(record: CalibrationRecord) -> None:
    unit, read_in = record.unit, f" [{record.source_unit}]" * bool(record.source_unit)
    rows = [
        (number(p["load"]), f"{p['reading']:.6g}", f"{p['residual']:+.3g}") for p in record.points
    ]
    headings = [f">Load [{unit}]", f">Reading{read_in}", f">Residual [{unit}]"]
    show(table(f"Calibration of {record.channel}", headings, rows))
    if record.see is None:
        say("\nThere are too few points to tell how good the fit is.", "yellow")
    else:
        say(f"\nStandard error {record.see:.3g} {unit}; 95 % uncertainty {record.u95:.3g} {unit}.")


def _print_lines(record: CalibrationRecord, title: str) -> None:
    name, unit = calibrated_name(record), record.unit
    say(f"\n{title}\n")
    say(f"[channels.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else json.dumps(name)}]")
    say(f"source = {json.dumps(record.source or 'DEVICE.SIGNAL')}")
    say(f"unit = {json.dumps(unit)}")
    readings = f", for readings in {record.source_unit}" * bool(record.source_unit)
    say(f"calibration = {{ {_terms(record)} }}  # {record.made_at:%Y-%m-%d}{readings}")


def _terms(record: CalibrationRecord) -> str:
    terms = [f"{coefficient:.8g}" for coefficient in record.polynomial]
    line = f"gain = {terms[1]}, offset = {terms[0]}"
    text = line if len(terms) == 2 else f"polynomial = [{', '.join(terms)}]"
    return text + ("" if record.u95 is None else f", u95 = {record.u95:.3g}")


def _list(db: str, as_json: bool) -> None:
    with StoreReader(db) as store:
        records = calibrations(store)
    if as_json:
        print_json({"calibrations": [record.to_json() for record in records]})
        return
    rows = [(f"{e.made_at:%Y-%m-%d %H:%M}", e.channel, e.unit, _terms(e), e.note) for e in records]
    show(table("", ["Made (UTC)", "Channel", "Unit", "Calibration", "Note"], rows))
    if not rows:
        say(f"{store.name} has no calibration yet.")

"""Readings under known loads, from a live instrument or from a table, made into a calibration."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from daq.core.block import SECOND, to_ns
from daq.core.errors import InputError, TankdaqError, unknown
from daq.core.units import STANDARD_GRAVITY, conversion, is_convertible, is_unit, split_quantity
from daq.files import Table
from daq.numerics.calibration import fit_calibration
from daq.recorder.pipeline import Pipeline
from daq.recorder.probe import listening
from daq.recorder.sources.devices import Devices
from daq.rig.loading import error_context
from daq.rig.schema import Rig
from daq.store.calibrations import CalibrationRecord

_MAX_STANDARD_ERROR = 0.2  # As a share of the loads' span.


@dataclass
class CalibrationPoints:
    """Loads in `unit`, and what `source` read under each. The first load sets an empty unit."""

    channel: str
    unit: str
    source: str = ""
    source_unit: str = ""
    loads: list[float] = field(default_factory=list)
    readings: list[float] = field(default_factory=list)
    gravity: float = STANDARD_GRAVITY
    _typed_unit: str = field(default="", init=False)

    def parse_load(self, text: str) -> float:
        """Return a typed load in `self.unit`. After another unit, a bare number is refused."""
        parts = split_quantity(text)
        if parts is None:
            raise InputError(f'{text!r} is not a load; write one such as "2.5 {self.unit or "kg"}"')
        number, unit = parts
        if number and not unit and self._typed_unit not in ("", self.unit):
            raise InputError(
                f'the unit is not clear. Type "{number:g} {self._typed_unit}" or '
                f'"{number:g} {self.unit}"'
            )
        load = self.convert(number, unit)
        self._typed_unit = unit or self._typed_unit
        return load

    def convert(self, load: float, unit: str) -> float:
        """Return a load in `self.unit`. A mass for a force counts as its weight in `gravity`."""
        if not (unit or self.unit):
            raise InputError("the loads have no unit; give it with --unit")
        if not is_unit(unit or self.unit):
            raise InputError(f"{unit or self.unit!r} is not a unit")
        self.unit = self.unit or ("N" if is_convertible(unit, "kg") else unit)
        if unit and is_convertible(unit, "kg") and is_convertible(self.unit, "N"):
            load, unit = conversion(unit, "kg")(load) * self.gravity, "N"
        return conversion(unit or self.unit, self.unit)(load)

    def fit(self, degree: int, note: str) -> CalibrationRecord:
        if self.gravity != STANDARD_GRAVITY:
            note = "; ".join(filter(None, [note, f"local g = {self.gravity:g} m/s²"]))
        fit = fit_calibration(np.array(self.readings), np.array(self.loads), degree)
        if fit.see is not None and fit.see > _MAX_STANDARD_ERROR * np.ptp(self.loads):
            taken = zip(self.loads, self.readings, strict=True)
            raise InputError(
                "the reading did not follow the load; check the wiring and the loads. It read "
                + ", ".join(f"{reading:.6g} at {load:.6g} {self.unit}" for load, reading in taken)
            )
        rows = zip(self.loads, self.readings, fit.residuals.tolist(), strict=True)
        points = [dict(zip(("load", "reading", "residual"), row, strict=True)) for row in rows]
        names = (self.channel, self.unit, self.source, self.source_unit)
        return CalibrationRecord(*names, fit.polynomial, fit.see, fit.u95, points, note)


def points_for(channel: str, unit: str | None, rig: Rig | None) -> CalibrationPoints:
    """Return an empty set of points for a channel of the rig or a `device.signal`."""
    table = rig.channels.get(channel) if rig else None
    if rig is not None and table is None and "." not in channel:
        raise InputError(f"{rig.origin}: {unknown('channel', channel, rig.channels)}")
    if table is not None and table.source is None:
        raise InputError(f"{channel} comes from a formula; calibrate the channels in it")
    source = (table.source or "") if table else channel if "." in channel else ""
    source_unit = _bare_devices(rig).setup.plan.channel(source).unit if rig and source else ""
    return CalibrationPoints(channel, unit or (table.unit if table else ""), source, source_unit)


def add_table(points: CalibrationPoints, table: Table) -> None:
    """Add the points in a table's columns `load` and `reading`."""
    loads, readings = table.column("load"), table.column("reading")
    points.source_unit = points.source_unit or readings.unit
    with error_context(f"the readings are not in a unit of {points.source}"):
        as_delivered = conversion(readings.unit or points.source_unit, points.source_unit)
    for row, line in enumerate(table.lines):
        for column in (loads, readings):
            if not np.isfinite(column.numbers[row]):
                raise InputError(
                    f"line {line}: {column.name} is {column.texts[row]!r}, not a number"
                )
        points.loads.append(points.convert(float(loads.numbers[row]), loads.unit))
        points.readings.append(as_delivered(float(readings.numbers[row])))


class Gauge:
    """One live signal that can be read under a load."""

    def __init__(self, pipeline: Pipeline, name: str) -> None:
        self._pipeline = pipeline
        self.name = name

    @property
    def unit(self) -> str:
        return self._pipeline.streams.channels[self.name][1].unit

    def read(self, seconds: float) -> tuple[float, float]:
        """The mean and the standard deviation over the next `seconds`."""
        start_ns = self._pipeline.now()
        time.sleep(seconds + 0.2)  # The last samples are still on their way.
        samples = self._pipeline.streams.recent(self.name, start_ns)
        values = samples.between(None, start_ns + to_ns(seconds)).valid().values
        if not len(values):
            device_input = self._pipeline.device_inputs[self.name.partition(".")[0]]
            raise TankdaqError(
                f"{self.name} gave no sample in {seconds:g} s. {device_input.problem}".strip()
            )
        return float(values.mean()), float(values.std())


@contextmanager
def live_gauge(rig: Rig, source: str) -> Iterator[Gauge]:
    """Open only the signal's own device; the rig's channels need not be calibrated yet."""
    device = source.partition(".")[0]
    devices = single_device(rig, device)
    name = devices.setup.plan.channel(source).name
    with listening(devices) as (pipeline, _):
        device_input = pipeline.device_inputs[device]
        while name not in pipeline.streams.channels:
            if device_input.problem or pipeline.now() > (devices.silence_s(device) + 3) * SECOND:
                raise TankdaqError(
                    f"{name} cannot be read: {device_input.problem or 'it is not sent'}"
                )
            time.sleep(0.05)
        yield Gauge(pipeline, name)


def single_device(rig: Rig, name: str) -> Devices:
    """Return one device of a rig as a source of its signals, without channels or estimators."""
    if name not in rig.devices:
        raise InputError(f"{rig.origin}: {unknown('device', name, rig.devices)}")
    devices = _bare_devices(rig)
    devices.drivers = {name: devices.drivers[name]}
    return devices


def _bare_devices(rig: Rig) -> Devices:
    tables = ("channels", "balances", "estimators", "studies", "alarms")
    emptied: dict[str, object] = {table: {} for table in tables}
    return Devices(rig.model_copy(update=emptied))

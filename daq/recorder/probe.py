"""Trying a rig's devices for a moment, storing nothing."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from daq.core.block import SECOND
from daq.core.driver import AnyDriver
from daq.core.errors import DeviceError
from daq.core.events import Received
from daq.core.registry import load_internal
from daq.core.results import finite
from daq.recorder.device_input import DeviceInput
from daq.recorder.pipeline import Pipeline
from daq.recorder.sources.devices import Devices
from daq.recorder.validity import invalid_problem, missing_problem, used_signals

_LISTEN_S = 1.5
_GRACE_S = 3.0
_BROWSE_S = 20.0
_SAMPLE_BYTES = 4096
_MAX_TIME_OFFSET_S = 600


@dataclass
class DeviceCheck:
    """What a trial of one device found. `values` has each channel's latest sample and unit."""

    name: str
    driver: str
    ok: bool = False
    problem: str = ""
    rate: float | None = None
    bad_frames: int = 0
    values: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    nodes: dict[str, str] = field(default_factory=dict)


@contextmanager
def listening(devices: Devices) -> Iterator[tuple[Pipeline, dict[str, bytes]]]:
    """Run live devices without a store. Give the pipeline and each device's first bytes."""
    assert devices.clock is not None
    pipeline = Pipeline(devices.setup, None, devices.clock)
    first_bytes = dict.fromkeys(devices.drivers, b"")

    def keep(device: str, pieces: Sequence[Received]) -> None:
        data = b"".join(piece.data for piece in pieces)
        first_bytes[device] = (first_bytes[device] + data)[:_SAMPLE_BYTES]

    pipeline.device_inputs = {
        name: DeviceInput(name, driver, pipeline.streams, pipeline.event_log, keep)
        for name, driver in devices.drivers.items()
    }
    with closing(pipeline.analysis), devices.supervised(pipeline):
        yield pipeline, first_bytes


def probe(devices: Devices) -> list[DeviceCheck]:
    """Listen until each live device has failed or has given what the rig takes from it."""
    used = {name: used_signals(devices.setup, name) for name in devices.drivers}
    with listening(devices) as (pipeline, first_bytes):
        began, inputs = time.monotonic(), pipeline.device_inputs.values()

        def settled(device: DeviceInput) -> bool:
            waited_s = time.monotonic() - began
            if device.problem or waited_s > devices.silence_s(device.name) + _GRACE_S:
                return True
            listened = device.blocks and waited_s > _LISTEN_S
            return bool(listened and not _unusable(pipeline, device, used[device.name]))

        while not all(map(settled, inputs)):
            time.sleep(0.05)
    return [_check_device(pipeline, d, first_bytes[d.name], used[d.name]) for d in inputs]


def _unusable(pipeline: Pipeline, device: DeviceInput, used: list[str]) -> str:
    invalid = invalid_problem(pipeline, device, used, pipeline.now())
    return ". ".join(filter(None, [missing_problem(pipeline, used), invalid]))


def _uncalibrated(pipeline: Pipeline, device: str) -> list[str]:
    """Return a warning for each channel that gives a unit to bare numbers without a calibration."""
    found, channels = [], pipeline.streams.channels
    for name, table in pipeline.setup.rig.channels.items():
        scaled = table.calibration is not None and table.calibration.scales
        if table.source is None or scaled or table.unit in ("", "1") or name not in channels:
            continue
        (source,) = pipeline.setup.plan.sources(name)
        if channels[name][0].stored.device == device and not channels[source][1].unit:
            found.append(
                f"{name} is labelled {table.unit}, but {source} has no unit and there is no "
                f"calibration. Run `tankdaq calibrate`, or if the instrument itself sends "
                f"{table.unit}, add calibration = {{ gain = 1 }}"
            )
    return found


def _check_device(
    pipeline: Pipeline, device: DeviceInput, first_bytes: bytes, used: list[str]
) -> DeviceCheck:
    driver = pipeline.setup.rig.devices[device.name].driver
    check = DeviceCheck(device.name, driver, problem=device.problem, bad_frames=device.bad_frames)
    for buffer in (b for b in pipeline.streams.buffers if b.stored.device == device.name):
        check.rate = max(check.rate or 0, buffer.measured_rate or 0) or None
        for channel in buffer.channels:
            value = finite(channel.calibrate(buffer.ring.last()).values[0])
            check.values[channel.name] = {"value": value, "unit": channel.unit}
    if not device.blocks:
        hint = load_internal("diagnose")(driver, first_bytes) if first_bytes else None
        check.problem = ". ".join(filter(None, [device.problem or "it sent no sample", hint]))
    elif abs(off_s := (device.last_ns - pipeline.now()) / SECOND) > _MAX_TIME_OFFSET_S:
        check.problem = f"its times are {off_s:.0f} s off; a driver takes them from context.clock"
    elif not check.problem:
        check.problem = _unusable(pipeline, device, used)
    check.warnings = _uncalibrated(pipeline, device.name)
    check.nodes = _browse(device.driver) if device.driver else {}
    check.ok = not check.problem
    return check


def _browse(driver: AnyDriver) -> dict[str, str]:
    """Return the nodes of a server, or none if it fails, which the trial has already told."""
    runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
    with runner, suppress(DeviceError, TimeoutError):
        return dict(runner.run(asyncio.wait_for(driver.browse(), _BROWSE_S)))
    return {}

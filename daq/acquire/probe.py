"""Trying a rig's devices for a moment, storing nothing."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

from daq.acquire.devices import Devices
from daq.acquire.intake import Intake
from daq.acquire.pipeline import Pipeline
from daq.core.block import SECOND
from daq.core.events import Received
from daq.core.registry import load_internal
from daq.core.results import finite

_LISTEN_S = 1.5
_SAMPLE_BYTES = 4096
_FAR_OFF_S = 600


@dataclass
class Finding:
    """`values` holds each channel's latest sample with its unit."""

    name: str
    driver: str
    ok: bool = False
    problem: str = ""
    rate: float | None = None
    bad_frames: int = 0
    values: dict[str, dict[str, Any]] = field(default_factory=dict)


@contextmanager
def listening(devices: Devices) -> Iterator[tuple[Pipeline, dict[str, bytes]]]:
    """Run live devices into rings alone. Also gives the first bytes that each has sent."""
    assert devices.clock is not None
    pipeline = Pipeline(devices.setup, None, devices.clock)
    heard = dict.fromkeys(devices.drivers, b"")

    def keep(device: str, piece: Received) -> None:
        heard[device] = (heard[device] + piece.data)[:_SAMPLE_BYTES]

    pipeline.intakes = {
        name: Intake(name, driver, pipeline.streams, pipeline.ledger, keep)
        for name, driver in devices.drivers.items()
    }
    with closing(pipeline.analysis), devices.supervised(pipeline):
        yield pipeline, heard


def probe(devices: Devices) -> list[Finding]:
    """Listen until each live device has failed or has given what the rig takes from it."""
    setup = devices.setup
    used = [name for wiring in setup.estimators.values() for name in wiring.channels.values()]
    needed = sorted({s for name in [*setup.rig.channels, *used] for s in setup.plan.sources(name)})
    with listening(devices) as (pipeline, heard):
        began, intakes = time.monotonic(), pipeline.intakes.values()

        def missing(device: str) -> list[str]:
            own = [signal for signal in needed if signal.startswith(f"{device}.")]
            return [signal for signal in own if signal not in pipeline.streams.channels]

        def settled(intake: Intake, waited_s: float) -> bool:
            whole = intake.blocks and waited_s > _LISTEN_S and not missing(intake.name)
            return bool(intake.problem or whole or waited_s > devices.silence_s(intake.name) + 3)

        while not all(settled(intake, time.monotonic() - began) for intake in intakes):
            time.sleep(0.05)
    return [_finding(pipeline, each, heard[each.name], missing(each.name)) for each in intakes]


def _finding(pipeline: Pipeline, intake: Intake, heard: bytes, missing: list[str]) -> Finding:
    driver = pipeline.setup.rig.devices[intake.name].driver
    finding = Finding(intake.name, driver, problem=intake.problem, bad_frames=intake.bad_frames)
    for track in pipeline.streams.tracks:
        if track.stored.device == intake.name:
            finding.rate = max(finding.rate or 0, track.measured_rate or 0) or None
            for channel in track.channels:
                value = finite(channel.calibrate(track.ring.last()).values[0])
                finding.values[channel.name] = {"value": value, "unit": channel.unit}
    if not intake.blocks:
        hint = load_internal("diagnose")(driver, heard) if heard else None
        finding.problem = ". ".join(filter(None, [intake.problem or "it sent no sample", hint]))
    elif abs(off_s := (intake.last_ns - pipeline.now()) / SECOND) > _FAR_OFF_S:
        finding.problem = f"its times are {off_s:.0f} s off; a driver takes them from context.clock"
    elif missing and not finding.problem:
        finding.problem = f"it did not send {', '.join(missing)}, which the rig uses"
    finding.ok = not finding.problem
    return finding

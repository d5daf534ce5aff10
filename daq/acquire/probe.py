"""Trying a rig's devices for a moment, storing nothing."""

import time
from dataclasses import dataclass, field
from typing import Any

from daq.acquire.devices import Devices
from daq.acquire.intake import Intake
from daq.acquire.pipeline import Pipeline
from daq.acquire.supervision import Supervisor
from daq.core.events import Received
from daq.core.registry import load_internal
from daq.core.results import finite

_LISTEN_S = 1.5
_SAMPLE_BYTES = 4096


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


def probe(devices: Devices) -> list[Finding]:
    """Listen until each live device has failed or has given what the rig takes from it."""
    assert devices.clock is not None
    pipeline, setup = Pipeline(devices.setup, None, devices.clock), devices.setup
    heard = dict.fromkeys(devices.drivers, b"")

    def keep(device: str, piece: Received) -> None:
        heard[device] = (heard[device] + piece.data)[:_SAMPLE_BYTES]

    named = [
        *setup.rig.channels,
        *(n for w in setup.estimators.values() for n in w.channels.values()),
    ]
    needed = sorted({signal for name in named for signal in setup.plan.sources(name)})

    def missing(device: str) -> list[str]:
        return [
            s for s in needed if s.startswith(f"{device}.") and s not in pipeline.streams.channels
        ]

    def settled(intake: Intake, waited_s: float) -> bool:
        whole = intake.blocks and waited_s > _LISTEN_S and not missing(intake.name)
        return bool(intake.problem or whole or waited_s > devices.silence_s(intake.name) + 3)

    devices.clock.restart()
    intakes = [
        Intake(n, d, pipeline.streams, pipeline.ledger, keep) for n, d in devices.drivers.items()
    ]
    supervisors = [
        Supervisor(devices.drivers[i.name], i, devices.silence_s(i.name)) for i in intakes
    ]
    try:
        began = time.monotonic()
        while not all(settled(intake, time.monotonic() - began) for intake in intakes):
            time.sleep(0.05)
    finally:
        for supervisor in supervisors:
            supervisor.cancel()
        for supervisor in supervisors:
            supervisor.join()
        pipeline.analysis.close()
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
    elif missing and not finding.problem:
        finding.problem = f"it did not send {', '.join(missing)}, which the rig uses"
    finding.ok = not finding.problem
    return finding

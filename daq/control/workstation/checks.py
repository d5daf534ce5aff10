"""The check before the first run. It only advises, and never prevents a recording."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from daq.control.workstation.service import Workstation
from daq.control.workstation.values import LiveValues, read_values
from daq.core.block import SECOND
from daq.core.channel import Channel
from daq.recorder.store_thread import LOW_DISK_BYTES
from daq.setup.resolve import Setup
from daq.setup.wiring import RAW_UNIT


@dataclass(frozen=True)
class CheckItem:
    """One line of the check. `channels` are those that still need the operator."""

    check: str
    ok: bool
    message: str
    channels: list[str] = field(default_factory=list)


def workstation_status(workstation: Workstation) -> dict[str, Any]:
    """Return the recording's state, the live values and the check, as the set-up page shows."""
    (setup, problem), recorder = workstation.checked_rig(), workstation.recorder
    live = read_values(workstation, setup) if setup else LiveValues()
    items = _check(workstation, setup, live) if setup else [CheckItem("rig", False, problem)]
    channels = [
        {"name": name, "unit": channel.unit, "kind": channel.kind, "value": live.values.get(name)}
        | {"calibrated": is_calibrated(setup, live, name)}
        for name, channel in live.channels.items()
        if setup is not None
    ]
    return {
        "revision": workstation.rig_file.revision(),
        "recording": workstation.is_recording,
        "session": recorder and recorder.number,
        "time_s": recorder and recorder.pipeline.now() / SECOND,
        "alarms": list(recorder.event_log.alarms.values()) if recorder else [],
        "has_sessions": bool(recorder or workstation.store.sessions()),
        "failure": workstation.failure,
        "devices": live.devices,
        "channels": channels,
        "checks": [vars(item) for item in items],
    }


def is_calibrated(setup: Setup, live: LiveValues, name: str) -> bool:
    """Whether a channel has a gain, or comes from a signal that has a physical unit itself."""
    channel, table = live.channels.get(name), setup.rig.channels.get(name)
    if channel is None or channel.kind == "signal":
        return channel is None or bool(channel.unit and not RAW_UNIT.fullmatch(channel.unit))
    if table is None or table.source is None or table.unit == "1":
        return True
    scaled = table.calibration is not None and table.calibration.scales
    return scaled or all(is_calibrated(setup, live, source) for source in setup.plan.sources(name))


def sign_definition(setup: Setup, channel: Channel) -> object:
    """Return all that decides a channel's sign. A confirmed sign holds until this changes."""
    sources = sorted(setup.plan.sources(channel.name))
    devices = [setup.rig.devices.get(source.partition(".")[0]) for source in sources]
    table = setup.rig.channels.get(channel.name)
    return sources, devices, channel.weights, table and (table.calibration, table.formula)


def _check(workstation: Workstation, setup: Setup, live: LiveValues) -> Iterator[CheckItem]:
    rig, recorder = setup.rig, workstation.recorder
    if recorder is not None and workstation.started_with != rig.text:
        message = "The rig file has changed. This session is recorded without the changes."
        yield CheckItem("rig", False, message)
    elif recorder is not None and recorder.rig.text != rig.text:
        message = "The recording uses the campaign's corrections. The values here do not."
        yield CheckItem("rig", True, message)
    faults = [f"{d['name']}: {d['detail']}" for d in live.devices if d["state"] != "ok"]
    message = "; ".join(faults) or (
        "All are sending data." if rig.devices else "There is no instrument yet."
    )
    yield CheckItem("devices", bool(rig.devices) and not faults, message)
    tests = ", ".join(dict.fromkeys(table.kind for table in rig.estimators.values()))
    yield CheckItem("test", bool(tests), tests or "None is chosen, so no run will be found.")
    inputs = [name for wired in setup.estimators.values() for name in wired.channels.values()]
    named = [name for name, channel in live.channels.items() if channel.kind == "named"]
    raw = [name for name in named if not is_calibrated(setup, live, name)]
    yield _for_channels("calibration", raw, "Every channel has a physical unit.", "Not calibrated")
    unseen = [
        name
        for name in dict.fromkeys([*inputs, *named])
        if workstation.confirmed_signs.get(name) != sign_definition(setup, setup.plan.channel(name))
    ]
    yield _for_channels("signs", unseen, "All signs are confirmed.", "Not confirmed")
    yield _zero(workstation, setup)
    yield _temperature(workstation, recorder.source.setup if recorder else setup)
    assert workstation.store.path is not None
    free = shutil.disk_usage(workstation.store.path.resolve().parent).free
    is_low = free < LOW_DISK_BYTES or bool(recorder and "disk" in recorder.event_log.alarms)
    yield CheckItem("disk", not is_low, f"{free / 1e9:.1f} GB are free.")


def _for_channels(check: str, channels: list[str], good: str, bad: str) -> CheckItem:
    message = f"{bad}: {', '.join(channels)}." if channels else good
    return CheckItem(check, not channels, message, channels)


def _zero(workstation: Workstation, setup: Setup) -> CheckItem:
    recorder = workstation.recorder
    wanted = (recorder.source.setup if recorder else setup).plan.zeroed_by_default
    missing = [name for name in wanted if not (recorder and recorder.streams.zeros.get(name))]
    good = f"Zeroed: {', '.join(wanted)}." if wanted else "No channel is marked to be zeroed."
    bad = "Not taken" if recorder else "Take it after you start recording"
    return _for_channels("zero", missing, good, bad)


def _temperature(workstation: Workstation, setup: Setup) -> CheckItem:
    recorder, particulars = workstation.recorder, setup.rig.particulars
    if any("temperature" in wired.channels for wired in setup.estimators.values()):
        return CheckItem("temperature", True, "It is measured.")
    if recorder is not None:
        if alarm := recorder.event_log.alarms.get("temperature"):
            return CheckItem("temperature", False, alarm)
        particulars = particulars.under(recorder.event_log.condition(recorder.pipeline.now()))
    celsius = particulars.water.temperature
    message = "It is not entered." if celsius is None else f"{celsius:g} °C. Is that right today?"
    return CheckItem("temperature", celsius is not None, message)

"""The report's sections on the model or ship, the instruments and their calibrations."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from daq.core.block import SECOND
from daq.core.channel import Channel, signal_name
from daq.core.particulars import Particulars
from daq.core.results import Figure, Series
from daq.core.units import is_unit
from daq.files.headings import split_heading
from daq.report.document import Block, Facts, Plots, Section
from daq.report.tables import signed, simple_table
from daq.report.wording import label, unit_text
from daq.rig.schema import Rig
from daq.store.calibrations import CalibrationRecord
from daq.store.records import StoredChannel
from daq.store.session import StoredSession

_UNITS = {
    **dict.fromkeys(["length", "beam", "draught", "gm", "breadth", "depth"], "m"),
    **dict.fromkeys(["propeller_diameter", "pitch_gyradius", "lcg"], "m"),
    **dict.fromkeys(["wetted_area", "midship_area"], "m^2"),
    "volume": "m^3",
    "displacement": "kg",
    "temperature": "degC",
    "density": "kg/m^3",
    "viscosity": "m^2/s",
}
# A calibration copied into the rig file with five figures is still the recorded one.
_CALIBRATION_TOLERANCE = 1e-4


def particulars_section(particulars: Particulars, *more: Block) -> Section:
    hull = "Ship" if particulars.model.scale == 1 else "Model"
    titles = {"model": hull, "water": "Water", "tank": "Tank"}
    blocks: list[Block] = []
    for table, values in particulars.model_dump(exclude_defaults=True).items():
        if table == "water" and values:
            values = {"kind": particulars.water.kind} | values
        stated = [key for key in values if not key.endswith("_u95")]
        facts = [(label(k), _particular(k, values[k], values.get(f"{k}_u95"))) for k in stated]
        blocks += [Facts(titles[table], facts)] if facts else []
    return Section("Particulars", [*(blocks or ["No particulars were stated."]), *more])


def channels_with_units(session: StoredSession, rig: Rig) -> list[StoredChannel]:
    """Return a session's channels, with the units that estimators give them, as in `Fx:kgf`."""
    channels, units = session.channels(), {}
    names = {stored.channel.name.casefold() for stored in channels}
    for table in rig.estimators.values():
        for value in table.options.values():
            for text in map(str, value if isinstance(value, list | tuple) else [value]):
                name, _, unit = text.rpartition(":")
                if name and text.casefold() not in names and is_unit(unit):
                    name = name if name.casefold() in names else split_heading(name)[0]
                    units[name.strip().casefold()] = unit.strip()
    return [
        replace(stored, channel=replace(stored.channel, unit=unit))
        if (unit := units.get(stored.channel.name.casefold(), ""))
        else stored
        for stored in channels
    ]


def instruments_section(
    session: StoredSession,
    rig: Rig,
    records: Sequence[CalibrationRecord],
    only: Collection[str] | None = None,
) -> Section:
    """Return a session's devices, channels and calibrations.

    With `only`, what differs between any two recordings is left out, and so are the signals that
    are neither named there nor by the rig.
    """
    channels = channels_with_units(session, rig)
    if not channels:
        return Section("Instruments and calibrations", ["No sample has been recorded."])
    named = [stored for stored in channels if stored.channel.kind != "signal"]
    used_signals = {source for stored in named for source in _sources(stored)}
    others = [stored for stored in channels if stored.channel.kind == "signal"]
    shown = named + [stored for stored in others if stored.channel.name not in used_signals]
    devices = [
        (name, device.driver, str(device.options.get("port", "")), _rates(channels, name))
        for name, device in rig.devices.items()
    ]
    channel_headings = ["Channel", "Unit", ">Rate [Hz]", ">Valid samples", ">Least", ">Greatest"]
    blocks: list[Block] = [
        simple_table("Instruments", ["Device", "Driver", "Connection", ">Rate [Hz]"], devices),
        simple_table("Channels", channel_headings, [_channel_row(stored) for stored in shown]),
    ]
    if only is not None:
        named = shown = [
            stored for stored in shown if stored in named or stored.channel.name in only
        ]
        stated_rates = [(*row[:2], _rates(channels, row[0], stated=True)) for row in devices]
        blocks = [simple_table("Instruments", ["Device", "Driver", ">Rate [Hz]"], stated_rates)]
    rows, figures = [], []
    started = session.metadata.started_at or session.created_at
    for stored in named:
        channel = stored.channel
        matching = [record for record in records if _matches(record, stored)]
        earlier = [record for record in matching if record.made_at <= started]
        record = earlier[-1] if earlier else next(iter(matching), None)
        limits = " to ".join(signed(f"{limit:g}") for limit in channel.limits or ())
        stated = (_equation(stored, rig), _uncertainty(channel), limits)
        rows.append(
            (
                channel.name,
                unit_text(channel.unit) * (only is not None),
                *stated,
                _record_text(record, after=not earlier),
            )
        )
        if record:
            figures.append((f"calibration-{channel.name}", _residuals(channel.name, record)))
    headings = ["Channel", "Unit", "Value", ">95 % uncertainty", ">Range", "Calibration record"]
    blocks += [simple_table("Calibrations", headings, rows), Plots(figures)]
    if any(
        not _uncertainty(stored.channel) for stored in shown if stored.channel.kind != "derived"
    ):
        blocks.append(
            "Where a channel has no stated uncertainty, the intervals of its results "
            "leave out the error of its calibration."
        )
    return Section("Instruments and calibrations", blocks)


def duration(session: StoredSession) -> str:
    minutes, seconds = divmod(round((session.end_ns - session.start_ns) / SECOND), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def _particular(key: str, value: str | float | tuple[object, ...], u95: float | None) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, tuple):
        return f"{len(value)} stations"
    if key == "scale":
        return "full scale" if value == 1 else f"1 : {value:g}"
    unit = _UNITS.get(key, "")
    if unit == "kg" and value >= 1e4:
        value, unit = value / 1e3, "t"
    return f"{value:.7g}{f' ± {u95:g}' if u95 else ''} {unit_text(unit)}"


def _rate(stored: StoredChannel) -> str:
    rate = stored.stream.measured_rate or stored.stream.stream.rate
    return f"{float(f'{rate:.4g}'):g}" if rate else ""


def _rates(channels: Sequence[StoredChannel], device: str, *, stated: bool = False) -> str:
    of_device = [stored for stored in channels if stored.stream.device == device]
    if stated:
        rates = (stored.stream.stream.rate for stored in of_device)
        return ", ".join(dict.fromkeys(f"{rate:g}" for rate in rates if rate))
    return ", ".join(filter(None, dict.fromkeys(map(_rate, of_device)))) if of_device else "no data"


def _channel_row(stored: StoredChannel) -> list[str]:
    extremes = ["–" if x is None else signed(f"{x:.6g}") for x in (stored.minimum, stored.maximum)]
    count = f"{stored.count:,}".replace(",", "\N{NARROW NO-BREAK SPACE}")
    return [stored.channel.name, unit_text(stored.channel.unit), _rate(stored), count, *extremes]


def _sources(stored: StoredChannel) -> list[str]:
    signals = stored.stream.stream.signals
    return [signal_name(stored.stream.device, signals[i].name) for i in stored.channel.columns]


def _equation(stored: StoredChannel, rig: Rig) -> str:
    channel = stored.channel
    if channel.kind == "derived":
        table = rig.channels.get(channel.name)
        return table.formula if table and table.formula else "a formula"
    if channel.kind == "signal":
        return "as delivered, with no calibration in the rig file"
    reading = _sum(list(zip(channel.weights, _sources(stored), strict=True)))
    if channel.polynomial == (0.0, 1.0):
        return reading
    base = reading if channel.weights == (1.0,) else f"({reading})"
    powers = ["", base, *(f"{base}^{n}" for n in range(2, len(channel.polynomial)))]
    return _sum(list(zip(channel.polynomial, powers, strict=False))[::-1])


def _sum(terms: Sequence[tuple[float, str]]) -> str:
    text = ""
    for factor, name in terms:
        if factor:
            size = "" if name and abs(factor) == 1 else f"{abs(factor):.8g}"
            text += f" {'−' if factor < 0 else '+'} {' × '.join(filter(None, [size, name]))}"
    return text.removeprefix(" + ").strip()


def _uncertainty(channel: Channel) -> str:
    parts = [f"{channel.u95:.3g} {unit_text(channel.unit)}".rstrip()] * bool(channel.u95)
    parts += [f"{channel.relative_u95 * 100:.3g} %"] * bool(channel.relative_u95)
    return " and ".join(parts)


def _matches(record: CalibrationRecord, stored: StoredChannel) -> bool:
    """Return whether a calibration record is of this channel and agrees with its equation."""
    channel, sources = stored.channel, _sources(stored)
    related = record.channel == channel.name or [record.source] == sources
    if not (related and record.points and record.unit == channel.unit):
        return False
    readings = np.array([point["reading"] for point in record.points])
    recorded = np.polyval(record.polynomial[::-1], readings)
    used = np.polyval(channel.polynomial[::-1], readings * channel.weights[0])
    return len(sources) == 1 and bool(
        abs(used - recorded).max() <= _CALIBRATION_TOLERANCE * np.ptp(recorded)
    )


def _record_text(record: CalibrationRecord | None, *, after: bool) -> str:
    if record is None:
        return ""
    parts = [f"{record.made_at:%Y-%m-%d}" + " (after the test)" * after]
    parts.append(f"{len(record.points)} points")
    if record.see is not None:
        parts.append(f"standard error {record.see:.2g} {unit_text(record.unit)}".rstrip())
    return ", ".join(parts) + f". {record.note}" * bool(record.note)


def _residuals(name: str, record: CalibrationRecord) -> Figure:
    loads, residuals = ([point[key] for point in record.points] for key in ("load", "residual"))
    return Figure(
        f"Calibration of {name}",
        f"Load [{record.unit}]",
        f"Residual [{record.unit}]",
        [Series("measured", loads, residuals)],
    )

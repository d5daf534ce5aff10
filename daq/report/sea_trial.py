"""A sea trial's part of a report: the ship's tracks, and each run's clock times and weather."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import groupby

import numpy as np

from daq.campaign.observations import session_observations
from daq.campaign.ship_log import (
    TRIAL_KINDS,
    first_fix,
    mean_of,
    ship_history,
    ship_inputs,
    track_of,
)
from daq.campaign.studies import StudyOutcome, evaluate
from daq.core.angles import direction_of, unit_vector, wrap_180
from daq.core.block import SECOND, Floats
from daq.core.errors import InputError
from daq.core.results import Figure, Series
from daq.core.units import conversion
from daq.report.document import Block, Notice, Plots, Section
from daq.report.imo_table import imo_table
from daq.report.plots.chart import BACKGROUND
from daq.report.runs import verdict
from daq.report.tables import signed, simple_table
from daq.report.wording import phrase, sentence
from daq.rig.schema import Rig
from daq.setup.stored_rig import stored_setup
from daq.store.records import StoredRun
from daq.store.session import StoredSession
from daq.studies import load_study
from daq.studies.trials.options import WAVE_LABELS, WEATHER_NOTES

_MOST_STEPS, _TRACK_POINTS, _RUN_POINTS, _MOST_NAMED = 40_000, 3000, 200, 12
_SHORTEST_STEP_NS = SECOND // 5
# The least wind speed in m/s of each force on the Beaufort scale, from 1.
_BEAUFORT = (0.3, 1.6, 3.4, 5.5, 8.0, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7)
_MEASURED = {
    "depth": ("Depth", "m", 1.0),
    "water_temperature": ("Water", "°C", 1.0),
    "air_temperature": ("Air", "°C", 1.0),
    "air_pressure": ("Pressure", "hPa", 0.01),
}
_WAVE_HEADINGS = dict(zip(WAVE_LABELS, ["Wave height", "Wave period", "Waves from"], strict=True))
_EXPLANATION = (
    "Times are those of the part used for the result. Measured values are its means. The true "
    "wind and its force are at the anemometer's height. Waves and notes are the run's labels."
)


def trial_section(runs: Sequence[tuple[StoredSession, StoredRun]], *more: Block) -> Section:
    """Return the section on the trial's runs among these, which has no blocks if there are none."""
    tracks: list[tuple[str, Figure]] = []
    times, weather = [], []
    own = [pair for pair in runs if pair[1].run.kind in TRIAL_KINDS and not pair[1].replaced_by]
    for session, pairs in groupby(own, key=lambda pair: pair[0]):
        group = sorted((stored for _, stored in pairs), key=lambda stored: stored.run.start_s)
        seconds, history = _history(session)
        for stored in group:
            inside = (seconds >= stored.run.start_s) & (seconds <= stored.run.end_s)
            during = {role: values[inside] for role, values in history.items()}
            times.append(_times(session, stored, during))
            weather.append(_weather(stored, during))
        if figure := _track(session, group, seconds, history):
            tracks.append((f"track-{session.number}-{len(tracks) + 1}", figure))
    if not own:
        return Section("Sea trial", [])
    tables: list[Block] = [_table("Clock times", times)]
    if any(text for row in weather for key, text in row.items() if key != ">Run"):
        tables.append(_table("Weather", weather))
    else:
        tables.append("No weather was measured or noted.")
    return Section("Sea trial", [Plots(tracks), *tables, _EXPLANATION, *more])


def session_trial_section(
    session: StoredSession, rig: Rig, studies: Sequence[StudyOutcome]
) -> Section:
    """Return the section of one session. It has the IMO table if none of the studies gives it."""
    runs = session.runs()
    has_manoeuvres = any(stored.accepted and stored.run.kind == "manoeuvre" for stored in runs)
    listed = any(study.kind == "manoeuvring" for study in studies)
    criteria = _criteria(session, rig) if has_manoeuvres and not listed else []
    return trial_section([(session, stored) for stored in runs], *criteria)


def _criteria(session: StoredSession, rig: Rig) -> list[Block]:
    study = load_study("manoeuvring")
    try:
        observed = session_observations(session, rig.particulars)
        manoeuvres = [run for run in observed if run.run and run.run.kind == "manoeuvre"]
        findings = evaluate(study, manoeuvres, study.schema())
    except InputError as error:
        return [f"There is no table of the IMO criteria, since {error}."]
    notes = [flag.partition(":") for flag in findings.flags]
    notices = [Notice(sentence(name), f"{sentence(text.strip())}.") for name, _, text in notes]
    return [imo_table(findings), *notices]


def _history(session: StoredSession) -> tuple[Floats, dict[str, Floats]]:
    """Return evenly spaced times through a session, and the ship's quantities at them."""
    setup = None
    with suppress(InputError):  # Without the rig, channels are still known by their names.
        setup = stored_setup(session)
    inputs = ship_inputs(setup, [stored.channel for stored in session.channels()])
    step_ns = max((session.end_ns - session.start_ns) // _MOST_STEPS, _SHORTEST_STEP_NS)
    times = np.arange(session.start_ns, session.end_ns + step_ns, step_ns, dtype=np.int64)
    return times / SECOND, ship_history(session, inputs, times, step_ns)


def _track(
    session: StoredSession,
    runs: Sequence[StoredRun],
    seconds: Floats,
    history: Mapping[str, Floats],
) -> Figure | None:
    origin = first_fix(history)
    track = track_of(history, origin)
    if not track or not np.isfinite(track["north"]).any():
        return None

    def line(label: str, start_s: float, end_s: float, points: int) -> Series:
        inside = np.flatnonzero((seconds >= start_s) & (seconds <= end_s))
        shown = inside[:: max(len(inside) // points, 1)]
        return Series(label, track["east"][shown].tolist(), track["north"][shown].tolist(), "line")

    lines = [line(BACKGROUND, -math.inf, math.inf, _TRACK_POINTS)]
    for stored in runs:
        name = f"run {stored.number}" if len(runs) <= _MOST_NAMED else _test_name(stored).lower()
        lines.append(line(name, stored.run.start_s, stored.run.end_s, _RUN_POINTS))
    start = f", from {_position(*origin)}" if origin else ""
    return Figure(f"Track of session {session.number}{start}", "East [m]", "North [m]", lines)


def _times(
    session: StoredSession, stored: StoredRun, during: Mapping[str, Floats]
) -> dict[str, str]:
    run, started = stored.run, session.metadata.started_at
    row = {">Run": str(stored.number), "Test": _test_name(stored)}
    if started:
        start, end = (started + timedelta(seconds=at) for at in (run.start_s, run.end_s))
        row |= {"Date": f"{start:%Y-%m-%d}", "UTC": f"{start:%H:%M:%S}–{end:%H:%M:%S}"}
    else:
        row["Session's clock"] = f"{run.start_s:.0f}–{run.end_s:.0f} s"
    course = run.results.get("heading") or run.results.get("base_course")
    fix = first_fix(during)
    return row | {
        ">Duration": "{}:{:02d} min".format(*divmod(round(run.end_s - run.start_s), 60)),
        ">Heading": _bearing(course.value) if course else "",
        "Start": _position(*fix) if fix else "",
        "Verdict": "" if stored.accepted else verdict(stored),
    }


def _weather(stored: StoredRun, during: Mapping[str, Floats]) -> dict[str, str]:
    labels, row = stored.condition, {">Run": str(stored.number)}
    speed, direction = _true_wind(stored, during)
    if math.isfinite(speed):
        row[">True wind"] = f"{conversion('m/s', 'kn')(speed):.1f} kn"
        row |= {">From": _bearing(direction), ">Beaufort": str(bisect(_BEAUFORT, round(speed, 1)))}
    row |= {f">{heading}": phrase(labels.get(key, "")) for key, heading in _WAVE_HEADINGS.items()}
    for role, (heading, unit, gain) in _MEASURED.items():
        mean = mean_of(role, during.get(role, np.empty(0))) * gain
        stated = labels.get(role) or labels.get("temperature", "") * (role == "water_temperature")
        row[f">{heading}"] = (
            f"{signed(f'{mean:.1f}')} {unit}" if math.isfinite(mean) else phrase(stated)
        )
    notes = [f"{key.replace('_', ' ')} {labels[key]}" for key in WEATHER_NOTES if key in labels]
    return row | {"Notes": "; ".join(notes).removeprefix("weather ")}


def _true_wind(stored: StoredRun, during: Mapping[str, Floats]) -> tuple[float, float]:
    """Return the true wind's speed and direction: the run's own results, or else a vector mean."""
    names, results = ("true_wind_speed", "true_wind_direction"), stored.run.results
    if all(name in results for name in names):
        return results[names[0]].value, results[names[1]].value
    if not all(name in during for name in names):
        return math.nan, math.nan
    vectors = during[names[0]] * unit_vector(during[names[1]])
    valid = vectors[np.isfinite(vectors)]
    return (abs(valid.mean()), direction_of(valid.mean())) if len(valid) else (math.nan, math.nan)


def _test_name(stored: StoredRun) -> str:
    results = stored.run.results
    names = {"advance": "Turn", "first_overshoot": "Zig-zag", "track_reach": "Stop"}
    other = "Speed leg" if stored.run.kind == "speed-trial" else "Manoeuvre"
    name = next((text for key, text in names.items() if key in results), other)
    side = results.get("side")
    return name + (f" to {'starboard' if side.value > 0 else 'port'}" if side else "")


def _table(caption: str, rows: Sequence[Mapping[str, str]]) -> Block:
    headings = list(
        dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    )
    return simple_table(caption, headings, [[row.get(key, "") for key in headings] for row in rows])


def _bearing(degrees: float) -> str:
    return f"{round(degrees) % 360:03d}°" if math.isfinite(degrees) else ""


def _position(latitude: float, longitude: float) -> str:
    """Return a position in degrees and minutes, such as 34°24.00′N 135°06.00′E."""
    parts = []
    for angle, signs in (latitude, "NS"), (wrap_180(longitude), "EW"):
        degrees, hundredths = divmod(round(abs(angle) * 6000), 6000)
        parts.append(f"{degrees}°{hundredths / 100:05.2f}′{signs[angle < 0]}")
    return " ".join(parts)

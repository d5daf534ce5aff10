"""Turning circles, zig-zags and stopping tests against the IMO standards, MSC.137(76)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Options
from daq.core.results import Estimate, Figure, Series
from daq.hydro.imo_manoeuvring import FIRST_OVERSHOOT_20, LENGTH_LIMITS, overshoot_limits_10
from daq.numerics.least_squares import pool
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.repeats import pool_measured
from daq.studies.selection import by_condition
from daq.studies.settings import with_settings
from daq.studies.trials.options import WAVE_LABELS, WEATHER_NOTES
from daq.studies.values import exact, has, positive, qualified, ratio_of, scale_of

_CRITERIA = {
    "advance": ("turn", "advance"),
    "tactical diameter": ("turn", "tactical_diameter"),
    "initial turning": ("10/10", "initial_turning"),
    "10/10 first overshoot": ("10/10", "first_overshoot"),
    "10/10 second overshoot": ("10/10", "second_overshoot"),
    "20/20 first overshoot": ("20/20", "first_overshoot"),
    "track reach": ("stop", "track_reach"),
}
"""Each criterion's test, and the result that it limits."""
_SIDES = ("starboard", "port", "")
_FULL_RUDDER, _RUDDER_TOLERANCE = 35.0, 2.0
_TRACK_AXES = "To starboard [m]", "Ahead [m]"


class ManoeuvringOptions(Options):
    """Options of the manoeuvring study."""

    track_reach_limit: float = Field(
        LENGTH_LIMITS["track_reach"],
        gt=0,
        le=20,
        description="The limit of the track reach in a stopping test, in ship lengths. An "
        "administration may allow up to 20 for a large ship.",
    )


@dataclass(frozen=True)
class _Trial:
    """One manoeuvre of a hull that is `length` m long, and `scale` times smaller than the ship."""

    source: Observation
    test: str
    side: str
    length: float
    scale: float

    def best(self, name: str, unit: str) -> Estimate:
        """Return a result with the drift taken out, or else as it was measured."""
        corrected = f"corrected_{name}"
        return positive(self.source, corrected if has(self.source, corrected) else name, unit)

    def has(self, name: str) -> bool:
        return has(self.source, name) or has(self.source, f"corrected_{name}")


def _test_of(run: Observation) -> str:
    """Return the standard test that a run is, or "" after noting why it is none."""
    names = {name.removeprefix("corrected_") for name in run.values if has(run, name)}
    if names & {"advance", "tactical_diameter"}:
        return "turn"
    if "track_reach" in names:
        return "stop"
    if "first_overshoot" not in names:
        run.leave_out("no advance, tactical_diameter, first_overshoot or track_reach")
        return ""
    given = [name for name in ("rudder_angle", "switch_angle") if name in names]
    angles = [abs(run.value(name, "deg").value) for name in given]
    for standard in 10, 20:
        if angles and all(abs(angle - standard) <= _RUDDER_TOLERANCE for angle in angles):
            return f"{standard}/{standard}"
    run.leave_out("a zig-zag whose rudder_angle and switch_angle are not 10 or 20 deg")
    return ""


def _side_of(run: Observation) -> str:
    if has(run, "side"):
        return "starboard" if run.value("side", "1").value > 0 else "port"
    text = run.labels.get("side", "").casefold()
    if text and text not in (*_SIDES, "s", "p", "stbd"):
        raise InputError(f"{run.origin}: side should be starboard or port, not {text!r}")
    return text and ("port" if text.startswith("p") else "starboard")


def _trials(runs: Sequence[Observation], flags: list[str]) -> list[_Trial]:
    """Return the standard tests among one condition's runs. Turns count with full rudder only."""
    trials = []
    for run in runs:
        if test := _test_of(run):
            own = positive(run, "length", "m").value if has(run, "length") else None
            if not (length := own or run.particulars.model.length):
                raise InputError("the criteria need the hull's length: give it as model.length")
            side = "" if test == "stop" else _side_of(run)
            trials.append(_Trial(run, test, side, length, scale_of(run)))
    turns = [t.source for t in trials if t.test == "turn" and has(t.source, "rudder_angle")]
    angles = [abs(run.value("rudder_angle", "deg").value) for run in turns]
    full = min(max(angles, default=_FULL_RUDDER), _FULL_RUDDER)
    if full < _FULL_RUDDER - _RUDDER_TOLERANCE:
        flags.append(f"small rudder: the turns have {full:.0f} deg; is that the most allowed?")
    for run, angle in zip(turns, angles, strict=True):
        if angle < full - 2 * _RUDDER_TOLERANCE:
            run.leave_out("a turn with less than full rudder")
    return [trial for trial in trials if not trial.source.usage.left_out]


def _row(trials: Sequence[_Trial], name: str, options: ManoeuvringOptions) -> dict[str, Estimate]:
    """Return the mean of repeats at the ship's scale, beside its limit."""
    first = trials[0]
    ship_length = first.length * first.scale
    if name in LENGTH_LIMITS:
        found = pool_measured([ratio_of(trial.best(name, "m"), trial.length) for trial in trials])
        limit = options.track_reach_limit if name == "track_reach" else LENGTH_LIMITS[name]
        values = {
            "ship_distance": propagate(lambda lengths: lengths * ship_length, "m", found),
            "ship_lengths": found,
            "ship_lengths_limit": exact(limit, "1"),
        }
    else:
        found = pool_measured([trial.source.value(name, "deg") for trial in trials])
        limit = FIRST_OVERSHOOT_20
        if first.test == "10/10":
            speed = pool([trial.best("approach_speed", "m/s") for trial in trials]).value
            limits = overshoot_limits_10(ship_length, speed * math.sqrt(first.scale))
            limit = limits[name == "second_overshoot"]
        values = {"overshoot": found, "overshoot_limit": exact(limit, "deg")}
    return values | {
        "ratio_to_limit": ratio_of(found, limit),
        "meets": Estimate(float(found.value <= limit), None, "1"),
        "repeats": Estimate(len(trials), None, "1"),
    }


def _rows(trials: Sequence[_Trial], options: ManoeuvringOptions) -> Iterator[ResultRow]:
    for criterion, (test, name) in _CRITERIA.items():
        for side in _SIDES:
            alike = [t for t in trials if (t.test, t.side) == (test, side) and t.has(name)]
            if alike:
                yield ResultRow(_row(alike, name, options), _joined(criterion, side))


def _results(trials: Sequence[_Trial], rows: Sequence[ResultRow]) -> dict[str, Estimate]:
    worst = max(rows, key=lambda row: row.values["ratio_to_limit"].value).values
    results = {"worst_ratio_to_limit": worst["ratio_to_limit"]}
    if not worst["meets"].value or not _untested(rows):
        results["meets"] = worst["meets"]
    timed = [(t, t.best("approach_speed", "m/s")) for t in trials if t.has("approach_speed")]
    if timed:
        root = math.sqrt(trials[0].scale)
        results["ship_speed"] = propagate(lambda v: v * root, "m/s", pool([v for _, v in timed]))
    for name, unit, power in ("nomoto_k", "1/s", 1), ("nomoto_t", "s", -1):
        for angle in "10", "20":
            primes = [
                propagate(_prime, "1", t.source.value(name, unit), t.length, speed, power)
                for t, speed in timed
                if t.test.startswith(angle) and has(t.source, name)
            ]
            if primes:
                results[f"{name}_prime_{angle}"] = pool(primes)
    return results


def _prime(value: float, length: float, speed: float, power: float) -> float:
    """Return K′ = K·L/V for a `power` of 1, and T′ = T·V/L for -1."""
    return float(value * (length / speed) ** power)


def _untested(rows: Sequence[ResultRow]) -> list[str]:
    """Return the criteria that lack a test, or one of their two sides."""
    labels, lacking = {row.label for row in rows}, []
    for criterion, (test, _) in _CRITERIA.items():
        sides = [side for side in _SIDES[:2] if _joined(criterion, side) not in labels]
        if len(sides) == 2 and criterion in labels:
            lacking += [] if test == "stop" else [f"{criterion} to a stated side"]
        elif sides:
            lacking.append(criterion if len(sides) == 2 else f"{criterion} to {sides[0]}")
    return lacking


def _flags(trials: Sequence[_Trial], rows: Sequence[ResultRow]) -> Iterator[str]:
    ratios = {row.label: row.values["ratio_to_limit"] for row in rows}
    if over := [label for label, ratio in ratios.items() if ratio.value > 1]:
        yield f"limit exceeded: {'; '.join(over)}"
    if near := [label for label, r in ratios.items() if abs(r.value - 1) < (r.u95 or 0.0)]:
        yield f"marginal: the limit lies within the uncertainty of {'; '.join(near)}"
    if lacking := _untested(rows):
        yield f"incomplete: there is no test of {'; '.join(lacking)}"
    speeds = [t.best("approach_speed", "m/s").value for t in trials if t.has("approach_speed")]
    if speeds and min(speeds) < 0.85 * max(speeds):
        yield f"mixed speeds: the approaches range from {min(speeds):.3g} to {max(speeds):.3g} m/s"
    if trials[0].scale == 1 and trials[0].length < 12:
        yield f"no scale: the {trials[0].length:g} m hull is taken as the ship; give model.scale"


def _figures(trials: Sequence[tuple[str, _Trial]]) -> dict[str, Figure]:
    """Return the tracks and the zig-zags' headings, at the ship's scale."""
    lines: dict[str, list[Series]] = {"turn": [], "stop": [], "zig-zag": []}
    for condition, trial in trials:
        shown = trial.source.run.figures if trial.source.run else {}
        label = _joined(condition, trial.side, trial.source.origin.rpartition(", ")[2])
        if trial.test in lines and "track" in shown:
            # The last line has the drift taken out, where that could be done.
            line = [series for series in shown["track"].series if series.style == "line"][-1]
            x, y = ([value * trial.scale for value in axis] for axis in (line.x, line.y))
            lines[trial.test].append(Series(label, x, y, "line"))
        elif "heading" in shown:
            line = shown["heading"].series[0]
            seconds = [value * math.sqrt(trial.scale) for value in line.x]
            lines["zig-zag"].append(Series(f"{trial.test} {label}", seconds, line.y, "line"))
    swing_axes = "Ship's time from the order [s]", "Heading to starboard [deg]"
    figures = {
        "turning_tracks": Figure("Tracks of the turns", *_TRACK_AXES, lines["turn"]),
        "zig_zags": Figure("Zig-zags", *swing_axes, lines["zig-zag"]),
        "stopping_tracks": Figure("Tracks of the stops", *_TRACK_AXES, lines["stop"]),
    }
    return {name: figure for name, figure in figures.items() if figure.series}


def _joined(*words: str) -> str:
    return ", ".join(filter(None, words))


def evaluate(observations: Sequence[Observation], options: ManoeuvringOptions) -> Findings:
    """Return each criterion to each side, for each condition."""
    results: dict[str, Estimate] = {}
    rows: list[ResultRow] = []
    flags: list[str] = []
    used: list[tuple[str, _Trial]] = []
    ignored = ("side", "test", "temperature", "depth", *WAVE_LABELS, *WEATHER_NOTES)
    for condition, runs in by_condition(with_settings(observations), ignored).items():
        own_flags: list[str] = []
        if not (trials := _trials(runs, own_flags)):
            continue
        own = list(_rows(trials, options))
        results |= {qualified(name, condition): v for name, v in _results(trials, own).items()}
        rows += [ResultRow(row.values, _joined(condition, row.label)) for row in own]
        where = f" ({condition})" if condition else ""
        flags += [flag + where for flag in (*own_flags, *_flags(trials, own))]
        used += [(condition, trial) for trial in trials]
    if not rows:
        raise InputError(
            "no run or row is a standard manoeuvre: a turn has advance or tactical_diameter, a "
            "10/10 or 20/20 zig-zag has first_overshoot and rudder_angle, and a stop track_reach"
        )
    methods = []
    if any(trial.scale != 1 for _, trial in used):
        methods.append(
            "A model's distances, times and speeds go to the ship by Froude's law, and its angles "
            "stay as they are. No scale effect on the rudder or the propeller is allowed for."
        )
    return Findings(results, rows, flags, _figures(used), methods)


STUDY = Study(
    ManoeuvringOptions,
    "Repeats of each manoeuvre to each side are pooled, and set against the limits of IMO "
    "MSC.137(76). Distances have the drift taken out wherever it could be found. The standards "
    "ask for deep, calm water, a full load and the trial speed, which are not checked.",
    evaluate,
    estimator="manoeuvre",
)

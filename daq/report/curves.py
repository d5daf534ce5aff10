"""Curves through an estimator's runs: resistance against speed, and the decays side by side."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from daq.campaign.observations import standard_labels
from daq.core.results import Estimate, Figure, Series
from daq.report.plots.chart import NOT_ACCEPTED
from daq.report.scales import scale_for
from daq.report.tables import telling_apart
from daq.report.wording import condition_text, label
from daq.store.records import StoredRun

_CURVES = {
    "resistance": ("Resistance curve", "speed"),
    "ct": ("Total resistance coefficient", "froude_number"),
    "sinkage": ("Sinkage", "speed"),
    "trim": ("Trim", "speed"),
    "shaft_power": ("Shaft power as run", "speed_over_ground"),
}
_DECAY_CURVES = ("declining_angle", "extinction_curve")
_PROPELLER_TESTS = ("open-water", "self-propulsion", "wake-survey")
_MAX_DECAYS_NAMED = 12


def propeller_test(stored: StoredRun) -> str:
    """Return a run's test if it is one in which the tow force is no resistance, and else ""."""
    test = standard_labels(stored.condition).get("test", "")
    return test if test in _PROPELLER_TESTS else ""


def run_curves(runs: Sequence[StoredRun]) -> list[tuple[str, Figure]]:
    """Return the named figures for an estimator's runs, with a series for each condition.

    A series is named by as few of its labels as tell it from the others.
    """
    usable = [run for run in runs if not propeller_test(run)]
    keys = list(dict.fromkeys(key for run in usable for key in run.condition))
    labels = [[run.condition.get(key) for run in usable] for key in keys]
    varying = [keys[index] for index in telling_apart([""] * len(usable), labels)]
    figures = {y: _against(title, usable, varying, x, y) for y, (title, x) in _CURVES.items()}
    figures |= {name: _decays(usable, varying, name) for name in _DECAY_CURVES}
    return [(f"{runs[0].estimator}-{name}", figure) for name, figure in figures.items() if figure]


def _against(
    title: str, runs: Sequence[StoredRun], varying: Sequence[str], x: str, y: str
) -> Figure | None:
    groups: defaultdict[str, list[tuple[Estimate, Estimate]]] = defaultdict(list)
    for stored in sorted(runs, key=lambda stored: not stored.accepted):
        results = stored.run.results
        known = all(name in results and math.isfinite(results[name].value) for name in (x, y))
        if known and stored.replaced_by is None:
            name = _series_name(stored, varying) if stored.accepted else NOT_ACCEPTED
            groups[name].append((results[x], results[y]))
    pairs = [pair for group in groups.values() for pair in group]
    if not pairs:
        return None
    x_scale = scale_for(x, pairs[0][0].unit, (a.value for a, _ in pairs))
    series = [
        Series(
            name,
            [a.value * x_scale.gain for a, _ in group],
            [b.value for _, b in group],
            u95=[b.u95 or 0.0 for _, b in group],
        )
        for name, group in groups.items()
    ]
    if y == "resistance":
        series += [_joined(points) for points in series if points.label != NOT_ACCEPTED]
    return Figure(title, f"{label(x)} [{x_scale.unit}]", f"{label(y)} [{pairs[0][1].unit}]", series)


def _joined(points: Series) -> Series:
    """A line through the points in order of speed, broken between astern and ahead."""
    pairs = sorted(zip(points.x, points.y, strict=True))
    pairs.insert(sum(x < 0 for x, _ in pairs), (math.nan, math.nan))
    return Series(points.label, [x for x, _ in pairs], [y for _, y in pairs], "line")


def _decays(runs: Sequence[StoredRun], varying: Sequence[str], name: str) -> Figure | None:
    """Each accepted decay with its fit; where there are many, each condition's peaks alone."""
    decays = [stored for stored in runs if stored.accepted and name in stored.run.figures]
    if not decays:
        return None
    series: dict[str, Series] = {}
    few = len(decays) <= _MAX_DECAYS_NAMED
    for stored in decays:
        title = f"run {stored.number}" if few else _series_name(stored, varying)
        for part in stored.run.figures[name].series:
            if part.style == "points":
                so_far = series.get(title, Series(title, [], []))
                series[title] = Series(title, [*so_far.x, *part.x], [*so_far.y, *part.y])
            elif few:
                series[f"{title} fitted"] = replace(part, label=f"{title} fitted")
    return replace(decays[0].run.figures[name], series=list(series.values()))


def _series_name(stored: StoredRun, varying: Sequence[str]) -> str:
    return condition_text(stored.condition, varying) or "measured"

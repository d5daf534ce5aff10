"""Curves through an estimator's runs: resistance against speed, and the decays side by side."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from daq.core.results import Estimate, Figure, Series
from daq.report.chart import NOT_ACCEPTED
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
_PROPELLER_TESTS = re.compile(r"open.?water|self.?propulsion|wake.?survey", re.IGNORECASE)
_MOST_DECAYS_NAMED = 12


def run_curves(runs: Sequence[StoredRun]) -> list[tuple[str, Figure]]:
    """A series for each condition, named by as few of its labels as tell it from the others."""
    # The dynamometer also reads in a self-propulsion test, but what it reads is no resistance.
    own = [each for each in runs if not _PROPELLER_TESTS.match(each.condition.get("test", ""))]
    keys = list(dict.fromkeys(key for each in own for key in each.condition))
    labels = [[each.condition.get(key) for each in own] for key in keys]
    varying = [keys[index] for index in telling_apart([""] * len(own), labels)]
    figures = {y: _against(title, own, varying, x, y) for y, (title, x) in _CURVES.items()}
    figures |= {name: _decays(own, varying, name) for name in _DECAY_CURVES}
    return [(f"{runs[0].estimator}-{name}", each) for name, each in figures.items() if each]


def _against(
    title: str, runs: Sequence[StoredRun], varying: Sequence[str], x: str, y: str
) -> Figure | None:
    groups: defaultdict[str, list[tuple[Estimate, Estimate]]] = defaultdict(list)
    for each in sorted(runs, key=lambda each: not each.accepted):
        results = each.run.results
        known = all(name in results and math.isfinite(results[name].value) for name in (x, y))
        if known and each.replaced_by is None:
            name = _series_name(each, varying) if each.accepted else NOT_ACCEPTED
            groups[name].append((results[x], results[y]))
    pairs = [pair for group in groups.values() for pair in group]
    if not pairs:
        return None
    across = scale_for(x, pairs[0][0].unit, (a.value for a, _ in pairs))
    series = [
        Series(
            name,
            [a.value * across.gain for a, _ in group],
            [b.value for _, b in group],
            u95=[b.u95 or 0.0 for _, b in group],
        )
        for name, group in groups.items()
    ]
    if y == "resistance":
        series += [_joined(each) for each in series if each.label != NOT_ACCEPTED]
    return Figure(title, f"{label(x)} [{across.unit}]", f"{label(y)} [{pairs[0][1].unit}]", series)


def _joined(points: Series) -> Series:
    """A line through the points in order of speed, broken between astern and ahead."""
    pairs = sorted(zip(points.x, points.y, strict=True))
    pairs.insert(sum(x < 0 for x, _ in pairs), (math.nan, math.nan))
    return Series(points.label, [x for x, _ in pairs], [y for _, y in pairs], "line")


def _decays(runs: Sequence[StoredRun], varying: Sequence[str], name: str) -> Figure | None:
    """Each accepted decay with its fit; where there are many, each condition's peaks alone."""
    own = [each for each in runs if each.accepted and name in each.run.figures]
    if not own:
        return None
    series: dict[str, Series] = {}
    few = len(own) <= _MOST_DECAYS_NAMED
    for each in own:
        title = f"run {each.number}" if few else _series_name(each, varying)
        for part in each.run.figures[name].series:
            if part.style == "points":
                so_far = series.get(title, Series(title, [], []))
                series[title] = Series(title, [*so_far.x, *part.x], [*so_far.y, *part.y])
            elif few:
                series[f"{title} fitted"] = replace(part, label=f"{title} fitted")
    return replace(own[0].run.figures[name], series=list(series.values()))


def _series_name(stored: StoredRun, varying: Sequence[str]) -> str:
    return condition_text(stored.condition, varying) or "measured"

"""How a figure looks, whether it is drawn on the page or saved: units, colours and markers."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from daq.core.block import Floats
from daq.core.results import Figure, Series
from daq.report.scales import scale_for
from daq.report.wording import phrase, with_unit
from daq.store.overview import Overview

NOT_ACCEPTED = "not accepted"
BACKGROUND = "between runs"
WINDOW_COLOUR = "#d5ead9"
# After Okabe and Ito, for colour-blind readers; the markers tell series apart in grey print.
COLOURS = ("#0b5d9b", "#d55e00", "#008f68", "#b5559a", "#c08a00", "#3fa7dc", "#222222", "#7a4a21")
_MARKERS = "os^Dv"
_GREY = "#8a8f98"
_MANY_POINTS = 150
_LARGEST = 1e150  # Beyond it, the span of an axis overflows.
_FITTED_LINE_LABEL = re.compile(r"(.*?),? (faired|fit|fitted|mean|published)")
_AXIS_NAMES = {"CT": "ct", "CF": "cf", "CR": "cr", "CWP": "cwp", "CT − CF": "cr"}


@dataclass(frozen=True)
class PlotSeries:
    """A line, or points if it has a `marker` (Matplotlib's letter). NaN breaks a line."""

    label: str
    x: Floats
    y: Floats
    u95: Floats
    colour: str
    marker: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Chart:
    """A figure ready to draw, in display units, with its colours, markers and legend.

    A track has `equal_scales`, so that a circle is round.
    """

    title: str
    x_label: str
    y_label: str
    curves: list[PlotSeries]
    legend: list[PlotSeries]
    equal_scales: bool = False


def chart(figure: Figure) -> Chart:
    """Return a figure as a chart.

    A line named after a series of points, such as "A faired" after "A", takes its colour.
    """
    shown = [series for series in figure.series if np.isfinite(_plottable(series)).any()]
    x_label, x_gain = _axis(figure.x_label, [x for series in shown for x in series.x])
    y_label, y_gain = _axis(figure.y_label, [y for series in shown for y in series.y])
    in_metres = figure.x_label.endswith("[m]") and figure.y_label.endswith("[m]")
    if is_track := in_metres and "track" in figure.title.casefold():
        x_label, x_gain, y_label, y_gain = figure.x_label, 1.0, figure.y_label, 1.0
    point_labels = {series.label for series in shown if series.style == "points"}
    families: dict[str, int] = {}
    curves, legend = [], {}
    for series in shown:
        family, role = _family(series, point_labels)
        index = families.setdefault(family, len(families))
        colour, marker = COLOURS[index % len(COLOURS)], ""
        if series.label == NOT_ACCEPTED:
            colour, marker = _GREY, "x"
        elif series.label == BACKGROUND:
            colour = _GREY
        elif series.style == "points":
            marker = "." if len(series.x) > _MANY_POINTS else _MARKERS[index % len(_MARKERS)]
        dashed = role == "published" or (family not in point_labels and index % 3 == 2)
        x, y = _plottable(series)
        u95 = np.zeros(len(x)) if series.u95 is None else np.array(series.u95, float)
        u95 = np.where(abs(u95) < _LARGEST, abs(u95), 0.0) * y_gain
        curve = PlotSeries(
            phrase(series.label), x * x_gain, y * y_gain, u95, colour, marker, dashed
        )
        curves.append(curve)
        if role:  # One entry stands for every series' faired line.
            legend[role] = replace(
                curve, label=role, colour=_GREY if len(point_labels) > 1 else colour
            )
        else:
            legend.setdefault(series.label, curve)
    entries = sorted(legend.values(), key=lambda curve: not curve.marker)
    if [entry.label for entry in entries] in ([""], ["measured"]):
        entries = []
    return Chart(figure.title, x_label, y_label, curves, entries, is_track)


def envelope(overview: Overview) -> PlotSeries:
    """One line through each step's lowest and highest value, broken where samples are missing."""
    seconds, values = overview.seconds, np.column_stack([overview.minimum, overview.maximum])
    if len(seconds) > 2:
        steps = np.diff(seconds)
        holes = np.flatnonzero(steps > 2.5 * np.median(steps)) + 1
        seconds, values = np.insert(seconds, holes, np.nan), np.insert(values, holes, np.nan, 0)
    if overview.exact:
        x, y = seconds, values[:, 0]
    else:
        # Each step starts at the end nearer to the one before, or a slope would be a saw.
        falling = np.diff(values.sum(axis=1), prepend=0.0) < 0
        x, y = np.repeat(seconds, 2), np.where(falling[:, None], values[:, ::-1], values).ravel()
    return PlotSeries("", x, np.where(abs(y) < _LARGEST, y, np.nan), np.zeros(len(x)), COLOURS[0])


def _family(series: Series, point_labels: set[str]) -> tuple[str, str]:
    """Return the label of the points that a line belongs to and its role, or its own label."""
    match = _FITTED_LINE_LABEL.fullmatch(series.label)
    if series.style == "line" and match and match[1] in point_labels:
        return match[1], match[2]
    return series.label, ""


def _plottable(series: Series) -> Floats:
    pairs = np.array([series.x, series.y], float)
    return np.where((abs(pairs) < _LARGEST).all(axis=0), pairs, math.nan)


def _axis(text: str, values: list[float]) -> tuple[str, float]:
    if not (match := re.fullmatch(r"(.*) \[([^\[\]]*)\]", text)):
        return text, 1.0
    scale = scale_for(_AXIS_NAMES.get(match[1], ""), match[2], values)
    return with_unit(match[1], scale.unit), scale.gain

"""The geometry of the page's plots, which the template sets as SVG.

A report can hold a thousand plots. Matplotlib takes a tenth of a second for each, and lacks the
letters of many scripts, which a browser has.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.core.block import Floats
from daq.report.document import RunTrace
from daq.report.plots.chart import Chart, PlotSeries, envelope
from daq.report.tables import signed

# Paths are in tenths of a pixel, so that they are short whole numbers.
_STEPS_PER_PIXEL = 10
_DIGIT_WIDTH = 5.6
_SHAPES = {
    "o": "m-25 0a25 25 0 1 0 50 0a25 25 0 1 0-50 0",
    ".": "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
    "s": "m-22-22h44v44h-44z",
    "^": "m0-30l28 50h-56z",
    "v": "m0 30l28-50h-56z",
    "D": "m0-31l31 31l-31 31l-31-31z",
    "x": "m-28-28l56 56m0-56l-56 56",
}


@dataclass(frozen=True)
class Axis:
    """A linear axis on which `low` lies at the pixel `start`, and `high` at `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, values: Floats) -> Floats:
        return self.start + (values - self.low) / (self.high - self.low) * (self.end - self.start)

    @property
    def step(self) -> float:
        """How much the value changes in one pixel."""
        return (self.high - self.low) / abs(self.end - self.start)

    def with_step(self, step: float) -> "Axis":
        """Return the axis with the same middle and another scale."""
        middle, half = (self.low + self.high) / 2, step * abs(self.end - self.start) / 2
        return replace(self, low=middle - half, high=middle + half)

    def ticks(self, spacing: float) -> list[tuple[float, str]]:
        """Round values about `spacing` pixels apart: where each lies, and its text."""
        least = (self.high - self.low) / max(abs(self.end - self.start) / spacing, 2.5)
        power = math.floor(math.log10(least))
        factors = (10, 5, 2, 1)
        first = min(factor for factor in factors if factor * 10.0**power >= least * 0.8)
        for factor in factors[factors.index(first) :]:
            step, decimals = factor * 10.0**power, max(-power - (factor == 10), 0)
            values = np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1) * step
            if len(values) > 1:  # One tick gives no scale.
                break
        form = "z.6g" if decimals > 8 or power > 6 else f"z.{decimals}f"
        places = self.at(values.astype(float)).round(1).tolist()
        return [(at, signed(f"{v:{form}}")) for at, v in zip(places, values.tolist(), strict=True)]


@dataclass(frozen=True)
class Stroke:
    """A series as SVG path data: its line or markers, and its error bars."""

    curve: PlotSeries
    path: str
    bars: str


@dataclass(frozen=True)
class Panel:
    """One pair of axes. `window` is the left edge and the width of what is shaded."""

    x: Axis
    y: Axis
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    label: str
    strokes: list[Stroke]
    window: tuple[float, float] | None = None


def chart_panel(chart: Chart, width: int, height: int) -> Panel:
    curves = chart.curves
    ends = [curve.y + sign * curve.u95 for curve in curves for sign in (-1, 1)]
    y = Axis(*_limits(ends), height - 30, 5)
    y_ticks = y.ticks(34)
    x = Axis(*_limits([curve.x for curve in curves]), 20 + _widest(y_ticks), width - 8)
    if chart.equal_scales:
        # The widened axis may have longer numbers, so they get room for a sign and a digit more.
        x = replace(x, start=x.start + round(2 * _DIGIT_WIDTH))
        step = max(x.step, y.step)
        x, y = x.with_step(step), y.with_step(step)
        y_ticks = y.ticks(34)
    strokes = [_stroke(curve, x, y) for curve in curves]
    return Panel(x, y, _spaced_ticks(x), y_ticks, chart.y_label, strokes)


def trace_panels(trace: RunTrace, width: int, height: int) -> list[Panel]:
    """A strip for each channel, one above the other on one time axis."""
    curves = [envelope(overview) for _, overview in trace.strips]
    pitch = (height - 26) / len(curves)
    ys = [
        Axis(*_limits([curve.y]), round(pitch * (index + 1), 1), round(pitch * index + 13, 1))
        for index, curve in enumerate(curves)
    ]
    y_ticks = [y.ticks(24) for y in ys]
    x = Axis(*trace.span, max(30, 6 + max(map(_widest, y_ticks))), width - 8)
    window = None
    if trace.window:
        left, right = x.at(np.array(trace.window)).tolist()
        window = round(left, 1), round(max(right - left, 1.0), 1)
    return [
        Panel(x, y, _spaced_ticks(x), ticks, text, [_stroke(curve, x, y)], window)
        for (text, _), curve, y, ticks in zip(trace.strips, curves, ys, y_ticks, strict=True)
    ]


def legend_path(curve: PlotSeries) -> str:
    return f"M90 50{_SHAPES[curve.marker]}" if curve.marker else "M0 50h180"


def _limits(arrays: Sequence[Floats]) -> tuple[float, float]:
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    flat = high - low <= max(abs(high) * 1e-9, 1e-100)
    margin = max(abs(high) * 0.05, float(abs(high) < 1e-90)) if flat else (high - low) * 0.06
    return low - margin, high + margin


def _widest(ticks: Sequence[tuple[float, str]]) -> int:
    return round(max((len(text) for _, text in ticks), default=0) * _DIGIT_WIDTH)


def _spaced_ticks(axis: Axis) -> list[tuple[float, str]]:
    return axis.ticks(max(46, _widest(axis.ticks(46)) * 1.8))


def _stroke(curve: PlotSeries, x: Axis, y: Axis) -> Stroke:
    known = np.flatnonzero(np.isfinite(curve.x + curve.y))
    across = (x.at(curve.x[known]) * _STEPS_PER_PIXEL).round().astype(int)
    down = (y.at(curve.y[known]) * _STEPS_PER_PIXEL).round().astype(int)
    reach = (
        (curve.u95[known] * (y.start - y.end) / (y.high - y.low) * _STEPS_PER_PIXEL)
        .round()
        .astype(int)
    )
    places = list(zip(across.tolist(), down.tolist(), reach.tolist(), strict=True))
    bars = "".join(f"M{a - 20} {d - r}h40m-20 0v{2 * r}m-20 0h40" for a, d, r in places if r > 5)
    if curve.marker:
        return Stroke(
            curve, "".join(f"M{a} {d}{_SHAPES[curve.marker]}" for a, d, _ in places), bars
        )
    breaks = (np.diff(known, prepend=-2) > 1).tolist()
    steps = zip(np.diff(across, prepend=0).tolist(), np.diff(down, prepend=0).tolist(), strict=True)
    # A piece starts with a step of no length, so that a lone sample still shows as a dot.
    path = "".join(
        f"M{a} {d}l0 0" if new else f" {right} {lower}"
        for (a, d, _), new, (right, lower) in zip(places, breaks, steps, strict=True)
    )
    return Stroke(curve, path, bars)

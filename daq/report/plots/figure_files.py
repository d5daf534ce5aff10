"""A report's plots as files of their own, drawn by Matplotlib."""

import re
import textwrap
import warnings
from functools import cache
from typing import Any, BinaryIO

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure as Sheet
from matplotlib.lines import Line2D

from daq.core.results import Figure
from daq.report.document import RunTrace
from daq.report.page import UNPRINTABLE
from daq.report.plots.chart import WINDOW_COLOUR, PlotSeries, chart, envelope

# Matplotlib's own font has no Japanese, Chinese or Korean; these come with Windows, macOS or Linux.
_FALLBACK_FONTS = (
    *("Yu Gothic", "Meiryo", "MS Gothic", "Microsoft YaHei", "Malgun Gothic"),
    *("Hiragino Sans", "PingFang SC", "Arial Unicode MS"),
    *("Noto Sans CJK JP", "Noto Sans JP", "IPAexGothic", "IPAGothic", "Droid Sans Fallback"),
)
_MISSING_GLYPH = re.compile(r"Glyph \d+ .*missing from|Matplotlib currently does not support")


def draw(picture: Figure | RunTrace, file: BinaryIO, form: str, *, simulated: bool) -> bool:
    """Write a picture as png, svg or pdf. Return False if no installed font has all its letters."""
    with matplotlib.rc_context(_style()), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sheet = _trace(picture) if isinstance(picture, RunTrace) else _figure(picture)
        if simulated:  # A saved figure travels without the report's notice.
            sheet.text(0.995, 0.99, "Simulated", ha="right", va="top", color="grey", fontsize=7)
        sheet.savefig(file, format=form, dpi=200)
    # In SVG the text stays text, for the viewer's fonts to show.
    return form == "svg" or not any(
        _MISSING_GLYPH.match(str(warning.message)) for warning in caught
    )


@cache
def _style() -> Any:
    installed = set(font_manager.get_font_names())
    return {
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "axes.formatter.use_mathtext": False,
        "axes.formatter.useoffset": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.alpha": 0.35,
        "svg.fonttype": "none",
        "pdf.fonttype": 42,
    }


def _figure(figure: Figure) -> Sheet:
    drawn = chart(figure)
    names = [_text(curve.label) for curve in drawn.legend]
    columns = max(1, min(4, 80 // (max(map(len, names), default=0) + 6)))
    lines = -(-sum(name.count("\n") + 1 for name in names) // columns)
    sheet = Sheet((6.4, 4.2 + 0.19 * lines), layout="constrained")
    axes = sheet.subplots()
    for curve in drawn.curves:
        if curve.u95.any():
            bars: Any = {"fmt": "none", "elinewidth": 0.8, "capsize": 2.5}
            axes.errorbar(curve.x, curve.y, curve.u95, ecolor=curve.colour, **bars)
        axes.plot(curve.x, curve.y, **_line_style(curve))
    if drawn.equal_scales:
        axes.set_aspect("equal", adjustable="datalim")
    handles = [Line2D([], [], **_line_style(curve)) for curve in drawn.legend]
    axes.set(title=_text(drawn.title), xlabel=_text(drawn.x_label), ylabel=_text(drawn.y_label))
    if names:
        legend = sheet.legend(
            handles, ["name"] * len(names), loc="outside lower center", ncols=columns, frameon=False
        )
        # Set afterwards, since a legend drops a name that starts with an underscore.
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)
    return sheet


def _trace(trace: RunTrace) -> Sheet:
    sheet = Sheet((6.4, 1.4 + 1.2 * len(trace.strips)), layout="constrained")
    strips = sheet.subplots(len(trace.strips), sharex=True, squeeze=False)[:, 0]
    for axes, (name, overview) in zip(strips, trace.strips, strict=True):
        curve = envelope(overview)
        axes.plot(curve.x, curve.y, color=curve.colour, linewidth=0.7)
        axes.set_title(_text(name), loc="left", fontsize=9)
        if trace.window:
            axes.axvspan(*trace.window, color=WINDOW_COLOUR, zorder=0)
    strips[-1].set(xlim=trace.span, xlabel="Time [s]")
    sheet.suptitle(_text(trace.title))
    return sheet


def _line_style(curve: PlotSeries) -> dict[str, Any]:
    return {
        "color": curve.colour,
        "linestyle": "none" if curve.marker else "--" if curve.dashed else "-",
        "linewidth": 1.2,
        "marker": curve.marker,
        "markeredgecolor": curve.colour,
        "markersize": 4.5,
        "markerfacecolor": (curve.colour, 0.35),
    }


def _text(words: str) -> str:
    return textwrap.fill(UNPRINTABLE.sub("?", words), 72, max_lines=3)

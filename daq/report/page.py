"""Rendering a report as one HTML page, with no script and nothing to fetch."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.progress import steps
from daq.report.document import Report
from daq.report.plots import chart, svg

# Control codes are not allowed in HTML, and half a surrogate pair cannot be written as UTF-8.
UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


def render(report: Report) -> str:
    return UNPRINTABLE.sub("?", _environment().get_template("report.html").render(report=report))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("daq.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.globals.update(
        steps=steps,
        chart=chart.chart,
        chart_panel=svg.chart_panel,
        trace_panels=svg.trace_panels,
        legend_path=svg.legend_path,
        window_colour=chart.WINDOW_COLOUR,
    )
    return environment

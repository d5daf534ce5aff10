"""Units, labels, tables and plots, without a session."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.core.results import Estimate, Figure, Series
from daq.report.document import Plots, Report, Section, TableRow
from daq.report.page import render
from daq.report.plots.chart import chart
from daq.report.plots.svg import Axis, chart_panel
from daq.report.tables import estimate_columns, estimate_facts, fitted_tables, key_columns
from tests.report.pages import Page, pieces


@pytest.mark.parametrize(
    ("name", "estimate", "read"),
    [
        ("ct", (0.0043681, 1.23e-5, "1"), ("CT", "4.368 ± 0.012 ×10⁻³")),
        ("reynolds_number", (2884812, 1520, "1"), ("Reynolds number", "2.8848 ± 0.0015 ×10⁶")),
        ("viscosity", (1.1092e-6, 0, "m^2/s"), ("Kinematic viscosity", "1.1092 ×10⁻⁶ m²/s")),
        ("sinkage", (-0.001795, 3.5e-5, "m"), ("Sinkage", "−1.795 ± 0.035 mm")),
        ("ship_speed", (1852 / 360, 0.1852 / 3.6, "m/s"), ("Ship speed", "10.00 ± 0.10 kn")),
        ("brake_power", (5484321, 19400, "W"), ("Brake power", "5484 ± 19 kW")),
        ("relative_difference", (0.0923, 0.0041, "1"), ("Relative difference", "9.23 ± 0.41 %")),
        ("significant", (1, None, "1"), ("Beyond its uncertainty", "yes")),
        ("form_factor[hull=M-1]", (0.12, 0.013, "1"), ("Form factor k, hull M-1", "0.120 ± 0.013")),
        ("taps.p1", (math.nan, None, "Pa"), ("taps.p1", "not found")),
    ],
)
def test_a_result_reads_as_a_naval_architect_writes_it(name, estimate, read):
    assert estimate_facts({name: Estimate(*estimate)}) == [read]


def test_a_difference_is_in_the_unit_of_its_quantity():
    row = {"brake_power": Estimate(40550, 150, "W"), "difference": Estimate(3430, 150, "W")}
    difference = estimate_columns([row])[1]
    assert (difference.heading.unit, difference.cells) == ("kW", ["3.43 ± 0.15"])


def test_a_wide_table_loses_no_column_and_repeats_what_tells_rows_apart():
    names = [f"q{n}" for n in range(20)]
    rows = [
        {"speed": Estimate(1 + 1e-5 * n, 1e-4, "m/s"), "period": Estimate(n, 0.01, "s")}
        | dict.fromkeys(names, Estimate(n / 3, 1e-5, "N"))
        for n in (1, 2)
    ]
    keys = key_columns(["", ""], rows)
    first, *later = fitted_tables("Wide", estimate_columns(rows), keys, [TableRow(())] * 2)
    assert {(each.headings[0].text, each.lines[1].cells[0]) for each in later} == {("Period", "2")}
    shown = [*first.headings, *(heading for each in later for heading in each.headings[1:])]
    assert [heading.text.lower() for heading in shown] == ["speed", "period", *names]


def test_a_faired_line_has_the_colour_of_its_points_and_another_line_its_own():
    lines = [Series(name, [0, 1], [0, 1], "line") for name in ("B faired", "A faired", "A theory")]
    drawn = chart(Figure("", "", "", [Series("A", [0], [0]), Series("B", [1], [1]), *lines]))
    a, b, b_faired, a_faired, theory = (curve.colour for curve in drawn.curves)
    assert (a_faired, b_faired, len({a, b, theory})) == (a, b, 3)
    assert [curve.label for curve in drawn.legend] == ["A", "B", "faired", "A theory"]


def test_values_and_error_bars_lie_at_their_ticks():
    series = [Series("", [1, 3], [2e4, 6e4], "line"), Series("m", [2], [4e4], u95=[1e4])]
    panel = chart_panel(chart(Figure("", "Speed [m/s]", "Force [N]", series)), 332, 220)
    x, y = ({text: at for at, text in ticks} for ticks in (panel.x_ticks, panel.y_ticks))
    line, point = panel.strokes
    assert panel.label == "Force [kN]"
    ends = pieces(line.path)[0][1:].ravel().tolist()
    assert ends == pytest.approx([x["1.0"], y["20"], x["3.0"], y["60"]], abs=0.11)
    top, length = (int(n) / 10 for n in re.match(r"M\d+ (\d+).*v(\d+)", point.bars).groups())
    assert (top, top + length) == pytest.approx((y["50"], y["30"]), abs=0.21)


@given(st.floats(-1e9, 1e9), st.floats(-6, 3), st.floats(-12, 3), st.sampled_from([38, 300]))
def test_ticks_are_distinct_and_stand_where_their_text_says(centre, relative, absolute, size):
    span = max(abs(centre) * 10**relative, 10**absolute)
    ticks = Axis(centre, centre + span, 0, size).ticks(46)
    assert 2 <= len(ticks) <= 10
    for at, text in ticks:
        assert (float(text.replace("−", "-")) - centre) / span * size == pytest.approx(at, abs=0.2)


@settings(max_examples=60)
@given(st.lists(st.tuples(*[st.floats()] * 3), max_size=4), st.sampled_from(["points", "line"]))
def test_any_numbers_can_be_drawn(points, style):
    x, y, u95 = ([point[index] for point in points] for index in range(3))
    figure = Figure("T", "x [m]", "y [1]", [Series("s", x, y, style, u95)])
    page = Page(render(Report("", "", [], [Section("", [Plots([("f", figure)])])])))
    paths = [attrs["d"] for tag, attrs in page.tags if tag == "path"]
    assert all(float(n) < 4000 for path in paths for n in re.findall(r"[\d.]+|nan|inf", path))

"""What a report says about a study's methods, settings and uncertainty."""

import re
from pathlib import Path

import numpy as np
import pytest

from daq.core.results import Figure, Series
from daq.report.plots.chart import chart
from daq.report.plots.svg import chart_panel
from daq.report.runs import by_estimator
from daq.store.reader import StoreReader
from tests.demos import demo_store
from tests.report.pages import Page


def report(tankdaq, *words):
    assert tankdaq(*words, "-o", "report.html").status == 0
    return Page(Path("report.html").read_text(encoding="utf-8"))


def test_a_trials_report_holds_only_the_corrections_that_were_made(tankdaq):
    demo_store("sea-trial")
    page = report(tankdaq, "study", "speed-trial", "last")
    assert "The true wind is averaged" in page.text
    assert "STAWAVE" not in page.text
    assert "(0, 0.8), (30, 0.85)" in page.text
    assert page.row("Torque calibration")


def test_a_resistance_report_names_the_method_of_scaling(tankdaq):
    demo_store("fishing-boat")
    page = report(tankdaq, "study", "resistance", "last")
    assert "Friction line Schoenherr Scaling method Froude's" in page.text
    assert "ITTC-78" not in page.text


def test_tows_in_a_propellers_test_are_not_counted_as_resistance_runs(tmp_path):
    with StoreReader(demo_store("twin-screw", tmp_path)) as store:
        groups = by_estimator(store.session("last").runs())
    assert {run.condition["test"] for run in groups["Resistance runs"]} == {
        "resistance",
        "wave-cut",
    }
    assert len(groups["Tow force in open-water runs"]) == 8


def test_a_trials_report_has_its_track_clock_times_weather_and_corrections(tankdaq):
    demo_store("sea-trial")
    page = report(tankdaq, "report", "last")
    assert "Track of session 1, from 34°24.00′N 135°06.00′E" in page.text
    assert (
        len(re.findall(r"Speed leg [\d-]{10} [\d:]{8}–[\d:]{8} \d:\d\d min 220°", page.text)) == 4
    )
    # The simulated wind is 8 m/s at 10 m from 060°, which is 16.6 kn at the anemometer.
    winds = re.findall(r"(\d+\.\d) kn (\d{3})° 5", page.text)
    assert np.array(winds, float) == pytest.approx(np.tile([16.6, 60], (8, 1)), rel=0.05)
    assert "Corrections, run by run" in page.text


def test_a_track_has_one_scale_on_both_axes():
    line = Series("", [0, 300], [0, 2000], "line")
    panel = chart_panel(chart(Figure("Track", "East [m]", "North [m]", [line])), 332, 220)
    across, up = (np.ptp(axis.at(np.array([0.0, 100.0]))) for axis in (panel.x, panel.y))
    assert across == pytest.approx(up)


def test_the_imo_table_sets_each_result_beside_its_limit(tankdaq):
    Path("turns.csv").write_text("side,advance [m]\nport,400\nstarboard,495\n", encoding="utf-8")
    page = report(tankdaq, "study", "manoeuvring", "turns.csv", "--set", "length=100")
    assert "Advance, port 1 400 m 4 L 4.5 L 89 % met" in page.text
    assert "Advance, starboard 1 495 m 4.95 L 4.5 L 110 % not met" in page.text

from dataclasses import replace

import numpy as np
import pytest

from daq.core.budget import Source
from daq.studies.resistance.curves import curves_of
from daq.studies.ship import ShipOptions
from tests.studies.resistance.humps import HumpedHull
from tests.studies.tables import column, study


def even_tows(hull, count=16):
    return [hull.tow(speed) for speed in np.linspace(*hull.span, count)]


def test_the_curve_follows_humps_and_its_band_holds_them_between_the_runs():
    errors, held = [], []
    for hull in map(HumpedHull, range(200, 210)):
        curve, speeds = hull.studied(even_tows(hull)), np.linspace(*hull.span, 23)
        faired = [curve.at(speed).resistance for speed in speeds]
        values, bands = np.array([(each.value, each.u95) for each in faired]).T
        assert [curve.resistance_at(speed) for speed in speeds] == pytest.approx(values)
        errors.append(np.sqrt(np.mean((values / hull.true(speeds) - 1) ** 2)))
        held.append(abs(values - hull.true(speeds)) < bands)
    assert np.median(errors) < 0.01
    assert 0.9 < np.mean(held) < 0.995


def test_a_calibration_passes_through_a_curve_with_humps():
    hull, cell = HumpedHull(200), Source.calibration("force")
    runs = []
    for run in hull.observations(even_tows(hull)):
        force = run.values["resistance"]
        force = force.with_shares({cell: 0.02 * force.value})
        runs.append(replace(run, values={**run.values, "resistance": force}))
    (curve,) = curves_of(runs, ShipOptions())
    faired = curve.at(0.83 * hull.span[1]).resistance
    assert curve.humped
    assert faired.shares()[cell] == pytest.approx(0.02 * faired.value, rel=0.01)


@pytest.mark.parametrize("humps", [True, False])
def test_the_study_says_which_curve_it_fitted_to_a_plain_table(tankdaq, humps):
    hull, speeds = HumpedHull(201), np.linspace(*HumpedHull(201).span, 24)
    true = hull.true(speeds) if humps else 5 * speeds**2 + speeds**3
    rows = list(zip(speeds, true * hull.random.normal(1, 0.003, 24), strict=True))
    found = study(tankdaq, "resistance", "speed [m/s],resistance [N]", rows)
    assert column(found, "faired_resistance") == pytest.approx(true, rel=0.015)
    methods = " ".join(found["methods"])
    assert ("humps" in methods, "polynomial" in methods) == (humps, not humps)


@pytest.mark.parametrize("count", [4, 5])
def test_the_curve_keeps_close_to_a_few_precise_runs_that_a_polynomial_would_miss(count):
    misses, held = [], []
    for hull in map(HumpedHull, range(220, 230)):
        curve, speeds = hull.studied(even_tows(hull, count)), np.linspace(*hull.span, 2 * count - 1)
        faired = [curve.at(speed).resistance for speed in speeds]
        values, bands = np.array([(each.value, each.u95) for each in faired]).T
        misses.append(max(abs(values / hull.true(speeds) - 1)[::2]))
        held.append(abs(values - hull.true(speeds)) < bands)
    assert np.median(misses) < 0.03
    assert np.mean(held) > 0.9

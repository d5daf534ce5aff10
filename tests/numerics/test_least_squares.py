import math

import numpy as np
import pytest
from scipy import stats

from daq.core.budget import Source
from daq.core.errors import InputError
from daq.core.results import Estimate
from daq.numerics.least_squares import fit_linear, fit_polynomial, pool, powers


def test_a_line_through_bare_points_has_the_intervals_of_ordinary_regression():
    x, y = [0.002, 1.001, 2.005, 2.998, 4.003, 4.999], [0, 10, 20, 30, 40, 50]
    intercept, slope = fit_polynomial(x, [Estimate(v, None, "N") for v in y], 1).coefficients
    assert (slope.value, intercept.value) == pytest.approx((10.004557, -0.024731), abs=1e-6)
    line, t = stats.linregress(x, y), stats.t.ppf(0.975, 4)
    assert (slope.u95, intercept.u95) == pytest.approx((t * line.stderr, t * line.intercept_stderr))


def test_points_on_the_curve_keep_their_own_uncertainty_by_their_weights():
    x, u = np.arange(5.0), np.array([0.1, 0.2, 0.1, 0.4, 0.3])
    fit = fit_polynomial(x, [Estimate(2 * a + 1, b, "N") for a, b in zip(x, u, strict=True)], 1)
    _, covariance = np.polyfit(x, 2 * x + 1, 1, w=1 / u, cov="unscaled")
    assert fit.at(powers(2.5, 1)).u95 == pytest.approx(math.sqrt([2.5, 1] @ covariance @ [2.5, 1]))


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="at least 2 different points"):
        fit_polynomial([1, 1, 1], [Estimate(v, None, "N") for v in (1, 2, 3)], 1)


def test_scattered_repeats_pool_by_students_t():
    mean = pool([Estimate(value, 0.01, "N") for value in (9.0, 10.0, math.nan, 11.0)])
    assert (mean.value, mean.u95) == pytest.approx((10, 4.302653 / math.sqrt(3)))


def test_a_calibration_does_not_average_away():
    mean = pool(
        [
            Estimate.from_budget(
                10.0, {Source.calibration(): 0.3, Source("mean", scope=run): 0.8}, "N"
            )
            for run in range(4)
        ]
    )
    assert mean.u95 == pytest.approx(0.5)


@pytest.mark.parametrize("between_runs", [0.0, 3.0])
def test_pooled_intervals_hold_the_truth(between_runs):
    rng = np.random.default_rng(1)
    held = 0
    for _ in range(300):
        values = rng.normal(0, 1) + rng.normal(0, math.hypot(1, between_runs), 5)
        mean = pool(
            [
                Estimate.from_budget(
                    v, {Source("gain"): 1.96, Source("mean", scope=run): 1.96}, "N"
                )
                for run, v in enumerate(values)
            ]
        )
        held += abs(mean.value) < mean.u95
    assert 0.92 < held / 300 < 0.995


def test_the_band_of_a_fit_is_that_of_the_textbook_covariance():
    x = np.linspace(0, 1, 30)
    design = np.vander(x, 3)
    fit = fit_linear(design, [Estimate(1 + 2 * at, 0.1, "N") for at in x])
    variances = 0.1**2 * np.diag(design @ np.linalg.inv(design.T @ design) @ design.T)
    assert [fit.at(row).u95 ** 2 for row in design] == pytest.approx(variances)
    assert fit.sum_of_squared_u95(design) == pytest.approx(3 * 0.1**2)  # The trace is the rank.
    assert fit.value_at([4, 2, 1]) == pytest.approx(5)

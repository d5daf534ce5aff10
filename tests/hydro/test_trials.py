import numpy as np
import pytest

from daq.core.results import Estimate
from daq.hydro.trials import (
    PowerCurve,
    mean_of_means,
    speed_at_power,
    stawave1,
    tidal_current,
    tide_terms,
)

HOURS = np.arange(8.0)
WAYS = np.array([1.0, -1.0] * 4)
SPEEDS = np.repeat([12, 13.5, 14.5, 15.5], 2)
PHASE = 2 * np.pi * HOURS / 12.42
CURRENT = 0.5 * np.cos(PHASE) + 0.3 * np.sin(PHASE) + 0.01 * HOURS + 0.1


def currents(ground, u95):
    powers = [Estimate(200 + 1.5 * speed**3.1, 0.0, "kW") for speed in SPEEDS]
    return tidal_current(HOURS * 3600, WAYS, [Estimate(v, u95, "kn") for v in ground], powers)


def test_stawave1():
    assert stawave1(1026, 1.5, 20, 25) == pytest.approx(25310.8, abs=0.1)


def test_the_mean_of_means_cancels_a_quadratic_current():
    ground = 14 + WAYS[:4] * (0.4 + 0.3 * HOURS[:4] - 0.1 * HOURS[:4] ** 2)
    mean = mean_of_means([Estimate(v, 0.08, "kn") for v in ground])
    assert (mean.value, mean.u95) == pytest.approx((14, 0.01 * 20**0.5))


def test_the_iterative_method_recovers_a_tide():
    ground = SPEEDS + WAYS * CURRENT
    assert ground[[0, 1, 7]] == pytest.approx([12.6, 11.3073, 15.9073], abs=1e-4)
    assert [each.value for each in currents(ground, 0.0)] == pytest.approx(CURRENT, abs=1e-7)


def test_the_current_lies_within_its_interval():
    rng = np.random.default_rng(3)
    held = [
        abs(found.value - true) < found.u95
        for _ in range(25)
        for found, true in zip(
            currents(SPEEDS + WAYS * CURRENT + rng.normal(0, 0.02, 8), 0.039), CURRENT, strict=True
        )
    ]
    assert np.mean(held) > 0.93


def test_the_speed_lies_within_its_interval_although_the_tide_takes_up_most_of_the_scatter():
    rng, held = np.random.default_rng(4), []
    watts, tide = 200 + 1.5 * SPEEDS**3.1, tide_terms(HOURS * 3600) * WAYS[:, None]
    powers = [Estimate(power, None, "kW") for power in watts]
    for _ in range(60):
        ground = SPEEDS + WAYS * CURRENT + rng.normal(0, 0.02, 8)
        water = ground - WAYS * [each.value for each in currents(ground, None)]
        curve, speeds = (
            PowerCurve.fitted(water, watts, tide),
            [Estimate(v, None, "kn") for v in water],
        )
        found = speed_at_power(curve, speeds, powers, 200 + 1.5 * 14**3.1, tide)
        held.append(abs(found.value - 14) < found.u95)
    assert np.mean(held) > 0.88

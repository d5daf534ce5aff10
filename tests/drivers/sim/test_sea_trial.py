import numpy as np
import pytest

from daq.hydro.wind import true_wind
from drivers.sim.scenarios.sea_trial import SeaTrial, SeaTrialOptions, calm_water_power


def legs(**options):
    scenario = SeaTrial(SeaTrialOptions(sallies=[], **options), seed=1)
    return scenario, [{n: e.value for n, e in run.results.items()} for run in scenario.truth()]


def test_in_a_calm_she_follows_the_calm_water_curve():
    for leg in legs(wind_speed=0, current=0)[1]:
        assert calm_water_power(leg["speed_over_ground"]) == pytest.approx(
            leg["shaft_power"], 0.004
        )
        power = 2 * np.pi * leg["revolutions"] * leg["torque"]
        assert power == pytest.approx(leg["shaft_power"], rel=1e-4)


def test_wind_slows_her_through_the_water_and_the_tide_carries_her_over_the_ground():
    up, down = legs(powers=["600 kW"])[1]
    assert down["heading"] - up["heading"] == pytest.approx(180, abs=0.5)
    assert down["speed_through_water"] - up["speed_through_water"] > 0.2
    assert up["speed_over_ground"] - up["speed_through_water"] > 0.3
    assert down["speed_over_ground"] - down["speed_through_water"] < -0.3


def test_the_instruments_agree_with_each_other():
    scenario, _ = legs(powers=["600 kW"])
    seconds = np.arange(100.0, scenario.duration_s)

    def read(*quantities):
        return [scenario.sample(quantity, seconds) for quantity in quantities]

    motion = read("speed_over_ground", "heading", "course_over_ground")
    found = true_wind(*read("apparent_wind_speed", "apparent_wind_angle"), *motion)
    np.testing.assert_allclose(found, read("true_wind_speed", "true_wind_direction"), rtol=1e-9)
    latitude, longitude = read("latitude", "longitude")
    miles = 60 * np.hypot(np.diff(latitude), np.diff(longitude) * np.cos(np.radians(latitude[1:])))
    np.testing.assert_allclose(1852 * miles, motion[0][1:], rtol=1e-3)

"""Records as other laboratories cut and deliver them."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from daq.estimators.contract import SensorInfo
from tests.estimators.drive import estimate, measure
from tests.estimators.tows import names

STATED = {"speed": "1 m/s", "force": "f"}


def heavy_tow(hold, noise=1.0):
    """A resistance of 2.5 N between 2 s of acceleration and of braking at 25 N, which rings."""
    t = np.arange(0, hold + 28, 0.05)
    v = np.interp(t, [10, 12, 12 + hold, 14 + hold], [0, 1, 1, 0])
    since = t - np.where(t < 14 + hold, 12, 14 + hold)
    ringing = 12 * np.exp(-abs(since) / 2) * np.sin(5 * since) * (since > 0)
    shaking = (0.02 + v) * np.random.default_rng(0).normal(size=len(t))
    return t, 2.5 * v**2 + 50 * np.gradient(v, t) + noise * (ringing + shaking)


@pytest.mark.parametrize("hold", [16, 80])
def test_a_tow_that_begins_in_the_acceleration_and_ends_at_rest(hold):
    t, f = heavy_tow(hold)
    (run,) = estimate("resistance", STATED, {"f": (t[t > 10.3], f[t > 10.3])})
    assert run.usable and run.results["resistance"].value == approx(2.5, abs=0.2)


@pytest.mark.parametrize(("start", "flagged"), [(8.7, True), (2, False)])
def test_a_zero_from_part_of_one_swing_is_doubtful(start, flagged):
    t, f = heavy_tow(16)
    f += 0.2 * np.sin(3 * t)
    (run,) = estimate("resistance", STATED, {"f": (t[t > start], f[t > start])})
    assert run.usable and ("doubtful zero" in names(run)) == flagged


def test_a_computed_force_without_noise_is_a_run():
    t = np.arange(0, 55, 0.02)
    v = np.interp(t, [10, 14, 38, 42], [0, 1, 1, 0])
    (run,) = estimate("resistance", STATED, {"f": (t, 10 * v**2 + 30 * np.gradient(v, t))})
    assert run.results["resistance"].value == approx(10, abs=0.01)


@pytest.mark.parametrize(
    ("noise", "doubtful", "usable"), [(1, False, True), (0.05, True, False), (0.002, True, False)]
)
def test_one_quiet_level_may_be_a_rest_with_an_offset(noise, doubtful, usable):
    t = np.arange(0, 15, 0.05)
    f = 2 + noise * np.random.default_rng(0).normal(size=len(t))
    (run,) = estimate("resistance", STATED, {"f": (t, f)})
    assert ("doubtful run" in names(run), run.usable) == (doubtful, usable)


def test_a_channel_that_is_named_like_a_speed_is_that_channel(tankdaq, tmp_path):
    t, f = heavy_tow(16)
    table = np.c_[t, np.interp(t, [10, 12, 28, 30], [0, 3.6, 3.6, 0]), f]
    heading = "time [s],0.8m/s [km/h],f [N]"
    np.savetxt(tmp_path / "tow.csv", table, delimiter=",", header=heading, comments="")
    for speed, expected in (("0.8m/s", 1.0), ("0.9m/s", 0.9)):
        words = "analyse", "resistance", "tow.csv", "--force", "f", "--speed", speed, "--json"
        (run,) = tankdaq(*words).json["runs"]
        assert run["results"]["speed"]["value"] == approx(expected)


def current(seed, step=0.0):
    """A minute of 0.5 m/s, with eddies of 5 % that last for two seconds."""
    t, memory = np.arange(0, 60, 0.125), np.exp(-0.125 / 2)
    kicks = np.random.default_rng(seed).normal(size=len(t) + 100)
    eddies = lfilter([np.sqrt(1 - memory**2)], [1, -memory], kicks)[100:]
    record = {"u": (t, 0.5 + 0.025 * eddies + step * (t > 30))}
    return estimate("steady", {"channels": ["u"]}, record, sensors={"u": SensorInfo("m/s")})


def test_eddies_do_not_cut_a_current_into_several_runs_but_a_step_does():
    assert [len(current(seed)) for seed in range(8)] == [1] * 8
    assert [run.results["u"].value for run in current(0, 0.3)] == approx([0.5, 0.8], abs=0.03)


@pytest.mark.parametrize(("upright", "lowest"), [(0, 0), (180, -180)])
def test_a_roll_angle_that_wraps_round(upright, lowest):
    t = np.arange(0, 30, 0.05)
    free = np.maximum(t - 6, 0)
    roll = 10 * np.clip(t - 3, 0, 1) * np.exp(-0.1 * free) * np.cos(np.pi * free)
    roll += np.random.default_rng(0).normal(0, 0.02, len(t))
    record = {"r": (t, (roll + upright - lowest) % 360 + lowest)}
    sensors = {"roll": SensorInfo("deg")}
    (run,) = estimate("roll-decay", {"roll": "r"}, record, sensors=sensors)
    for found in run, measure("roll-decay", {"roll": "r"}, record, 6.3, 28, sensors=sensors):
        assert found.usable and found.results["period"].value == approx(2, abs=0.005)
        assert found.results["alpha"].value == approx(0.1, abs=0.01)
        assert abs(found.results["list"].value) == approx(upright, abs=0.05)


@pytest.mark.parametrize("start", [0, 6, 12, 24])
def test_a_short_swell_in_groups_is_no_regular_wave(start):
    t = np.arange(start, start + 70, 0.1)
    swell = 0.03 * np.cos(2 * np.pi * 0.485 * t) + 0.02 * np.cos(2 * np.pi * 0.51 * t)
    (run,) = estimate("waves", {"elevation": "e"}, {"e": (t, swell)})
    assert "wave_height" not in run.results
    assert run.results["hm0"].value == approx(4 * swell.std(), rel=0.05)


@pytest.mark.parametrize(("delay", "usable"), [(0, True), (15, False)])
def test_waves_that_have_not_yet_reached_the_model_give_no_usable_response(delay, usable):
    t = np.arange(0, 24, 0.05)
    wave = 0.02 * np.clip((t - 5) / 3, 0, 1) * np.cos(2 * np.pi * t)
    heave = 0.01 * np.exp(np.minimum(t - 8 - delay, 0) / 3) * np.cos(2 * np.pi * t - 1)
    options, sensors = {"reference": "w", "channels": ["z"]}, {"response_1": SensorInfo("m")}
    (run,) = estimate("response", options, {"w": (t, wave), "z": (t, heave)}, sensors=sensors)
    assert run.usable == usable

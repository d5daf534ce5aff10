import numpy as np
import pytest
from pytest import approx

from daq.core.errors import InputError
from daq.estimators.contract import SensorInfo
from tests.estimators.drive import build, estimate, measure
from tests.estimators.tows import names, red_noise, schedule, tow


def values(runs, name):
    return [run.results[name].value for run in runs]


def test_channels_keep_their_names_and_units_and_taps_are_zeroed():
    t, v, _ = tow(schedule(1.5))
    noise = np.random.default_rng(0).normal(size=len(t))
    record = {
        "v": (t, v),
        "tap_1": (t, 2000 - 100 * v**2 + noise),
        "thrust": (t[::4], 3 + 0.01 * noise[::4]),
        "vane": (t, (359 + 3 * noise) % 360),
    }
    options = {"speed": "v", "channels": ["tap_1", "thrust", "vane"], "zeroed": ["tap_1"]}
    sensors = {"tap_1": SensorInfo("Pa"), "vane": SensorInfo("deg", circular=True)}
    (run,) = estimate("steady", options, record, sensors=sensors)
    found = {name: each.value for name, each in run.results.items()}
    assert found == approx({"speed": 1.5, "tap_1": -225, "thrust": 3, "vane": 359}, rel=2e-3)
    assert run.results["tap_1"].unit == "Pa" and not run.flags


@pytest.mark.parametrize("carriage", [{}, {"speed": "v"}])
def test_each_step_of_the_revolutions_is_a_result(carriage):
    t, n, _ = tow(schedule(8, 10, 12, acceleration=4, hold=8), noise=0.5)
    record = {"n": (t, n), "thrust": (t, 0.2 * n**2), "v": (t, 1.0 * (n > 1))}
    runs = estimate("steady", {"guide": "n", "channels": ["thrust"]} | carriage, record)
    assert values(runs, "n") == approx([8, 10, 12], rel=1e-3)
    assert values(runs, "thrust") == approx([12.8, 20, 28.8], rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_turbulent_current_meter_with_spikes_is_one_run(seed):
    rng = np.random.default_rng(seed)
    t = np.arange(0, 120, 0.02)
    flow = 0.3 + 0.03 * red_noise(rng, len(t), 10)
    spiked = flow + 1.5 * (rng.random(len(t)) < 0.02)
    (run,) = estimate("steady", {"channels": ["u"], "despiked": ["u"]}, {"u": (t, spiked)})
    assert run.results["u"].value == approx(0.3, abs=0.005)
    assert run.usable and run.end_s - run.start_s > 100


def test_many_channels_do_not_shorten_the_window():
    t, v, _ = tow(schedule(1.5, hold=20), rate=50)
    rng = np.random.default_rng(1)
    taps = {f"p{i}": (t, 50 * v**2 + red_noise(rng, len(t), 10)) for i in range(53)}
    (run,) = estimate("steady", {"speed": "v", "channels": list(taps)}, taps | {"v": (t, v)})
    assert run.end_s - run.start_s > 15


def test_the_interval_of_a_force_does_not_depend_on_its_unit():
    t, v, _ = tow(schedule(1.5, hold=20), rate=50)
    force = 20 + np.gradient(red_noise(np.random.default_rng(2), len(t), 30))
    record = {"v": (t, v), "newtons": (t, force), "kilonewtons": (t, force / 1000)}
    sensors = {"newtons": SensorInfo("N"), "kilonewtons": SensorInfo("kN")}
    (run,) = estimate("steady", {"speed": "v", "channels": [*sensors]}, record, sensors=sensors)
    assert run.results["kilonewtons"].u95 * 1000 == approx(run.results["newtons"].u95, rel=1e-4)


def test_wrong_options():
    with pytest.raises(InputError, match="did you mean 'tap_1'"):
        build("steady", {"channels": ["tap_1"], "zeroed": ["tap1"]})
    with pytest.raises(InputError, match="give a speed or a guide"):
        build("steady", {"channels": ["vane"]}, {"vane": SensorInfo("deg", circular=True)})


DRIVEN = {"guide": "n", "rest_level": 0.5, "channels": ["f"], "zeroed": ["f"]}


def driven(start_s, end_s):
    """18 N under way from 33 to 63 s, and a propeller that turns between two times."""
    t, v, f = tow(schedule(1.5, rest=30, hold=30), rate=50, ringing=(2, 0.5))
    n = 10.0 * ((t > start_s) & (t < end_s))
    return {"v": (t, v), "f": (t, f), "n": (t, n)}


@pytest.mark.parametrize("carriage", [{"speed": "v"}, {"channels": ["v", "f"]}])
def test_no_zero_is_taken_while_the_carriage_moves(carriage):
    sensors = {} if "speed" in carriage else {"v": SensorInfo("m/s")}
    (run,) = estimate("steady", DRIVEN | carriage, driven(52, 62), sensors=sensors)
    assert run.results["f"].value == approx(18, abs=0.02)
    assert not run.flags


def test_without_any_speed_a_zero_taken_under_way_spoils_the_run():
    (run,) = estimate("steady", DRIVEN, driven(52, 62))
    assert "doubtful zero" in names(run) and not run.usable


def test_a_bollard_pull_needs_no_speed():
    t, n, _ = tow(schedule(10, acceleration=4))
    pull = 0.1 + 0.2 * n**2 + 0.05 * np.random.default_rng(0).normal(size=len(t))
    (run,) = estimate("steady", DRIVEN, {"n": (t, n), "f": (t, pull)})
    assert run.results["f"].value == approx(20, abs=0.02) and not run.flags


def test_no_zero_is_taken_while_the_propeller_turns():
    record = driven(12, 70)
    record["f"] = (record["f"][0], record["f"][1] - record["n"][1])
    (run,) = estimate("steady", DRIVEN | {"speed": "v"}, record)
    assert run.results["f"].value == approx(8, abs=0.02) and not run.flags
    (run,) = estimate("steady", DRIVEN | {"speed": "v", "rest_level": 0}, record)
    assert "doubtful zero" in names(run)


@pytest.mark.parametrize("end_s", [64, 66, 70, 80])
def test_a_guide_that_outlasts_the_run_takes_in_no_braking(end_s):
    (run,) = estimate("steady", DRIVEN | {"zeroed": []}, driven(40, end_s))
    assert run.results["f"].value == approx(18.7, abs=0.02) and run.usable


def test_a_jolt_in_a_chosen_window_spoils_it():
    run = measure("steady", DRIVEN | {"zeroed": []}, driven(40, 80), 45, 66)
    assert "disturbed" in names(run) and not run.usable


def test_a_drifting_channel():
    record = driven(40, 62)
    record["f"] = (record["f"][0], record["f"][1] + 0.3 * record["f"][0])
    assert names(*estimate("steady", DRIVEN | {"zeroed": []}, record)) == {"drifting channel"}


@pytest.mark.parametrize(
    ("channels", "zeroed", "results"),
    [(["f:N"], ["f"], ["f"]), (["f:N"], ["f:N"], ["f"]), (["f:N", "f:A"], [], ["f:N", "f:A"])],
)
def test_a_result_is_named_without_the_unit(channels, zeroed, results):
    record = driven(0, 0)
    record |= dict.fromkeys(channels, record["f"])
    (run,) = estimate("steady", {"speed": "v", "channels": channels, "zeroed": zeroed}, record)
    assert list(run.results) == ["speed", *results]
    assert run.results[results[0]].value == approx(18 if zeroed else 18.7, abs=0.02)

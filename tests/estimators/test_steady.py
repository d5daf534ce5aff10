import numpy as np
import pytest
from pytest import approx

from daq.core.errors import InputError
from daq.estimators.contract import Sensor
from tests.estimators.drive import build, estimate
from tests.estimators.tows import red_noise, schedule, tow


def values(runs, name):
    return [run.results[name].value for run in runs]


def test_channels_keep_their_names_and_units_and_taps_lose_their_rest():
    t, v, _ = tow(schedule(1.5))
    noise = np.random.default_rng(0).normal(size=len(t))
    record = {
        "v": (t, v),
        "tap_1": (t, 2000 - 100 * v**2 + noise),
        "thrust": (t[::4], 3 + 0.01 * noise[::4]),
        "vane": (t, (359 + 3 * noise) % 360),
    }
    options = {"speed": "v", "channels": ["tap_1", "thrust", "vane"], "zeroed": ["tap_1"]}
    sensors = {"tap_1": Sensor("Pa"), "vane": Sensor("deg", circular=True)}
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


def test_many_channels_do_not_eat_the_window():
    t, v, _ = tow(schedule(1.5, hold=20), rate=50)
    rng = np.random.default_rng(1)
    taps = {f"p{i}": (t, 50 * v**2 + red_noise(rng, len(t), 10)) for i in range(53)}
    (run,) = estimate("steady", {"speed": "v", "channels": list(taps)}, taps | {"v": (t, v)})
    assert run.end_s - run.start_s > 15


def test_wrong_options():
    with pytest.raises(InputError, match="did you mean 'tap_1'"):
        build("steady", {"channels": ["tap_1"], "zeroed": ["tap1"]})
    with pytest.raises(InputError, match="give a speed or a guide"):
        build("steady", {"channels": ["vane"]}, {"vane": Sensor("deg", circular=True)})

import math
import pickle

import numpy as np
import pytest

from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.core.events import Event
from daq.estimators.common import wave_trains
from daq.estimators.contract import SensorInfo
from tests.estimators import drive
from tests.estimators.flumes import basin_sea
from tests.estimators.hulls import irregular_sea, jonswap, ramped
from tests.recording import Given, block, recorded

TANK = {"tank": {"depth": 1.0}}
K = 1.205030  # Of a 2 s wave in 1 m of water.
PROBES = {"elevation": "a", "probes": ["b", "c"], "positions": [0.5, "1300 mm"]}


def waves(seconds, elevation, **options):
    return drive.estimate("waves", {"elevation": "a", **options}, {"a": (seconds, elevation)}, TANK)


def noisy(elevation, size=2e-4):
    return elevation + np.random.default_rng(0).normal(0, size, len(elevation))


def test_a_ramped_train_gives_its_steady_stretch_and_its_echoes_nothing():
    seconds = np.arange(0, 140, 0.02)
    envelope = 0.05 * ramped(seconds, 10, 60) + 0.003 * ramped(seconds, 62, 130)
    elevation = noisy(0.3 + envelope * np.cos(math.pi * seconds))
    (run,) = waves(seconds, elevation)
    assert 16 < run.start_s < 22
    assert 48 < run.end_s < 54
    truth = {"wave_height": 0.1, "wave_period": 2, "wave_length": math.tau / K, "tz": 2, "h13": 0.1}
    truth["wave_slope"] = math.degrees(0.05 * K)
    assert {name: run.results[name].value for name in truth} == pytest.approx(truth, rel=3e-3)
    again = drive.measure(
        "waves", {"elevation": "a"}, {"a": (seconds, elevation)}, run.start_s, run.end_s, TANK
    )
    assert again.results == run.results


@pytest.mark.parametrize(("period", "rate"), [(0.5, 1000), (1.114, 200), (2.5, 10)])
def test_nine_seconds_of_regular_waves_are_one_run(period, rate):
    seconds = np.arange(33, 42, 1 / rate)
    (run,) = waves(seconds, noisy(0.02 * np.sin(math.tau * seconds / period), 5e-5))
    assert run.results["h13"].value == pytest.approx(0.04, rel=0.01)
    assert run.results["tz"].value == pytest.approx(period, rel=3e-3)


def test_new_orders_to_the_wave_maker_start_a_new_run_and_a_gap_does_not():
    seconds = np.arange(0, 120, 0.05)
    elevation = 0.03 * np.sin(np.cumsum(np.where(seconds < 60, math.pi, 4.0)) * 0.05)
    elevation[(seconds > 30) & (seconds < 31.5)] = math.nan
    first, second = waves(seconds, elevation)
    periods = [run.results["wave_period"].value for run in (first, second)]
    assert periods == pytest.approx([2, math.pi / 2], rel=1e-3)
    assert [flag[:3] for flag in first.flags] == ["gap"]


def test_an_irregular_sea_is_one_run_whose_intervals_hold_the_spectrum():
    seconds, hertz = np.arange(0, 400, 0.1), np.arange(0, 5, 0.001)
    density = jonswap(hertz, 0.2, 2.0)
    truth = {"hm0": 0.2, "tp": 2.0, "t01": density.sum() / (density @ hertz)}
    truth["tz"] = math.sqrt(density.sum() / (density @ hertz**2))
    errors = []
    for seed in range(12):
        (run,) = waves(seconds, irregular_sea(seconds, 0.2, 2.0, seed))
        assert run.end_s - run.start_s > 380
        errors.append([(run.results[k].value - v) / run.results[k].u95 for k, v in truth.items()])
    assert np.mean(np.abs(errors) < 1) > 0.88
    assert np.sqrt(np.mean(np.square(errors))) > 0.5 / 1.96
    spectrum = run.figures["spectrum"].series[0]
    area = np.trapezoid(spectrum.y, spectrum.x)
    assert 4 * math.sqrt(area) == pytest.approx(run.results["hm0"].value, rel=0.1)


def test_reflection_of_regular_and_of_irregular_waves():
    seconds, places = np.arange(0, 400, 0.1), {"a": 0.0, "b": 0.5, "c": 1.3}

    def regular(x):
        return 0.05 * np.cos(math.pi * seconds - K * x) + 0.01 * np.cos(
            math.pi * seconds + K * x + 1
        )

    def irregular(x):
        def both_ways(omega):
            return np.exp(-1j * omega**2 / 9.80665 * x) + 0.2 * np.exp(1j * omega**2 / 9.80665 * x)

        return irregular_sea(seconds, 0.1, 1.5, 3, both_ways)

    for sea, tank, tolerance in (regular, TANK, 1e-3), (irregular, {}, 0.04):
        channels = {name: (seconds, sea(x)) for name, x in places.items()}
        (run,) = drive.estimate("waves", PROBES, channels, tank)
        assert run.results["reflection"].value == pytest.approx(0.2, rel=tolerance)
        assert run.results["incident_height"].value == pytest.approx(0.1, rel=tolerance)


def test_an_endless_sea_has_a_rolling_window_and_bounded_memory(monkeypatch):
    monkeypatch.setattr(wave_trains, "MAX_RUN_S", 400.0)
    seconds = np.arange(0, 1700, 0.2)
    estimator, inputs = drive.build("waves", {"elevation": "a", "window": "2 min"})
    runs, sizes = [], []
    for frame in drive.frames(inputs, {"a": (seconds, irregular_sea(seconds, 0.2, 2.0, 1))}):
        if ended := estimator.feed(frame):
            runs += ended
            sizes.append(len(pickle.dumps(estimator)))
        if frame.end_ns == 300 * 10**9:
            live = estimator.provisional()
    assert (live.start_s, live.end_s) == pytest.approx((180, 300), abs=8)
    assert len(runs) == 4
    assert sizes[3] < 1.1 * sizes[1]  # The first run had no earlier samples to keep.


def test_still_water_gives_no_run_and_a_window_of_it_a_flag():
    seconds = np.arange(0, 60, 0.01)
    assert not waves(seconds, noisy(0 * seconds, 1e-3))
    run = drive.measure("waves", {"elevation": "a"}, {"a": (seconds, 0 * seconds)}, 10, 20)
    assert not run.usable
    assert [flag.partition(":")[0] for flag in run.flags] == ["stuck", "no waves"]


@pytest.mark.parametrize(
    ("cycles", "height", "flag", "usable"),
    [
        (1.4, 0.04, "few waves", False),
        (3.6, 0.04, "few waves", True),
        (9, 0.001, "low waves", False),
    ],
)
def test_a_record_of_few_or_low_waves_gives_flagged_figures(cycles, height, flag, usable):
    seconds = np.arange(0, 2 * cycles, 0.01)
    (run,) = waves(seconds, noisy(height / 2 * np.sin(math.pi * seconds - 0.6), height / 500))
    assert (run.flags[-1].partition(":")[0], run.usable) == (flag, usable)
    assert run.results["h13"].value == pytest.approx(height, rel=0.03)
    assert run.results["tz"].value == pytest.approx(2, rel=0.02)


def test_probes_need_their_positions():
    with pytest.raises(InputError, match="positions"):
        drive.build("waves", PROBES | {"positions": [1.0]})


def names(run):
    return [flag.partition(":")[0] for flag in run.flags]


def stepped(levels, seconds_each=24):
    """Waves of 2 s after calm, whose amplitude moves smoothly through these levels."""
    seconds = np.arange(0, 10 + seconds_each * len(levels), 0.04)
    times = [10 + seconds_each * i + lag for i in range(len(levels)) for lag in (6, seconds_each)]
    envelope = np.interp(seconds, [10, *times], [0, *np.repeat(levels, 2)])
    return seconds, noisy(envelope * np.sin(math.pi * seconds))


def test_later_stretches_of_one_test_are_reflected_or_residual():
    runs = waves(*stepped([0.03, 0.045, 0.018]))
    assert [(names(run), run.usable) for run in runs] == [
        ([], True),
        (["reflected"], True),
        (["residual"], False),
    ]
    assert runs[0].results["wave_height"].value == pytest.approx(0.06, rel=0.005)


def test_low_waves_ahead_of_a_test_are_not_the_test():
    before, test = waves(*stepped([0.01, 0.04]))
    assert (names(before), before.usable, names(test)) == (["residual"], False, [])


def test_a_repeat_after_a_calm_is_a_test_of_its_own():
    assert [names(run) for run in waves(*stepped([0.03, 0, 0.03]))] == [[], []]


def test_a_slow_ramp_is_not_a_steady_stretch():
    seconds = np.arange(0, 260, 0.05)
    (run,) = waves(seconds, noisy(0.05 * ramped(seconds, 5, 255, 90) * np.sin(math.pi * seconds)))
    assert run.results["wave_height"].value == pytest.approx(0.1, rel=0.01)


def test_regular_waves_that_never_settle_are_unsteady_and_not_irregular():
    seconds = np.arange(0, 60, 0.04)
    (run,) = waves(seconds, noisy(0.05 * ramped(seconds, 5, 45, 20) * np.sin(math.pi * seconds)))
    assert set(names(run)) == {"unsteady"}
    assert run.results["wave_period"].value == pytest.approx(2, rel=0.01)
    assert run.results["wave_height"].value == pytest.approx(0.1, rel=0.08)


@pytest.mark.parametrize("seed", range(3))
def test_hm0_leaves_out_the_ramp_and_the_tail(seed):
    seconds, elevation, hm0 = basin_sea(seed, ramp_s=60, tail_s=200)
    (run,) = waves(seconds, elevation)
    assert run.results["hm0"].value == pytest.approx(hm0, rel=0.03)


@pytest.mark.parametrize(("swell", "wind_sea", "tp", "other"), [(1.5, 1.5, 14, 5), (0.8, 2, 5, 14)])
def test_tp_of_a_two_peaked_sea_is_that_of_the_higher_peak(swell, wind_sea, tp, other):
    seconds = np.arange(0, 2400, 0.4)
    sea = irregular_sea(seconds, swell, 14, 1) + irregular_sea(seconds, wind_sea, 5, 2)
    run = drive.measure("waves", {"elevation": "a"}, {"a": (seconds, sea)}, 0, 2400)
    assert run.results["tp"].value == pytest.approx(tp, rel=0.07)
    assert names(run) == ["two peaks"]
    assert float(run.flags[0].split()[-2]) == pytest.approx(other, rel=0.07)


def test_drop_outs_make_no_wave():
    seconds = np.arange(0, 1200, 0.4)
    sea = irregular_sea(seconds, 6, 10, 1)
    (clean,) = waves(seconds, sea)
    sea[[700, 1500, 1501, 2999]], sea[1] = 27.5, -9999
    (run,) = waves(seconds, sea)
    assert names(run) == ["spikes"]
    for name in "hm0", "hmax", "tp":
        assert run.results[name].value == pytest.approx(clean.results[name].value, rel=0.02)


@pytest.mark.parametrize("stated", [{"relative_u95": 0.04}, {"u95": 0.002}])
def test_every_height_carries_the_probes_calibration(stated):
    seconds = np.arange(0, 40, 0.02)
    channels = {"a": (seconds, 0.05 * np.sin(math.pi * seconds))}
    sensors = {"elevation": SensorInfo("m", **stated)}
    (run,) = drive.estimate("waves", {"elevation": "a"}, channels, TANK, sensors)
    for name in "wave_height", "h13", "wave_slope":
        share = run.budget[name]["a calibration"]
        assert share == pytest.approx(0.04 * run.results[name].value, rel=0.01)
        assert run.results[name].u95 >= share
    assert run.budget["hm0"]["a calibration"] > 0.0039


def test_clipping_is_seen_after_the_operators_zero(tmp_path):
    seconds = np.arange(0, 60, 0.05)
    level = 0.3 + noisy(0.05 * ramped(seconds, 10, 55) * np.sin(math.pi * seconds))
    text = f'[channels.a]\nsource = "amp.v"\nunit = "m"\nzero = true\nlimits = [0, {level.max()}]\n'
    text += '[estimators.sea]\nkind = "waves"\nelevation = "a"\n[tank]\ndepth = 4'
    source = Given([("amp", block(seconds, v=("m", level)))], text, [Event(6 * SECOND, "zero", "")])
    with recorded(source, tmp_path / "s.db") as session:
        assert abs(session.read("a").values[-1]) < 0.01
        assert [names(stored.run) for stored in session.runs()] == [["clipping"]]


@pytest.mark.parametrize(("reading", "lost_s"), [(0.0, 25), (0.3, 40), (np.nan, 40)])
def test_a_probe_that_drops_out_does_not_end_a_sea(reading, lost_s):
    seconds, elevation, hm0 = basin_sea(1, 10, 0)
    elevation[(seconds > 150) & (seconds < 150 + lost_s)] = reading
    (run,) = waves(seconds, elevation)
    assert run.start_s < 60 and run.end_s > 300 and run.usable
    assert run.results["hm0"].value == pytest.approx(hm0, rel=0.05)
    assert run.flags[0].startswith("gap" if np.isnan(reading) else "stuck")


@pytest.mark.parametrize(("reading_noise", "flagged"), [(0, True), (2e-4, False)])
def test_a_long_drop_out_splits_a_sea_with_a_flag_and_a_calm_without(reading_noise, flagged):
    seconds, elevation, _ = basin_sea(1, 10, 0)
    quiet = (seconds > 130) & (seconds < 230)
    elevation[quiet] = noisy(np.zeros(quiet.sum()), reading_noise)
    first, _ = waves(seconds, elevation)
    assert any(flag.startswith("gap") for flag in first.flags) == flagged


def test_a_second_harmonic_that_adds_crossings_shortens_tz_but_not_the_wave_period():
    seconds = np.arange(0, 40, 0.02)
    phase = math.pi * seconds
    (run,) = waves(seconds, noisy(0.05 * np.sin(phase) + 0.03 * np.sin(2 * phase), 1e-5))
    assert run.results["wave_period"].value == pytest.approx(2, rel=1e-3)
    assert run.results["tz"].value == pytest.approx(1, rel=0.03)

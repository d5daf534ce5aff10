import numpy as np
import pytest
from scipy import signal, stats

from drivers.sim.noise import Vibration, Wander, noise_key, white


def test_white_noise_is_normal_and_uncorrelated():
    indices = np.arange(100_000)
    values = white(noise_key(1, "a"), indices)
    assert stats.kstest(values, "norm").pvalue > 0.01
    others = [values[::-1], np.roll(values, 1), np.roll(values, 2048)]
    others += [white(noise_key(2, "a"), indices), white(noise_key(1, "b"), indices)]
    for other in others:
        assert abs(np.corrcoef(values, other)[0, 1]) < 4 / np.sqrt(len(indices))


def test_wander_has_unit_variance_and_is_smooth():
    values = Wander(1, "a", 2.0)(np.arange(-20_000, 20_000, 0.2))
    assert values.std() == pytest.approx(1, rel=0.03)
    assert np.abs(np.diff(values, 2)).max() < 0.25


def test_wander_is_the_same_whichever_times_are_asked_together():
    wander, seconds = Wander(1, "a", 0.5), np.arange(0, 500, 0.1)
    np.testing.assert_array_equal(wander(seconds)[::700], wander(seconds[::700]))


def test_vibration_lies_about_its_frequency():
    values = Vibration(1, "a", 4.8)(np.arange(0, 2000, 0.02))
    frequencies, density = signal.welch(values, 50, nperseg=1024)
    assert values.std() == pytest.approx(1, rel=0.05)
    assert density[abs(frequencies - 4.8) < 0.5].sum() > 0.98 * density.sum()

"""Tow records with a known truth. Nothing here comes from the code under test."""

import numpy as np
from scipy.signal import lfilter

OPTIONS = {"speed": "v", "force": "f"}
NOISES = ("broadband", "oscillation", "both")


def drag(speed):
    """N, with the sign of the speed: 18 N at 1.5 m/s."""
    return 8.0 * speed * np.abs(speed)


def schedule(*speeds, rest=10.0, hold=15.0, acceleration=0.5):
    """Knots (seconds, speed) for rest, then each speed in turn. A 0 is a rest between runs."""
    knots = [(0.0, 0.0), (rest, 0.0)]
    for speed in [*speeds, 0.0]:
        reached = knots[-1][0] + abs(speed - knots[-1][1]) / acceleration
        knots += [(reached, speed), (reached + (hold if speed else rest), speed)]
    return knots


def tow(knots, *, rate=100.0, zero=0.7, noise=0.05, seed=0, mass=80.0, ringing=(1.0, 0.2)):
    """Seconds, speed and force: the model's inertia is felt through a spring that rings."""
    rng = np.random.default_rng(seed)
    times, speeds = np.array(knots, float).T
    t = np.arange(0, times[-1], 1 / rate)
    v = np.interp(t, times, speeds)
    frequency, damping = ringing
    pole = np.exp(2 * np.pi * frequency * (-damping + 1j * np.sqrt(1 - damping**2)) / rate)
    spring = np.poly([pole, pole.conjugate()]).real
    inertia = lfilter([spring.sum()], spring, mass * np.gradient(v, t))
    force = zero + drag(v) + inertia + noise * rng.normal(size=len(t))
    return t, v + 0.04 * noise * rng.normal(size=len(t)), force


def channels(t, v, f):
    return {"v": (t, v), "f": (t, f)}


def names(run):
    """The short names of a run's flags."""
    return {flag.partition(":")[0] for flag in run.flags}


def red_noise(rng, count, memory):
    """Noise of unit variance that forgets itself in `memory` samples."""
    keep = np.exp(-1 / memory)
    lead = int(10 * memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=count + lead))[lead:]


def noisy_tow(kind, seed):
    """A tow whose true resistance is drag(1.5), with one of NOISES under way.

    Broadband is white noise and turbulence with a memory of 0.1 s, of 1 N each. Oscillation is a
    surge of 1 N with a period of 2 to 5 s and a vibration of 4 N at 2 to 6 Hz. The sensor adds
    0.05 N of white noise throughout.
    """
    rng = np.random.default_rng([seed, NOISES.index(kind)])
    knots = schedule(1.5, rest=rng.uniform(10, 11), hold=rng.uniform(20, 21))
    t, v, force = tow(knots, seed=rng.integers(2**32))
    shake = np.zeros(len(t))
    if kind != "oscillation":
        shake += rng.normal(size=len(t)) + red_noise(rng, len(t), 10)
    if kind != "broadband":
        for amplitude, frequency in (1, 1 / rng.uniform(2, 5)), (4, rng.uniform(2, 6)):
            shake += amplitude * np.sin(2 * np.pi * (frequency * t + rng.random()))
    return channels(t, v, force + shake * np.interp(t, *np.array(knots).T) / 1.5)

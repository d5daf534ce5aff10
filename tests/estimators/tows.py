"""Tow records with a known truth. Nothing here comes from the code under test."""

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

OPTIONS = {"speed": "v", "force": "f"}
NOISES = ("broadband", "oscillation", "both", "band-passed", "AR(1)", "short and ringing")
UNEVEN = ("uneven carriage", "uneven and turbulent")
BAND_ALONE = "band-passed, silent sensor"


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
    """A tow whose true resistance is drag(1.5), with one kind of noise under way.

    It lasts 20 s at 100 Hz on a dynamometer that rings, and the sensor adds 0.05 N of white noise.
    These are the kinds in the coverage table of docs/theory/resistance.md:

    - broadband: 1 N of white noise, and 1 N of turbulence with a correlation time of 0.1 s
    - oscillation: a surge of 1 N with a period of 2 to 5 s, and a vibration of 4 N at 2 to 6 Hz
    - both: the two above
    - band-passed: 1 N at 1 to 5 Hz; with a silent sensor there is no white noise at all
    - AR(1): 1 N with a correlation time of 0.85 s
    - short and ringing: see `short_tow`
    - uneven carriage: the inertia of 80 kg whose speed wanders by 3 mm/s with a correlation time
      of 0.2 to 0.8 s, and a vibration of 1 N at 5 Hz
    - uneven and turbulent: the same, and 0.2 N of turbulence
    """
    rng = np.random.default_rng([seed, (*NOISES, BAND_ALONE, *UNEVEN).index(kind)])
    if kind == "short and ringing":
        return short_tow(rng)
    knots = schedule(1.5, rest=rng.uniform(10, 11), hold=rng.uniform(20, 21))
    t, v, force = tow(knots, seed=rng.integers(2**32), noise=0 if kind == BAND_ALONE else 0.05)
    shake = np.zeros(len(t))
    if kind in ("broadband", "both"):
        shake += rng.normal(size=len(t)) + red_noise(rng, len(t), 10)
    if kind in ("oscillation", "both"):
        for amplitude, frequency in (1, 1 / rng.uniform(2, 5)), (4, rng.uniform(2, 6)):
            shake += amplitude * np.sin(2 * np.pi * (frequency * t + rng.random()))
    if kind in ("band-passed", BAND_ALONE):
        band = sosfilt(butter(2, [1, 5], "band", fs=100, output="sos"), rng.normal(size=len(t)))
        shake += band / band.std()
    if kind in UNEVEN:
        wander = 0.003 * red_noise(rng, len(t), rng.uniform(20, 80))
        smooth = sosfilt(butter(2, 5, fs=100, output="sos"), wander)
        shake += 80 * np.gradient(smooth, t) + np.sin(2 * np.pi * (5 * t + rng.random()))
    if kind == "uneven and turbulent":
        shake += 0.2 * red_noise(rng, len(t), 10)
    if kind == "AR(1)":
        shake += red_noise(rng, len(t), 85)
    return channels(t, v, force + shake * np.interp(t, *np.array(knots).T) / 1.5)


def short_tow(rng):
    """Eight seconds at speed: the force rises, rings, and swings with a period of 8πV/g."""
    knots = schedule(1.5, hold=rng.uniform(7.5, 8.5), acceleration=0.35)
    ringing = rng.uniform(0.6, 0.9), rng.uniform(0.08, 0.15)
    t, v, force = tow(knots, mass=70, ringing=ringing, seed=rng.integers(2**32))
    since = np.maximum(t - knots[2][0], 0)
    swing = np.sin(9.81 / (4 * 1.5) * t + 2 * np.pi * rng.random()) / (1 + since / 10)
    vibration = np.sin(2 * np.pi * (rng.uniform(4, 6) * t + rng.random()))
    shares = 0.1 * (swing - np.exp(-since)) + 0.07 * vibration + 0.05 * red_noise(rng, len(t), 3)
    return channels(t, v, force + drag(1.5) * shares * np.interp(t, *np.array(knots).T) / 1.5)

"""The mean of one autocorrelated or oscillating record, with its 95 % interval.

A plain mean keeps a part of a cycle of every oscillation, and no one formula gives its scatter for
both noise and oscillation. So the record is weighted with half a sine, and the error has two parts.

- Noise near zero frequency. It is read from the record's slowest contrasts: orthogonal weightings
  that scatter as a mean does but do not see the true value. They are Student's degrees of freedom.
- What leaks in from faster motion: the record's spectrum times the weighting's side lobes.
"""

import math
from functools import cache

import numpy as np
from scipy.fft import dct, rfft
from scipy.special import fdtri, stdtrit

from daq.core.block import Floats
from daq.core.results import Estimate

_CONTRASTS = 16
_FEWEST_CONTRASTS = 4
_FEWEST_SAMPLES = 24
_SLOW_CYCLES = (1.5, 12)
# A sinusoid is taken out when it leaves less than this share of the contrasts' power, as white
# noise hardly ever does.
_LINE_REMAINDER = 0.2
_NOISE_BANDWIDTH = math.pi**2 / 8  # Variance of the weighted mean over the plain, in white noise.


def record_mean(values: Floats, unit: str = "") -> Estimate:
    """The mean of evenly spaced samples. NaNs are left out, and no samples give NaN.

    Fewer than 24 samples get the plain mean and are taken to be independent.
    """
    x = values[np.isfinite(values)]
    if len(x) < 2:
        return Estimate(float(x[0]) if len(x) else math.nan, None, unit)
    if x.min() == x.max():
        return Estimate(float(x[0]), 0.0, unit)
    centre = float(x.mean())
    if len(x) < _FEWEST_SAMPLES:
        return Estimate(centre, _u95(x.var(ddof=1) / len(x), len(x) - 1), unit)
    projections, leaks = _project(x - centre), _leaks(x - centre)
    u95, offset = min(_from_flat_band(projections, leaks), _without_line(projections, leaks))
    return Estimate(centre + offset, u95, unit)


def circular_mean(degrees: Floats) -> Estimate:
    """The mean of directions, 0 to 360°, so that 359° and 1° give 0°."""
    x = degrees[np.isfinite(degrees)]
    centre = mean_direction(x)
    mean = record_mean(turn(x, centre))
    return Estimate((centre + mean.value + 360) % 360, mean.u95, "deg")


def mean_direction(degrees: Floats) -> float:
    """The direction of the sum of unit vectors, -180 to 180°."""
    return float(np.angle(np.exp(1j * np.radians(degrees)).sum(), deg=True))


def turn(degrees: Floats, origin: float) -> Floats:
    """Directions as the shorter turn from `origin`, -180 to 180°."""
    return (degrees - origin + 180) % 360 - 180


def record_drift(values: Floats, unit: str = "") -> Estimate:
    """How much a straight line through the record rises from its start to its end."""
    x = values[np.isfinite(values)]
    if len(x) < 4:
        return Estimate(math.nan, None, unit)
    time = _midpoints(len(x)) - 0.5
    slope = np.cos(np.pi * time) ** 2 * time
    slope /= slope @ time
    rise = float(slope @ (x - x.mean()))
    noise = record_mean(x - rise * time).u95 or 0.0
    return Estimate(rise, noise * math.sqrt(slope @ slope * len(x) / _NOISE_BANDWIDTH), unit)


def _from_flat_band(projections: Floats, leaks: Floats) -> tuple[float, float]:
    """The interval and the mean, from as many contrasts as have the power of the slowest."""
    power, count = projections[1:] ** 2, _FEWEST_CONTRASTS
    while count < _CONTRASTS:
        known, further = power[:count].mean(), power[count : count + 4].mean()
        if not fdtri(4, count, 0.1) * known <= further <= fdtri(4, count, 0.98) * known:
            break
        count += 4
    return _u95(power[:count].mean(), count, leaks[4:].sum()), float(projections[0])


def _without_line(projections: Floats, leaks: Floats) -> tuple[float, float]:
    """The interval and the mean after removing a slow oscillation, if one rules the contrasts."""
    lines, spans = _lines()
    contrasts = projections[1:]
    explained = ((contrasts @ spans) ** 2).sum(axis=1)
    best = int(explained.argmax())
    if explained[best] <= (1 - _LINE_REMAINDER) * (contrasts @ contrasts):
        return math.inf, 0.0
    in_mean, design = lines[best, 0], lines[best, 1:]
    solver = np.linalg.pinv(design)
    residual = contrasts - design @ (solver @ contrasts)
    correction = in_mean @ solver
    freedom = _CONTRASTS - design.shape[1]
    variance = residual @ residual / freedom * (1 + correction @ correction)
    u95 = _u95(variance, freedom, leaks[_SLOW_CYCLES[1] :].sum())
    return u95, float(projections[0] - correction @ contrasts)


@cache
def _lines() -> tuple[Floats, Floats]:
    """Projections of the slow sinusoids, and an orthonormal basis of each one's contrasts.

    Two more terms let the amplitude and the phase change along the record.
    """
    time = _midpoints(512) - 0.5
    phase = 2 * np.pi * np.arange(*_SLOW_CYCLES, 0.02)[:, None] * time
    waves = [np.cos(phase), np.sin(phase), time * np.cos(phase), time * np.sin(phase)]
    lines = np.stack([_project(wave) for wave in waves], axis=-1)
    return lines, np.linalg.qr(lines[:, 1:, :2]).Q


def _project(x: Floats) -> Floats:
    """The weighted mean, then the contrasts, along the last axis."""
    count = x.shape[-1]
    weights = np.sin(np.pi * _midpoints(count))
    cosines = dct(x, norm="ortho")[..., : _CONTRASTS + 3] * math.sqrt(_NOISE_BANDWIDTH / count)
    mean = x @ (weights / weights.sum())
    return np.concatenate([mean[..., None], cosines @ _contrasts()], axis=-1)


@cache
def _contrasts() -> Floats:
    """sin²θ·cos kθ, made blind to a constant and orthonormal, as columns of cosine terms."""
    angle = np.pi * _midpoints(64)
    shapes = np.sin(angle) ** 2 * np.cos(np.arange(_CONTRASTS + 1)[:, None] * angle)
    cosines = dct(shapes, norm="ortho")[:, : _CONTRASTS + 3].T
    blind = cosines[:, 1:] - np.outer(cosines[:, 0], cosines[0, 1:] / cosines[0, 0])
    return np.linalg.qr(blind).Q


def _leaks(x: Floats) -> Floats:
    """The variance that motion of 0, 1, 2, … cycles a record adds through the side lobes."""
    hann = np.sin(np.pi * _midpoints(len(x))) ** 2
    power: Floats = 2 * np.abs(rfft(hann * x)) ** 2 / (len(x) * (hann @ hann))
    return power / (4 * np.arange(len(power), dtype=float) ** 2 - 1) ** 2 / 2


def _midpoints(count: int) -> Floats:
    return (np.arange(count, dtype=np.float64) + 0.5) / count


def _u95(variance: float, freedom: int, leak: float = 0.0) -> float:
    return math.sqrt(stdtrit(freedom, 0.975) ** 2 * variance + 1.96**2 * leak)

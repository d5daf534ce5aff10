"""The mean of one autocorrelated or oscillating record, with its 95 % interval.

A plain mean keeps a part of a cycle of every oscillation, and no one formula gives its scatter for
both noise and oscillation. So the record is weighted with a Hann window, through which an
oscillation of several cycles hardly leaks. What is left of the error is the noise near zero
frequency. That is read from the record's slowest contrasts: weightings orthogonal to the mean's,
which scatter as it does but do not see the true value. They are Student's degrees of freedom.
"""

import math
from functools import cache

import numpy as np
from scipy.fft import dct
from scipy.special import fdtri, stdtrit

from daq.core.block import Floats
from daq.core.results import Estimate

_CONTRASTS = 16
_FEWEST_CONTRASTS = 4
_FEWEST_SAMPLES = 24
# A sinusoid is taken out when it leaves less than this share of the contrasts' power. White noise
# does so about once in a thousand records.
_LINE_REMAINDER = 0.25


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
    projections = _project(x - centre)
    offset, u95 = _without_line(projections) or _from_flat_band(projections)
    return Estimate(centre + offset, u95, unit)


def circular_mean(degrees: Floats) -> Estimate:
    """The mean of directions, 0 to 360°, so that 359° and 1° give 0°."""
    x = degrees[np.isfinite(degrees)]
    centre = mean_direction(x) if len(x) else 0.0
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
    weights = np.cos(np.pi * time) ** 2 if len(x) >= _FEWEST_SAMPLES else np.ones(len(x))
    slope = weights * time / (weights @ time**2)
    rise = float(slope @ (x - x.mean()))
    noise = record_mean(x - rise * time).u95 or 0.0
    gain = np.linalg.norm(slope) / np.linalg.norm(weights / weights.sum())
    return Estimate(rise, float(noise * gain), unit)


def _from_flat_band(projections: Floats) -> tuple[float, float]:
    """Use as many contrasts as have the same power as the slowest, by an F test at each step."""
    power, count = projections[1:] ** 2, _FEWEST_CONTRASTS
    while count < _CONTRASTS:
        known, further = power[:count].mean(), power[count : count + 4].mean()
        if not fdtri(4, count, 0.05) * known <= further <= fdtri(4, count, 0.98) * known:
            break
        count += 4
    return float(projections[0]), _u95(power[:count].mean(), count)


def _without_line(projections: Floats) -> tuple[float, float] | None:
    """Fit and remove a slow oscillation, if one rules the contrasts: it is no error of the mean."""
    lines, spans = _lines()
    contrasts = projections[1:]
    explained = ((contrasts @ spans) ** 2).sum(axis=1)
    best = int(explained.argmax())
    if explained[best] <= (1 - _LINE_REMAINDER) * (contrasts @ contrasts):
        return None
    leak, design = lines[best, 0], lines[best, 1:]
    solver = np.linalg.pinv(design)
    residual = contrasts - design @ (solver @ contrasts)
    correction = leak @ solver
    freedom = _CONTRASTS - design.shape[1]
    variance = residual @ residual / freedom * (1 + correction @ correction)
    return float(projections[0] - correction @ contrasts), _u95(variance, freedom)


@cache
def _lines() -> tuple[Floats, Floats]:
    """Projections of sinusoids of 2 to 12 cycles, and an orthonormal basis of each one's contrasts.

    Two more terms let the amplitude and the phase change along the record.
    """
    time = _midpoints(256) - 0.5
    phase = 2 * np.pi * np.arange(2, 12, 0.05)[:, None] * time
    waves = [np.cos(phase), np.sin(phase), time * np.cos(phase), time * np.sin(phase)]
    lines = np.stack([_project(wave) for wave in waves], axis=-1)
    return lines, np.linalg.qr(lines[:, 1:, :2]).Q


def _project(x: Floats) -> Floats:
    """The Hann-weighted mean, then the contrasts, along the last axis."""
    cosines = dct(x, norm="ortho")[..., : _CONTRASTS + 3] / math.sqrt(x.shape[-1])
    projections: Floats = cosines @ _weightings()
    return projections


@cache
def _weightings() -> Floats:
    """sin²θ·cos kθ, made orthogonal and of equal size, as columns of cosine coefficients."""
    angle = np.pi * _midpoints(64)
    shapes = np.sin(angle) ** 2 * np.cos(np.arange(_CONTRASTS + 1)[:, None] * angle)
    basis = np.linalg.qr(dct(shapes, norm="ortho")[:, : _CONTRASTS + 3].T).Q
    scaled: Floats = basis / basis[0, 0]
    return scaled


def _midpoints(count: int) -> Floats:
    return (np.arange(count, dtype=np.float64) + 0.5) / count


def _u95(variance: float, freedom: int) -> float:
    return float(stdtrit(freedom, 0.975) * math.sqrt(variance))

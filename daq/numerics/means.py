"""The mean of one autocorrelated or oscillating record, with its 95 % interval.

A plain mean keeps a part of a cycle of every oscillation, and no one formula gives its scatter for
both noise and oscillation. So the record is weighted with half a sine, and the error has two parts.

- Noise near zero frequency. It is read from the record's slowest contrasts: see `contrasts`.
- What leaks in from faster motion: the record's spectrum times the weighting's side lobes.

docs/theory/uncertainty-of-a-mean.md states every step and constant, and a test holds it to that.
"""

import math

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import stdtrit

from daq.core.angles import mean_direction, wrap_180, wrap_360
from daq.core.block import Floats
from daq.core.results import Estimate
from daq.numerics.contrasts import NOISE_BANDWIDTH, half_sine, mean_error, midpoints, project

_DRIFT_CONTRASTS = 10
_MIN_SAMPLES = 24
# A larger prior would hold the truth less than 90 % of the time in turbulence.
_INERTIA_PRIOR = 0.3
_LONG_RECORD = 20_000
_LEAKING_CYCLES = 14  # The contrasts see what is slower.


def record_mean(
    values: Floats, unit: str = "", cycles: float | None = None, *, inertia: bool = False
) -> Estimate:
    """The mean of evenly spaced samples. NaNs are left out, and no samples give NaN.

    An oscillation that is expected, of so many `cycles` a record, is removed as far as it shows.
    With `inertia` the record is a force on a body that moves unevenly. The impulse of
    such a force is bounded, so its share of the mean's error falls as 1/T and not as 1/√T.
    Fewer than 24 samples get the plain mean and are taken to be independent.
    """
    x = _finite(values)
    if len(x) < 2:
        return Estimate(float(x[0]) if len(x) else math.nan, None, unit)
    if x.min() == x.max():
        return Estimate(float(x[0]), 0.0, unit)
    centre = float(x.mean())
    if len(x) < _MIN_SAMPLES:
        return Estimate(centre, _u95(x.var(ddof=1) / len(x), len(x) - 1), unit)
    scale = float(np.ptp(x))
    x = (x - centre) / scale
    projections, (frequencies, power) = project(x), _spectrum(x)
    fast = frequencies >= _LEAKING_CYCLES
    leak = float((power[fast] / (4 * frequencies[fast] ** 2 - 1) ** 2).sum()) / 2
    bounded = _INERTIA_PRIOR if inertia else 0.0
    u95, error = mean_error(projections[1:], leak, cycles, bounded)
    return Estimate(centre + scale * float(projections[0] - error), scale * u95, unit)


def circular_mean(degrees: Floats) -> Estimate:
    """The mean of directions, 0 to 360°, so that 359° and 1° give 0°."""
    x = degrees[np.isfinite(degrees)]
    centre = mean_direction(x)
    mean = record_mean(wrap_180(x - centre))
    return Estimate(wrap_360(centre + mean.value), mean.u95, "deg")


def record_drift(values: Floats, unit: str = "") -> Estimate:
    """How much a straight line through the record rises from its start to its end."""
    x = _finite(values)
    if len(x) < 4:
        return Estimate(math.nan, None, unit)
    time = midpoints(len(x)) - 0.5
    slope = half_sine(len(x)) ** 2 * time
    slope /= slope @ time
    rise = float(slope @ (x - x.mean()))
    level, spread = x - x.mean() - rise * time, slope @ slope
    del time, slope  # A long run's arrays are large.
    if len(x) < _MIN_SAMPLES:
        noise = _u95(level.var(ddof=1) / len(x), len(x) - 1)
    else:  # The slope is nearly the first contrast, and scatters as the next ones do.
        contrasts = project(level)[2 : 2 + _DRIFT_CONTRASTS]
        noise = _u95(float(np.mean(contrasts**2)), _DRIFT_CONTRASTS)
    return Estimate(rise, noise * math.sqrt(spread * len(x) / NOISE_BANDWIDTH), unit)


def _finite(values: Floats) -> Floats:
    is_finite = np.isfinite(values)
    return values if is_finite.all() else values[is_finite]


def _spectrum(x: Floats) -> tuple[Floats, Floats]:
    """Frequencies in cycles a record, and the variance that the record has at each."""
    hann = half_sine(len(x)) ** 2
    # An awkward length takes much memory, and in a long record a handy one is near.
    size = next_fast_len(len(x)) if len(x) > _LONG_RECORD else len(x)
    gain = 2 / (size * (hann @ hann))
    hann *= x
    power = gain * np.abs(np.fft.rfft(hann, size)) ** 2
    return np.arange(len(power)) * len(x) / size, power


def _u95(variance: float, freedom: float) -> float:
    return float(stdtrit(freedom, 0.975)) * math.sqrt(variance)

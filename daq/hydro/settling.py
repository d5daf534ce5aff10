"""Where a record is free of the transients at its ends."""

import numpy as np

from daq.core.block import Floats

_FEWEST_SAMPLES = 8
_MOST_CUT = 0.75
# A change below this share of the signal is no transient, however quiet the signal.
_NEGLIGIBLE = 1e-3


def mser(values: Floats) -> Floats:
    """The marginal standard error rule: for each d, the variance of `values[d:]` over its count.

    It is least where cutting more would lose more by the shorter record than it gains in calm.
    """
    backwards = (values - values[-1])[::-1]
    count = np.arange(1, len(values) + 1)
    variance = np.cumsum(backwards**2) / count - (np.cumsum(backwards) / count) ** 2
    statistic: Floats = (np.maximum(variance, 0) / count)[::-1]
    return statistic


def transient_length(values: Floats) -> int:
    """How many of the first samples belong to a transient; at most three quarters.

    Ringing shows in the samples themselves, and a slow approach only once they are smoothed.
    A drift that lasts throughout is no transient: cutting would only hide it.
    """
    if len(values) < _FEWEST_SAMPLES:
        return 0
    floor = (_NEGLIGIBLE * float(np.median(values))) ** 2
    level = values - _lasting_slope(values) * np.arange(len(values))
    width = max(len(values) // 30, 1)
    smooth = moving_mean(moving_mean(level, width), width)
    # Few independent values are left in a smoothed record, so chance alone gains more there.
    gain = 1.5 if len(values) > 100 else 3.0
    return max(_cut(level, floor, gain), _cut(smooth, floor, 5.0))


def moving_mean(values: Floats, width: int) -> Floats:
    """The mean of every `width` consecutive values."""
    sums = np.concatenate([[0.0], np.cumsum(values - values[0])])
    means: Floats = (sums[width:] - sums[:-width]) / width + values[0]
    return means


def _cut(values: Floats, floor: float, gain: float) -> int:
    """The earliest cut that is about as good as the best, if that is better than none by `gain`."""
    statistic = mser(values) + floor / np.arange(len(values), 0, -1)
    statistic = statistic[: int(_MOST_CUT * len(values))]
    if statistic[0] <= gain * statistic.min():
        return 0
    return int(np.argmax(statistic <= 1.05 * statistic.min()))


def _lasting_slope(values: Floats) -> float:
    """The rise a sample that the record's earlier and later parts have in common."""
    rises = np.diff([np.median(third) for third in np.array_split(values, 3)])
    return float(np.median([*rises, 0.0])) * 3 / len(values)

"""Signal quality: clipping, spikes, stuck values, gaps, and interpolation across them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq.core.angles import wrap_180, wrap_360
from daq.core.block import SECOND, Floats, Mask, Samples, Times

GAP_INTERVALS = 2.5
"""A step between samples of more than this many usual intervals is a gap."""
_LIMIT_MARGIN = 1e-3
"""As a share of the range. A converter's last code lies up to this far inside its limit."""
_SPIKE_STEPS = 7.0
"""A spike stands out by this many upper quartiles of the steps: 11 σ in white noise."""
_SPIKE_SHARE = 0.25
"""Of the signal's own range. A smaller glitch does not change a result."""
_NEIGHBOURS = 15
_MIN_HELD_SAMPLES, _MIN_HELD_NS = 10, SECOND // 4


def at_limits(values: Floats, limits: tuple[float, float] | None) -> Mask:
    """Where the values have reached an instrument's lowest or highest reading."""
    low, high = limits or (np.nan, np.nan)
    margin = _LIMIT_MARGIN * (high - low)
    return (values <= low + margin) | (values >= high - margin)


def clipped(values: Floats, limits: tuple[float, float] | None) -> Mask:
    """Where the values are at the limits, or pile up at the record's highest or lowest value."""
    found = at_limits(values, limits)
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(levels) >= 12:  # A coarser signal piles up anywhere.
        for level, ordered in (levels[0], counts), (levels[-1], counts[::-1]):
            pile = values == level
            if ordered[0] < 5 * ordered[1:6].max() or not (pile[1:] & pile[:-1]).any():
                continue
            # One or two stays must be long, and unlike those that the signal makes elsewhere.
            long = ordered[0] >= max(0.01 * len(values), 2 * np.sort(ordered[1:])[-3])
            if long or np.count_nonzero(pile[1:] & ~pile[:-1]) >= 3:
                found |= pile
    return found


def spikes(values: Floats) -> Mask:
    """Where valid values leave the signal with a jump and come back with another.

    Repeats of a value count as one. So a drop-out to a fixed reading is found whatever its length,
    and neither a coarse signal nor a slow sensor that is read too often seems to jump.
    """
    is_new = _differs_from_before(values)
    levels = values[is_new]
    if len(levels) < 12:
        return np.zeros(len(values), bool)
    sizes = abs(levels[1:] - levels[:-1])
    ordered, quartile = sizes.copy(), 3 * len(sizes) // 4
    ordered.partition(quartile)
    least = _SPIKE_STEPS * ordered[quartile]
    if not sizes[sizes.argmax()] > least:
        return np.zeros(len(values), bool)
    least = max(least, _SPIKE_SHARE * np.ptp(np.quantile(levels, [0.1, 0.9])))
    # Ringing and impacts make large steps too, but many in a row.
    large = np.flatnonzero(sizes > least)
    jumps = large[sizes[large] > _SPIKE_STEPS * _medians_around(sizes, large)]
    found = np.zeros(len(levels), bool)
    for first, last in _excursions(levels, jumps.tolist(), least):
        found[first : last + 1] = True
    return np.repeat(found, _holds(values)[1])


def _medians_around(values: Floats, places: NDArray[np.intp]) -> Floats:
    """The median of the values within `_NEIGHBOURS` of each place."""
    padded = np.pad(values, _NEIGHBOURS, constant_values=np.inf)
    nearby = np.sort(sliding_window_view(padded, 2 * _NEIGHBOURS + 1)[places])
    counts = np.minimum(places, _NEIGHBOURS) + np.minimum(len(values) - places, _NEIGHBOURS + 1)
    rows = np.arange(len(places))
    medians: Floats = (nearby[rows, (counts - 1) // 2] + nearby[rows, counts // 2]) / 2
    return medians


def _excursions(levels: Floats, jumps: list[int], least: float) -> Iterator[tuple[int, int]]:
    """The first and last index of each short stretch that one jump begins and another undoes."""
    longest, done = max(len(levels) // 50, 3), -1
    steps = np.r_[np.diff(levels), 0.0]

    def is_abrupt(jump: int, outer: int) -> bool:
        """Whether the step beside a jump does not carry it on, as it does in a smooth swing."""
        return bool(steps[outer] / steps[jump] < 1 / 3)

    for place, out in enumerate(jumps):
        if out <= done or not is_abrupt(out, out - 1):
            continue
        for back in jumps[place + 1 : place + 8]:
            size = abs(levels[out + 1 : back + 1] - levels[out]).min()
            undone = abs(levels[back + 1] - levels[out]) < size / 2
            opposite = abs(steps[back] / steps[out] + 1) < 0.3
            returns = undone or (opposite and size > least / 2)
            if back - out <= longest and returns and is_abrupt(back, back + 1):
                yield out + 1, (done := back)
                break
        else:  # At either end of the record, one of the two jumps is not seen.
            if out < 3 and is_abrupt(out, out + 1):
                yield 0, out
            elif out >= len(levels) - 4:
                yield out + 1, len(levels) - 1


def at_ends(marked: Mask) -> Mask:
    """The marked samples that reach to the start or the end of the record."""
    return np.logical_and.accumulate(marked) | np.logical_and.accumulate(marked[::-1])[::-1]


def stuck(samples: Samples, *, may_be_constant: bool = False) -> Mask:
    """Where valid samples hold one value far longer than the signal elsewhere would explain.

    A coarse signal that moves to and from a value by single steps is stuck only if no other stay
    comes near that length. With `may_be_constant`, only a noisy signal can be stuck.
    """
    times, values = samples
    starts, counts = _holds(values)
    if len(starts) < 2:
        return np.full(len(values), len(values) >= _MIN_HELD_SAMPLES and not may_be_constant)
    levels = values[starts]
    steps = np.diff(levels)
    usual = np.quantile(counts, 0.75, method="lower")
    held = counts >= max(_MIN_HELD_SAMPLES, 10 * usual)
    held &= times[starts + counts - 1] - times[starts] >= _MIN_HELD_NS
    if may_be_constant:
        held &= np.count_nonzero(steps[1:] * steps[:-1] < 0) > max(len(steps) / 4, 8)
    if held.any():
        resolution = np.diff(np.unique(levels)).min()
        # Five steps on either side, since a live signal may take a small one by chance.
        nearby = sliding_window_view(np.pad(abs(steps), 5), 10)
        unique = (counts > 30 * np.partition(counts, -2)[-2]) & (len(counts) > 50)
        beside = np.convolve(counts, [1] * 5 + [0] + [1] * 5)[5:-5]
        unique &= beside < 20 * usual  # A signal that comes to rest slows down first.
        held &= unique | (nearby.max(axis=1) > 3.5 * resolution)
        # A record may begin or end at rest, at the middle of its swings: briefly, or gently.
        for end in 0, -1:
            if counts[end] < len(values) / 6 or nearby[end].max() < np.median(abs(steps)) / 3:
                held[end] &= abs(levels[end] - levels.mean()) > 0.1 * levels.std()
    return np.repeat(held, counts)


def _holds(values: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each stretch of equal values starts, and its length."""
    starts = np.flatnonzero(_differs_from_before(values))
    return starts, np.diff(starts, append=len(values))


def _differs_from_before(values: Floats) -> Mask:
    """Where a value is not the same as the one before it. The first one is not."""
    differs, later = np.ones(len(values), bool), values[1:]
    # A value that was converted or interpolated may differ from itself in the last digits.
    np.logical_not(abs(later - values[:-1]) <= 1e-14 * abs(later), out=differs[1:])
    return differs


def without_repeats(values: NDArray[Any]) -> NDArray[Any]:
    """The values, less each that exactly equals the one before it."""
    return np.concatenate((values[:1], values[1:][values[1:] != values[:-1]]))


def usual_interval(times: Times | Floats) -> float:
    """The longest step between samples that is usual, in the unit of `times`.

    Where times are rounded, or samples are stamped in bunches, it is the step between bunches.
    """
    steps = np.diff(times)
    if not len(steps := steps[steps > 0]):
        return np.inf
    usual = np.quantile(steps, 0.9, method="lower")
    long = steps[steps > GAP_INTERVALS * usual]
    return float(np.median(long) if len(long) >= 8 and long.sum() > 0.9 * steps.sum() else usual)


def longest_step(times: Times | Floats) -> float:
    """The longest step between these samples that is no gap, in the unit of `times`."""
    return GAP_INTERVALS * usual_interval(times)


def spread_bunches(samples: Samples) -> Samples:
    """The samples with evenly spread times, where they were stamped in bunches or rounded."""
    times, values = samples
    usual = usual_interval(times)
    starts = np.flatnonzero(np.diff(times, prepend=times[:1] - 2**61) > usual / 20)
    if len(starts) < 2 or len(starts) > 0.9 * len(times):
        return samples
    spread = times.copy()
    for part in np.split(
        starts, np.flatnonzero(np.diff(times[starts]) > GAP_INTERVALS * usual) + 1
    ):
        if (
            len(part) > 3
        ):  # The first and last bunch may be incomplete, so their middles are unknown.
            stop = (
                starts[after]
                if (after := starts.searchsorted(part[-1]) + 1) < len(starts)
                else len(times)
            )
            middles, known = (part[1:-1] + part[2:] - 1) / 2, times[part[1:-1]] - times[part[0]]
            index = np.arange(part[0], stop)
            beyond = (index - index.clip(middles[0], middles[-1])) * np.ptp(known) / np.ptp(middles)
            spread[index] = (
                times[part[0]]
                + np.interp(index, middles, known).astype(np.int64)
                + beyond.astype(np.int64)
            )
    return Samples(np.maximum.accumulate(spread), values)


def missing_share(samples: Samples, start_ns: int, end_ns: int) -> float:
    """The share of a window that is invalid, or lies in gaps of more than a tenth of a second."""
    times, values = samples
    if not len(times):
        return 1.0
    steps, usual = np.diff(times, prepend=start_ns, append=end_ns), usual_interval(times)
    gaps = steps[steps > max(GAP_INTERVALS * usual, SECOND // 10)] - usual
    present = 1 - float(gaps.sum()) / max(end_ns - start_ns, 1)
    return 1 - present * float(np.isfinite(values).mean())


def interpolate(
    samples: Samples, times: Times, *, circular: bool = False, longest_ns: float | None = None
) -> Floats:
    """A channel's values at other times, on straight lines between its samples.

    With `longest_ns`, the result is NaN outside the samples, beside an invalid one, and across a
    longer step. Without it, every gap is bridged and the first and last values are held.
    """
    known, values = samples.valid() if longest_ns is None else samples
    if not len(known):
        return np.full(len(times), np.nan)
    after = known.searchsorted(times, "right")
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(known) - 1)
    step, lead, first = known[after] - known[before], times - known[before], values[before]
    change = wrap_180(values[after] - first) if circular else values[after] - first
    between = first + change * (lead / np.maximum(step, 1))
    if circular:
        between = np.where(first < 0, between, wrap_360(between))
    if longest_ns is not None:
        between[(step == 0) | (step > longest_ns)] = np.nan
    return np.where(lead == 0, first, between)

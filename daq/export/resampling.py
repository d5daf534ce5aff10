"""Channels on one even time base, with no aliasing and no value inside a gap.

The samples are joined by straight lines on a fine grid. Where they are faster than the time
base, a linear-phase Kaiser low-pass then passes up to 0.3 of the new rate and stops from 0.5.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.signal import firwin, upfirdn

from daq.core.angles import direction_of
from daq.core.block import SECOND, Block, Floats, Mask, Samples, Stream, Times
from daq.core.errors import InputError
from daq.numerics.quality import GAP_INTERVALS, interpolate

_HALF_LENGTH = 12  # Of the filter, in samples of the time base.
_KAISER_BETA = 7.0
_OVERSAMPLING = 4  # Keeps the straight lines' own harmonics from folding into the pass band.
_MAX_REDUCTION = 20_000
_MAX_ROWS = 2_000_000_000
_CELLS_AT_ONCE = 1 << 20


def resample(
    read: Callable[[int, int], Iterator[Block]],
    stream: Stream,
    native_rate: float | None,
    gaps: Sequence[tuple[int, int]],
    window: tuple[int, int],
    longest_ns: float | None = None,
) -> Iterator[Block]:
    """Samples at the multiples of 1 / `stream.rate` within `window`, NaN where there is no data.

    `read(start_ns, end_ns)` gives the recorded samples. `native_rate` is None for a lone sample.
    `longest_ns` is the longest step that is no gap, if that does not follow from the rate.
    """
    assert stream.rate is not None
    step, native = SECOND / stream.rate, native_rate or stream.rate
    first, last = math.ceil((window[0] - 0.5) / step), math.floor((window[1] + 0.5) / step)
    reduction = native / stream.rate
    if last - first > _MAX_ROWS:
        raise InputError(
            f"--rate {stream.rate:g} would give {last - first:,} rows; give a lower one"
        )
    if reduction > _MAX_REDUCTION:
        raise InputError(
            f"{stream.signals[0].name} is sampled at {native:.6g} Hz, too fast for --rate "
            f"{stream.rate:g}; give at least {native / _MAX_REDUCTION * 1.01:.3g}, or leave it out"
        )
    # A sampling clock that runs a little fast is no reason to filter.
    fine = math.ceil(reduction * _OVERSAMPLING) if reduction > 1.001 else 1
    margin = _HALF_LENGTH * fine if fine > 1 else 0
    taps = firwin(2 * margin + 1, 0.8 / fine, window=("kaiser", _KAISER_BETA)) if margin else None
    longest = round(longest_ns or GAP_INTERVALS * SECOND / native)
    size = max(_CELLS_AT_ONCE // max(fine, math.ceil(max(reduction, 1) * len(stream.signals))), 16)

    def blocks() -> Iterator[Block]:
        for start in range(first, last + 1, size):
            count = min(size, last + 1 - start)
            places = start + np.arange(-margin, (count - 1) * fine + margin + 1) / fine
            grid = np.rint(places * step).astype(np.int64)
            values = np.full((count, len(stream.signals)), np.nan)
            if parts := list(read(int(grid[0]) - longest, int(grid[-1]) + longest + 1)):
                block = Block.join(parts)
                missing = _in_gaps(grid, block.times, longest, gaps)
                for index, signal in enumerate(stream.signals):
                    given = block.values[:, index]
                    if signal.circular:
                        sine, cosine = (
                            _column(grid, block.times, part(np.radians(given)), missing, taps, fine)
                            for part in (np.sin, np.cos)
                        )
                        values[:, index] = direction_of(cosine + 1j * sine)
                    else:
                        values[:, index] = _column(grid, block.times, given, missing, taps, fine)
            yield Block(stream, grid[margin : len(grid) - margin : fine], values)

    return blocks()


def _in_gaps(grid: Times, times: Times, longest: int, gaps: Sequence[tuple[int, int]]) -> Mask:
    """Where the grid lies outside the samples, or between two that have a gap between them."""
    broken = np.concatenate([[True], np.diff(times) > longest, [True]])
    for start, end in gaps:
        if times[0] < end and start < times[-1]:
            broken[times.searchsorted(start, "right") : times.searchsorted(end) + 1] = True
    after = times.searchsorted(grid)
    missing: Mask = broken[after] & (times[np.minimum(after, len(times) - 1)] != grid)
    return missing


def _column(
    grid: Times, times: Times, values: Floats, missing: Mask, taps: Floats | None, fine: int
) -> Floats:
    line = interpolate(Samples(times, values), grid, longest_ns=math.inf)
    line[missing] = np.nan
    if taps is None:
        return line
    known = np.isfinite(line)
    margin = len(taps) // 2
    centres = np.arange(margin, len(grid) - margin, fine)
    kept = slice(2 * _HALF_LENGTH, 2 * _HALF_LENGTH + len(centres))
    # Beside a gap the filter rests on the samples that exist, with their weights summing to 1.
    weight = upfirdn(taps, known.astype(np.float64), down=fine)[kept]
    total = upfirdn(taps, np.where(known, line, 0.0), down=fine)[kept]
    # A hole shorter than a step of the time base still empties the nearest sample.
    holes = np.cumsum(~known & (grid > times[0]) & (grid < times[-1]))
    valid = known[centres] & (holes[centres + fine // 2] == holes[centres - (fine + 1) // 2])
    valid &= weight > 0.25
    return np.where(valid, total / np.where(valid, weight, 1.0), np.nan)

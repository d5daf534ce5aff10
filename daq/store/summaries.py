"""Count, minimum, mean and maximum of channels: for each second, and for the whole session."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.core.angles import direction_of, wrap_180
from daq.core.block import SECOND, Floats, Mask, Times

# The planes of a tally, each of shape (seconds, channels). A direction sums its cosine and sine.
_COUNT, _MINIMUM, _MAXIMUM, _SUM, _SINE = range(5)
_FOLDED_WIDTH = 1024
_FEW_ROWS, _MANY_VALUES = 16, 25_000  # In one second.

SecondRow = tuple[int, int, int, float, float, float]
"""channel, second, count, minimum, mean, maximum"""

TotalRow = tuple[int, int, float, float, float]
"""channel, count, minimum, mean, maximum"""


class Summariser:
    """Tallies the valid samples of channels that share their times."""

    def __init__(self, channels: Sequence[int], circular: Sequence[bool]) -> None:
        self._channels = np.array(channels)
        self._circular = np.array(circular)
        self._total: Floats | None = None
        self._open: tuple[Times, Floats] | None = None

    def add(self, times: Times, values: NDArray[Any], valid: Mask | None) -> list[SecondRow]:
        """Add at least one sample, and return the rows of the seconds that are now complete."""
        all_seconds = times // SECOND
        starts = np.concatenate(([0], np.flatnonzero(np.diff(all_seconds)) + 1))
        with np.errstate(all="ignore"):
            seconds, tally = all_seconds[starts], self._tally(values, valid, starts)
            parts = [tally] if self._total is None else [self._total, tally]
            self._total = _merged(np.concatenate(parts, axis=1))
            if self._open is not None and self._open[0][0] == seconds[0]:
                tally[:, :1] = _merged(np.concatenate((self._open[1], tally[:, :1]), axis=1))
            elif self._open is not None:
                seconds = np.concatenate((self._open[0], seconds))
                tally = np.concatenate((self._open[1], tally), axis=1)
        self._open = seconds[-1:], tally[:, -1:].copy()
        return self._rows(seconds[:-1], tally[:, :-1])

    def finish(self) -> list[SecondRow]:
        """The last, incomplete second."""
        last, self._open = self._open, None
        return [] if last is None else self._rows(*last)

    def totals(self) -> list[TotalRow]:
        """The figures so far, of the channels that have had a valid sample."""
        if self._total is None:
            return []
        return [(row[0], *row[2:]) for row in self._rows(np.zeros(1, np.int64), self._total)]

    def _tally(self, values: NDArray[Any], valid: Mask | None, starts: Times) -> Floats:
        tally = np.zeros((5, len(starts), values.shape[1]))
        if len(values) > _FEW_ROWS * len(starts) and values.size < _MANY_VALUES * len(starts):
            values = np.asfortranarray(values)  # See `_reduce`.
        if valid is None and not self._circular.any():
            tally[_SUM] = _reduce(np.add, values, starts, np.float64)
            if np.isfinite(tally[_SUM]).all():
                tally[_COUNT] = np.diff(starts, append=len(values))[:, None]
                tally[_MINIMUM] = _reduce(np.minimum, values, starts)
                tally[_MAXIMUM] = _reduce(np.maximum, values, starts)
                return tally
        good = np.isfinite(values) if valid is None else valid & np.isfinite(values)
        tally[_COUNT] = _reduce(np.add, good, starts, np.int64)
        tally[_MINIMUM] = _reduce(np.minimum, np.where(good, values, np.inf), starts)
        tally[_MAXIMUM] = _reduce(np.maximum, np.where(good, values, -np.inf), starts)
        terms = values.astype(np.float64)
        if self._circular.any():
            angles = np.radians(terms)
            tally[_SINE] = _reduce(np.add, np.where(good, np.sin(angles), 0.0), starts)
            terms = np.where(self._circular, np.cos(angles), terms)
        tally[_SUM] = _reduce(np.add, np.where(good, terms, 0.0), starts)
        return tally

    def _rows(self, seconds: Times, tally: Floats) -> list[SecondRow]:
        # By channel first, the order of the table's key.
        column, row = np.nonzero(tally[_COUNT].T)
        count, minimum, maximum, total, sine = tally[:, row, column]
        # Rounding must not put a mean outside its range, nor an overflow make it NaN.
        mean = np.clip(np.nan_to_num(total / count), minimum, maximum)
        if self._circular.any():
            direction = direction_of(total + 1j * sine)
            direction = np.where(minimum < 0, wrap_180(direction), direction)
            mean = np.where(self._circular[column], direction, mean)
        keys = self._channels[column], seconds[row]
        columns = (*keys, count.astype(np.int64), minimum, mean, maximum)
        return list(zip(*(array.tolist() for array in columns), strict=True))


def _reduce(ufunc: np.ufunc, values: NDArray[Any], starts: Times, dtype: Any = None) -> Any:
    """Reduce each second's rows.

    `reduceat` walks down the columns, which is slow on many rows unless each column is in one
    piece. A copy in that order pays for seconds of a middling size; larger ones are folded.
    """
    if values.flags.f_contiguous:
        return ufunc.reduceat(values.T, starts, axis=1, dtype=dtype).T
    if values.size < 2000 * len(starts):
        return ufunc.reduceat(values, starts, axis=0, dtype=dtype)
    return [_folded(ufunc, part, dtype) for part in np.split(values, starts[1:])]


def _folded(ufunc: np.ufunc, rows: NDArray[Any], dtype: Any) -> Any:
    """Reduce rows to one. NumPy's cost is per row, so short rows are joined into long ones."""
    width = rows.shape[1]
    fold = _FOLDED_WIDTH // width
    if fold > 1 and rows.flags.c_contiguous and (whole := len(rows) // fold * fold):
        wide = ufunc.reduce(rows[:whole].reshape(-1, fold * width), axis=0, dtype=dtype)
        rows = np.concatenate((wide.reshape(fold, width), rows[whole:]))
    return ufunc.reduce(rows, axis=0, dtype=dtype)


def _merged(tally: Floats) -> Floats:
    merged: Floats = tally.sum(axis=1, keepdims=True)
    merged[_MINIMUM] = tally[_MINIMUM].min(axis=0)
    merged[_MAXIMUM] = tally[_MAXIMUM].max(axis=0)
    return merged

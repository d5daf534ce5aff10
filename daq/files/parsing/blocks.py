"""The rows of a column set as blocks of samples, each with its session time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from daq.core.block import SECOND, Block, Floats, Stream, Times
from daq.files.parsing.columns import ColumnRows, ColumnSet
from daq.files.parsing.dates import NO_TIME, Rollover
from daq.files.parsing.faults import FaultCounts
from daq.files.parsing.numbers import EMPTY
from daq.files.timing.even_clock import ADVICE, EvenClock
from daq.files.timing.from_numbers import (
    HHMMSS,
    TimeColumn,
    in_format,
    shows_format,
    within_a_minute,
)

_CELLS_AT_ONCE = 1 << 18
_ROWS_AT_ONCE = 60_000
# What many loggers write for "no reading". It counts as that only far from a channel's values.
_USUAL_NO_READINGS = (-999, -999.9, -6999, -7999, 7999, -9999, 9999, -99999, 99999, 9.9e37, 9.91e37)
_Rows = NDArray[np.intp]


@dataclass
class StreamColumns:
    """The columns of a column set that make one stream. A `sparse` one skips its empty rows."""

    stream: Stream
    columns: list[int]
    time: TimeColumn | None
    sparse: bool = False


def to_blocks(
    column_set: ColumnSet,
    parts: list[StreamColumns],
    origin: int,
    faults: FaultCounts,
    warnings: list[str],
) -> Iterator[tuple[Block, float]]:
    """Yield the blocks of these streams, each with the share read. `origin` is time 0 in ns."""
    readers = [_StreamReader(column_set, part, origin, faults, len(parts) > 1) for part in parts]
    batch_rows = min(max(_CELLS_AT_ONCE // len(column_set.signals), 2000), _ROWS_AT_ONCE)
    rows_before = taken = 0
    for piece in column_set.pieces:
        for reader in readers:
            reader.add(piece._replace(rows_before=rows_before))
        rows_before += len(piece.columns[0])
        if rows_before - taken >= batch_rows:
            taken = rows_before
            yield from ((block, piece.done) for reader in readers for block in reader.take(False))
    yield from ((block, 1.0) for reader in readers for block in reader.take(True))
    warnings += dict.fromkeys(note for reader in readers for note in reader.notes())


class _StreamReader:
    """Gives the rows of one stream their times, and counts what is wrong with them."""

    def __init__(
        self, source: ColumnSet, part: StreamColumns, origin: int, faults: FaultCounts, named: bool
    ) -> None:
        self._source, self._part, self._faults = source, part, faults
        self._time = part.time
        self._of_stream = f" in {part.stream.signals[0].name}" if named else ""
        start = 0 if source.start_ns is None else source.start_ns - origin
        self._shift = -origin if part.time and part.time.dated else start
        self._rollover = Rollover(part.time.periods if part.time else ())
        self._clock, self._jitter = EvenClock(exact=source.exact), FaultCounts()
        self._last_stamp: int | None = None
        self._last_numbers = np.empty(0)
        self._last_count: float | None = None
        self._missing = 0

    def add(self, piece: ColumnRows) -> None:
        values = np.column_stack([piece.columns[index] for index in self._part.columns])
        rows = np.arange(len(values))
        if self._time is None:
            times = self._times_from_rate(piece, rows)
        else:
            self._time = self._check_for_hhmmss(self._time, piece)
            times = self._time.times(piece.columns[self._time.index])
            keep = times != NO_TIME
            if not keep.all():
                lost = rows[~keep & np.isfinite(values).any(axis=1)]
                self._count(f"rows left out for want of a time{self._of_stream}", lost, piece)
            if self._part.sparse:
                keep &= (values != EMPTY).any(axis=1)
            if not keep.all():
                rows, times, values = rows[keep], times[keep], values[keep]
        if len(rows):
            times = self._rollover.carry_on(times) + self._shift
            self._check_order(times, rows, piece)
            self._clock.add(times, self._with_nan_where_invalid(values, rows, piece))

    def take(self, final: bool) -> list[Block]:
        settled = self._clock.take(final=final)
        return [Block(self._part.stream, *settled)] if settled else []

    def notes(self) -> list[str]:
        """The warnings about the time, once all rows have been added."""
        notes = [self._time.note] if self._time and self._time.note else []
        if change := self._clock.largest_change / SECOND:
            outcome = f"an even clock was recovered, which moved no time by over {change:.2g} s"
        else:
            outcome = f"the samples stay at the same time as the one before; {ADVICE}"
        return notes + [f"{jitter}; {outcome}" for jitter in self._jitter.warnings()]

    def _count(self, what: str, rows: _Rows, piece: ColumnRows) -> None:
        if len(rows):
            self._faults.add(what, piece.place(int(rows[0])), len(rows))

    def _times_from_rate(self, piece: ColumnRows, rows: _Rows) -> Times:
        source = self._source
        assert source.rate is not None
        numbers = piece.rows_before + rows
        if source.counter is not None and len(rows):
            numbers = numbers + self._missing_before(piece, piece.columns[source.counter])
        firsts, starts, rates = np.array([(0, source.offset, source.rate), *source.changes]).T
        run = np.searchsorted(firsts, numbers, side="right") - 1
        seconds = starts[run] + (numbers - firsts[run]) / rates[run]
        return np.asarray(np.rint(seconds * SECOND), np.int64)

    def _missing_before(self, piece: ColumnRows, counts: Floats) -> _Rows:
        """For each row, how many samples before it the file's counter shows to be missing."""
        with np.errstate(invalid="ignore"):
            first = counts[0] - 1 if self._last_count is None else self._last_count
            steps = np.diff(counts, prepend=first)
            steps[steps < -60_000] += 2**16  # A counter of 16 bits has started again.
        missing = np.where((steps > 1) & (steps < 1e9), steps - 1, 0).astype(np.intp)
        if missing.any():
            place = piece.place(int(np.flatnonzero(missing)[0]))
            self._faults.add("samples missing by the file's counter", place, int(missing.sum()))
        total = self._missing + np.cumsum(missing)
        self._last_count, self._missing = float(counts[-1]), int(total[-1])
        return total

    def _check_for_hhmmss(self, time: TimeColumn, piece: ColumnRows) -> TimeColumn:
        """Settle at the end of the first minute whether the numbers are seconds or hhmmss."""
        if not time.may_be_hhmmss:
            return time
        before, column = self._last_numbers, piece.columns[time.index]
        numbers = np.concatenate([before, column[np.isfinite(column)]])
        self._last_numbers = numbers[-2000:]
        if not len(numbers) or within_a_minute(numbers):
            return time
        if not shows_format(numbers, HHMMSS):
            return replace(time, may_be_hhmmss=False)
        digits = in_format(time.index, HHMMSS, numbers)
        note = f"{self._source.signals[time.index].name} was read as hhmmss"
        return replace(digits, first_ns=digits.first_ns + int(time.times(numbers)[0]), note=note)

    def _check_order(self, times: Times, rows: _Rows, piece: ColumnRows) -> None:
        last = times[0] - 1 if self._last_stamp is None else self._last_stamp
        steps, self._last_stamp = np.diff(times, prepend=last), int(times[-1])
        if len(faulty := rows[steps <= 0]):
            what = f"time stamps that repeat or step back{self._of_stream}"
            self._jitter.add(what, piece.place(int(faulty[0])), len(faulty))
            at = int(steps.argmin())
            earlier, later = (times[at] - steps[at]) / SECOND, times[at] / SECOND
            place = f"{piece.place(int(rows[at]))}, from {earlier:.9g} s to {later:.9g} s"
            self._clock.note_step_back(-int(steps[at]), place)

    def _with_nan_where_invalid(self, values: Floats, rows: _Rows, piece: ColumnRows) -> Floats:
        signals, finite = self._part.stream.signals, np.isfinite(values)
        if not finite.all():
            values[~finite] = np.nan
            for signal, valid in zip(signals, finite.T, strict=True):
                self._count(f"invalid samples in {signal.name}", rows[~valid], piece)
        if self._source.no_reading is None or self._source.exact:
            return values
        marks = (*self._source.no_reading, *_USUAL_NO_READINGS)
        large = np.abs(values) >= min(map(abs, marks))
        if not large.any():
            return values
        marked = np.zeros_like(large)
        marked[large] = np.isin(values[large], marks)
        for index in np.flatnonzero(marked.any(axis=0)):
            column = values[:, index]
            others = np.abs(column[finite[:, index] & ~marked[:, index]])
            for mark in np.unique(column[marked[:, index]]):
                is_far = len(others) > 2 and others.max() < abs(mark) / 2
                if is_far or mark in self._source.no_reading:
                    what = (
                        f"invalid samples in {signals[index].name}, where {mark:.10g} is no reading"
                    )
                    self._count(what, rows[column == mark], piece)
                    column[column == mark] = np.nan
        return values

"""From columns of equal length, whatever file they came from, to streams of blocks."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.core.block import SECOND, Block, Signal, Stream, Times
from daq.core.errors import InputError
from daq.files import limits
from daq.files.contract import DataFile, ReadOptions
from daq.files.dates import NO_TIME
from daq.files.headings import unique
from daq.files.numbers import EMPTY
from daq.files.timing import TimeColumn, find_times

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPARSE_BELOW = 0.7


class Piece(NamedTuple):
    """Consecutive rows as an array a column: numbers (EMPTY for no cell), dates or durations."""

    columns: list[NDArray[Any]]
    done: float
    lines: Sequence[int] | None = None


@dataclass(frozen=True)
class Frame:
    """Columns of equal length, with what their file says of their time apart from any column.

    `start_ns` is the time 0 of the frame since 1970, `rate` in Hz, and `offset` the first
    sample's time in seconds.
    """

    name: str
    signals: Sequence[Signal]
    pieces: Iterator[Piece]
    rate: float | None = None
    start_ns: int | None = None
    offset: float = 0.0

    def without(self, column: int) -> "Frame":
        signals = [signal for index, signal in enumerate(self.signals) if index != column]
        pieces = (
            piece._replace(columns=piece.columns[:column] + piece.columns[column + 1 :])
            for piece in self.pieces
        )
        return replace(self, signals=signals, pieces=pieces)


@dataclass
class _Part:
    """The columns of a frame that make one stream. A `sparse` one skips its empty rows."""

    stream: Stream
    columns: list[int]
    time: TimeColumn | None
    sparse: bool = False
    last_ns: int = NO_TIME


def assemble(
    format: str, frames: Sequence[Frame], options: ReadOptions, warnings: list[str]
) -> DataFile:
    limits.check_columns(sum(len(frame.signals) for frame in frames))
    plans, untimed, faults = [], list[str](), []
    has_samples = False
    for frame in frames:
        head = next((piece for piece in frame.pieces if len(piece.columns[0])), None)
        filled = head is not None
        head = head or Piece([np.empty(0)] * len(frame.signals), 1.0)
        try:
            times = find_times(frame.signals, head.columns, options.time, needed=not frame.rate)
        except InputError as error:  # The column that --time names may be another frame's.
            faults.append(error)
            times = find_times(frame.signals, head.columns, None, needed=not frame.rate)
        rate = frame.rate or options.rate
        if options.time and options.time.casefold() == "none":
            rate = options.rate or frame.rate
        if filled and not times and not rate:
            untimed += [signal.name for signal in frame.signals]
            continue
        frame = replace(frame, rate=rate, pieces=chain([head] * filled, frame.pieces))
        if parts := _parts(frame, head, times):
            plans.append((frame, parts, _start_ns(frame, head, times)))
            has_samples |= filled
    if faults and len(faults) == len(frames):
        raise faults[0]
    cure = "give the sampling rate with --rate HZ, or name the time column with --time NAME"
    if not has_samples:
        raise InputError(
            f"no time was found for {_some(untimed)}; {cure}" if untimed else "it holds no samples"
        )
    if untimed:
        warnings.append(f"left out for want of a time: {_some(untimed)}; {cure}")
    parts = [part for _, each, _ in plans for part in each]
    if options.rate and all(part.stream.rate != options.rate for part in parts):
        warnings.append("the file's own time was used, not --rate; --time none would ignore it")
    _name(parts)
    origin = min((start for _, _, start in plans if start is not None), default=None)
    tally = _Tally()
    sources = [_blocks(frame, each, origin or 0, tally) for frame, each, _ in plans]

    def source() -> Iterator[tuple[Block, float]]:
        shares = [0.0] * len(sources)
        for number, block, done in heapq.merge(
            *map(_bound, range(len(sources)), sources), key=lambda each: each[1].times[0]
        ):
            shares[number] = done
            yield block, sum(shares) / len(shares)
        warnings.extend(tally.warnings())

    started_at = None if origin is None else _EPOCH + timedelta(microseconds=origin // 1000)
    return DataFile(format, [part.stream for part in parts], source(), started_at, warnings)


def _bound(
    number: int, blocks: Iterator[tuple[Block, float]]
) -> Iterator[tuple[int, Block, float]]:
    return ((number, block, done) for block, done in blocks)


def _start_ns(frame: Frame, head: Piece, times: list[TimeColumn]) -> int | None:
    for time in times:
        if time.dated:
            stamps = time.times(head.columns[time.index])
            return next((int(each) for each in stamps if each != NO_TIME), None)
    return frame.start_ns


def _parts(frame: Frame, head: Piece, times: list[TimeColumn]) -> list[_Part]:
    """A part for each time column, and for each rate where channels leave rows empty."""
    owned = defaultdict[TimeColumn | None, list[int]](list)
    for index, values in enumerate(head.columns):
        if values.dtype.kind not in "mM" and all(time.index != index for time in times):
            before = [time for time in times if time.index < index] or times
            owned[before[-1] if before else None].append(index)
    parts = []
    for time, columns in owned.items():
        groups, sparse = [columns], False
        if time is not None:
            rows = time.times(head.columns[time.index]) != NO_TIME
            filled = {index: head.columns[index][rows] != EMPTY for index in columns}
            sparse = any(each.sum() < _SPARSE_BELOW * len(each) for each in filled.values())
            if sparse:
                alike = defaultdict[bytes | int, list[int]](list)
                for index, each in filled.items():
                    alike[each.tobytes() if each.any() else index].append(index)
                groups = list(alike.values())
        for group in groups:
            signals = tuple(frame.signals[index] for index in group)
            stream = Stream(frame.name, signals, frame.rate if time is None else None)
            parts.append(_Part(stream, group, time, sparse))
    return parts


def _name(parts: list[_Part]) -> None:
    """Make names unique. Signals of one name in several groups get the group's name in front."""
    groups = defaultdict(set)
    for part in parts:
        for signal in part.stream.signals:
            groups[signal.name].add(part.stream.name)
    names = iter(
        unique(
            f"{part.stream.name}.{signal.name}".lstrip(".")
            if len(groups[signal.name]) > 1
            else signal.name
            for part in parts
            for signal in part.stream.signals
        )
    )
    for part, name in zip(parts, unique(p.stream.name or "data" for p in parts), strict=True):
        signals = tuple(replace(signal, name=next(names)) for signal in part.stream.signals)
        part.stream = Stream(name, signals, part.stream.rate)


class _Tally:
    """What was wrong with the samples, and where first."""

    def __init__(self) -> None:
        self.counts = Counter[str]()
        self.places: dict[str, str] = {}

    def add(self, what: str, rows: NDArray[np.intp], piece: Piece, before: int) -> None:
        if len(rows):
            self.counts[what] += len(rows)
            self.places.setdefault(what, _place(int(rows[0]), piece, before))

    def warnings(self) -> list[str]:
        found = [
            f"{what}: {count:,}, {'the first ' * (count > 1)}at {self.places[what]}"
            for what, count in self.counts.items()
        ]
        return (
            found if len(found) <= 40 else [*found[:39], f"and {len(found) - 39} more like these"]
        )


def _blocks(
    frame: Frame, parts: list[_Part], origin: int, tally: _Tally
) -> Iterator[tuple[Block, float]]:
    before = 0
    shift = 0 if frame.start_ns is None else frame.start_ns - origin
    for piece in frame.pieces:
        count = len(piece.columns[0])
        for part in parts:
            values = np.column_stack([piece.columns[index] for index in part.columns])
            rows = np.arange(count)
            if part.time is None:
                assert frame.rate is not None
                seconds = frame.offset + (before + rows) / frame.rate
                times: Times = np.rint(seconds * SECOND).astype(np.int64) + shift
            else:
                times = part.time.times(piece.columns[part.time.index])
                keep = times != NO_TIME
                if not keep.all():
                    lost = rows[~keep & np.isfinite(values).any(axis=1)]
                    what = "rows left out for want of a time"
                    tally.add(
                        what + f" in {part.stream.signals[0].name}" * (len(parts) > 1),
                        lost,
                        piece,
                        before,
                    )
                if part.sparse:
                    keep &= (values != EMPTY).any(axis=1)
                if not keep.all():
                    rows, times, values = rows[keep], times[keep], values[keep]
                times = times + (-origin if part.time.dated else shift)
            if len(rows):
                _check_order(part, times, rows, piece, before, tally)
                if not (finite := np.isfinite(values)).all():
                    values[~finite] = np.nan
                    for signal, column in zip(part.stream.signals, finite.T, strict=True):
                        tally.add(f"invalid samples in {signal.name}", rows[~column], piece, before)
                yield Block(part.stream, times, values), piece.done
        before += count


def _check_order(
    part: _Part, times: Times, rows: NDArray[np.intp], piece: Piece, before: int, tally: _Tally
) -> None:
    earlier = np.concatenate([[part.last_ns], times[:-1]])
    cure = "--time none --rate HZ would space the samples evenly"
    if len(back := np.flatnonzero(times < earlier)):
        at = back[0]
        raise InputError(
            f"the time runs backwards at {_place(int(rows[at]), piece, before)}, from "
            f"{earlier[at] / SECOND:.9g} s to {times[at] / SECOND:.9g} s; sort or split the file, "
            f"or name another column with --time NAME; {cure}"
        )
    tally.add(
        f"samples at the same time as the one before ({cure})",
        rows[times == earlier],
        piece,
        before,
    )
    part.last_ns = int(times[-1])


def _place(row: int, piece: Piece, before: int) -> str:
    return f"sample {before + row + 1}" if piece.lines is None else f"line {piece.lines[row]}"


def _some(names: list[str]) -> str:
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")

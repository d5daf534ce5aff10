"""Building a file's streams from its column sets, each with a time and unique names."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from daq.core.block import Block, Stream
from daq.core.errors import InputError, list_some
from daq.files import limits
from daq.files.contract import DataFile, ReadOptions, left_out
from daq.files.headings import unique
from daq.files.parsing.blocks import StreamColumns, to_blocks
from daq.files.parsing.columns import ColumnRows, ColumnSet
from daq.files.parsing.dates import NO_TIME, as_datetime
from daq.files.parsing.faults import FaultCounts
from daq.files.parsing.numbers import EMPTY
from daq.files.timing.columns import find_times, may_be_time, rises_evenly, time_column
from daq.files.timing.from_numbers import TimeColumn

_SPARSE_BELOW = 0.7


def assemble(
    column_sets: Sequence[ColumnSet], options: ReadOptions, warnings: list[str]
) -> DataFile:
    """The recording in these column sets. More is added to `warnings` while it is read."""
    limits.check_columns(sum(len(column_set.signals) for column_set in column_sets))
    plans, untimed, errors = [], list[str](), []
    has_samples = False
    for column_set in column_sets:
        head = next((piece for piece in column_set.pieces if len(piece.columns[0])), None)
        filled = head is not None
        head = head or ColumnRows([np.empty(0)] * len(column_set.signals), 1.0)
        known = replace(options, rate=column_set.rate) if column_set.rate_note else options
        signals, needed = column_set.signals, not column_set.rate
        try:
            times = find_times(signals, head.columns, known, needed=needed)
        except InputError as error:  # The column that --time names may be in another column set.
            errors.append(error)
            times = find_times(signals, head.columns, replace(known, time=None), needed=needed)
        rate = column_set.rate or options.rate
        if options.time and options.time.casefold() == "none":
            rate = options.rate or column_set.rate
        if not (times or rate or options.time) and _starts_with_time(column_set, head):
            times = [time_column(0, signals[0], head.columns[0], options)]
            warnings.append(
                f"{signals[0].name} has no heading and rises evenly, so it was taken for the time; "
                "if it is not, give --rate HZ"
            )
        if not times and column_set.rate_note and rate == column_set.rate:
            warnings.append(column_set.rate_note)
        if filled and not times and not rate:
            untimed += [signal.name for signal in column_set.signals]
            continue
        changes = column_set.changes if rate == column_set.rate else ()
        pieces = chain([head] if filled else [], column_set.pieces)
        column_set = replace(column_set, rate=rate, pieces=pieces, changes=changes)
        if parts := _split_streams(column_set, head, times):
            plans.append((column_set, parts, _start_ns(column_set, head, times)))
            has_samples |= filled
    if errors and len(errors) == len(column_sets):
        raise errors[0]
    advice = "give the sampling rate with --rate HZ, or name the time column with --time NAME"
    texts = {name: cell for own in column_sets for name, cell in own.text_columns.items()}
    for name in filter(may_be_time, texts):
        advice = f"{name} holds text such as {texts[name]!r}; say how to read it with --time-format"
        advice += ", or give the sampling rate with --rate HZ"
    warnings += left_out("columns of text", list(texts))
    if not has_samples:
        why = f"no time was found for {list_some(untimed)}; {advice}"
        raise InputError("; ".join([*warnings, why if untimed else "it holds no samples"]))
    if untimed:
        warnings.append(f"left out for want of a time: {list_some(untimed)}; {advice}")
    parts = [part for _, own, _ in plans for part in own]
    if options.rate and all(
        part.time or columns.rate != options.rate for columns, own, _ in plans for part in own
    ):
        warnings.append("the file's own time was used, not --rate; --time none would ignore it")
    _make_names_unique(parts)
    origin = min((start for _, _, start in plans if start is not None), default=None)
    faults = FaultCounts()
    notes: list[str] = []
    sources = [to_blocks(columns, own, origin or 0, faults, notes) for columns, own, _ in plans]

    def source() -> Iterator[tuple[Block, float]]:
        shares = [0.0] * len(sources)
        numbered = [zip(blocks, repeat(number)) for number, blocks in enumerate(sources)]
        for (block, done), number in heapq.merge(*numbered, key=lambda item: item[0][0].times[0]):
            shares[number] = done
            yield block, sum(shares) / len(shares)
        warnings.extend([*dict.fromkeys(notes), *faults.warnings()])

    streams = [part.stream for part in parts]
    return DataFile(streams, source(), as_datetime(origin), warnings, text_columns=texts)


def _starts_with_time(column_set: ColumnSet, head: ColumnRows) -> bool:
    return column_set.unnamed and len(head.columns) > 1 and rises_evenly(head.columns[0])


def _start_ns(column_set: ColumnSet, head: ColumnRows, times: list[TimeColumn]) -> int | None:
    for time in times:
        if time.dated:
            stamps = time.times(head.columns[time.index])
            return next((int(stamp) for stamp in stamps if stamp != NO_TIME), None)
    return column_set.start_ns


def _split_streams(
    column_set: ColumnSet, head: ColumnRows, times: list[TimeColumn]
) -> list[StreamColumns]:
    """One stream for each time column, and for each rate where channels leave rows empty."""
    columns_by_time = defaultdict[TimeColumn | None, list[int]](list)
    for index, values in enumerate(head.columns):
        if values.dtype.kind not in "mM" and all(time.index != index for time in times):
            before = [time for time in times if time.index < index] or times
            columns_by_time[before[-1] if before else None].append(index)
    parts = []
    for time, columns in columns_by_time.items():
        groups, sparse = [columns], False
        if time is not None:
            rows = time.times(head.columns[time.index]) != NO_TIME
            filled = {index: head.columns[index][rows] != EMPTY for index in columns}
            sparse = any(mask.sum() < _SPARSE_BELOW * len(mask) for mask in filled.values())
            if sparse:
                by_filled_rows = defaultdict[bytes | int, list[int]](list)
                for index, mask in filled.items():
                    by_filled_rows[mask.tobytes() if mask.any() else index].append(index)
                groups = list(by_filled_rows.values())
        for group in groups:
            signals = tuple(column_set.signals[index] for index in group)
            is_even = time is None and not column_set.changes and column_set.counter is None
            stream = Stream(column_set.name, signals, column_set.rate if is_even else None)
            parts.append(StreamColumns(stream, group, time, sparse))
    return parts


def _make_names_unique(parts: list[StreamColumns]) -> None:
    """Make names unique. Signals of one name in several groups get the group's name in front."""
    groups = defaultdict(set)
    pairs = [(part.stream.name, signal.name) for part in parts for signal in part.stream.signals]
    for group, name in pairs:
        groups[name].add(group)
    full = (f"{g}.{name}".lstrip(".") if len(groups[name]) > 1 else name for g, name in pairs)
    names = iter(unique(full))
    for part, name in zip(parts, unique(p.stream.name or "data" for p in parts), strict=True):
        signals = tuple(replace(signal, name=next(names)) for signal in part.stream.signals)
        part.stream = Stream(name, signals, part.stream.rate)

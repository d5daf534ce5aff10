"""The TSV exports of Qualisys Track Manager (QTM): rigid bodies (6D) or markers (3D).

Lines of a key and its values come first. The headings, and the columns Frame and Time, are
optional. A body has 16 columns and an empty one: its position, three angles, the residual and the
rotation matrix.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from daq.core.block import Floats, Signal
from daq.core.errors import InputError
from daq.files import limits
from daq.files.contract import DataFile, ReadOptions, left_out
from daq.files.headings import unique
from daq.files.parsing.assembly import assemble
from daq.files.parsing.columns import ColumnRows, ColumnSet
from daq.files.parsing.dates import stated_start
from daq.files.parsing.faults import FaultCounts
from daq.files.parsing.grid import Grid, TextRow
from daq.files.parsing.numbers import Notation, find_notations, is_missing, is_number
from daq.files.parsing.tracked import TrackedItems, with_lost_frames
from daq.files.readers import text

_KEY = re.compile("[A-Z][A-Z0-9_]{3,}")
_X_HEADING = re.compile(r"(?:(.*)[ _])?X")
_BODY_COLUMNS = (0, 1, 2, *range(7, 16), 6)
_MARKER_COLUMNS = (0, 1, 2)
_MAX_LEADING = 3  # Frame, Time and a time code.
_SAMPLED_ROWS = 50


@dataclass(frozen=True)
class _Places:
    """The columns of each body or marker, those of the frame and the time, and a row's cells."""

    items: list[list[int]]
    frame: int | None
    time: int | None
    width: int


class _Clock(NamedTuple):
    """The column that gives the time, its value at time 0, and its steps in a second."""

    column: int
    zero: int
    per_second: float


def read(path: Path, options: ReadOptions, stack: ExitStack) -> DataFile:
    grid = text.open_grid(path, options, stack)
    keys, headings, rows = _split_head(grid.head)
    if not rows:
        raise InputError("it is a Qualisys export without frames")
    are_bodies = "NO_OF_BODIES" in keys or "Rot[0]" in headings
    names = _names(keys, headings, are_bodies)
    places = _find_places(headings, rows, len(names), are_bodies)
    items = TrackedItems(names, are_bodies, options.tracking)

    sample = [
        [row.cell(at) for at in item] for row in rows[:_SAMPLED_ROWS] for item in places.items
    ]
    cells = [cell for item in sample for cell in item]
    notation = Notation(find_notations([cells], [""], options.decimal, grid.delimiter)[0].decimal)
    rate = notation.number(_first(keys, "FREQUENCY"))
    stated_rate = rate if 0 < rate < 1e6 else None  # It is EXT with an external clock.
    clock = _find_clock(places, rows, notation, stated_rate, options)
    used = ([clock.column] if clock else []) + [at for item in places.items for at in item]

    def pieces() -> Iterator[ColumnRows]:
        frames = 0
        for table, piece in _tables(grid, rows[0].line, used, places, notation, bool(clock)):
            times = [(table[:, 0] - clock.zero) / clock.per_second] if clock else []
            numbers = table[:, len(times) :].reshape(len(table), len(names), -1)
            frames += len(table)
            yield piece._replace(columns=times + items.columns(numbers))
        if (stated := _first(keys, "NO_OF_FRAMES")).isdecimal() and int(stated) != frames:
            grid.warn(f"its header states {int(stated):,} frames, but {frames:,} were read")

    events = [f"{row.cell(1)} at {row.cell(3)} s" for row in grid.head if row.cells[0] == "EVENT"]
    grid.warnings += left_out("QTM's events", events)
    column_set = ColumnSet(
        "",
        ([Signal("Time", "s")] if clock else []) + items.signals,
        pieces(),
        rate=None if clock else stated_rate,
        start_ns=start_ns(_first(keys, "TIME_STAMP")),
    )
    return with_lost_frames(assemble([column_set], options, grid.warnings), [items])


def start_ns(stamp: str) -> int | None:
    """QTM's time stamp in ns since 1970. It is the computer's local time, and only approximate."""
    return stated_start(stamp.partition("\t")[0].replace(", ", " "))


def _first(keys: dict[str, list[str]], key: str) -> str:
    return next(iter(keys.get(key, ())), "")


def _split_head(head: list[TextRow]) -> tuple[dict[str, list[str]], list[str], list[TextRow]]:
    """The header's values by key, the headings if there are any, and the first rows of frames."""
    keys: dict[str, list[str]] = {}
    headings: list[str] = []
    for index, row in enumerate(head):
        if (keys or headings) and _is_frame(row):
            return keys, headings, [row for row in head[index:] if _is_frame(row)]
        if _KEY.fullmatch(row.cells[0]):
            keys[row.cells[0]] = row.cells[1:]
        elif any(map(_X_HEADING.fullmatch, row.cells)):
            headings = row.cells
    return keys, headings, []


def _is_frame(row: TextRow) -> bool:
    first = row.cells[0]
    return len(row.cells) >= 3 and (not first or is_number(first) or is_missing(first))


def _names(keys: dict[str, list[str]], headings: list[str], are_bodies: bool) -> list[str]:
    """The names of the bodies or markers. Those without one are numbered."""
    kind, count_key = ("body", "NO_OF_BODIES") if are_bodies else ("marker", "NO_OF_MARKERS")
    names = keys.get(f"{kind.upper()}_NAMES") or [
        match[1] or "" for match in map(_X_HEADING.fullmatch, headings) if match
    ]
    stated = _first(keys, count_key)
    count = int(stated) if stated.isdecimal() else len(names)
    if not count:
        raise InputError(f"it is a Qualisys export without any {kind}")
    limits.check_columns(count)
    names = (names + [""] * count)[:count]
    return unique(name or f"{kind}{number}" for number, name in enumerate(names, 1))


def _find_places(headings: list[str], rows: list[TextRow], count: int, are_bodies: bool) -> _Places:
    """The columns by their headings, or else by the rows' width."""
    offsets = _BODY_COLUMNS if are_bodies else _MARKER_COLUMNS
    starts = [at for at, heading in enumerate(headings) if _X_HEADING.fullmatch(heading)]
    order = {1: "Y", 2: "Z", 7: "Rot[0]"} if are_bodies else {1: "Y", 2: "Z"}
    for at, (offset, wanted) in product(starts, order.items()):
        if not "".join(headings[at + offset : at + offset + 1]).endswith(wanted):
            raise InputError(
                f"column {at + offset + 1} is not {wanted}; keep QTM's order of columns"
            )
    lengths = [len(row.cells) for row in rows]
    width = max(set(lengths), key=lengths.count)
    if len(starts) != count:  # An old file heads only its first body.
        leads = starts[:1] or range(_MAX_LEADING + 1)
        fits = (
            list(range(lead, lead + count * stride, stride))
            for stride, lead in product((17, 16) if are_bodies else (3, 4), leads)
        )
        starts = next((s for s in fits if _fits(s, max(offsets) + 1, rows, width)), [])
    if not starts or starts[-1] + max(offsets) >= max(lengths):
        what = "bodies of 16" if are_bodies else "markers of 3"
        raise InputError(f"its rows have {width} cells, which do not fit {count} {what} columns")
    leading = [heading.casefold() for heading in headings[: starts[0]]]
    if not headings and starts[0] >= 2:
        leading = ["frame", "time"]
    frame, time = (leading.index(name) if name in leading else None for name in ("frame", "time"))
    return _Places([[at + offset for offset in offsets] for at in starts], frame, time, width)


def _fits(starts: list[int], size: int, rows: list[TextRow], width: int) -> bool:
    """Whether items of `size` columns begin at `starts`, with no numbers between or after them."""
    spare = {*range(starts[0], width)} - {at + offset for at in starts for offset in range(size)}
    whole = [row for row in rows[:_SAMPLED_ROWS] if len(row.cells) == width]
    return starts[-1] + size <= width and not any(
        is_number(row.cells[at]) for row in whole for at in spare
    )


def _find_clock(
    places: _Places,
    rows: list[TextRow],
    notation: Notation,
    rate: float | None,
    options: ReadOptions,
) -> _Clock | None:
    """The Time column if it runs, or else the frames' numbers, or else None."""
    if options.time and options.time.casefold() == "none":
        return None
    if places.time is not None:
        times = {notation.number(row.cell(places.time)) for row in rows[:_SAMPLED_ROWS]}
        if len(times) > 1 or len(rows) == 1:
            return _Clock(places.time, 0, 1.0)
    rate = rate or options.rate
    return _Clock(places.frame, 1, rate) if places.frame is not None and rate else None


def _tables(
    grid: Grid, first: int, used: list[int], places: _Places, notation: Notation, is_timed: bool
) -> Iterator[tuple[Floats, ColumnRows]]:
    """Yield the used columns of consecutive frames.

    In a row with too few or too many cells nobody knows which number is whose. It is left out, or
    is a lost frame if the time comes from counting the rows.
    """
    faults, end = FaultCounts(), max(used) + 1
    for batch, bulk in grid.bulk_batches(first, places.width, used, [], notation.decimal):
        if bulk:
            yield bulk.numbers, ColumnRows([], batch.done, bulk.lines)
            continue
        lines, cells = [], list[str]()
        for row in batch.rows():
            has_room = len(row.cells) >= min(places.width, end)
            is_whole = has_room and _is_frame(row) and not any(map(is_number, row.cells[end:]))
            if not is_whole:
                faults.add("damaged rows, which gave no sample", f"line {row.line}", 1, row.text)
            if is_whole or (not is_timed and any(map(is_number, row.cells))):
                lines.append(row.line)
                cells += map(row.cell, used) if is_whole else [""] * len(used)
        if lines:
            yield notation.numbers(cells).reshape(len(lines), -1), ColumnRows([], batch.done, lines)
    grid.warnings += faults.warnings()

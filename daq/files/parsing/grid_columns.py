"""A grid of cells as a recording: its number columns, and its dates joined into one column."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.core.block import Signal
from daq.core.errors import InputError
from daq.files.contract import ReadOptions
from daq.files.parsing.columns import ColumnRows, ColumnSet
from daq.files.parsing.faults import FaultCounts
from daq.files.parsing.grid import Grid, TextRow
from daq.files.parsing.grid_times import StampColumns, find_stamps, join_columns
from daq.files.parsing.layout import Layout, cell_kind
from daq.files.parsing.numbers import Notation, are_plain_numbers, find_notations, is_number
from daq.files.parsing.properties import rate_in_header
from daq.files.timing.columns import is_time_name

_COUNTER = re.compile(r"(packet|sample|frame)[ _]?(count(er)?|index|number|no\.?)", re.IGNORECASE)


def grid_columns(grid: Grid, layout: Layout, options: ReadOptions) -> ColumnSet:
    """The number columns of a grid, with its date and time columns joined into the first."""
    rows = [r for r in grid.head if r.line >= layout.first_line and not layout.is_remark(r)]
    if not rows:
        raise InputError("it holds no rows of numbers")
    sample = rows[:: max(len(rows) * len(layout.names) // 20_000, 1)]
    cells = [[row.cell(index) for row in sample] for index in range(len(layout.names))]
    kinds = [_column_kind(column, unit) for column, unit in zip(cells, layout.units, strict=True)]
    names = layout.column_names
    stamp = find_stamps(grid, layout, rows, kinds, options)
    others = [index for index in range(len(kinds)) if not (stamp and index in stamp.columns)]
    numbers = [
        index
        for index in others
        if (kinds[index] == "number" or (kinds[index] == "" and layout.names[index]))
        and not (index == 0 and _is_row_index(layout, rows))
    ]
    if not numbers:
        raise InputError("it holds no column of numbers; an instrument's log needs --driver NAME")
    units = [layout.units[index] for index in numbers]
    notations = find_notations([cells[i] for i in numbers], units, options.decimal, grid.delimiter)
    signals = [
        Signal(names[index], notation.suffix)
        for index, notation in zip(numbers, notations, strict=True)
        if not (stamp and stamp.fraction and index == stamp.fraction[0])
    ]
    if stamp:
        signals.insert(0, Signal(stamp.name))
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    pieces = _pieces(grid, layout, width, dict(zip(numbers, notations, strict=True)), stamp)
    unread = ("text",) if stamp or options.time else ("text", "date")
    texts = {names[i]: next(filter(None, cells[i])) for i in others if kinds[i] in unread}
    unnamed = not stamp and not layout.names[numbers[0]]
    column_set = ColumnSet("", signals, pieces, unnamed=unnamed, no_reading=(), text_columns=texts)
    return _with_header_rate(column_set, layout, options)


def _with_header_rate(column_set: ColumnSet, layout: Layout, options: ReadOptions) -> ColumnSet:
    stated = None if options.rate else rate_in_header(layout.header)
    if stated is None:
        return column_set
    rate, line = stated
    note = f"the rate of {rate:.6g} Hz was taken from line {line}; if it is wrong, give --rate HZ"
    counters = (i for i, s in enumerate(column_set.signals) if _COUNTER.fullmatch(s.name))
    return replace(column_set, rate=rate, rate_note=note, counter=next(counters, None))


def _column_kind(cells: list[str], unit: str) -> str:
    if are_plain_numbers(cells):
        return "number"
    counts = Counter(cell_kind(cell) for cell in cells if cell)
    for kind in ("stamp", "date", "clock"):
        if counts[kind] and counts["stamp"] + counts[kind] >= counts.total() / 2:
            return kind
    if counts["number"] or counts["missing"] > counts["text"] or (unit and counts):
        # A logger may repeat one word for hours; many different words make a column of remarks.
        words = {cell for cell in cells if cell_kind(cell) == "text"}
        return "number" if len(words) <= max(3, counts["number"]) else "text"
    return "text" if counts else ""


def _is_row_index(layout: Layout, rows: list[TextRow]) -> bool:
    """The row numbers that pandas and R write under an empty heading."""
    steps = np.diff(Notation().numbers([row.cells[0] or "nan" for row in rows[:20]]))
    return not layout.names[0] and any(layout.names) and bool((steps == 1).all())


def _pieces(
    grid: Grid,
    layout: Layout,
    width: int,
    notations: dict[int, Notation],
    stamp: StampColumns | None,
) -> Iterator[ColumnRows]:
    numbers, texts = list(notations), stamp.columns if stamp else []
    decimal = "," if any(notation.decimal == "," for notation in notations.values()) else "."
    row_filter = _RowFilter(layout, numbers + texts, width, grid.delimiter)
    for batch, bulk in grid.bulk_batches(layout.first_line, width, numbers, texts, decimal):
        lines: Sequence[int]
        if bulk is not None:
            row_filter.count_skipped()
            lines, columns, cells = bulk.lines, list(bulk.numbers.T), bulk.texts
        else:
            rows = list(row_filter.samples(batch.rows()))
            lines = [row.line for row in rows]
            table = {index: [row.cells[index] for row in rows] for index in numbers + texts}
            columns = [notation.numbers(table[index]) for index, notation in notations.items()]
            cells = [table[index] for index in texts]
        if stamp:
            fractions = None
            if stamp.fraction:
                fractions = columns.pop(numbers.index(stamp.fraction[0])) * stamp.fraction[1]
            columns.insert(0, stamp.reader.parse(join_columns(cells), fractions))
        yield ColumnRows(columns, batch.done, lines)
    grid.warnings += grid.closing_warnings + row_filter.faults.warnings()


class _RowFilter:
    """Tells the rows of samples from other lines, and counts those that are neither."""

    def __init__(self, layout: Layout, used: list[int], width: int, delimiter: str) -> None:
        self.faults = FaultCounts()
        self._layout, self._used, self._width, self._delimiter = layout, used, width, delimiter
        self._first_skipped: TextRow | None = None
        self._skipped = 0

    def samples(self, rows: list[TextRow]) -> Iterator[TextRow]:
        """The rows that are samples, padded to the full width."""
        layout, width, full = self._layout, self._width, len(self._layout.names)
        for row in rows:
            cells = row.cells
            if not cells[0][-1:].isdigit() or len(cells) != width:
                if layout.is_remark(row):
                    continue
                if self._is_text(row):
                    self._first_skipped = self._first_skipped or row
                    self._skipped += 1
                    continue
                # With a number too many, or with spaces one too few, nobody knows which is whose.
                surplus = self._delimiter and any(map(is_number, cells[max(width, full) :]))
                if surplus or (self._delimiter == " " and len(cells) < width):
                    what = (
                        "rows whose cells do not match the columns, and whose samples are invalid"
                    )
                    self.faults.add(what, f"line {row.line}", example=row.text)
                    time = cells[0] if is_time_name(layout.names[0]) else "?"
                    cells = [time] + ["?"] * (full - 1)
            self.count_skipped()
            yield TextRow(row.line, cells + [""] * (full - len(cells)))

    def count_skipped(self) -> None:
        """Count the lines of text so far, since samples follow and they are no footer."""
        if row := self._first_skipped:
            what, text = "lines of text among the samples, which were left out", " ".join(row.cells)
            self.faults.add(what, f"line {row.line}", self._skipped, row.text or text)
            self._first_skipped, self._skipped = None, 0

    def _is_text(self, row: TextRow) -> bool:
        kinds = [cell_kind(row.cell(index)) for index in self._used]
        if set(kinds) <= {"", "text"} and kinds.count("text") <= len(kinds) / 2:
            return True
        return kinds[0] == "text" and len(row.cells) != self._width  # As in "Samples: 100".

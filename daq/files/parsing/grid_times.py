"""Finding the columns of a grid that hold its time as text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from daq.core.block import SECOND, Signal
from daq.core.errors import InputError
from daq.files.contract import ReadOptions, find_column
from daq.files.parsing.dates import find_day_first
from daq.files.parsing.grid import Grid, TextColumn, TextRow, as_strings
from daq.files.parsing.layout import Layout, cell_kind
from daq.files.timing.columns import is_time_name, may_be_time, split_time_option, unit_length_ns
from daq.files.timing.format import TimeFormat, format_in_heading
from daq.files.timing.from_text import TextTimes, find_rare_format

_MAX_JOINED_COLUMNS = 7
_MIDNIGHT = "T00:00:00"  # A spreadsheet holds a date as its midnight.
_FIELD_NAMES = {
    "%Y": "year|yyyy",
    "%m": "month|mon",
    "%d": "day|dd",
    "%H": "hours?|hr|hh",
    "%M": "minutes?|min|mm",
    "%S": "seconds?|sec|ss",
}


@dataclass
class StampColumns:
    """A time in one or more columns, and perhaps the column and the ns of its fraction."""

    name: str
    columns: list[int]
    reader: TextTimes
    fraction: tuple[int, int] | None


def join_cells(cells: Sequence[str]) -> str:
    """The cells of one time as one text, which is empty if any of them is."""
    if len(cells) == 1:
        return cells[0]
    return " ".join(cell.removesuffix(_MIDNIGHT) for cell in cells) if all(cells) else ""


def join_columns(columns: Sequence[TextColumn]) -> TextColumn:
    """The columns of a time as one, with each row joined as `join_cells` does."""
    if len(columns) == 1:
        return columns[0]
    arrays = [column for column in columns if not isinstance(column, list)]
    if arrays and not any(
        ((array == b"") | np.strings.endswith(array, _MIDNIGHT.encode())).any() for array in arrays
    ):
        return reduce(lambda left, right: np.strings.add(np.strings.add(left, b" "), right), arrays)
    return list(map(join_cells, zip(*map(as_strings, columns), strict=True)))


def find_stamps(
    grid: Grid, layout: Layout, rows: list[TextRow], kinds: list[str], options: ReadOptions
) -> StampColumns | None:
    """The columns that hold the time as text, if any. `rows` are the first rows of the data."""
    name, unit = split_time_option(options.time or "")
    if name.strip().casefold() == "none":
        return None
    names = layout.column_names
    wanted = find_column(name, names) if name else None
    format = TimeFormat(options.time_format) if options.time_format else format_in_heading(unit)
    if format:
        columns = _columns_in_format(format, names, rows, wanted)
    else:
        columns, format = _unusual_columns(layout, rows, kinds, wanted)
        columns = columns or _usual_columns(layout, rows, kinds, wanted, bool(options.rate))
    if wanted is not None and wanted not in columns and kinds[wanted] != "number":
        raise InputError(
            f"{names[wanted]} holds text such as {rows[0].cell(wanted)!r}, which is not understood "
            'as a time; say how to read it, as in --time-format "%H:%M:%S"'
        )
    if not columns:
        return None
    dates = (row.cell(columns[0]) for row in grid.rows(layout.first_line))
    has_date = not format and kinds[columns[0]] != "clock"
    day_first = has_date and find_day_first(dates, options.day_first)
    reader = TextTimes(_joined(rows, columns), format, day_first)
    name = names[wanted if wanted is not None and wanted in columns else columns[-1]]
    if reader.note:
        grid.warn(f"{name} holds times such as {rows[-1].cell(columns[-1])}; {reader.note}")
    return StampColumns(name, columns, reader, _fraction(layout, rows, kinds, columns[-1]))


def _joined(rows: list[TextRow], columns: Sequence[int]) -> list[str]:
    return [join_cells([row.cell(column) for column in columns]) for row in rows]


def _columns_in_format(
    format: TimeFormat, names: list[str], rows: list[TextRow], wanted: int | None
) -> list[int]:
    """The fewest neighbouring columns that fit a stated format, preferring a time's name."""
    order = sorted(range(min(len(names), 50)), key=lambda index: not may_be_time(names[index]))
    for count in range(1, _MAX_JOINED_COLUMNS + 1):
        for start in order if wanted is None else range(max(wanted - count + 1, 0), wanted + 1):
            columns = list(range(start, start + count))
            if format.fits(_joined(rows[:50], columns)):
                return columns
    column = order[0] if wanted is None else wanted
    raise InputError(
        f"{rows[0].cell(column)!r} in {names[column]} is no time in the format {format.text}"
    )


def _unusual_columns(
    layout: Layout, rows: list[TextRow], kinds: list[str], wanted: int | None
) -> tuple[list[int], TimeFormat | None]:
    """A time whose heading states its format, is in a rare one, or has a column for each field."""
    for index, name in enumerate(layout.names):
        if index == wanted or (wanted is None and may_be_time(name)):
            cells = _joined(rows[:50], [index])
            formats = [format_in_heading(layout.units[index])]
            if _may_be_rare(kinds[index], cells):
                formats.append(find_rare_format(cells))
            for format in filter(None, formats):
                has_date = "date" in kinds and kinds[index] == "clock"
                if format.fits(cells) and not has_date:
                    return [index], format
    fields = {}
    for code, words in _FIELD_NAMES.items():
        pattern = re.compile(rf"(?:(?:utc|gps|rtc)[ _]?)?(?:{words})", re.IGNORECASE)
        fields[code] = next((i for i, n in enumerate(layout.names) if pattern.fullmatch(n)), -1)
    for codes in (list(fields), list(fields)[3:]):
        columns, format = [fields[code] for code in codes], TimeFormat(" ".join(codes))
        if min(columns) >= 0 and wanted in (None, *columns) and format.fits(_joined(rows, columns)):
            return columns, format
    return [], None


def _may_be_rare(kind: str, cells: list[str]) -> bool:
    if kind == "date":  # "10.11.12" is a time of day if its last field is the one that changes.
        ends, starts = {cell[-2:] for cell in cells}, {cell[:5] for cell in cells}
        return len(cells[0]) <= len("10.11.12") and len(ends) > len(starts)
    return kind == "text" or (kind == "number" and cells[0].count(".") > 1)


def _usual_columns(
    layout: Layout, rows: list[TextRow], kinds: list[str], wanted: int | None, has_rate: bool
) -> list[int]:
    order = sorted(range(len(kinds)), key=lambda index: index != wanted)
    first = {kinds[index]: index for index in reversed(order)}
    day = first.get("stamp")
    if day is not None and all(row.cell(day).endswith(_MIDNIGHT) for row in rows[-3:]):
        first.setdefault("date", day)
    if "clock" in first and "date" in first:
        return [first["date"], first["clock"]]
    if found := [first[kind] for kind in ("stamp", "clock") if kind in first]:
        return [min(found, key=order.index)]
    others = [name for name, kind in zip(layout.names, kinds, strict=True) if kind != "date"]
    if "date" in first and not has_rate and not any(map(is_time_name, others)):
        return [first["date"]]
    return []


def _fraction(
    layout: Layout, rows: list[TextRow], kinds: list[str], last: int
) -> tuple[int, int] | None:
    """The column after the time and its unit in ns, if it holds the milli- or microseconds."""
    after = last + 1
    if kinds[after : after + 1] != ["number"]:
        return None
    name, unit = layout.names[after], layout.units[after]
    scale = unit_length_ns(Signal(name, unit)) or SECOND
    alone = not name or is_time_name(name) or (not unit and name.isalpha())
    cells = [row.cell(after) for row in rows if cell_kind(row.cell(last)) == kinds[last]]
    whole = all(cell.isdecimal() and int(cell) * scale < SECOND for cell in cells if cell)
    is_free = not any(re.search(r":\d\d[.,]\d*[1-9]", row.cell(last)) for row in rows[:50])
    return (after, scale) if scale < SECOND and alone and whole and is_free else None

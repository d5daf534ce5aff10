"""Text saved from a serial monitor: a time before each line, or values as `name:value`."""

import re
from collections import Counter
from collections.abc import Iterator

from daq.files.headings import names_unit, normalise_unit, split_heading
from daq.files.parsing.dates import stamp_kind
from daq.files.parsing.delimiters import find_delimiter, split_lines
from daq.files.parsing.faults import FaultCounts
from daq.files.parsing.grid import Grid, TextRow
from daq.files.parsing.layout import Layout, cell_kind, find_layout
from daq.files.timing.columns import is_time_name

_TIME = r"(?:\d{4}[-/]\d\d[-/]\d\d[T ])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
# The Arduino monitor's arrow, PlatformIO's ">", and other terminal programs' brackets.
_PREFIX = re.compile(rf"\s*(?:({_TIME}) ?-?>|\[({_TIME})\]) ?")
_BARE_PREFIX = re.compile(rf"\s*({_TIME})[\s,;]+")
_VALUE = re.compile(
    r"\s*[:=]\s*\"?(\d{4}-\d\d-\d\d[T ][\d:.]+"
    r"|[-+−]?[\d.,:]*\d(?:e[-+]?\d+)?|[-+]?(?:nan|inf|ovf|null)\b)",
    re.IGNORECASE,
)
_LEADING_NUMBER = re.compile(r"\s*(\d+(?:\.\d+)?)[\s,;]+(?=[^\W\d])")
_SEPARATOR = re.compile(r"[,;|\t]")
_TIME_HEADING = "time"


def read_terminal_log(grid: Grid, decimal: str | None) -> tuple[Grid, Layout] | None:
    """The log as rows and columns, or None if the grid's lines are no such log."""
    lines = [row.text for row in grid.head[len(grid.head) // 2 :][-100:]]
    if sum(bool(_pairs(line)[1]) for line in lines) > len(lines) / 2:
        return _labelled(grid)
    if sum(bool(_PREFIX.match(line)) for line in lines) > len(lines) / 2:
        return _prefixed(grid, decimal)
    return None


def _split_prefix(line: str) -> tuple[str, str]:
    match = _PREFIX.match(line)
    return (match[1] or match[2], line[match.end() :]) if match else ("", line)


def _prefixed(grid: Grid, decimal: str | None) -> tuple[Grid, Layout]:
    delimiter = find_delimiter([_split_prefix(row.text)[1] for row in grid.head], decimal)

    def without_prefix(rows: Iterator[TextRow]) -> Iterator[TextRow]:
        for row in rows:
            stamp, rest = _split_prefix(row.text)
            for own in split_lines([rest], row.line, delimiter):
                if not _is_title(own.cells, typed=not stamp):
                    yield own

    def with_time(rows: Iterator[TextRow]) -> Iterator[TextRow]:
        for row in rows:
            stamp, rest = _split_prefix(row.text)
            for own in split_lines([rest], row.line, delimiter):
                has_value = any(cell_kind(cell) != "text" for cell in own.cells)
                yield TextRow(row.line, [stamp, *own.cells] if has_value else [rest], row.text)

    plain = grid.rewritten(without_prefix)
    plain.delimiter = delimiter
    layout = find_layout(plain)
    timed = grid.rewritten(with_time)
    timed.delimiter = delimiter
    names = [_TIME_HEADING, *layout.column_names]
    return timed, Layout(names, ["", *layout.units], layout.first_line, layout.header)


def _is_title(cells: list[str], *, typed: bool) -> bool:
    """Whether a line is a title or a message, and not the headings of the columns.

    A line without a time was `typed` above the log. It is a heading only if each of its cells is
    one word, or states a unit.
    """
    texts = [cell for cell in cells if cell_kind(cell) == "text"]
    if any(re.search(r"(:|\.\.\.|!)( |$)", text) for text in texts):
        return len(texts) == len(cells) or typed
    return typed and any(" " in text.strip() and not split_heading(text)[1] for text in texts)


def _pairs(line: str) -> tuple[str, dict[str, tuple[str, str]]]:
    """A line's time, if it has one, and the number and the unit under each of its names."""
    stamp, rest = _split_prefix(line)
    if match := _BARE_PREFIX.match(rest):
        stamp, rest = match[1], rest[match.end() :]
    colon_cells = [cell.strip(' "') for cell in _SEPARATOR.split(rest) if _VALUE.search(cell)]
    # In "14 Mar 2026 09:59", the colon follows no name.
    if colon_cells and all(map(stamp_kind, colon_cells)):
        return stamp, {}
    leading = {}
    if match := _LEADING_NUMBER.match(rest):
        leading, rest = {"": (match[1], "")}, rest[match.end() :]
    parts = _VALUE.split(rest.strip().strip('"'))
    names, units = [parts[0]], []
    for between in parts[2:-1:2]:
        if _SEPARATOR.search(between):
            unit, name = _SEPARATOR.split(between, maxsplit=1)
        else:
            word, _, more = between.strip().partition(" ")
            unit, name = (word, more) if more and names_unit(word) else ("", between)
        names.append(name)
        units.append(unit)
    units.append(parts[-1])
    names = [name.strip(" \t\"'{>,;|") for name in names]
    units = [unit.strip(" \t\"'},;|") for unit in units]
    # A row of numbers with a label or a time of day among them is no such line.
    is_name = (re.match(r"[^\W\d]", name) and not _SEPARATOR.search(name) for name in names)
    if len(parts) == 1 or not all(is_name) or any(re.search(r"(^|[\s,;])-?\d", u) for u in units):
        return stamp, {}
    return stamp, leading | dict(zip(names, zip(parts[1::2], units, strict=True), strict=True))


def _labelled(grid: Grid) -> tuple[Grid, Layout] | None:
    parsed = [_pairs(row.text) for row in grid.head]
    counts = Counter(name for _, pairs in parsed for name in pairs)
    labels = [name for name, count in counts.items() if count > 1 or len(parsed) == 1]
    if not labels:
        return None
    has_time = sum(bool(stamp) for stamp, _ in parsed) > len(parsed) / 2
    # The first line may be cut, so the order is that of the fullest line.
    fullest = max((pairs for _, pairs in parsed), key=len)
    labels = list(dict.fromkeys([*(name for name in fullest if name in labels), *labels]))
    stated = {name: unit for _, pairs in parsed for name, (_, unit) in pairs.items()}
    headings = [split_heading(label) for label in labels]
    names = [name for name, _ in headings]
    units = [
        unit or (normalise_unit(stated[label]) if names_unit(stated[label]) else "")
        for label, (_, unit) in zip(labels, headings, strict=True)
    ]
    # With a time of their own, lines need not be joined into samples.
    has_own_rows = has_time and not any(map(is_time_name, names))

    def rewrite(rows: Iterator[TextRow]) -> Iterator[TextRow]:
        faults = FaultCounts()
        for first, stamp, values in _samples(rows, labels, has_own_rows, faults):
            cells = [values.get(label, "") for label in labels]
            yield TextRow(first.line, [stamp, *cells] if has_time else cells, first.text)
        left_out[:] = faults.warnings()

    left_out: list[str] = []
    rewritten = grid.rewritten(rewrite)
    rewritten.delimiter, rewritten.closing_warnings = ";", left_out
    header = [row for row in grid.head[:50] if not _pairs(row.text)[1].keys() & set(labels)]
    if has_time:
        names, units = [_TIME_HEADING, *names], ["", *units]
    return rewritten, Layout(names, units, 1, header)


def _samples(
    rows: Iterator[TextRow], labels: list[str], one_a_line: bool, faults: FaultCounts
) -> Iterator[tuple[TextRow, str, dict[str, str]]]:
    """Each sample's first line, time and values. A sample goes on until a name comes again."""
    sample: tuple[TextRow, str, dict[str, str]] | None = None
    for row in rows:
        stamp, pairs = _pairs(row.text)
        values = {name: number for name, (number, _) in pairs.items() if name in labels}
        if len(values) < len(pairs) or not pairs:
            what = "values under a rare name" if pairs else "lines that hold no name and value"
            faults.add(f"{what}, which were left out", f"line {row.line}", example=row.text)
        if not values:
            continue
        if sample and not (one_a_line or labels[0] in values or values.keys() & sample[2].keys()):
            sample[2].update(values)
            continue
        if sample:
            yield sample
        sample = row, stamp, values
    if sample:
        yield sample

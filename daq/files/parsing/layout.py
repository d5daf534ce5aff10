"""Finding the headings, the units and the first row of data among titles and header blocks."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from daq.core.block import Signal
from daq.core.errors import InputError
from daq.files.headings import names_unit, normalise_unit, split_heading
from daq.files.parsing.dates import stamp_kind
from daq.files.parsing.grid import Grid, TextRow
from daq.files.parsing.numbers import is_missing, is_number, is_plain_number
from daq.files.timing.columns import is_time_name, unit_length_ns

_UNIT_LABEL = re.compile(r"[#\s]*(units?|einheit(en)?|unités?|enhet|単位|单位):?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(totals?|sum(me)?|mean|average|avg|mittelwert|min(imum)?|max(imum)?|st\.?d\.? ?(dev|ev)?):?",
    re.IGNORECASE,
)
_VALUE_KINDS = ("number", "date", "clock", "stamp")
_SAMPLED_COLUMNS = 200


@dataclass(frozen=True)
class Layout:
    """A name (perhaps empty) and a unit for each column, and the line where the data starts.

    `header` holds the rows above the data, which joined files repeat.
    """

    names: list[str]
    units: list[str]
    first_line: int
    header: Sequence[TextRow] = ()

    @property
    def column_names(self) -> list[str]:
        """The names, with "column1" and so on for the columns that have none."""
        return [name or f"column{index + 1}" for index, name in enumerate(self.names)]

    def is_remark(self, row: TextRow) -> bool:
        """Whether a row among the data is a comment, a summary or the header over again."""
        first = row.cells[0]
        if first[:1].isdigit():
            return False
        if first.startswith(("#", "%", "//", "```")) and not is_missing(first):
            return not re.fullmatch(r"#\d+", first)
        return bool(_SUMMARY.fullmatch(first)) or any(row.cells == h.cells for h in self.header)


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> str:
    """The kind of a cell: "", "number", "date", "clock", "stamp", "missing" or "text"."""
    if not cell:
        return ""
    if is_plain_number(cell):
        return "number"
    if kind := stamp_kind(cell):
        return kind
    return "number" if is_number(cell) else "missing" if is_missing(cell) else "text"


def find_layout(grid: Grid) -> Layout:
    """The names, the units and the first line of the data, found from the first rows."""
    rows = grid.head
    if not rows:
        raise InputError("it is empty")
    kinds = [[cell_kind(cell) for cell in row.cells[:_SAMPLED_COLUMNS]] for row in rows]
    start, columns = _find_data(rows, kinds)
    if start is None:  # No numbers at all: the headings are the first of the fullest rows.
        top = max(range(len(rows)), key=lambda i: (sum(map(bool, rows[i].cells)), -i))
        return _layout(grid, rows[top], None, top + 1)
    headings = [i for i in range(start) if _is_heading(kinds[i], columns, grid.delimiter)]
    if not headings:
        above = kinds[start - 1] if start else []
        numbered = above[:1] == ["text"] and _is_full(above, columns)  # "time, 1, 2"
        too_few = above.count("text") == len(above) > 1 and grid.delimiter != " "
        if numbered or too_few:
            return _layout(grid, rows[start - 1], None, start)
        while start and "text" not in kinds[start - 1] and _is_full(kinds[start - 1], columns):
            start -= 1
        return _layout(grid, None, None, start)
    while headings[-2:-1] == [headings[-1] - 1] and _is_data_in_words(
        rows[headings[-1]], rows[headings[-2]], columns
    ):
        headings.pop()
    last = headings[-1]
    names, units = _names_and_units(rows[: last + 2], headings, kinds)
    first = max(last, rows.index(units) if units else 0) + 1
    return _layout(grid, names, units, first)


def _find_data(rows: list[TextRow], kinds: list[list[str]]) -> tuple[int | None, list[int]]:
    """The first row that looks like the bulk of the rows, and the columns that hold values."""
    values = [[c for c, kind in enumerate(row) if kind in _VALUE_KINDS] for row in kinds]
    first_values = [
        (found[0], row[found[0]]) if found else None
        for row, found in zip(kinds, values, strict=True)
    ]
    weights: Counter[tuple[int, str]] = Counter()
    for index, first_value in enumerate(first_values):
        if first_value:  # Later rows weigh more, since what stands above a table is seldom data.
            weights[first_value] += len(values[index]) * (len(rows) + index)
    if not weights:
        return None, []
    first_value = weights.most_common(1)[0][0]
    alike = [index for index, found in enumerate(first_values) if found == first_value]
    fewest = min(2, sorted(len(values[index]) for index in alike)[len(alike) // 2])
    alike = [index for index in alike if len(values[index]) >= fewest]
    columns = sorted({column for index in alike[len(alike) // 2 :] for column in values[index]})
    start = alike[0]
    if len(columns) > 1:  # A few numbers of a header block may stand above the real headings.
        for index in range(start, min(alike[len(alike) // 2], start + 100)):
            texts = [rows[index].cell(c) for c in columns if kinds[index][c : c + 1] == ["text"]]
            new = all(rows[index].cells != row.cells for row in rows[:index])
            if len(set(texts)) == len(columns) and new and sum(i < index for i in alike) <= 5:
                start = next(found for found in alike if found > index)
    return start, columns


def _is_full(kinds: list[str], columns: list[int]) -> bool:
    return all(column < len(kinds) and kinds[column] for column in columns)


def _is_heading(kinds: list[str], columns: list[int], delimiter: str) -> bool:
    under = [kinds[column] for column in columns if column < len(kinds)]
    texts = under.count("text")
    if sum(kind in _VALUE_KINDS for kind in under) > (texts if delimiter == " " else texts / 3):
        return False
    return texts > len(columns) / 2 or (len(under) == len(columns) and 2 * texts == len(columns))


def _is_data_in_words(row: TextRow, above: TextRow, columns: list[int]) -> bool:
    """Whether a row with words in place of its numbers is a first row of data all the same."""
    if any(re.search(r"\s[-+]?\d+[.,]\d+$", row.cell(column)) for column in columns):
        return True  # "about 1.2"
    if _has_units(row) or any(map(is_time_name, row.cells)) or len(row.cells) != len(above.cells):
        return False
    distinct = len(set(filter(None, above.cells))) == len(above.cells)
    one_word = len(row.cells) > 1 and (len(columns) == 1 or len(set(row.cells)) == 1)
    return distinct and (_has_units(above) or one_word)


def _has_units(row: TextRow) -> bool:
    return any(cell.endswith("]") for cell in row.cells)


def _names_and_units(
    rows: list[TextRow], headings: list[int], kinds: list[list[str]]
) -> tuple[TextRow, TextRow | None]:
    nearest = rows[headings[-1]]
    for index, row in enumerate(rows[: headings[-1] + 1]):
        if _UNIT_LABEL.fullmatch(row.cells[0]) and len(row.cells) == len(nearest.cells):
            above = [i for i in headings if i != index]
            if above and _are_units(TextRow(row.line, row.cells[1:])):
                return rows[above[-1]], row
    # A header block may go on below the names and units, but never below a time's heading.
    named = any(is_time_name(split_heading(cell)[0]) for cell in nearest.cells)
    for index in headings[-1:] if named else headings:
        below = rows[index + 1] if index + 1 < len(rows) else None
        if below is None or any(kind in _VALUE_KINDS[1:] for kind in kinds[index + 1]):
            continue
        under_time = any(
            is_time_name(name) and unit_length_ns(Signal("", unit))
            for name, unit in zip(rows[index].cells, below.cells, strict=False)
        )
        if abs(len(below.cells) - len(rows[index].cells)) <= 1 and (
            under_time or _are_units(below)
        ):
            return rows[index], below
    return nearest, None


def _are_units(row: TextRow) -> bool:
    cells = [cell for cell in row.cells[:_SAMPLED_COLUMNS] if cell.strip("#%") or cell == "%"]
    if any(cell != "1" and is_number(cell) for cell in cells) or set(cells) <= {"1"}:
        return False
    known = sum(
        bool(re.fullmatch(r"\[.*\]|\(.*\)|1|[hHyYdD]{2}[-/.:\w ]+", cell)) or names_unit(cell)
        for cell in cells
    )
    return known > len(cells) * 0.6


def _layout(grid: Grid, names: TextRow | None, units: TextRow | None, first: int) -> Layout:
    rows = grid.head
    body = rows[first:]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0] if body else 0
    headings = _align_headings(names, body, width, grid.delimiter)
    if headings:
        beyond = sum(any(row.cells[len(headings) :]) for row in body)
        if grid.delimiter in (",", " ") and beyond > len(body) / 2 and names:
            raise InputError(
                f"line {names.line} has {len(headings)} headings, but the rows below it have "
                f"{width} cells; give each column a heading, and if the numbers or names hold "
                f"{'commas' if grid.delimiter == ',' else 'spaces'}, save it with semicolons"
            )
    width = max(width, len(headings))
    pairs = [split_heading(heading) for heading in headings + [""] * (width - len(headings))]
    stated = _align_headings(units, body, width, grid.delimiter) + [""] * width
    if _UNIT_LABEL.fullmatch(stated[0]):
        stated[0] = ""
    return Layout(
        [name for name, _ in pairs],
        [unit or normalise_unit(other) for (_, unit), other in zip(pairs, stated, strict=False)],
        body[0].line if body else rows[-1].line + 1,
        rows[:first][-200:],
    )


def _align_headings(
    row: TextRow | None, body: list[TextRow], width: int, delimiter: str
) -> list[str]:
    """A row of headings without its comment mark, each above its own column."""
    if row is None:
        return []
    cells = list(row.cells)
    if delimiter == " " and cells[0] in ("#", "%") and len(cells) > width:
        del cells[0]
    elif len(cells[0]) > 1:
        cells[0] = re.sub(r"^(#|% )\s*", "", cells[0])
    if delimiter == " " and body:
        kinds = [cell_kind(cell) for cell in body[0].cells[:2]]
        if len(cells) == width - 1 and kinds == ["date", "clock"]:
            cells.insert(1, "")
        elif len(cells) > width == len(apart := re.split("  +", row.text.strip("#% "))):
            cells = apart
        elif len(cells) > width and len(cells) % width == 0:  # "Probe 1 Probe 2"
            step = len(cells) // width
            cells = [" ".join(cells[at : at + step]) for at in range(0, len(cells), step)]
        elif len(cells) > width:
            joined = re.sub(r"\0(?=\d+(\0|$| ))", " ", "\0".join(cells)).split("\0")
            if len(joined) != width and len(body) > 2:
                raise InputError(
                    f"line {row.line} has {len(cells)} words for {width} columns; "
                    "put quotes around the headings that hold spaces"
                )
            cells = joined
    return cells

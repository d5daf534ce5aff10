"""Estimates as tables that fit the width of an A4 page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from daq.core.results import Estimate
from daq.report.document import Facts, Heading, Line, Table
from daq.report.scales import at_sea, scale_for
from daq.report.wording import label, unit_text

_PAGE_CHARACTERS = 118
_GUTTER = 3

Values = Mapping[str, Estimate]


@dataclass(frozen=True)
class Column:
    heading: Heading
    cells: Sequence[str]

    @property
    def width(self) -> int:
        """In characters; a heading wraps between its words."""
        words = [*self.heading.text.split(), self.heading.unit, *self.cells]
        return min(max(map(len, words)), 40) + _GUTTER


def simple_table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """A heading that starts with ">" stands over numbers. A column with no entry is left out."""
    kept = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    return Table(
        caption,
        [Heading(headings[i].removeprefix(">"), numbers=headings[i].startswith(">")) for i in kept],
        [Line([row[index] for index in kept]) for row in rows],
    )


def estimate_columns(rows: Sequence[Values]) -> list[Column]:
    """A column for each quantity, in one unit. A row that lacks it has an empty cell."""
    kinds = dict.fromkeys((name, each.unit) for row in rows for name, each in row.items())
    knots, columns = at_sea(name for name, _ in kinds), []
    for name, unit in kinds:
        found = [row[name] if name in row and row[name].unit == unit else None for row in rows]
        scale = scale_for(name, unit, (each.value for each in found if each), knots=knots)
        cells = [signed(scale.text(each)) if each else "" for each in found]
        columns.append(Column(Heading(label(name, unit), unit_text(scale.unit), True), cells))
    return columns


def estimate_facts(values: Values, *, knots: bool = False) -> list[tuple[str, str]]:
    facts = []
    for name, each in values.items():
        scale = scale_for(name, each.unit, [each.value], knots=knots or at_sea(values))
        facts.append(
            (label(name, each.unit), f"{signed(scale.text(each))} {unit_text(scale.unit)}")
        )
    return [(name, text.rstrip()) for name, text in facts]


def fitted_tables(
    caption: str, keys: Sequence[Column], columns: Sequence[Column], lines: Sequence[Line]
) -> list[Table]:
    """As many tables as the page's width asks for, each with the `keys` that name the rows.

    `lines` give each row all but its cells.
    """
    room = _PAGE_CHARACTERS - sum(key.width for key in keys)
    parts = _packed(columns, room)
    # The narrowest parts that are no more in number, so that the last is not a lone column.
    while room > 1 and len(narrower := _packed(columns, room - 1)) == len(parts):
        parts, room = narrower, room - 1
    tables = []
    for index, part in enumerate(parts):
        shown = [*keys, *part]
        rows = [
            replace(line, cells=[column.cells[row] for column in shown])
            for row, line in enumerate(lines)
            if not index or any(column.cells[row] for column in part)
        ]
        title = f"{caption}, part {index + 1} of {len(parts)}" if len(parts) > 1 else caption
        tables.append(Table(title, [column.heading for column in shown], rows))
    return tables


def split_constant(columns: Sequence[Column], caption: str) -> tuple[list[Column], Facts]:
    """The columns that vary, and once each those that three or more rows agree on."""
    varying, facts = list(columns[:2]), []
    for column in columns[2:]:
        if len(column.cells) > 2 and len(set(column.cells)) == 1:
            facts.append((column.heading.text, f"{column.cells[0]} {column.heading.unit}".rstrip()))
        else:
            varying.append(column)
    return varying, Facts(caption, facts)


def signed(number: str) -> str:
    """With a true minus sign, and a dash for a value that was not found."""
    return "–" if number == "-" else number.replace("-", "−")


def _packed(columns: Sequence[Column], room: int) -> list[list[Column]]:
    parts: list[list[Column]] = [[]]
    for column in columns:
        if parts[-1] and sum(each.width for each in [*parts[-1], column]) > room:
            parts.append([])
        parts[-1].append(column)
    return parts

"""A study's findings, as tables that fit the terminal."""

import math
from collections.abc import Iterator, Sequence

from rich.table import Table

from daq.acquire.studies import Outcome
from daq.cli.output import console, say, show, table
from daq.core.results import Estimate
from daq.studies.contract import Findings, Row

_GUTTER = 3
_THOUSANDS = {"N": "kN", "W": "kW", "N*m": "kN*m", "kg": "t"}
_LARGE = 1e4


def print_outcomes(outcomes: Sequence[Outcome], most_rows: int | None = None) -> None:
    """Each of a rig's studies, or why it gave nothing."""
    for each in outcomes:
        title = f"{each.title} (studies.{each.name})"
        if each.findings is None:
            say(f"\n{title} gave nothing: {each.error}", "bold red")
        else:
            print_findings(title, each.findings, most_rows)


def print_findings(title: str, findings: Findings, most_rows: int | None = None) -> None:
    """The rows, then the results and the flags. Large values are in thousands."""
    rows = findings.rows[:most_rows]
    more = f", the first {len(rows)} of {len(findings.rows)} rows" * (
        len(rows) < len(findings.rows)
    )
    say(f"\n{title}, ± 95 %{more}", "bold")
    results = []
    for name, estimate in findings.results.items():
        unit = _unit_shown(name, [estimate])
        results.append((name, *_in(estimate, unit).rounded(), "" if unit == "1" else unit))
    if [row.values for row in rows] != [findings.results]:
        show(*_row_tables(rows))
    show(table("", ["Result", ">Value", ">± 95 %", "Unit"], results))
    show(table("", ["Flag"], [[flag] for flag in findings.flags]))


def _row_tables(rows: Sequence[Row]) -> Iterator[Table]:
    """As many tables as it takes; each repeats what tells the rows apart."""
    names = dict.fromkeys(name for row in rows for name in row.values)
    columns = [_column(name, rows) for name in names]
    labels = [row.label for row in rows]
    keys = [["", *labels]] if any(labels) else []
    if columns and (not keys or len(set(labels)) < len(labels)):
        keys.append(columns.pop(0))
    parts = [list(keys)]
    for column in columns:
        if len(parts[-1]) > len(keys) and _width([*parts[-1], column]) > console().width:
            parts.append(list(keys))
        parts[-1].append(column)
    for part in filter(None, parts):
        headings, *lines = zip(*part, strict=True)
        yield table("", headings, lines)


def _column(name: str, rows: Sequence[Row]) -> list[str]:
    """Its heading, with the unit on a line of its own, and its cells."""
    unit = _unit_shown(name, [row.values[name] for row in rows if name in row.values])
    cells = [
        " ± ".join(filter(None, _in(row.values[name], unit).rounded()))
        if name in row.values
        else ""
        for row in rows
    ]
    return [f">{name}\n" + ("" if unit in ("", "1") else f"[{unit}]"), *cells]


def _width(columns: Sequence[Sequence[str]]) -> int:
    return sum(
        max(len(line) for cell in column for line in cell.split("\n")) + _GUTTER
        for column in columns
    )


def _unit_shown(name: str, estimates: Sequence[Estimate]) -> str:
    unit = estimates[0].unit
    if name == "ship_speed":
        return "kn"
    if name == "relative_difference":
        return "%"
    large = any(math.isfinite(each.value) and abs(each.value) >= _LARGE for each in estimates)
    return _THOUSANDS.get(unit, unit) if large else unit


def _in(estimate: Estimate, unit: str) -> Estimate:
    return estimate if estimate.unit == unit else estimate.to(unit)

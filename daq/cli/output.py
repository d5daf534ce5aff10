"""Printing. Nothing that a user named or wrote is ever read as markup or as a control code."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from daq.core.errors import without_control_codes

_WIDTH_IN_A_PIPE = 160


def console(*, stderr: bool = False) -> Console:
    """Return a console on standard output, for results, or on standard error, for notices."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _WIDTH_IN_A_PIPE
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def text(words: object, style: str = "") -> Text:
    return Text(without_control_codes(str(words)), style)


def say(words: str, style: str = "") -> None:
    """Print a line of the result on standard output."""
    console().print(text(words, style), soft_wrap=True)


def tell(words: str, style: str = "") -> None:
    """Print a notice on standard error."""
    console(stderr=True).print(text(words, style), soft_wrap=True)


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """Return a table. A heading that starts with ">" is over numbers, aligned to the right."""
    result = Table(
        title=text(title, "bold") if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
        min_width=len(title),
    )
    for heading in headings:
        number = heading.startswith(">")
        result.add_column(
            text(heading.removeprefix(">")), justify="right" if number else "left", overflow="fold"
        )
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return result


def show(*tables: Table) -> None:
    """Print the tables that have rows, each after an empty line."""
    out = console()
    for filled in tables:
        if filled.row_count:
            out.print()
            out.print(filled)


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e9 else f"{value:.5g}"


def clock(seconds: float) -> str:
    """A duration as h:mm:ss."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"

"""The options that settle how a file is read, for every command that reads one.

Each has the name of its field in `daq.files.ReadOptions`, and the default None.
"""

from typing import Annotated, Any

import typer

_PANEL = "Reading a file"


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, rich_help_panel=_PANEL, help=text)


Rate = Annotated[
    float | None,
    _option(
        "--rate",
        "HZ",
        "The number of samples per second, for a file that has no times of its own.",
    ),
]
Time = Annotated[
    str | None,
    _option(
        "--time",
        "COLUMN",
        "The name of the time column. To give its unit, write NAME:UNIT with ns, ticks "
        "(100 ns), us, ms, s, min, h or d. Write none to ignore the file's times and use --rate.",
    ),
]
TimeFormat = Annotated[
    str | None,
    _option(
        "--time-format",
        "FORMAT",
        "How the time is written, in one column or in neighbouring columns. Use the codes "
        'of a spreadsheet, such as "mm:ss" or "hhmmss", or those of strptime, such as "%d.%m.%Y '
        '%H-%M-%S". The code %L means whole milliseconds.',
    ),
]
Encoding = Annotated[
    str | None,
    _option(
        "--encoding",
        "NAME",
        "The encoding of a text file, such as cp1251. Give it if the names of the columns "
        "look wrong.",
    ),
]
Decimal = Annotated[
    str | None,
    _option(
        "--decimal",
        "MARK",
        'The decimal mark, "." or ",". Give it if a number such as 1,234 could be read in '
        "both ways.",
    ),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        show_default=False,
        rich_help_panel=_PANEL,
        help="Whether the day or the month comes first in a date such as 01/02/2024. Give it if "
        "no day in the file is above 12.",
    ),
]
Sheet = Annotated[
    str | None,
    _option(
        "--sheet",
        "NAME",
        "The name of the worksheet to read, or its number counted from 1. Give it if "
        "several worksheets hold data.",
    ),
]

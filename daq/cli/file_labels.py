"""The condition of each of many files, from a table or from the files' names."""

import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Annotated

import typer

from daq.control.run_plan import read_plan
from daq.core.errors import InputError
from daq.core.particulars import Particulars, label_name
from daq.core.units import is_unit

Conditions = Annotated[
    Path | None,
    typer.Option(
        "--conditions",
        metavar="TABLE",
        help="A table file with a row for each data file. Its column `file` has the file's "
        "name. Each other column is a label, such as `hull` or `speed [m/s]`.",
    ),
]
Names = Annotated[
    str | None,
    typer.Option(
        "--names",
        metavar="PATTERN",
        help='Read labels from the names of the files. For example, `"{hull}_V{speed:m/s}_*"` '
        "reads hull A and speed 0.9 m/s from A_V0_9_run1.csv.",
    ),
]
Labeller = Callable[[Path], dict[str, str]]
"""A function that returns a file's labels, and raises InputError if it should have some."""

_NUMBER = r"-?\d+(?:[.,_p]\d+)?"


def file_labeller(table: Path | None, pattern: str | None, particulars: Particulars) -> Labeller:
    """Return what gives each file its labels. Those of the table overrule those of the name."""
    labellers = [_from_names(pattern)] if pattern else []
    labellers += [_from_table(table, particulars)] if table else []
    return lambda path: {key: text for labels in labellers for key, text in labels(path).items()}


def _from_table(table: Path, particulars: Particulars) -> Labeller:
    rows: dict[str, dict[str, str]] = {}
    for row in read_plan(table, particulars):
        labels = dict(row.condition) | ({"speed": row.speed_text} if row.speed is not None else {})
        key = next((k for k in labels if re.fullmatch("file[ _]?(name)?", k.casefold())), None)
        if key is not None:
            name = PureWindowsPath(labels.pop(key)).name
            if rows.setdefault(name.casefold(), labels) != labels:
                raise InputError(f"{table.name} has two different rows for {name}")
    if not rows:
        raise InputError(f"{table.name} needs a column `file` with the files' names")

    def labels_of(path: Path) -> dict[str, str]:
        for name in path.name, path.stem:
            if name.casefold() in rows:
                return rows[name.casefold()]
        raise InputError(f"{table.name} has no row for it")

    return labels_of


def _from_names(pattern: str) -> Labeller:
    expression, units = "", {}
    for place, part in enumerate(re.split(r"\{([^{}]*)\}", pattern)):
        if place % 2 == 0:
            expression += ".*?".join(map(re.escape, re.split(r"\*+", part)))
            continue
        name, _, unit = (text.strip() for text in part.partition(":"))
        if not name or (name := label_name(name)) in units:
            raise InputError("--names: each {label} needs a name of its own")
        if (unit or name.casefold() == "speed") and not (unit and is_unit(unit)):
            raise InputError(f"--names: {{{part}}} needs a unit, as in {{speed:m/s}}")
        units[name] = unit
        expression += f"({_NUMBER})" if unit else "(.+?)"
    if not units:
        raise InputError('--names needs a label in braces, such as "tow_V{speed:m/s}_*"')
    compiled = re.compile(expression, re.IGNORECASE)

    def labels_of(path: Path) -> dict[str, str]:
        found = compiled.fullmatch(path.stem) or compiled.fullmatch(path.name)
        if found is None:
            raise InputError(f"its name does not fit --names {pattern}")
        return {
            name: f"{re.sub('[,_pP]', '.', text)} {unit}" if unit else text
            for (name, unit), text in zip(units.items(), found.groups(), strict=True)
        }

    return labels_of

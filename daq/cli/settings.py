"""Flags of the form KEY=VALUE, and `--set`, which changes the particulars."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from daq.core.errors import InputError, unknown
from daq.core.options import parse_options
from daq.core.particulars import Particulars


def repeated(flag: str, metavar: str, text: str) -> Any:
    """Return an option that may be given several times."""
    text += " You can repeat this option."
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


Settings = Annotated[
    list[str] | None,
    repeated(
        "--set",
        "KEY=VALUE",
        "Set one key of the rig's [model], [water] or [tank], such as length=4.3 or "
        "displacement=350kg.",
    ),
]


def pairs(flag: str, words: Sequence[str] | None) -> dict[str, str]:
    found = {}
    for word in words or ():
        key, _, value = word.partition("=")
        if not (key.strip() and value.strip()):
            raise InputError(f"{flag} takes a name, = and a value; not {word!r}")
        found[key.strip()] = value.strip()
    return found


def changed(particulars: Particulars, changes: Mapping[str, str]) -> Particulars:
    """Return the particulars with `changes` applied. Each key belongs to exactly one table."""
    tables = particulars.model_dump()
    owners = {key: table for table, keys in tables.items() for key in keys}
    if changes.keys() & {"volume", "displacement"}:  # Either outdates the other.
        tables["model"] |= dict.fromkeys(["volume", "displacement"])
    for key, value in changes.items():
        if key not in owners:
            raise InputError(f"--set: {unknown('key', key, owners)}")
        tables[owners[key]][key] = value
    return parse_options(Particulars, tables)

"""Arguments and options that several commands share."""

import glob
import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.core.errors import InputError

DEFAULT_DB = "tankdaq.db"

Db = Annotated[
    str,
    typer.Option(
        "--db",
        envvar="TANKDAQ_DB",
        metavar="PATH_OR_URL",
        help="The store: an SQLite file, or the URL of a PostgreSQL mirror to read.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
SessionName = Annotated[
    str, typer.Argument(metavar="SESSION", help="A session's number, or `last`.")
]
SessionsName = Annotated[
    str,
    typer.Argument(
        metavar="SESSION",
        help="A session's number, `last`, a range such as 1-13, or campaign:NAME.",
    ),
]
CampaignOption = Annotated[
    str | None,
    typer.Option(
        "--campaign",
        metavar="NAME",
        help="The campaign that the session joins. The default is the rig's campaign.",
    ),
]
RigFile = Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")]
Pace = Annotated[
    str,
    typer.Option(
        "--pace",
        metavar="X|max",
        help="How many times faster than real time to run, such as 10. With `max`, it runs as "
        "fast as the computer can.",
    ),
]
From = Annotated[
    float | None,
    typer.Option(
        "--from",
        metavar="S",
        help="Start at this time, in seconds from the start of the session or file.",
    ),
]
To = Annotated[
    float | None,
    typer.Option(
        "--to",
        metavar="S",
        help="End at this time, in seconds from the start of the session or file.",
    ),
]
Seed = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=0, help="The seed of the simulator's random noise, in place of the rig's."
    ),
]


def rig_option(purpose: str) -> Any:
    """Return the option `--rig`, with a line of help on what this command uses it for."""
    return typer.Option("--rig", metavar="RIG", help=purpose)


def parse_pace(text: str) -> float | None:
    """A factor on real time, or None for as fast as can be."""
    if text.strip().lower() == "max":
        return None
    try:
        pace = float(text)
    except ValueError:
        pace = math.nan
    if not 1e-3 <= pace < math.inf:
        raise InputError(f"--pace is a positive number such as 10, or max; not {text!r}")
    return pace


def checked_seconds(flag: str, seconds: float | None) -> float | None:
    """A time that fits a session's clock."""
    if seconds is not None and not abs(seconds) < 4e9:
        raise InputError(f"{flag} is a time in seconds, not {seconds}")
    return seconds


def is_session(source: str) -> bool:
    """Whether a SOURCE names a session, a range of them or a campaign, rather than a file."""
    if source == "last" or source.startswith("campaign:"):
        return True
    return bool(re.fullmatch(r"\d+(-\d+)?", source)) and not Path(source).is_file()


def expand_wildcards(sources: Iterable[str]) -> list[str]:
    """Return the sources with each wildcard replaced by its files, as Windows' shells do not.

    `*`, `?` and `**` are wildcards; brackets are not, since names such as "force [N].csv" are
    common. The files of a wildcard are in natural order: run2 comes before run10. Any other source
    is returned as it is. Raises InputError if a wildcard matches no file.
    """
    expanded = []
    for source in sources:
        # The question mark in the prefix of a long Windows path is no wildcard.
        plain = not re.search(r"[*?]", source.removeprefix("\\\\?\\"))
        if plain or is_session(source) or os.path.lexists(source):
            expanded.append(source)
            continue
        found = glob.glob(source.replace("[", "[[]"), recursive=True)  # noqa: PTH207
        # Excel keeps a file named ~$NAME beside a workbook that is open.
        files = [name for name in found if Path(name).is_file() and Path(name).name[:2] != "~$"]
        if not files:
            raise InputError(f"no file matches {source}")
        expanded += sorted(files, key=_natural_order)
    return expanded


def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name

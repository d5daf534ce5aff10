"""`tankdaq backup`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.output import print_json, say
from daq.store.backup import back_up
from daq.store.reader import StoreReader


def command(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write, which must not exist yet."
        ),
    ],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Copy the store, as it is at this moment, to a new file.

    This is safe while a recording goes on.
    """
    with StoreReader(db) as store:
        back_up(store, output)
    size = output.stat().st_size
    if as_json:
        print_json({"file": str(output), "bytes": size})
    else:
        say(f"Wrote {output}, {size / 1e6:.1f} MB.")

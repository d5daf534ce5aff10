"""`tankdaq zero`."""

from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.operating import operate


def command(
    channels: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CHANNEL]...", help="By default, those with zero = true."),
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Zero channels of the running recording on their last 2 s."""
    operate(db, "last", as_json, "zero", channels=channels or [])

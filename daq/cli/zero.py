"""`tankdaq zero`."""

from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.operating import operate
from daq.recorder.pipeline import ZERO_SECONDS


def command(
    channels: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CHANNEL]...",
            help="The channels to zero. The default is those that have `zero = true` in the rig "
            "file.",
        ),
    ] = None,
    seconds: Annotated[
        float,
        typer.Option(
            metavar="S", help="Take the zero from the mean of this many seconds before now."
        ),
    ] = ZERO_SECONDS,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Zero channels of the running recording, on the mean of their last seconds."""
    operate(db, "last", as_json, "zero", channels=channels or [], seconds=seconds)

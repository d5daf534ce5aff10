"""`tankdaq mark`."""

from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.operating import SessionOption, operate


def command(
    note: Annotated[
        list[str],
        typer.Argument(metavar="NOTE", help="The text of the note. It may have several words."),
    ],
    session: SessionOption = "last",
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Add a note to the log of a session.

    The note gets the present time, or the session's last moment if the session has ended.
    """
    operate(db, session, as_json, "mark", note=" ".join(note))

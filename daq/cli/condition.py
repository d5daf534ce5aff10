"""`tankdaq condition`."""

from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.operating import SessionOption, operate
from daq.cli.output import tell
from daq.core.errors import InputError


def command(
    labels: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE...",
            help="The labels, such as hull=A displacement=350kg. Put double quotes around one that "
            'has a space, as in "trim=0.5 deg".',
        ),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove all labels from now on.")] = False,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep the present labels that you do not name.")
    ] = False,
    start: Annotated[
        float | None,
        typer.Option(
            "--from",
            metavar="S",
            help="In a session that has ended, set the labels from this time on, in seconds. Its "
            "runs get them when you replay it.",
        ),
    ] = None,
    session: SessionOption = "last",
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Set the condition: the labels that the runs get from now on.

    The labels replace all earlier ones, unless you give --keep.
    """
    if bool(labels) == clear or (keep and clear):
        raise InputError("give either labels, such as hull=A trim=0.5deg, or --clear")
    pairs = [label.partition("=") for label in labels or ()]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f'a label is KEY=VALUE, not {key!r}; quote spaces: "trim=0.5 deg"')
    given = {key: text for key, _, text in pairs}
    operate(db, session, as_json, "condition", labels=given, start_s=start, keep=keep)
    if start is not None:
        tell(f"Its runs are as they were. `tankdaq replay {session}` gives them the new labels.")

"""`tankdaq verify`."""

from dataclasses import asdict
from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.output import print_json, say, show, table
from daq.store.mirror.comparison import compare_stores
from daq.store.reader import StoreReader
from daq.store.verify import verify

Mirror = Annotated[
    str | None,
    typer.Option(
        "--mirror",
        metavar="URL",
        help="Also compare the store with its mirror at postgresql://user@host/database.",
    ),
]


def command(mirror: Mirror = None, db: Db = DEFAULT_DB, as_json: Json = False) -> None:
    """Check all stored samples against their checksums.

    If any are damaged, the command names their channels and times.
    """
    differences = []
    with StoreReader(db) as store:
        if mirror is not None:
            with StoreReader(mirror) as copy:
                differences = compare_stores(store, copy)
        outcome = verify(store)
    ok = not (outcome.damage or differences)
    extent = f"{outcome.chunks} chunks in {outcome.sessions} session{'s' * (outcome.sessions != 1)}"
    if as_json:
        compared = {} if mirror is None else {"differences": list(map(asdict, differences))}
        print_json(outcome.to_json() | compared | {"ok": ok})
    elif not outcome.damage:
        say(f"{store.name} is sound: {extent}.", "green")
    else:
        say(f"{store.name} is damaged. Of its {extent}, all that is not listed can be read.", "red")
        rows: list[tuple[object, ...]] = [
            (
                damage.session or "",
                "" if damage.start_s is None else f"{damage.start_s:.3f}–{damage.end_s:.3f}",
                ", ".join(damage.channels) or damage.device,
                damage.problem,
            )
            for damage in outcome.damage
        ]
        show(table("", [">Session", ">Time [s]", "Channels", "Problem"], rows))
    if differences and not as_json:
        rows = [(found.session or "", found.problem) for found in differences]
        show(table(f"Differences from {copy.name}", [">Session", "Difference"], rows))
    elif mirror is not None and not as_json:
        say(f"{copy.name} holds the same.", "green")
    if not ok:
        raise typer.Exit(1)

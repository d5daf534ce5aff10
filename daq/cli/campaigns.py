"""`tankdaq campaigns`."""

from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.output import console, print_json, say, table, tell
from daq.cli.settings import pairs, repeated
from daq.core.errors import InputError, unknown
from daq.store import schema
from daq.store.campaigns.lookup import campaigns, find_campaign, move_sessions, select_sessions
from daq.store.campaigns.tables import DETAILS, change_rows, checked_name
from daq.store.reader import StoreReader


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The campaign to list or change.")
    ] = None,
    added: Annotated[
        list[str] | None,
        repeated(
            "--add",
            "SESSIONS",
            "Move these sessions into the campaign NAME, which may be new. Give a number, a "
            "range such as 1-13, or campaign:OTHER.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        repeated("--set", "KEY=VALUE", f"Set a detail of the campaign: {', '.join(DETAILS)}."),
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """List the campaigns, or change one.

    A campaign is all the sessions of one test.
    """
    details = pairs("--set", settings)
    for key in details.keys() - DETAILS:
        raise InputError(f"--set: {unknown('key', key, DETAILS)}")
    if name is None and (added or details):
        raise InputError("name the campaign to change, as in `tankdaq campaigns M12 --add 3-5`")
    with StoreReader(db) as store:
        if name is not None and added:
            moved = move_sessions(store, select_sessions(store, *added).sessions, name)
            tell(f"Sessions now in {checked_name(name)}: {', '.join(map(str, moved))}")
        if name is not None and details:
            keys = [find_campaign(store, name).name]
            change_rows(store.changeable_path(), schema.campaigns, keys, details)
        found = campaigns(store) if name is None else [find_campaign(store, name)]
        listed = [campaign.brief_json() for campaign in found]
    if as_json:
        print_json({"campaigns": listed})
    elif not listed:
        say(f"{store.name} has no campaign yet.")
    else:
        keys = [key for key in DETAILS if any(row[key] for row in listed)]
        headings = ["Campaign", *map(str.capitalize, keys), "From", "To", ">Sessions", ">Runs"]
        rows = [
            [row[key] for key in ("campaign", *keys)]
            + [row["first_at"][:10], row["last_at"][:10], row["session_count"], row["run_count"]]
            for row in listed
        ]
        console().print(table("", headings, rows))

"""`tankdaq show`."""

from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json, SessionsName
from daq.cli.output import print_json, tell
from daq.cli.summary import print_campaign, print_run, print_session
from daq.store.campaigns.lookup import names_many, select_sessions, superseded_notice
from daq.store.reader import StoreReader


def command(
    session: SessionsName,
    run: Annotated[
        int | None, typer.Option(metavar="N", help="Show every result of the run with this number.")
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Summarise a session's channels, gaps, events and runs, or a campaign's runs."""
    with StoreReader(db) as store:
        if names_many(session):
            campaign = select_sessions(store, session)
            if run is None:
                print_campaign(campaign, as_json)
            elif as_json:
                print_json(campaign.run(run).to_json(figures=True))
            else:
                print_run(campaign.run(run).renumbered())
            return
        found = store.session(session)
        if notice := superseded_notice(store, found):
            tell(notice, "bold yellow")
        if run is None:
            print_session(found, as_json)
        elif as_json:
            print_json(found.run(run).to_json(figures=True))
        else:
            print_run(found.run(run))

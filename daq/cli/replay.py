"""`tankdaq replay`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json, Pace, SessionName, parse_pace, rig_option
from daq.cli.console import Host, NoConsole, Port, console_outputs
from daq.cli.output import tell
from daq.cli.running import run_recorder
from daq.cli.summary import print_session
from daq.recorder.sources.replay import Replay
from daq.setup.rig_file import load_rig
from daq.store.campaigns.lookup import campaign_holding
from daq.store.database import is_url
from daq.store.reader import StoreReader


def command(
    session: SessionName,
    rig: Annotated[
        Path | None,
        rig_option(
            "Decode the stored bytes again with this rig file, and use its calibrations and "
            "estimators."
        ),
    ] = None,
    pace: Pace = "max",
    into: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Put the new session into this other store."),
    ] = None,
    host: Host = None,
    port: Port = None,
    no_console: NoConsole = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Process a stored session again, and store the outcome as a new session.

    The new session supersedes the original, which is not changed.
    """
    factor, target = parse_pace(pace), into or (DEFAULT_DB if is_url(db) else db)
    with StoreReader(db) as store:
        source = Replay(store.session(session), load_rig(rig) if rig else None, factor)
        for change in source.metadata.rig_changes:
            before, after = (change[key] or "(none)" for key in ("before", "after"))
            tell(f"The rig differs in {change['key']}: {before} → {after}", "yellow")
        outputs = console_outputs(host, port, no_console or factor is None)
        target, number = run_recorder(source, target, paced=factor is not None, outputs=outputs)
    with StoreReader(target) as store:
        replayed = store.session(number)
        print_session(replayed, as_json)
        campaign = campaign_holding(store, replayed)
        for correction in campaign.corrections:
            if number in correction.sessions and correction.replaced:
                tell(
                    f"In the campaign {campaign.name} it takes the place of the session that was "
                    f"replayed. `tankdaq correct --undo {correction.number}` takes that back."
                )

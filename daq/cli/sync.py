"""`tankdaq sync`."""

from dataclasses import asdict
from typing import Annotated

import typer
from sqlalchemy.exc import DataError, DBAPIError

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.output import print_json, say
from daq.core.errors import TankdaqError
from daq.progress import steps
from daq.store.database import cause, open_server, printable
from daq.store.mirror.copying import copy_calibrations, copy_campaigns, copy_session
from daq.store.reader import StoreReader

_REMARKS = {
    "copied": "",
    "older": ", which is newer than this copy and keeps its runs, verdicts and events",
    "diverged": ", which differs from this copy and was left as it is",
}


def command(
    url: Annotated[
        str, typer.Argument(metavar="URL", help="The database, as postgresql://user@host/database.")
    ],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Copy the store to a PostgreSQL database.

    Only what the database lacks is copied, so you can run this again at any time. Put the password
    in the environment variable PGPASSWORD.
    """
    outcomes = []
    with StoreReader(db) as store:
        server = open_server(url, create=True)
        try:
            problems = copy_calibrations(store, server) + copy_campaigns(store, server)
            for session in steps("Copying", store.sessions()):
                # An import or a replay under way may yet fail and be taken back.
                if session.state == "recording" and session.metadata.origin in ("import", "replay"):
                    continue
                try:
                    outcomes.append(outcome := copy_session(session, server))
                except DataError as error:  # The session's own row was refused.
                    problems.append(f"session {session.number} was not copied: {cause(error)}")
                    continue
                problems += outcome.problems
                if not as_json:
                    place = f"session {outcome.mirrored} in {printable(url)}"
                    say(f"Session {session.number} is {place}{_REMARKS[outcome.outcome]}")
        except DBAPIError as error:
            raise TankdaqError(f"the copy was cut: {cause(error)}. Run it again to go on") from None
        finally:
            server.dispose()
    if as_json:
        print_json({"sessions": [asdict(outcome) for outcome in outcomes]})
    if problems:
        raise TankdaqError("\n".join(problems))

"""What the operator's commands share."""

from typing import Annotated, Any

import typer

from daq.cli.output import print_json, say, tell
from daq.core.results import Estimate
from daq.web.client import send_command

SessionOption = Annotated[
    str,
    typer.Option(
        "--session", metavar="SESSION", help="A session's number, `last`, or campaign:NAME."
    ),
]
_MAIN_RESULTS = 3


def operate(db: str, session: str, as_json: bool, command: str, **arguments: Any) -> None:
    """Send an operator's command, and print the event, the verdict or the run that it made."""
    done = send_command(db, session, command, arguments)
    if "superseded" in done:
        tell(f"Warning: {done['superseded']}", "yellow")
    where = f" (run {done['campaign_run']} of the campaign)" if "campaign_run" in done else ""
    if as_json:
        print_json(done)
    elif "event" in done:
        when = f"{done['kind']} at {done['time_s']:.1f} s"
        say(f"Session {done['session']}, {when}: {done['message']}")
    elif "results" in done:
        results = [
            f"{name} {Estimate(**estimate)}"
            for name, estimate in list(done["results"].items())[:_MAIN_RESULTS]
            if estimate["value"] is not None
        ]
        window = f"{done['start_s']:.2f} to {done['end_s']:.2f} s"
        say(f"Session {done['session']}, run {done['run']}{where}, {window}: {', '.join(results)}")
        if replaced := ", ".join(map(str, done.get("replaces", ()))):
            say(f"  It replaces run{'s' * (len(done['replaces']) > 1)} {replaced}.")
        for flag in done["flags"]:
            say(f"  {flag}", "yellow")
    else:
        verdict = "accepted" if done["accepted"] else "rejected"
        say(f"Session {done['session']}, run {done['run']}{where} {verdict}")

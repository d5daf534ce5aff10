"""`tankdaq run`."""

from collections.abc import Callable
from typing import Annotated

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.operating import SessionOption, operate

KINDS = {
    "start": "Start a run by hand.",
    "stop": "End the run that was started by hand, and analyse it.",
    "accept": "Accept a run, so that studies use it.",
    "reject": "Reject a run, so that studies leave it out. Its results are kept.",
    "window": "Analyse a run again over another window. The earlier results are kept.",
    "add": "Analyse a window as a new run. It replaces any run that it mostly covers.",
}

Number = Annotated[
    int,
    typer.Argument(
        metavar="RUN",
        help="The run's number in the session, or in the campaign if --session names one.",
    ),
]
Reason = Annotated[
    list[str] | None,
    typer.Argument(metavar="REASON", help="The reason, which may have several words."),
]
Estimator = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The estimator that analyses the run. It is needed if the rig has more than one.",
    ),
]
Start = Annotated[
    float,
    typer.Option(
        "--from",
        metavar="S",
        help="The start of the window, in seconds from the start of the session.",
    ),
]
End = Annotated[
    float,
    typer.Option(
        "--to", metavar="S", help="The end of the window, in seconds from the start of the session."
    ),
]


def command_for(kind: str) -> Callable[..., None]:
    others: dict[str, Callable[..., None]] = {f.__name__: f for f in (start, stop, window, add)}
    return others.get(kind) or _verdict(kind)


def start(
    estimator: Estimator = None,
    pretrigger: Annotated[
        float, typer.Option(metavar="S", help="Start the run this many seconds before now.")
    ] = 0.0,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    operate(db, "last", as_json, "start", estimator=estimator, pretrigger=pretrigger)


def stop(
    discard: Annotated[
        bool,
        typer.Option("--discard", help="End the run without keeping it. The samples are kept."),
    ] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    operate(db, "last", as_json, "stop", discard=discard)


def _verdict(kind: str) -> Callable[..., None]:
    def command(
        run: Number,
        reason: Reason = None,
        session: SessionOption = "last",
        db: Db = DEFAULT_DB,
        as_json: Json = False,
    ) -> None:
        operate(db, session, as_json, kind, run=run, reason=" ".join(reason or ()))

    return command


def window(
    run: Number,
    start_s: Start,
    end_s: End,
    session: SessionOption = "last",
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    operate(db, session, as_json, "window", run=run, start_s=start_s, end_s=end_s)


def add(
    start_s: Start,
    end_s: End,
    estimator: Estimator = None,
    session: SessionOption = "last",
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    operate(db, session, as_json, "add", estimator=estimator, start_s=start_s, end_s=end_s)

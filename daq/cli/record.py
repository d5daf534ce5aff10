"""`tankdaq record`."""

from contextlib import AbstractContextManager, nullcontext
from typing import Annotated

import typer

from daq.cli.arguments import (
    DEFAULT_DB,
    CampaignOption,
    Db,
    Json,
    Pace,
    RigFile,
    checked_seconds,
    parse_pace,
)
from daq.cli.console import Host, NoConsole, Port, console_outputs
from daq.cli.ending import output_may_close
from daq.cli.running import run_recorder
from daq.cli.summary import print_session
from daq.control.carry_over import continuing
from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.mqtt.publisher import publishing
from daq.recorder.mirroring import mirroring
from daq.recorder.recorder import Recorder
from daq.setup.rig_file import load_rig
from daq.store.reader import StoreReader


def command(
    rig: RigFile,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this many seconds.")
    ] = None,
    pace: Pace = "1",
    campaign: CampaignOption = None,
    host: Host = None,
    port: Port = None,
    no_console: NoConsole = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Record a rig's devices, and show the results as they come.

    The recording ends with Ctrl-C, SIGTERM or --duration. It continues the condition, the plan and
    the run numbers of its campaign. --pace is only for simulated devices, and the duration is then
    simulated time.
    """
    if duration is not None and duration <= 0:
        raise InputError("--duration must be more than 0 seconds")
    factor = parse_pace(pace)
    duration_s, paced = checked_seconds("--duration", duration), factor is not None
    with output_may_close():
        loaded, recorders = load_rig(rig), list[Recorder]()

        def allow_restart(recorder: Recorder) -> AbstractContextManager[None]:
            recorder.can_restart = True
            recorders.append(recorder)
            return nullcontext()

        outputs = [allow_restart, mirroring, publishing, *console_outputs(host, port, no_console)]
        while True:  # A correction ends one session, and the next takes it over.
            source = continuing(loaded, db, campaign, pace=factor, duration_s=duration_s)
            db, number = run_recorder(source, db, paced=paced, outputs=outputs, logged=True)
            ended = recorders.pop()
            if duration_s is not None:
                duration_s -= ended.streams.latest_ns / SECOND
            if not ended.restart_wanted or (duration_s is not None and duration_s <= 0):
                break
        with StoreReader(db) as store:
            print_session(store.session(number), as_json)

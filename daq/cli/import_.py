"""`tankdaq import`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli import read_options
from daq.cli.arguments import DEFAULT_DB, CampaignOption, Db, Json, rig_option
from daq.cli.file_labels import Conditions, Names, file_labeller
from daq.cli.many_files import FileList, folder_name, for_each_file, list_files, store_quietly
from daq.cli.output import clock, print_json, say, show, table, tell
from daq.cli.running import run_recorder
from daq.cli.summary import print_session
from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.files import ReadOptions
from daq.files.formats import FORMATS
from daq.recorder.sources.importing import open_import
from daq.rig.schema import Rig
from daq.setup.rig_file import load_rig
from daq.store.campaigns.defaults import default_campaign
from daq.store.campaigns.lookup import campaign_holding, campaigns
from daq.store.campaigns.tables import checked_name
from daq.store.database import file_path, is_new
from daq.store.reader import StoreReader
from daq.store.session import StoredSession

_FORMATS = ", ".join(f"{format.title} ({format.help})" for format in FORMATS if format.reads)


def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help=f"Files, a folder, or a wildcard such as `*.csv`. The formats are {_FORMATS}.",
        ),
    ],
    driver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Read each file as a capture of an instrument's bytes, with this driver, such as "
            "nmea.",
        ),
    ] = None,
    rig: Annotated[
        Path | None,
        rig_option("A rig file whose channels, estimators and driver's keys are applied."),
    ] = None,
    campaign: CampaignOption = None,
    conditions: Conditions = None,
    names: Names = None,
    again: Annotated[
        bool, typer.Option("--again", help="Import a file even if the store already has it.")
    ] = False,
    rate: read_options.Rate = None,
    time: read_options.Time = None,
    time_format: read_options.TimeFormat = None,
    encoding: read_options.Encoding = None,
    decimal: read_options.Decimal = None,
    day_first: read_options.DayFirst = None,
    sheet: read_options.Sheet = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Store each data file as a session.

    With --rig, the rig's estimators also find the runs in it.
    """
    options = ReadOptions(rate, time, encoding, decimal, day_first, sheet, time_format)
    if driver and (conditions or names):
        raise InputError("--conditions and --names are for data files, not for captures")
    given = load_rig(rig) if rig else None
    labels = file_labeller(conditions, names, (given or Rig()).particulars)
    files = list_files(words, without=[rig, conditions])
    name = None if campaign is None else checked_name(campaign)
    if name is None and files.several:  # Each file would otherwise be a campaign of its own.
        name = default_campaign(
            folder_name(files.sources[0]), "import", given.text if given else ""
        )

    store_source = store_quietly if files.several else partial(run_recorder, paced=False)

    def store_file(file: str) -> int:
        nonlocal db
        with open_import(path := Path(file), options, given, driver, labels(path)) as source:
            source.join(name)
            earlier = None if again else _imported_before(db, source.metadata.source_digest, name)
            if earlier is None:
                db, number = store_source(source, db)
                return number
        number, place = earlier
        tell(f"{path.name} is already stored, as session {number}{place}. --again stores it twice.")
        return number

    numbers = for_each_file(files, "Importing", store_file)
    with StoreReader(db) as store:
        sessions = [store.session(number) for number in dict.fromkeys(numbers.values())]
        for session in sessions if as_json or files.several else ():
            for stored in session.events():
                if stored.event.kind == "warning":
                    source = f"{session.metadata.source}: " * files.several
                    tell(f"Warning: {source}{stored.event.message}")
        if files.several:
            _print_sessions(store, sessions, files, as_json)
        else:
            print_session(sessions[0], as_json)


def _imported_before(db: str, digest: str | None, campaign: str | None) -> tuple[int, str] | None:
    """Return the session that holds a file, and words on its campaign if that is another one."""
    if is_new(file_path(db)):
        return None
    with StoreReader(db) as store:
        for session in store.sessions():
            if session.state == "complete" and session.metadata.source_digest == digest:
                holder = campaign_holding(store, session).name
                elsewhere = campaign not in (None, holder)
                return session.number, f" of the campaign {holder!r}" * elsewhere
    return None


def _print_sessions(
    store: StoreReader, sessions: list[StoredSession], files: FileList, as_json: bool
) -> None:
    holders = {session.uuid: c.name for c in campaigns(store) for session in c.sessions}
    if as_json:
        listed = [_session_json(s) | {"campaign": holders[s.uuid]} for s in sessions]
        print_json({"sessions": listed, "left_out": files.left_out_json()})
        return
    counts = store.run_counts()
    rows = [
        (
            s.number,
            s.metadata.source,
            clock((s.end_ns - s.start_ns) / SECOND),
            counts.get(s.number, 0),
        )
        for s in sessions
    ]
    show(table("", [">Session", "File", ">Length", ">Runs"], rows))
    for name in dict.fromkeys(holders[session.uuid] for session in sessions):
        word = f'"campaign:{name}"'
        command = "report" if any(row[-1] for row in rows) else "analyse KIND"
        say(f"\nStored in the campaign {name}. Next: tankdaq {command} {word} -o report.html")


def _session_json(session: StoredSession) -> dict[str, Any]:
    found = session.to_json()
    return found | {"runs": [run | {"source": session.metadata.source} for run in found["runs"]]}

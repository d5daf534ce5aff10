"""`tankdaq study KIND`."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from daq import studies
from daq.campaign.observations import (
    campaign_observations,
    chosen,
    refuse_replays_of_each_other,
    table_observations,
)
from daq.campaign.studies import StudyOutcome, evaluate
from daq.campaign.typed_table import is_recording
from daq.cli import read_options, report, report_options
from daq.cli.arguments import DEFAULT_DB, Db, Json, expand_wildcards, is_session
from daq.cli.findings import print_findings
from daq.cli.output import print_json, say, tell
from daq.cli.schema_flags import with_flags
from daq.cli.settings import Settings, changed, pairs, repeated
from daq.core.errors import InputError, unknown
from daq.core.options import parse_options
from daq.export.run_table import is_run_table
from daq.files import ReadOptions, Table, read_table
from daq.report.reports import study_report
from daq.rig.schema import Rig, StudyTable
from daq.setup.rig_file import load_rig
from daq.setup.stored_rig import outdated_by, stored_rig
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.lookup import names_many, select_sessions, superseded_notice
from daq.store.reader import StoreReader
from daq.studies.contract import Observation

KINDS = {name: kind.summary for name, kind in studies.KINDS.items()}

Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="SOURCE...",
        help="Sessions, or table files with a row for each run. Give a session by its number, "
        "as `last`, in a range such as 1-13, or as campaign:NAME.",
    ),
]
RigOption = Annotated[
    Path | None,
    typer.Option(
        "--rig",
        metavar="RIG",
        help="A rig file that gives the model, the water and the study's keys. Without it, a "
        "session uses its own rig.",
    ),
]
Name = Annotated[
    str | None,
    typer.Option(
        "--study",
        metavar="NAME",
        help="Take the keys from the rig's table [studies.NAME]. The default is its first "
        "study of this kind.",
    ),
]
Estimators = Annotated[
    list[str] | None,
    repeated("--estimator", "NAME", "Use only the runs of the rig's estimator with this name."),
]
Where = Annotated[
    list[str] | None,
    repeated(
        "--where", "LABEL=TEXT", "Use only the runs whose condition has this label, such as hull=A."
    ),
]
Columns = Annotated[
    list[str] | None,
    repeated(
        "--column",
        "NAME=HEADING[:UNIT]",
        "Read the table's column HEADING as NAME, such as resistance=Rtm:N. Add the unit "
        "if the heading has none.",
    ),
]


def command_for(kind: str) -> Callable[..., None]:
    study, title = studies.load_study(kind), studies.KINDS[kind].title

    def command(
        sources: Sources,
        options: dict[str, Any],
        rig: RigOption = None,
        name: Name = None,
        estimators: Estimators = None,
        where: Where = None,
        settings: Settings = None,
        columns: Columns = None,
        encoding: read_options.Encoding = None,
        decimal: read_options.Decimal = None,
        day_first: read_options.DayFirst = None,
        sheet: read_options.Sheet = None,
        output: report_options.Output = None,
        figures: report_options.Figures = None,
        form: report.FigureFormat = None,
        overwrite: report_options.Overwrite = False,
        db: Db = DEFAULT_DB,
        as_json: Json = False,
    ) -> None:
        """This command turns the accepted runs of the sources into curves and predictions."""
        sources = expand_wildcards(sources)
        given, changes = load_rig(rig) if rig else None, pairs("--set", settings)
        reading = ReadOptions(encoding=encoding, decimal=decimal, sheet=sheet)
        with ExitStack() as stack:
            store = stack.enter_context(StoreReader(db)) if any(map(is_session, sources)) else None
            campaign = _select(store, list(filter(is_session, sources))) if store else None
            sessions = campaign.current_sessions if campaign else []
            paths = {Path(each).resolve(): Path(each) for each in sources if not is_session(each)}
            # A campaign's last rig has the options as they were in the end.
            leading = sessions[-1:] if campaign and campaign.name else sessions[:1]
            if store and not names_many(named := next(filter(is_session, sources))):
                leading = [store.session(named)]
            first = given or (stored_rig(leading[0]) if leading else Rig())
            observations = _stored_runs(campaign, given, changes) if campaign else []
            for path in paths.values():
                renamed = pairs("--column", columns)
                rows = _read_runs(path, reading, renamed, kind)
                particulars = changed(first.particulars, changes)
                observations += table_observations(rows, path, particulars, renamed, day_first)
            table = _study_table(first, kind, name)
            wanted = estimators or table.estimators, table.where | pairs("--where", where)
            parsed = parse_options(study.schema, table.options | options)
            selected = chosen(observations, *wanted)
            findings = evaluate(study, selected, parsed)
            saved = None
            if output or figures or form:
                outcome = StudyOutcome(kind, kind, title, findings)
                stated = wanted[1] | table.options | options
                particulars = changed(first.particulars, changes)
                document = study_report(outcome, selected, stated, particulars, store, campaign)
                saved = report.write(document, output, figures, form, overwrite)
        if as_json:
            print_json(findings.to_json() | (report.saved_json(saved) if saved else {}))
            return
        print_findings(title, findings)
        if saved:
            say("")
            report.print_saved(saved, figures)

    return with_flags(command, study.schema)


def _select(store: StoreReader, names: list[str]) -> Campaign:
    """Return the named sessions, and warn of each single one whose results are superseded."""
    single = [store.session(name) for name in names if not names_many(name)]
    # A source that is named twice must not count as a repeat of itself.
    refuse_replays_of_each_other({session.number: session for session in single}.values())
    for notice in filter(None, (superseded_notice(store, session) for session in single)):
        tell(f"Warning: {notice}")
    return select_sessions(store, *names)


def _stored_runs(campaign: Campaign, rig: Rig | None, changes: dict[str, str]) -> list[Observation]:
    found = campaign_observations(
        campaign, lambda session: changed((rig or stored_rig(session)).particulars, changes)
    )
    caveats = {s: outdated_by(s, rig) if rig else "" for s in campaign.current_sessions}
    by_run = {id(run.stored.run): caveats[run.session] for run in campaign.runs}
    return [replace(observed, caveat=by_run[id(observed.run)]) for observed in found]


def _read_runs(path: Path, reading: ReadOptions, renamed: dict[str, str], kind: str) -> Table:
    """Read a table of runs. For a recording of samples, the error says what to type instead."""
    study = studies.load_study(kind)
    advice = (
        f"{path.name} is a recording of samples, but a study takes a table with a row for each "
        f"run. To see its runs, type `tankdaq analyse {study.estimator} {path.name}` with the "
        f"channels that --help lists. To study them, type `tankdaq import {path.name} --rig RIG` "
        f"and then `tankdaq study {kind} last`"
    )
    try:
        table = read_table(path, reading)
    except InputError as error:
        if "recording" in str(error).removeprefix(str(path)).removeprefix(path.name):
            raise InputError(advice) from None
        raise
    if not is_run_table(table) and is_recording(table, renamed, study.point_column):
        raise InputError(advice)
    for warning in table.warnings:
        tell(f"Warning: {warning}")
    return table


def _study_table(rig: Rig, kind: str, name: str | None) -> StudyTable:
    """The rig's table that is named, or else its first of this kind."""
    tables = {key: table for key, table in rig.studies.items() if table.kind == kind}
    if name is not None and name not in tables:
        raise InputError(f"--study: {unknown(f'{kind} study', name, tables)}")
    if name is None and len(tables) > 1:
        first, *others = tables
        tell(f"The options are those of studies.{first}; --study takes {' or '.join(others)} too.")
    return tables[name or next(iter(tables))] if tables else StudyTable(kind=kind)

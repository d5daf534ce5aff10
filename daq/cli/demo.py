"""`tankdaq demo`."""

from collections.abc import Sequence
from secrets import token_hex
from typing import Annotated

import typer
from rich.table import Table

from daq.campaign.studies import StudyOutcome, session_studies
from daq.cli.arguments import DEFAULT_DB, Db, Json, Pace, Seed, parse_pace
from daq.cli.console import Host, NoConsole, Port, console_outputs
from daq.cli.findings import print_outcomes
from daq.cli.output import clock, print_json, say, show, table, tell
from daq.cli.running import run_recorder
from daq.cli.summary import result_cell, result_heading
from daq.core.block import SECOND
from daq.core.errors import InputError, TankdaqError
from daq.core.results import Estimate, Run
from daq.recorder.sources.devices import Devices
from daq.report.reports import session_report
from daq.report.runs import grouped_remarks
from daq.report.saving import free_path, save
from daq.setup.rig_file import example_rig, load_rig
from daq.store.reader import StoreReader
from daq.store.records import StoredRun
from daq.store.session import StoredSession

_COMPARED_RESULTS = 2
_MAX_ROWS = 8


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]",
            help="The demo: tank, sea-trial, cutter-tow, fishing-boat, twin-screw, roll-trial, "
            "planing-boat or manoeuvres.",
        ),
    ] = "tank",
    pace: Pace = "max",
    seed: Seed = None,
    host: Host = None,
    port: Port = None,
    no_console: NoConsole = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Record a simulated test, compare its results with the true values, and write its report.

    To watch it in the console, give --pace 5.
    """
    factor = parse_pace(pace)
    source = Devices(load_rig(example_rig(name)), pace=factor, seed=seed)
    if source.simulation is None or source.metadata.origin != "simulation":
        raise InputError(f"{name} is a template for real instruments: use `tankdaq init {name}`")
    source.join(f"demo-{name}-{token_hex(3)}")
    truth = source.simulation.truth()
    outputs = console_outputs(host, port, no_console)
    db, number = run_recorder(source, db, paced=factor is not None, outputs=outputs)
    with StoreReader(db) as store:
        session = store.session(number)
        studies = session_studies(session, source.setup.rig)
        report = _write_report(store, session, studies, name)
        if as_json:
            document = session.to_json() | {"truth": [run.to_json() for run in truth]}
            print_json(
                document | {"studies": [study.to_json() for study in studies], "report": report}
            )
            return
        runs = session.runs()
        say(f"Session {number}: {clock(session.end_ns / SECOND)} of the simulated {name}", "bold")
        # One estimator may find runs of several sorts, each with its own main result.
        sorts = [(run.estimator, next(iter(run.run.results), "")) for run in runs]
        for sort in dict.fromkeys(sorts):
            show(_comparison([r for r, s in zip(runs, sorts, strict=True) if s == sort], truth))
        show(table("Flags", ["Runs", "Flag"], grouped_remarks(runs)))
        print_outcomes(studies, _MAX_ROWS)
    say(f"\nStored in {db}. `tankdaq show {number}` has the channels and every run.")
    if report:
        say(f"The report, with every table and plot: {report}", "bold")


def _write_report(
    store: StoreReader, session: StoredSession, studies: Sequence[StudyOutcome], name: str
) -> str | None:
    """Write the report into the current folder and return its path, or warn and return None."""
    report = session_report(store, session, studies=studies)
    try:
        return str(save(report, free_path(f"{name}-report").resolve()).page)
    except TankdaqError as error:
        tell(f"Warning: there is no report: {error}")
        return None


def _comparison(runs: Sequence[StoredRun], truth: Sequence[Run]) -> Table:
    pairs = [(stored, _true_results(stored.run, truth)) for stored in runs]
    units = {name: e.unit for stored in runs for name, e in stored.run.results.items()}
    known = [name for name in units if any(name in true for _, true in pairs)]
    names = (known or list(units))[:_COMPARED_RESULTS]
    headings = [">Run"]
    for name in names:
        headings += [result_heading(name, units[name]), *([">truth"] if known else [])]
    rows = []
    for stored, true in pairs[:_MAX_ROWS]:
        row = [str(stored.number)]
        for name in names:
            found = stored.run.results.get(name)
            row.append(result_cell(found))
            if found and name in true:
                row.append(Estimate(true[name].to(found.unit).value, found.u95, "").rounded()[0])
            elif known:
                row.append("")
        rows.append(row)
    more = f", the first {_MAX_ROWS} of {len(runs)}" if len(runs) > _MAX_ROWS else ""
    return table(f"{runs[0].estimator} ({runs[0].run.kind}), ± 95 %{more}", headings, rows)


def _true_results(run: Run, truth: Sequence[Run]) -> dict[str, Estimate]:
    """Return the true results of the runs of this kind that cover the middle of its window."""
    middle = (run.start_s + run.end_s) / 2
    alike = [
        true for true in truth if true.kind == run.kind and true.start_s <= middle <= true.end_s
    ]
    return {name: estimate for true in alike for name, estimate in true.results.items()}

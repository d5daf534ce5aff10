"""`tankdaq report`, and the steps in writing a report that `study` and `analyse` share."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from daq.campaign.results import campaign_results
from daq.cli.arguments import DEFAULT_DB, Db, Json, SessionsName, rig_option
from daq.cli.output import print_json, say, tell
from daq.cli.report_options import Figures, Laboratory, Logo, Output, Overwrite
from daq.core.errors import InputError
from daq.progress import task
from daq.report.campaign.letterhead import letterhead_of, read_logo
from daq.report.campaign.report import campaign_report
from daq.report.document import Letterhead, Report
from daq.report.provenance import readable_rig, superseded_notices
from daq.report.reports import session_report
from daq.report.saving import Format, Saved, save
from daq.report.wording import counted
from daq.rig.loading import error_context
from daq.setup.rig_file import load_rig
from daq.setup.stored_rig import outdated_by
from daq.store.campaigns.lookup import names_many, select_sessions
from daq.store.reader import StoreReader

FigureFormat = Annotated[
    Format | None,
    typer.Option(
        "--format",
        metavar="|".join(get_args(Format)),
        help="The format of the saved figures. The default is png.",
    ),
]


def command(
    session: SessionsName,
    output: Output = None,
    rig: Annotated[
        Path | None,
        rig_option(
            "Take the studies from this rig file. For a single session, also take the model, "
            "the water and the tank from it."
        ),
    ] = None,
    laboratory: Laboratory = None,
    logo: Logo = None,
    figures: Figures = None,
    form: FigureFormat = None,
    overwrite: Overwrite = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Write the report of a session or a campaign as one HTML file.

    To get a PDF, print the file from a browser.
    """
    if output is None and figures is None:
        raise InputError("say where to write it: -o report.html, --figures FOLDER, or both")
    given, head = load_rig(rig) if rig else None, stated_letterhead(laboratory, logo)
    about: dict[str, Any]
    with StoreReader(db) as store:
        if names_many(session):
            results = campaign_results(select_sessions(store, session), given)
            top = letterhead_of(results.rig, [rig, store.path], head)
            report = campaign_report(store, results, top)
            notices = superseded_notices(store, results.campaign.runs)
            report = replace(report, front=[*notices, *report.front])
            sessions = results.campaign.current_sessions
            about = {"campaign": results.campaign.name, "sessions": [s.number for s in sessions]}
            if given and given.particulars not in [r.particulars for r in results.rigs.values()]:
                tell("Each run keeps its own model and water; `tankdaq correct` changes them.")
        else:
            sessions = [found := store.session(session)]
            top = letterhead_of(given or readable_rig(found)[0], [rig, store.path], head)
            report = replace(session_report(store, found, given), letterhead=top)
            about = {"session": found.number, "state": found.state}
        for caveat in filter(None, (given and outdated_by(found, given) for found in sessions)):
            tell(f"Warning: {caveat}")
    saved = write(report, output, figures, form, overwrite)
    for found in sessions:
        if found.state == "recording":
            tell(f"Session {found.number} is still recording; the report has the data so far.")
    if as_json:
        print_json(about | saved_json(saved))
    else:
        print_saved(saved, figures)


def stated_letterhead(laboratory: str | None, logo: Path | None) -> Letterhead:
    """Return what `--laboratory` and `--logo` give."""
    with error_context("--logo"):
        return Letterhead(laboratory or "", read_logo(logo) if logo else "")


def write(
    report: Report, output: Path | None, figures: Path | None, form: Format | None, overwrite: bool
) -> Saved:
    if form and figures is None:
        raise InputError("--format is for the saved figures; give --figures FOLDER too")
    with task("Writing the report"):
        saved = save(report, output, figures, form or "png", overwrite=overwrite)
    if saved.unlettered:
        tell(
            f"Warning: no installed font has all the letters in "
            f"{counted(len(saved.unlettered), 'figure')}, such as {saved.unlettered[0]}. "
            "--format svg keeps them as text."
        )
    return saved


def saved_json(saved: Saved) -> dict[str, Any]:
    page = str(saved.page) if saved.page else None
    return {"report": page, "figure_files": [str(path) for path in saved.figures]}


def print_saved(saved: Saved, figures: Path | None) -> None:
    if saved.page:
        say(f"Wrote {saved.page}. Open it in a browser, and print it there for a PDF.")
    if figures:
        say(f"Saved {counted(len(saved.figures), 'figure')} in {figures}.")

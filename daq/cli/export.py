"""`tankdaq export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli.arguments import DEFAULT_DB, Db, From, Json, SessionsName, To, checked_seconds
from daq.cli.output import print_json, say, show, table, tell
from daq.core.errors import InputError
from daq.export.exporting import export_bytes, export_runs, export_samples
from daq.export.selection import ExportSelection
from daq.files.formats import export_formats, holds_only_a_table
from daq.progress import task
from daq.store.campaigns.lookup import names_many, select_sessions, superseded_notice
from daq.store.reader import StoreReader

_SAMPLES = ", ".join(export_formats("samples"))
_TABLES = " or ".join(export_formats("table"))


def command(
    session: SessionsName,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help=f"The file to write. Samples can be written as {_SAMPLES}, and the table of runs "
            f"as {_TABLES}.",
        ),
    ],
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Write only this channel. You can repeat this option."),
    ] = None,
    run: Annotated[
        int | None,
        typer.Option(metavar="N", help="Write only the time of the run with this number."),
    ] = None,
    start: From = None,
    end: To = None,
    raw: Annotated[
        bool,
        typer.Option(
            "--raw", help="Write the signals as the devices delivered them, without calibration."
        ),
    ] = False,
    rate: Annotated[
        float | None,
        typer.Option(
            metavar="HZ",
            help="Resample every channel at this rate in Hz, with a filter against aliasing.",
        ),
    ] = None,
    runs: Annotated[
        bool, typer.Option("--runs", help="Write the table of runs in place of samples.")
    ] = False,
    device: Annotated[
        str | None,
        typer.Option(
            "--bytes",
            metavar="DEVICE",
            help="Write this device's original bytes in place of samples.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that already exist.")
    ] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Write a session's samples or runs, or a campaign's runs, to a file.

    The file's extension chooses the format.
    """
    if runs and device is not None:
        raise InputError("give either --runs or --bytes")
    times = checked_seconds("--from", start), checked_seconds("--to", end)
    selection = ExportSelection(channel or (), run, *times, raw, rate)
    if names_many(session):
        if not (runs or holds_only_a_table(output.suffix)):
            raise InputError("samples and bytes come from one session; for the runs give --runs")
        if device is not None or selection != ExportSelection((), None, None, None, False, None):
            raise InputError("the runs of several sessions are written whole; give only -o")
        _export_campaign(session, output, db, overwrite=overwrite, as_json=as_json)
        return
    with StoreReader(db) as store, task("Exporting") as progress:
        found = store.session(session)
        if notice := superseded_notice(store, found):
            tell(f"Warning: {notice}")
        if device is not None:
            done = export_bytes(
                found, output, device, selection, overwrite=overwrite, progress=progress
            )
        elif runs or holds_only_a_table(output.suffix):
            done = export_runs(found, output, selection, overwrite=overwrite)
        else:
            done = export_samples(found, output, selection, overwrite=overwrite, progress=progress)
    if found.state == "recording":
        tell(f"Session {found.number} is still recording; this is what it held just now.")
    for warning in done.get("warnings", ()):
        tell(f"Warning: {warning}")
    if as_json:
        print_json(done)
    else:
        _print(done)


def _export_campaign(name: str, output: Path, db: str, *, overwrite: bool, as_json: bool) -> None:
    from daq.campaign.workbook import export_campaign  # It loads the studies.

    with StoreReader(db) as store:
        done = export_campaign(select_sessions(store, name), output, overwrite=overwrite)
    if as_json:
        print_json(done)
    else:
        say(f"Wrote {output}: {done['run_count']} run{'s' * (done['run_count'] != 1)} of {name}.")


def _print(done: dict[str, Any]) -> None:
    if "channels" in done:
        what = f"{done['start_s']:g} to {done['end_s']:g} s"
    elif "run_count" in done:
        what = f"{done['run_count']} run{'s' * (done['run_count'] != 1)}"
    else:
        what = f"{done['bytes']:,} bytes from {done['device']}"
    say(f"Wrote {' and '.join(done['files'])}: {what} of session {done['session']}.")
    rows = [(c["name"], c["unit"], c["count"]) for c in done.get("channels", ())]
    show(table("", ["Channel", "Unit", ">Valid samples"], rows))

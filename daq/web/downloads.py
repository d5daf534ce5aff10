"""A session or a campaign as a file: its samples, its run table or its report."""

import shutil
import zipfile
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from tempfile import mkdtemp
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse
from starlette.types import Receive, Scope, Send

from daq.export.exporting import export_runs, export_samples
from daq.export.selection import ExportSelection
from daq.files.formats import export_formats, holds_only_a_table
from daq.store.session import StoredSession
from daq.web.api import EndTime, Service, StartTime, file_name

router = APIRouter()
_Extension = StrEnum("_Extension", [name[1:] for name in export_formats("samples", "table")])  # type: ignore[misc]


class _Download(FileResponse):
    """A file in a folder of its own, which goes once it is sent or the browser gives up."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            shutil.rmtree(Path(self.path).parent, ignore_errors=True)


@router.get("/sessions/{session}/export")
def export(
    service: Service,
    session: str,
    extension: Annotated[
        _Extension, Query(alias="format", description="The format of the file.")
    ] = _Extension["csv"],
    channel: Annotated[
        list[str] | None, Query(description="A channel to export. It may be repeated.")
    ] = None,
    run: Annotated[int | None, Query(description="Export only the time of this run.")] = None,
    start_s: StartTime = None,
    end_s: EndTime = None,
    raw: Annotated[bool, Query(description="Whether to export the uncalibrated signals.")] = False,
    runs: Annotated[bool, Query(description="Whether to export the run table instead.")] = False,
) -> Response:
    """Return a file as `tankdaq export` writes it. Several files come as one ZIP file."""
    found = service.read(session)[1]
    choice = ExportSelection(channel or (), run, start_s, end_s, raw)
    if runs or holds_only_a_table(f".{extension}"):
        return _download(
            _stem(found), f"-runs.{extension}", lambda to: export_runs(found, to, choice)
        )
    ending = f".{extension}" if run is None else f"-run-{run}.{extension}"
    return _download(_stem(found), ending, lambda to: export_samples(found, to, choice))


@router.get("/sessions/{session}/report")
def report(service: Service, session: str) -> Response:
    """Return the session's report as one HTML file."""
    from daq.report import render_report  # It loads Matplotlib.

    store, found = service.read(session)
    page = render_report(store, found)
    return _download(_stem(found), "-report.html", lambda to: to.write_text(page, encoding="utf-8"))


@router.get("/campaigns/{name:path}/report")
def campaign_report(service: Service, name: str) -> Response:
    """Return the campaign's report as one HTML file."""
    from daq.report import render_campaign_report

    campaign = service.campaign(f"campaign:{name}")
    page = render_campaign_report(service.store, campaign)
    stem = file_name(campaign.name) or "campaign"
    return _download(stem, "-report.html", lambda to: to.write_text(page, encoding="utf-8"))


@router.get("/campaigns/{name:path}/export")
def campaign_export(
    service: Service,
    name: str,
    extension: Annotated[
        Literal["xlsx", "csv"], Query(alias="format", description="The format of the file.")
    ] = "xlsx",
) -> Response:
    """Return the campaign's workbook, or its run table as a CSV file."""
    from daq.campaign.workbook import export_campaign

    campaign = service.campaign(f"campaign:{name}")
    stem = file_name(campaign.name) or "campaign"
    return _download(stem, f"-runs.{extension}", lambda to: export_campaign(campaign, to))


def _stem(session: StoredSession) -> str:
    return f"{file_name(session.metadata.name) or 'session'}-{session.number}"


def _download(stem: str, ending: str, write: Callable[[Path], object]) -> Response:
    """Return the file that `write` makes as a download, zipped if it makes several."""
    folder = Path(mkdtemp(prefix="tankdaq-"))
    path = folder / f"{stem}{ending}"
    try:
        write(path)
        if len(files := sorted(folder.iterdir())) > 1:
            path = path.with_suffix(".zip")
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for file in files:
                    archive.write(file, file.name)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return _Download(path, filename=path.name, media_type="application/octet-stream")

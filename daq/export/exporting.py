"""Exporting a session's samples, its run table or an instrument's bytes.

Each function writes whole files or none, and returns what it wrote as JSON.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.core.block import SECOND, Block
from daq.core.channel import find_channel
from daq.core.errors import InputError
from daq.export.channel_groups import channel_group
from daq.export.run_table import joined_rows, marks_by_run, run_row
from daq.export.selection import ExportSelection
from daq.files.formats import export_formats
from daq.files.limits import check_rate
from daq.files.writers import ChannelGroup, replacing, write_samples, write_table
from daq.store.database import side_files
from daq.store.records import StoredChannel
from daq.store.session import StoredSession

_MANY_ROWS = 10_000_000
_ANNOUNCED_ROWS_PER_SAMPLE, _MAX_ROWS_PER_SAMPLE = 10, 10_000

Progress = Callable[[float], None]
"""A function that is called with the share that is done, from 0 to 1."""


def export_samples(
    session: StoredSession,
    path: Path,
    selection: ExportSelection,
    *,
    overwrite: bool = False,
    progress: Progress = lambda _: None,
) -> dict[str, Any]:
    """Write the selected samples in the format of the path's extension."""
    check_rate(selection.rate)
    refuse_store_as_target(session, path)
    stored, window = session.channels(), selection.window(session)
    by_stream = defaultdict[int, list[StoredChannel]](list)
    for channel in selection.chosen(stored):
        by_stream[channel.stream.number].append(channel)
    if not by_stream:
        raise InputError(f"session {session.number} holds no samples")
    if selection.rate is not None:
        samples = max(channel.count for chosen in by_stream.values() for channel in chosen)
        _check_row_count(selection.rate, window, samples)
    groups = [
        channel_group(session, chosen, stored, window, selection.rate)
        for chosen in by_stream.values()
    ]
    counts = [np.zeros(len(group.stream.signals), np.int64) for group in groups]
    shares = [0.0] * len(groups)

    def counted(index: int, group: ChannelGroup) -> Iterator[Block]:
        for block in group.blocks:
            yield block
            counts[index] += np.isfinite(block.values).sum(axis=0)
            shares[index] = (int(block.times[-1]) - window[0]) / max(window[1] - window[0], 1)
            progress(sum(shares) / len(shares))

    facts = {
        "start_s": window[0] / SECOND,
        "end_s": window[1] / SECOND,
        "raw": selection.raw,
        "rate": selection.rate,
    }
    about = session.brief_json() | facts | {"run": selection.run, "rig": session.metadata.rig}
    about["gaps"] = [
        gap.to_json()
        for gap in session.gaps()
        if gap.start_ns <= window[1] and (gap.end_ns is None or gap.end_ns >= window[0])
    ]
    observed = [replace(group, blocks=counted(index, group)) for index, group in enumerate(groups)]
    warnings: list[str] = []
    files = write_samples(path, observed, about, overwrite=overwrite, warn=warnings.append)
    progress(1.0)
    channels = [
        {"name": signal.name, "unit": signal.unit, "count": int(count)}
        for group, totals in zip(groups, counts, strict=True)
        for signal, count in zip(group.stream.signals, totals, strict=True)
    ]
    return _written(session, files) | facts | {"channels": channels, "warnings": warnings}


def export_runs(
    session: StoredSession, path: Path, selection: ExportSelection, *, overwrite: bool = False
) -> dict[str, Any]:
    """Write a row for each run that overlaps the selected time, accepted or not."""
    _refuse_sample_options(selection, "the run table")
    refuse_store_as_target(session, path)
    start_s, end_s = (time / SECOND for time in selection.window(session))
    runs = session.runs() if selection.run is None else [session.run(selection.run)]
    runs_inside = [s for s in runs if s.run.start_s <= end_s and s.run.end_s >= start_s]
    marks = marks_by_run(session, runs if selection.run is None else session.runs())
    rows = [run_row(stored, marks.get(stored.number, [])) for stored in runs_inside]
    if not rows:
        where = " in that time" if runs else "; for its samples write .csv without --runs"
        raise InputError(f"session {session.number} has no runs{where}")
    headings, *table = joined_rows(rows)
    write_table(path, list(map(str, headings)), table, overwrite=overwrite)
    return _written(session, [path]) | {"run_count": len(rows)}


def export_bytes(
    session: StoredSession,
    path: Path,
    device: str,
    selection: ExportSelection,
    *,
    overwrite: bool = False,
    progress: Progress = lambda _: None,
) -> dict[str, Any]:
    """A device's bytes exactly as they arrived, with nothing added."""
    _refuse_sample_options(selection, "an instrument's bytes")
    refuse_store_as_target(session, path)
    if not (devices := session.raw_devices()):
        raise InputError(f"session {session.number} holds no instrument's bytes")
    device = find_channel(device, devices, "device with stored bytes")
    start_ns, end_ns = selection.window(session)
    # Bytes arrive before the first sample and after the last, and belong to the whole.
    first_ns = -math.inf if selection.run is None and selection.start_s is None else start_ns
    last_ns = math.inf if selection.run is None and selection.end_s is None else end_ns
    with replacing(path, overwrite=overwrite) as file:
        for piece in session.received(device):
            if piece.arrival_ns is None and (first_ns, last_ns) != (-math.inf, math.inf):
                raise InputError(f"the bytes of {device} have no times; export them whole")
            if first_ns <= (time_ns := piece.arrival_ns or 0) <= last_ns:
                progress(min(max((time_ns - start_ns) / max(end_ns - start_ns, 1), 0), 1))
                file.write(piece.data)
        size = file.tell()
    return _written(session, [path]) | {"device": device, "bytes": size}


def _written(session: StoredSession, files: list[Path]) -> dict[str, Any]:
    return {"session": session.number, "files": [str(file) for file in files]}


def _check_row_count(rate: float, window: tuple[int, int], samples: int) -> None:
    """Refuse a huge file made of almost no data, and announce any that is far above its data."""
    span_s = (window[1] - window[0]) / SECOND
    rows = math.floor(span_s * rate) + 1
    if rows <= max(_MANY_ROWS, samples * _ANNOUNCED_ROWS_PER_SAMPLE):
        return
    message = f"--rate {rate:g} gives {rows:,} rows over {span_s:,.0f} s, from {samples:,} samples"
    if rows > samples * _MAX_ROWS_PER_SAMPLE:
        raise InputError(f"{message}. Give a lower rate, or a shorter time with --from and --to")
    warnings.warn(f"{message}, which may take long", stacklevel=2)


def _refuse_sample_options(selection: ExportSelection, what: str) -> None:
    if selection.channels or selection.raw or selection.rate is not None:
        known = ", ".join(export_formats("samples"))
        raise InputError(f"--channel, --raw and --rate are for samples ({known}), not for {what}")


def refuse_store_as_target(session: StoredSession, path: Path) -> None:
    """Raise InputError if writing to `path` would destroy the store that holds the session."""
    if session.engine.dialect.name == "sqlite" and path.is_file():
        with session.engine.connect() as connection:
            store = Path(connection.exec_driver_sql("PRAGMA database_list").one().file)
        if any(file.exists() and path.samefile(file) for file in (store, *side_files(store))):
            raise InputError(f"{path} is the store itself; give another name")

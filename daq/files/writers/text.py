"""CSV: one line of headings with units, then numbers. What else is known goes beside it as JSON."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from daq.core.block import SECOND, Floats
from daq.files.headings import join_heading
from daq.files.threads import map_ahead
from daq.files.writers.contract import About, Cell, ChannelGroup, column_names
from daq.files.writers.number_text import csv_lines
from daq.files.writers.rows import merged_rows
from daq.files.writers.target import replacing

_CELLS_AT_ONCE = 1 << 15  # Their text fits in the processor's cache.
_EXCEL_ROWS = 1_048_576
_DESCRIPTION_STARTS = b'{\n  "describes": '


def write_samples(file: BinaryIO, groups: Sequence[ChannelGroup], about: About) -> list[str]:
    """Write the samples, and return any warning. An empty cell is no sample, NaN an invalid one."""
    units = ["s", *(signal.unit for group in groups for signal in group.stream.signals)]
    write_table(file, list(map(join_heading, column_names(groups), units)), [])
    rows = 1
    for count, lines in map_ahead(lambda table: (len(table), csv_lines(table)), _tables(groups)):
        rows += count
        file.write(lines)
    if rows <= _EXCEL_ROWS:
        return []
    return [
        f"the file has {rows:,} rows, and Excel shows only the first {_EXCEL_ROWS:,}; "
        "for Excel choose less with --run, --from and --to, or a lower --rate"
    ]


def _tables(groups: Sequence[ChannelGroup]) -> Iterator[Floats]:
    """The rows in small tables, with the time in seconds as their first column."""
    for times, values in merged_rows(groups):
        step = max(_CELLS_AT_ONCE // (values.shape[1] + 1), 1)
        for start in range(0, len(times), step):
            part = slice(start, start + step)
            yield np.column_stack([times[part] / SECOND, values[part]])


def write_description(
    path: Path, groups: Sequence[ChannelGroup], about: About, *, overwrite: bool
) -> Path:
    """Write the calibrations and the session facts as JSON beside the file; return its path.

    Lines above the headings would confuse programs that read plain CSV.
    """
    channels = [
        {"name": signal.name, "unit": signal.unit, "calibration": calibration}
        for group in groups
        for signal, calibration in group.channels
    ]
    beside = path.with_name(f"{path.name}.json")
    overwrite |= has_description(path)  # One that was left behind describes nothing.
    document = {"describes": path.name, **about, "channels": channels}
    with replacing(beside, overwrite=overwrite) as file:
        file.write(json.dumps(document, indent=2).encode() + b"\n")
    return beside


def has_description(path: Path) -> bool:
    """Whether the JSON file that an export writes beside a CSV file is there."""
    try:
        with path.with_name(f"{path.name}.json").open("rb") as file:
            return file.read(len(_DESCRIPTION_STARTS)) == _DESCRIPTION_STARTS
    except OSError:
        return False


def write_table(file: BinaryIO, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_as_plain_text(cell) for cell in row] for row in (headings, *rows))
    text = buffer.getvalue()
    # Excel takes a file for UTF-8 only if it has the mark, which some other readers dislike.
    file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _as_plain_text(cell: Cell) -> Cell:
    """Text with an apostrophe in front where a spreadsheet would run it as a formula."""
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text

"""Campbell Scientific's TOA5: lines for the logger, names, units and processing, then the rows."""

from contextlib import ExitStack
from pathlib import Path

from daq.core.errors import InputError
from daq.files import text
from daq.files.contract import DataFile, ReadOptions
from daq.files.frames import assemble
from daq.files.headings import tidy_unit
from daq.files.layout import Layout
from daq.files.recording import grid_frame


def read(path: Path, options: ReadOptions, stack: ExitStack) -> DataFile:
    grid = text.open_grid(path, options, stack)
    header = {row.line: row for row in grid.head[:4] if row.line <= 4}
    if 2 not in header:
        raise InputError("it lacks the line of names that a TOA5 file has second")
    names = header[2].cells
    units = [tidy_unit(header[3].cell(i)) if 3 in header else "" for i in range(len(names))]
    units = [{"TS": "", "RN": "1"}.get(unit, unit) for unit in units]
    frame = grid_frame(grid, Layout(names, units, 5, list(header.values())), options)
    return assemble("TOA5", [frame], options, grid.warnings)

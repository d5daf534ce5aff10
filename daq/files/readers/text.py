"""Delimited text, read a megabyte at a time."""

import io
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.core.errors import InputError
from daq.files import limits
from daq.files.capture import capture_advice
from daq.files.contract import DataFile, ReadOptions
from daq.files.encoding import detect_encoding
from daq.files.formats import FORMATS
from daq.files.parsing.assembly import assemble
from daq.files.parsing.delimiters import find_delimiter, split_lines
from daq.files.parsing.grid import Grid, RowBatch
from daq.files.parsing.grid_columns import grid_columns
from daq.files.parsing.layout import find_layout
from daq.files.parsing.terminal_log import read_terminal_log
from daq.files.parsing.text_lines import TextLines
from daq.files.writers.text import has_description

_READ_SIZE = 1 << 20
_LARGE_FILE_BYTES = 8_000_000  # From here on, pyarrow saves more time than it takes to load.
_HEAD_LINES = 2000
_LAST_LINES = 30
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STARTS_WITH_A_NUMBER = re.compile(r'[\s",]*[-+.\d]')
# Lines of a ship's network that would pass for rows of numbers, by the driver that reads them.
_CAPTURE_LINES = {
    "nmea": re.compile(r"[$!][A-OQ-Z0-9][A-Z0-9][A-Z]{3},"),  # Not a maker's own, "$P...".
    "nmea2000": re.compile(
        r",[0-7],1[23]\d{4},\d+,255,\d+(,\w\w){8}|!PDGY,|^A\d{6}\.\d+ \w{5} \w{5} "
        r"|(\d [RT]|can\d) +[01][0-9A-F]{7}[ #]"
    ),
    "signalk": re.compile(r'"updates": ?\['),
}
_FOREIGN_WORD = re.compile(r"[\xa1-\xff]{4}")


def read(path: Path, options: ReadOptions, stack: ExitStack) -> DataFile:
    grid = open_grid(path, options, stack)
    for driver, line in _CAPTURE_LINES.items():
        count = sum(bool(line.search(row.text)) for row in grid.head)
        if count > len(grid.head) / 3 and options.time is None:
            raise InputError(capture_advice(path, driver))
    grid, layout = read_terminal_log(grid, options.decimal) or (grid, find_layout(grid))
    column_set = grid_columns(grid, layout, options)
    is_own_export = has_description(path)
    return assemble([replace(column_set, exact=is_own_export)], options, grid.warnings)


def open_grid(path: Path, options: ReadOptions, stack: ExitStack, delimiter: str = "") -> Grid:
    """The file's cells. Give `delimiter` for a program's own format, with fixed decimals."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(_READ_SIZE), options.encoding)

    def batches(line: int) -> Iterator[RowBatch]:
        for piece in stack.enter_context(closing(_pieces(path, encoding, grid, bool(delimiter)))):
            if line < piece.first + piece.count:
                yield piece.starting_at(line)

    grid = Grid([], batches)
    lines: list[str] = []
    with closing(_pieces(path, encoding, grid, bool(delimiter))) as pieces:
        for piece in pieces:
            lines += piece.lines[: _HEAD_LINES - len(lines)]
            if len(lines) == _HEAD_LINES or sum(map(len, lines)) > _READ_SIZE:
                break
    text = "\n".join(lines)
    if len(_CONTROL.findall(text[:4096])) > max(len(text[:4096]) / 50, 2):
        raise InputError(
            f"it is neither text nor any of {', '.join(format.title for format in FORMATS[1:])}; "
            "an instrument's own bytes are imported with --driver NAME"
        )
    if options.encoding is None and encoding == "cp1252" and (word := _FOREIGN_WORD.search(text)):
        grid.warn(f"read as Windows-1252; if {word[0]!r} looks wrong, give --encoding, as cp1251")
    grid.delimiter = delimiter or find_delimiter(lines, options.decimal)
    grid.head = split_lines(lines, 1, grid.delimiter)
    if grid.head and grid.head[0].cells[0].lower().startswith("sep="):
        del grid.head[0]
    return grid


def _pieces(path: Path, encoding: str, grid: Grid, fixed: bool) -> Generator[TextLines, None, None]:
    """Whole lines. The last is left out if it shows that the file was cut short."""
    size = max(path.stat().st_size, 1)
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, errors="replace") as file:
        first, rest, before = 1, "", list[str]()
        while text := file.read(_READ_SIZE):
            end = text.rfind("\n") + 1
            whole, rest = (rest + text[:end], text[end:]) if end else ("", rest + text)
            if rest.endswith("\0\0"):  # What a power cut leaves of the blocks not yet written.
                rest = rest.rstrip("\0") + "\0"
            _check_line_lengths(whole)
            _check_line_lengths(rest)
            if whole:
                count, is_large = _count_lines(whole), first > 1 and size >= _LARGE_FILE_BYTES
                done = raw.tell() / size
                yield TextLines(done, first, count, whole, grid.delimiter, of_large_file=is_large)
                first, before = first + count, (before + _last_lines(whole))[-_LAST_LINES:]
        if rest.endswith(("\0", "\ufffd")) or _is_cut_off(rest, before, grid.delimiter, fixed):
            grid.warn(f"the file is truncated: it ends within line {first}, which was left out")
        elif rest := rest.rstrip("\x1a"):
            yield TextLines(1.0, first, 1, f"{rest}\n", grid.delimiter)


def _check_line_lengths(text: str) -> None:
    start = 0
    while len(text) - start > limits.LINE_LENGTH:
        if not (start := text.rfind("\n", start, start + limits.LINE_LENGTH + 1) + 1):
            raise InputError(
                f"it has a line of over {limits.LINE_LENGTH:,} characters, which is the "
                "limit; save it with a row for each sample"
            )


def _count_lines(text: str) -> int:
    """The number of line ends. `str.count` takes several times as long."""
    characters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    return int(np.count_nonzero(characters == ord("\n")))


def _last_lines(text: str) -> list[str]:
    start = len(text)
    for _ in range(_LAST_LINES + 1):
        start = text.rfind("\n", 0, max(start, 0))
    return text[start + 1 : -1].split("\n")


def _is_cut_off(last: str, before: list[str], delimiter: str, fixed: bool) -> bool:
    """Whether a last line with no line end has fewer cells or decimals than those before it."""
    if not delimiter or not _STARTS_WITH_A_NUMBER.match(last):
        return False
    lines = [line for line in before if _STARTS_WITH_A_NUMBER.match(line)]
    rows = [row.cells for row in split_lines(lines, 1, delimiter)]
    cells = [cell for row in split_lines([last], 1, delimiter) for cell in row.cells]
    if len(rows) < (1 if fixed else 2) or not cells:
        return False
    if len(cells) < min(map(len, rows)):
        return True
    # People leave out trailing zeros, so only many rows alike show that a file's format is fixed.
    *endings, ending = (len(re.sub(r"^[-+]?\d*", "", row[-1])) for row in (*rows, cells))
    alike = len(set(endings)) == 1 and all(row[-1][-1:].isdigit() for row in rows)
    return alike and (fixed or len(rows) >= 20) and (ending < endings[0] or not cells[-1])

"""Rows of cells, as delimited text and worksheets both give them."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from daq.core.block import Floats

_Result = TypeVar("_Result")
_ROWS_AT_ONCE = 5000
_PARSING_THREADS, _BATCHES_AHEAD = 2, 6

TextColumn = list[str] | NDArray[np.bytes_]
"""The trimmed cells of a column. As an array, they hold only printable ASCII."""


def as_strings(cells: TextColumn) -> list[str]:
    """The cells of a column as a list."""
    return cells if isinstance(cells, list) else [cell.decode() for cell in cells.tolist()]


class TextRow(NamedTuple):
    """A row of trimmed cells, and the number of its first line, counted from 1.

    `text` is the line as it stands in a text file. A blank line gives no row.
    """

    line: int
    cells: list[str]
    text: str = ""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class NumberRows(NamedTuple):
    """Regular lines parsed at once: a matrix of the number columns, and the text columns."""

    lines: Sequence[int]
    numbers: Floats
    texts: list[TextColumn]


@dataclass
class RowBatch:
    """Consecutive rows, and the share of the file that has been read with them."""

    done: float
    parsed: list[TextRow] = field(default_factory=list, kw_only=True)
    of_large_file: bool = field(default=False, kw_only=True)

    def rows(self) -> list[TextRow]:
        return self.parsed

    def bulk(
        self, width: int, numbers: list[int], texts: list[int], decimal: str
    ) -> NumberRows | None:
        """These columns parsed at once, or None unless every row has `width` plain cells."""
        return None


@dataclass
class Grid:
    """The cells of a text file or a worksheet.

    `head` holds the first rows, and `batches(line)` reads the file again from that line on.
    `delimiter` is " " for any run of spaces and "" for a worksheet. `closing_warnings` are complete
    once the rows have been read to their end.
    """

    head: list[TextRow]
    batches: Callable[[int], Iterator[RowBatch]]
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)
    closing_warnings: list[str] = field(default_factory=list)

    def rows(self, line: int) -> Iterator[TextRow]:
        for batch in self.batches(line):
            yield from batch.rows()

    def bulk_batches(
        self, line: int, width: int, numbers: list[int], texts: list[int], decimal: str
    ) -> Iterator[tuple[RowBatch, NumberRows | None]]:
        """Each batch from `line` on, with its `bulk`. A large file is parsed ahead, in threads."""

        def parse(batch: RowBatch) -> tuple[RowBatch, NumberRows | None]:
            return batch, batch.bulk(width, numbers, texts, decimal)

        batches = self.batches(line)
        for batch in batches:
            if batch.of_large_file:
                yield from _map_ahead(parse, chain([batch], batches))
            else:
                yield parse(batch)

    def rewritten(self, rewrite: Callable[[Iterator[TextRow]], Iterator[TextRow]]) -> "Grid":
        """A grid of the rows that `rewrite` makes of these. It shares the warnings."""

        def batches(line: int) -> Iterator[RowBatch]:
            done = 0.0

            def rows() -> Iterator[TextRow]:
                nonlocal done
                for batch in self.batches(line):
                    done = batch.done
                    yield from batch.rows()

            changed = rewrite(rows())
            while parsed := list(islice(changed, _ROWS_AT_ONCE)):
                yield RowBatch(done, parsed=parsed)

        return replace(self, head=list(rewrite(iter(self.head))), batches=batches)

    def warn(self, message: str) -> None:
        """Add a warning once, however often the file is read."""
        if message not in self.warnings:
            self.warnings.append(message)


def _map_ahead(
    function: Callable[[RowBatch], _Result], batches: Iterator[RowBatch]
) -> Iterator[_Result]:
    """Like `map`, in threads. An error in reading is raised after the results that precede it."""
    threads, waiting = ThreadPoolExecutor(_PARSING_THREADS, "parse"), deque[Future[_Result]]()
    try:
        while True:
            try:
                waiting.append(threads.submit(function, next(batches)))
            except Exception as end:
                while waiting:
                    yield waiting.popleft().result()
                if isinstance(end, StopIteration):
                    return
                raise
            if len(waiting) > _BATCHES_AHEAD:
                yield waiting.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)

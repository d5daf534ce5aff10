"""Rows of cells, as delimited text and worksheets both give them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.core.block import Floats
from daq.files.threads import map_ahead

_ROWS_AT_ONCE = 5000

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
                yield from map_ahead(parse, chain([batch], batches))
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

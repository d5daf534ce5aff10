"""What reading a file takes and gives, whatever its format."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from daq.core.block import Block, Floats, Stream
from daq.core.errors import InputError, unknown
from daq.files.headings import split_heading


@dataclass(frozen=True)
class ReadOptions:
    """What a file may leave open. None is "find out from the file".

    `rate` in Hz serves a file with no time. `time` is a column's name, with ":unit" if need be,
    or "none". `decimal` is "." or ",". `sheet` is a worksheet's name or number, from 1.
    """

    rate: float | None = None
    time: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not (math.isfinite(self.rate) and 1e-6 <= self.rate <= 1e9):
            raise InputError(f"--rate is samples a second, from 1e-6 to 1e9, not {self.rate:g}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f'--decimal is "." or ",", not {self.decimal!r}')


@dataclass
class DataFile:
    """An open recording. `source` gives each block with the share of the file read so far.

    `started_at` is the UTC of time 0. `warnings` is complete once `blocks()` has ended.
    """

    format: str
    streams: Sequence[Stream]
    source: Iterator[tuple[Block, float]]
    started_at: datetime | None = None
    warnings: list[str] = field(default_factory=list)
    progress: float = 0.0

    def blocks(self) -> Iterator[Block]:
        """Every sample, once, in bounded memory and roughly in order of time."""
        for block, done in self.source:
            self.progress = min(max(done, self.progress), 1.0)
            yield block
        self.progress = 1.0


@dataclass(frozen=True)
class Column:
    """A table's column as text and as numbers, which are NaN where the text is no number."""

    name: str
    unit: str
    texts: list[str]
    numbers: Floats


@dataclass(frozen=True)
class Table:
    """A small table, read whole. `lines` holds each row's line in the file, from 1."""

    columns: Sequence[Column]
    lines: Sequence[int]
    warnings: Sequence[str] = ()

    def column(self, name: str) -> Column:
        """The column that a user means by `name`, whatever its case and spaces."""
        return self.columns[find_column(name, (column.name for column in self.columns))]


def find_column(wanted: str, names: Iterable[str]) -> int:
    """The place among `names` of the one meant, which may be given with its heading's unit."""
    known = list(names)
    for name in (wanted.strip(), split_heading(wanted)[0]):
        if name in known:
            return known.index(name)
        matches = [each for each in known if _folded(each) == _folded(name)]
        if len(matches) > 1:
            raise InputError(f"column {wanted!r} could be {' or '.join(matches)}; spell it exactly")
        if matches:
            return known.index(matches[0])
    raise InputError(unknown("column", wanted, known))


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", name).casefold()

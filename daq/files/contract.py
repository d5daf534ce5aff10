"""The options and the results of reading a file, whatever its format."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from daq.core.block import Block, Floats, Stream
from daq.core.errors import InputError, list_some, unknown
from daq.files.headings import split_heading
from daq.files.limits import check_rate

if TYPE_CHECKING:  # It loads pydantic, which an export does not need.
    from daq.core.tracking import Tracking


@dataclass(frozen=True)
class ReadOptions:
    """Options for what a file may not state. None means that it is found from the file.

    `rate` is the sampling rate in Hz of a file with no time. `time` is the name of the time column,
    optionally followed by ":unit", or "none". `decimal` is "." or ",". `sheet` is the name or the
    number of a worksheet, counted from 1. `time_format` spells out the time, as "%H%M%S".
    `tracking` holds the basin's axes for a Qualisys export.
    """

    rate: float | None = None
    time: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    sheet: str | None = None
    time_format: str | None = None
    tracking: "Tracking | None" = None

    def __repr__(self) -> str:
        # Stores hold a digest of this text, by which a repeated import is recognised.
        unset = ("time_format", None), ("tracking", None)
        shown = (item for item in vars(self).items() if item not in unset)
        return f"ReadOptions({', '.join(f'{name}={value!r}' for name, value in shown)})"

    def __post_init__(self) -> None:
        check_rate(self.rate)
        if self.decimal not in (None, ".", ","):
            raise InputError(f'--decimal is "." or ",", not {self.decimal!r}')


@dataclass
class DataFile:
    """An open recording. `source` gives each block with the share of the file read so far.

    `started_at` is the UTC of time 0. `warnings` is complete once `blocks()` has ended.
    `text_columns` holds an example of each column that was left out because it is text.
    """

    streams: Sequence[Stream]
    source: Iterator[tuple[Block, float]]
    started_at: datetime | None = None
    warnings: list[str] = field(default_factory=list)
    progress: float = 0.0
    format: str = ""
    text_columns: Mapping[str, str] = field(default_factory=dict)

    def blocks(self) -> Iterator[Block]:
        """Yield every sample once, in bounded memory and roughly in order of time."""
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


def left_out(what: str, names: Sequence[str]) -> list[str]:
    """The warning that these were left out, or no warning if there are none."""
    return [f"{what} were left out: {list_some(names)}"] if names else []


def find_column(wanted: str, names: Iterable[str]) -> int:
    """The index of `wanted` in `names`, ignoring case, spaces and a unit in the heading."""
    known = list(names)
    for name in (wanted.strip(), split_heading(wanted)[0]):
        if name in known:
            return known.index(name)
        matches = [candidate for candidate in known if _comparable(candidate) == _comparable(name)]
        if len(matches) > 1:
            raise InputError(f"column {wanted!r} could be {' or '.join(matches)}; spell it exactly")
        if matches:
            return known.index(matches[0])
    raise InputError(unknown("column", wanted, known))


def _comparable(name: str) -> str:
    return re.sub(r"[\s_]+", "", name).casefold()

"""A column of times as text. How its cells are read is decided from the column as a whole."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.core.block import SECOND, Times
from daq.files.parsing.dates import DAY, HOUR, MINUTE, NO_TIME, Rollover, stamp_kind
from daq.files.parsing.grid import TextColumn, as_strings
from daq.files.timing.format import TimeFormat
from daq.files.timing.many_stamps import parse_many_stamps

_LAST_FIELD = re.compile(r"(.*\d)([:.,])(\d+)")
_RARE_FORMATS = (
    "%H.%M.%S",
    "%H-%M-%S",
    "%H:%M %S",
    "%H_%M_%S",
    "%Hh%Mm%Ss",
    "%d days %H:%M:%S",
    "%Y-%m-%d %H.%M.%S",
    "%d.%m.%Y %H.%M.%S",
    "%Y-%m-%d_%H-%M-%S",
    "%Y-%m-%d-%H-%M-%S",
    "%Y-%m-%d %H-%M-%S",
    "%Y:%m:%d %H:%M:%S",
    "%a %b %d %H:%M:%S %Y",
)


def find_rare_format(cells: Sequence[str]) -> TimeFormat | None:
    """The format of a column that is named as a time, and is in none of the usual spellings."""
    return next((format for format in map(TimeFormat, _RARE_FORMATS) if format.fits(cells)), None)


class TextTimes:
    """Reads one column of times, piece after piece. `head` holds its first cells in order.

    `note` says what had to be assumed, or is empty.
    """

    def __init__(self, head: Sequence[str], format: TimeFormat | None, day_first: bool) -> None:
        self._format, self._day_first = format, day_first
        self._rewrite: Callable[[str], str] = str
        self._origin: int | None = None
        self.note = ""
        periods: tuple[int, ...]
        if format:
            self.dated, periods = format.dated, format.periods
        else:
            stamps = [cell for cell in head if stamp_kind(cell)]
            self.dated = 2 * sum(stamp_kind(cell) != "clock" for cell in stamps) > len(stamps)
            periods = self._find_spelling([cell for cell in head if ":" in cell])
        self._rollover = Rollover(() if self.dated else periods)

    def parse(self, cells: TextColumn, fractions_ns: NDArray[Any] | None = None) -> NDArray[Any]:
        """Dates, or durations from the first cell. `fractions_ns` come from another column."""
        times = self._parse(cells)
        known = times != NO_TIME
        if fractions_ns is not None:
            known &= np.abs(fractions_ns) <= SECOND
            times[known] += np.rint(fractions_ns[known]).astype(np.int64)
        if self.dated and not self._format:
            known &= np.abs(times) > 2 * DAY  # A cell that has lost its date.
        times[~known] = NO_TIME
        if not self.dated and known.any():
            self._origin = int(times[known][0]) if self._origin is None else self._origin
            times[known] = self._rollover.carry_on(times[known]) - self._origin
        return times.view("M8[ns]" if self.dated else "m8[ns]")

    def _parse(self, cells: TextColumn) -> Times:
        if self._format:
            return self._format.parse(as_strings(cells))
        if self._rewrite is not str:
            cells = list(map(self._rewrite, as_strings(cells)))
        return parse_many_stamps(cells, self._day_first)

    def _find_spelling(self, cells: list[str]) -> tuple[int, ...]:
        """Choose how to rewrite the last field of a cell, and return the clock's periods."""
        whole_day = (DAY, 12 * HOUR)
        matches = list(filter(None, map(_LAST_FIELD.fullmatch, cells)))
        shapes = Counter((match[0].count(":"), match[2]) for match in matches)
        if 2 * len(matches) <= len(cells) or re.search(r"[-+]\d\d:\d\d$", cells[0]):
            return whole_day
        colons, mark = shapes.most_common(1)[0][0]
        tails = [m[3] for m in matches if (m[0].count(":"), m[2]) == (colons, mark)]
        width, largest = max(map(len, tails)), max(map(int, tails))

        def rewrite_with(last_field: Callable[[str], str]) -> None:
            def rewrite(cell: str) -> str:
                match = _LAST_FIELD.fullmatch(cell)
                alike = match and (cell.count(":"), match[2]) == (colons, mark)
                return match[1] + last_field(match[3]) if match and alike else cell

            self._rewrite = rewrite

        if mark != ":":
            if width == 3 and not any(tail[0] == "0" and len(tail) > 1 for tail in tails):
                as_fractions = self._steps_back(cells)
                rewrite_with(lambda tail: "." + tail.zfill(3))  # ".5" before ".15" is 5 ms.
                if 2 * self._steps_back(cells) >= as_fractions:
                    self._rewrite = str
            only_minutes = colons == 1 and not re.search(r":\d\d \d", cells[0])
            return (HOUR,) if only_minutes else whole_day
        if colons == 3 and width == 2 and 20 < largest < 60 and tails.count(str(largest)) > 1:
            self.note = f"its last field was taken for frames, {largest + 1} a second"
            rewrite_with(lambda tail: f".{round(int(tail) / (largest + 1) * 1e6):06d}")
        elif colons == 3 or width > 2:
            rewrite_with(lambda tail: ":" + tail.zfill(width))
            return {1: (MINUTE,), 2: (HOUR,)}.get(colons, whole_day)
        elif colons == 2 and sum(int(tail) > 60 for tail in tails) > len(tails) / 10:
            rewrite_with(lambda tail: "." + tail.zfill(2))  # A stopwatch's hundredths.
            return (HOUR,)
        elif colons == 1 and not self.dated:
            firsts = [int(m[1]) for m in matches if m[1].isdecimal()] or [1]
            if max(firsts) < 24 and firsts[0] > 0:
                self.note = 'it was read as hours and minutes; if wrong, give --time-format "mm:ss"'
                return whole_day
            self.note = 'it was read as minutes and seconds; if wrong, give --time-format "hh:mm"'
            rewrite_with(lambda tail: f":{tail}.0")
            return (HOUR,)
        return whole_day

    def _steps_back(self, cells: list[str]) -> int:
        times = self._parse(cells)
        return int((np.diff(times[times != NO_TIME]) < 0).sum())

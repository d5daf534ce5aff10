"""The time stamps that loggers and terminal programs write before each line of a capture."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice

from daq.core.block import SECOND
from daq.files.parsing.dates import NO_TIME, parse_stamps, stated_start


@dataclass(frozen=True)
class LinePrefix:
    """One kind of prefix. The first group of `pattern` is the time, which `to_ns` reads.

    A `dated` time counts from 1970, and any other from midnight. In a table's row, the line itself
    is the second group, and a row without it holds another protocol.
    """

    pattern: str
    to_ns: Callable[[str], int | None]
    dated: bool = True

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern, re.ASCII)

    @cached_property
    def is_table(self) -> bool:
        return self._compiled.groups > 1

    def times(self, lines: list[str]) -> Iterator[int]:
        """The times in ns of those lines that have a readable one."""
        for match in filter(None, map(self._compiled.match, lines)):
            if (time := self.to_ns(match[1])) is not None:
                yield time

    def time_span(self, line: str) -> tuple[int, int]:
        """Where the time begins and ends in a line. Both are 0 if the line has no prefix."""
        match = self._compiled.match(line)
        return match.span(1) if match else (0, 0)

    def split(self, line: str) -> tuple[int | None, str]:
        """The line's time in ns, if it is readable, and the rest of the line."""
        if (match := self._compiled.match(line)) is None:
            return None, line
        if self.is_table:
            return self.to_ns(match[1]), f"{match[2]}\n" if match[2] else ""
        return self.to_ns(match[1]), line[match.end() :]


def _time_of_day_ns(text: str) -> int | None:
    ns = int(parse_stamps([text], day_first=True)[0])
    return None if ns == NO_TIME else ns


_minute_ns = lru_cache(maxsize=8)(stated_start)


@lru_cache(maxsize=8)
def _stamp_ns(text: str) -> int | None:
    """The ns since 1970 in `yyyy-mm-dd hh:mm:ss.s`. For speed, each minute is read only once."""
    seconds = text[17:].removesuffix("Z")
    is_plain = len(seconds) <= 12 and seconds < "60" and seconds.replace(".", "").isdigit()
    if is_plain and (minute := _minute_ns(text[:16])) is not None:
        return minute + round(float(seconds) * SECOND)
    return stated_start(text)


def _unix_ns(text: str) -> int:
    """The ns in a count of seconds or of milliseconds."""
    count = Decimal(text)
    return int(count * (10**6 if count > 10**11 else SECOND))


_SAMPLE_LINES = 30
_NAME = r"[A-Za-z][\w.:-]*[ \t]+"
_CLOCK = r"\d\d:\d\d:\d\d(?:[.,]\d+)?"
_STAMP = rf"\d{{4}}[-/]\d\d[-/]\d\d[T ]{_CLOCK}(?:Z|[-+]\d\d:?\d\d)?"
_UNIX = r"\d{13}|\d{10}(?:\.\d+)?"
# A comma may as well part an instrument's own time from its values, unless a sentence follows.
# Further spaces may be the instrument's own: some send one for a plus sign.
_END = r"(?: -?> |[ \t,;]+(?=[$!\\])|[ \t]|$)"
_SENTENCE = r"((?:\\[^\\]*\\)?[$!][A-Z0-9]{4,6},[^\"<\r\n]*?)(?:\"|<0|[;\t]*\s*$)"
_TABLE_ROW = rf"\"?[,;\t] *\"?(?:NMEA|AIS|Signal)(?:.*?{_SENTENCE})?"
_PREFIXES = (
    # OpenCPN's data monitor and its voyage data recorder
    LinePrefix(rf"\"?({_UNIX}){_TABLE_ROW}", _unix_ns),
    LinePrefix(rf"\"?({_STAMP}){_TABLE_ROW}", _stamp_ns),
    LinePrefix(rf"({_CLOCK})[ |,][^$!]*NMEA(?:.*?{_SENTENCE})?", _time_of_day_ns, dated=False),
    # WHOI dsLog
    LinePrefix(rf"{_NAME}(\d{{4}}/\d\d/\d\d {_CLOCK})[ \t]+(?:\w+[ \t]+)?", _stamp_ns),
    # OpenRVDAS, ship archives with a stream's name first, and terminal programs' brackets
    LinePrefix(rf"(?:{_NAME})?\[?({_STAMP})\]?{_END}", _stamp_ns),
    # Signal K
    LinePrefix(r"(\d{13});[^;]{0,40};", _unix_ns),
    LinePrefix(rf"(?:{_NAME})?(\d{{9,10}}\.\d+|(?:{_UNIX})(?=[\s,;]+[$!\\])){_END}", _unix_ns),
    # The Arduino and PlatformIO monitors, and terminal programs that write no date
    LinePrefix(rf"\[?({_CLOCK})(?: -?> ?|\] ?|[ \t,;:]+(?=[$!\\]))", _time_of_day_ns, dated=False),
)


def find_prefix(lines: list[str]) -> tuple[LinePrefix | None, int]:
    """The prefix that a fair share of the lines have, and the first line's time."""
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    sample = lines[:: len(lines) // _SAMPLE_LINES + 1]
    for prefix in _PREFIXES:  # Most captures have the same prefix on every line.
        if times := list(prefix.times(sample)):
            if len(times) == len(sample):
                return prefix, times[0]
            break
    needed = math.ceil(len(lines) / 3)
    lines = [line for line in lines if line[0] not in "$!"]  # A sentence has nothing before it.
    for prefix in _PREFIXES:
        times = list(islice(prefix.times(lines), needed))
        if times and len(times) == needed:
            return prefix, times[0]
    return None, 0

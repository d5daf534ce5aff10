"""Dates and times of day in their usual spellings. A time with no zone is taken as UTC."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np

from daq.core.block import SECOND, Times
from daq.core.errors import InputError

NO_TIME = np.iinfo(np.int64).min
"""NumPy's "not a time" as an integer."""
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DATE = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d{8}(?=[T _]\d)"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)"
    rf"|{_MONTH}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]+\d{{4}}"
)
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:({_DATE})(?:$|,? +(?:at )?|[-T_,]))?"
    r"(?:(\d{1,4}):(\d\d|\d(?=:))(?:(?::| (?=\d\d[.,]\d))(\d\d?))?(?:[.,](\d+)|:(\d{1,6}))?"
    r"|^(\d{1,6}):(\d{3})"
    r"|(?<=[T _])(\d\d)(\d\d)(\d\d)(?:\.(\d+))?)?"
    r" ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?(?:(?<=[\w ])([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/]\d\d")
_EPOCH = date(1970, 1, 1).toordinal()


def stamp_kind(cell: str) -> str:
    """The kind of a cell: "date", "clock", "stamp" (both together), or "" for other text."""
    match = _STAMP.fullmatch(cell) if 3 < len(cell) < 64 else None
    if match is None:
        return ""
    if match[2] or match[7] or match[9]:
        return "stamp" if match[1] else "clock"
    return "date" if match[1] else ""


def find_day_first(cells: Iterable[str], stated: bool | None = None) -> bool:
    """Whether the day comes first: as stated, or by the first date that has one reading only."""
    if stated is not None:
        return stated
    ambiguous = None
    for cell in cells:
        if match := _EITHER_ORDER.match(cell):
            first, second = int(match[1]), int(match[2])
            if (first > 12) != (second > 12):
                return first > 12
            if first != second:
                ambiguous = ambiguous or cell
        elif ambiguous is None and stamp_kind(cell):
            break
    if ambiguous:
        raise InputError(
            f"in the date {ambiguous!r} the day or the month may come first; "
            "give --day-first or --month-first"
        )
    return True


def as_datetime(ns: int | None) -> datetime | None:
    """The UTC of a time in ns since 1970, if there is one."""
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    return None if ns is None else epoch + timedelta(microseconds=ns // 1000)


class Rollover:
    """Carries on the times of a clock that starts again, as at midnight or after 59:59.

    `periods` are the lengths in ns after which it may do so. Half a day is for a 12-hour clock.
    """

    def __init__(self, periods: Sequence[int]) -> None:
        self._periods = periods
        self._last: int | None = None
        self._added = 0

    def carry_on(self, times: Times) -> Times:
        """The next times of the clock, with the periods that have passed added."""
        if not self._periods or not len(times):
            return times
        steps = np.diff(times, prepend=times[0] if self._last is None else self._last)
        added = np.zeros_like(times)
        for period in self._periods:
            rolls = (-period <= steps) & (steps < -0.75 * period)
            if period == 12 * HOUR:
                rolls &= (times - steps) // HOUR == 12
            added[rolls] = period
            added[(period - SECOND < steps) & (steps < period)] = -period  # Jitter at the turn.
        added = np.cumsum(added) + self._added
        self._last, self._added = int(times[-1]), int(added[-1])
        return times + added


def spreadsheet_ns(days: float) -> int:
    """The ns since 1970, to 1 ms, of a day number of Excel or catman (from 30 December 1899)."""
    return round((days - 25_569) * 86_400_000) * 10**6


def parse_stamps(cells: Sequence[str], day_first: bool) -> Times:
    """Nanoseconds since 1970, or since midnight where there is no date; NO_TIME for other text."""
    return np.array([_parse_stamp(cell, day_first) for cell in cells], np.int64)


def second_digits(cell: str) -> list[int]:
    """The places of a stamp's digits from tens of seconds down to ns; none without "hh:mm:ss"."""
    match = _STAMP.fullmatch(cell)
    if match is None or len(match[4] or "") != 2:
        return []
    return [*range(*match.span(4)), *range(*match.span(5 if match[5] else 6))][:11]


def _parse_stamp(cell: str, day_first: bool) -> int:
    match = _STAMP.fullmatch(cell) if len(cell) < 64 else None
    if match is None or not (match[1] or match[2] or match[7]):
        return NO_TIME
    if match[7]:  # "18:883" is seconds and milliseconds.
        return int(match[7]) * SECOND + int(match[8]) * 10**6
    day, h, m, s, fraction, after_colon, _, _, *compact, am_pm, sign, zone_h, zone_m = (
        match.groups()
    )
    if compact[0]:
        h, m, s, fraction = compact
    fraction = fraction or after_colon
    if fraction and s is None:  # "12:34.5" is minutes and seconds, as spreadsheets show them.
        h, m, s = "0", h, m
    days = _days_since_1970(day, day_first) if day else 0
    hours = int(h or 0)
    if days is None or (day and (hours > 24 or int(m or 0) > 59 or int(s or 0) > 60)):
        return NO_TIME
    if am_pm:
        hours = hours % 12 + (12 if am_pm in "pP" else 0)
    seconds = hours * 3600 + int(m or 0) * 60 + int(s or 0)
    if sign:
        seconds -= int(f"{sign}1") * (int(zone_h) * 3600 + int(zone_m or 0) * 60)
    return days * DAY + seconds * SECOND + int((fraction or "")[:9].ljust(9, "0"))


@lru_cache(maxsize=64)
def _days_since_1970(text: str, day_first: bool) -> int | None:
    numbers = re.findall(r"\d+", text)
    if word := re.search("[a-z]{3}", text.lower()):
        day, month, year = numbers[0], str(MONTHS.index(word[0]) + 1), numbers[1]
    elif len(numbers) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif day_first:
        day, month, year = numbers
    else:
        month, day, year = numbers
    full_year = int(year) if len(year) == 4 else (int(year) - 70) % 100 + 1970
    try:
        days = date(full_year, int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None
    return days if 1899 <= full_year <= 2150 else None


def stated_start(text: str) -> int | None:
    """The date and time in a header in ns since 1970, or None if it is absent or ambiguous."""
    stamps = {_parse_stamp(text.strip(), day_first) for day_first in {True, "/" not in text}}
    known = [stamp for stamp in stamps if stamp > DAY]
    return known[0] if len(known) == 1 else None

"""Reads the time of a log that kept no arrival times from the stamps in its sentences."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from daq.core.block import SECOND

SAME_CLOCK_NS = 10 * SECOND
"""Stamps that differ by less than this are taken to come from one clock."""

_DAY = 86_400 * SECOND
_MAX_PAUSE_NS = 365 * _DAY
_MAX_REMEMBERED_FLIPS = 8


@lru_cache(maxsize=4)  # Several sentences of one fix hold the same time.
def time_of_day(field: bytes) -> int | None:
    """Return `hhmmss.ss` in nanoseconds, or None if it is no time."""
    if not field:
        return None
    hours, minutes = divmod(int(field[:4]), 100)
    seconds = int(field[4:]) if len(field) == 6 else float(field[4:])
    if hours > 24 or minutes > 59 or seconds >= 61:
        return None
    return (hours * 3600 + minutes * 60) * SECOND + round(seconds * SECOND)


@dataclass(slots=True)
class Stamp:
    """The time in one sentence.

    Attributes:
        source: What sent it.
        ns: Nanoseconds since midnight if it is `daily`, and otherwise since 1970.
        trusted: False if the sentence is invalid. A receiver without a fix may not know the time.
    """

    source: Hashable
    ns: int
    daily: bool
    trusted: bool = True

    def since(self, earlier_ns: int) -> int:
        """Return the step from an earlier stamp, the shorter way round midnight."""
        step = self.ns - earlier_ns
        return (step + _DAY // 2) % _DAY - _DAY // 2 if self.daily else step


@dataclass(slots=True)
class _SourceClock:
    stamp_ns: int
    time_ns: int
    """The latest stamp that was used, and the log's time for it."""
    previous_ns: int
    """The latest stamp, used or not."""
    flip_ns: int = 0
    away_ns: int = 0
    """While it shows another clock: the jump with which it left, and the sum of its jumps."""
    flips: list[int] = field(default_factory=list)


class LogClock:
    """Turns the sources' stamps into one time that counts from 0. `now` never decreases.

    A jump ahead is a pause in the log, unless the clock later jumps back: then it was another
    clock under the same name, and its stamps are not used. A jump back that stays is a clock
    being set, and is taken out. `notes` collects what the user should know.
    """

    def __init__(self) -> None:
        self.now = 0
        self.notes: list[str] = []
        self.ending = False
        """Whether the `later` stamps reach the end of the log."""
        self._clocks: dict[tuple[Hashable, bool], _SourceClock] = {}
        self._offset: int | None = None

    def read(
        self, stamp: Stamp, later: Iterable[Stamp | None], estimate: Callable[[], int]
    ) -> int | None:
        """Return the log's time for a stamp, or None if the stamp tells nothing new.

        `later` are the stamps that follow. `estimate` gives the time by the sentences' usual pace.
        """
        clock = self._clocks.get((stamp.source, stamp.daily))
        if clock is None:
            if not stamp.trusted:
                return None
            clock = self._clocks[stamp.source, stamp.daily] = _SourceClock(0, 0, stamp.ns)
            time = self._shared_time(stamp, self.now)
        elif (followed := self._follow(clock, stamp, later, estimate)) is None:
            return None
        else:
            time = followed
        clock.stamp_ns, clock.time_ns = stamp.ns, time
        if time > self.now or self._offset is None:
            self.now, self._offset = max(time, self.now), time - stamp.ns
        return time

    def _follow(
        self,
        clock: _SourceClock,
        stamp: Stamp,
        later: Iterable[Stamp | None],
        estimate: Callable[[], int],
    ) -> int | None:
        step = stamp.since(clock.stamp_ns)
        time = clock.time_ns + step
        if not stamp.trusted:
            return time if 0 < step <= SAME_CLOCK_NS and time >= self.now else None
        jump, clock.previous_ns = stamp.since(clock.previous_ns), stamp.ns
        if clock.flip_ns:
            clock.away_ns += jump if abs(jump) > SAME_CLOCK_NS else 0
            if abs(clock.away_ns) >= abs(clock.flip_ns) / 2:
                return None
            clock.flip_ns = 0
            if time > self.now - SAME_CLOCK_NS:
                return time if step else None
        if not step:
            return None
        if abs(time - self.now) <= SAME_CLOCK_NS:
            return time
        is_known = any(abs(abs(step) - flip) <= SAME_CLOCK_NS for flip in clock.flips)
        # Near the end of the log, a flip like the earlier ones has no time to be undone.
        is_last_flip = is_known and self.ending
        if abs(step) > SAME_CLOCK_NS and (is_last_flip or _jumps_back(stamp, step, later)):
            clock.flip_ns = clock.away_ns = step
            self._remember(clock, step)
            self._note("a clock in the log jumps to and fro; the times of the first one are used")
            return None
        if self.now < time < self.now + _MAX_PAUSE_NS and not is_known:
            return self._shared_time(stamp, time)
        if step < -SAME_CLOCK_NS or step >= _MAX_PAUSE_NS:
            self._remember(clock, step)
            self._note("a clock in the log was set; the step is taken out")
        return self._shared_time(stamp, estimate())

    def _shared_time(self, stamp: Stamp, otherwise_ns: int) -> int:
        """Return the time of a stamp that agrees with the leading clock, as most talkers do."""
        if self._offset is None:
            return otherwise_ns
        lead = (stamp.ns + self._offset - self.now + _DAY // 2) % _DAY - _DAY // 2
        return self.now + lead if abs(lead) < SAME_CLOCK_NS else otherwise_ns

    def _remember(self, clock: _SourceClock, step: int) -> None:
        if not any(abs(abs(step) - flip) <= SECOND for flip in clock.flips):
            clock.flips = [abs(step), *clock.flips][:_MAX_REMEMBERED_FLIPS]

    def _note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)


def _jumps_back(stamp: Stamp, jump: int, later: Iterable[Stamp | None]) -> bool:
    """Return whether later jumps of the same source undo this one."""
    away, previous_ns = jump, stamp.ns
    for other in later:
        if other and other.trusted and (other.source, other.daily) == (stamp.source, stamp.daily):
            step, previous_ns = other.since(previous_ns), other.ns
            if abs(step) > SAME_CLOCK_NS:
                away += step
                if abs(away) < abs(jump) / 2:
                    return True
    return False

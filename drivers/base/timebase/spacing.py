"""Times for samples that are stamped on arrival, and the crowds that make such times doubtful."""

import numpy as np

from daq.core.block import SECOND, Times
from daq.core.events import Event, doubtful_times
from drivers.base.timebase.fit import LATE_NS

MAX_SPACING_NS = SECOND
_CROWD_ENDS_AFTER_NS = SECOND // 2
_SMOOTHING = 0.1
_MEMORY = 60  # How many arrivals it takes for the usual wait to forget the earlier ones.


class Crowd:
    """The samples after a silence that began at `start_ns` and ended at `arrival`.

    If they get more than `samples` ahead of one each `period` ns, they are a backlog, and their
    times are guessed.
    """

    def __init__(self, start_ns: int, arrival: int, period: float, samples: float = 1.5) -> None:
        self._limit = max(LATE_NS, samples * period)
        self._start_ns = start_ns
        self._first_ns = self._last_ns = arrival
        self._period = period
        self._count = -1
        self._surplus = 0.0

    def add(self, count: int, arrival: int) -> bool:
        """Take `count` more samples, and return whether the crowd may still be going on."""
        if arrival - self._last_ns > _CROWD_ENDS_AFTER_NS:
            return False
        self._count += count
        surplus = self._count * self._period - (arrival - self._first_ns)
        if surplus > self._surplus + LATE_NS / 4:
            self._surplus, self._last_ns = surplus, arrival
        return True

    def events(self) -> list[Event]:
        """Return the event that marks the times as doubtful, if there was a backlog."""
        if self._surplus <= self._limit:
            return []
        cause = "they came together after a silence"
        return [doubtful_times(self._start_ns, self._last_ns + LATE_NS, cause)]


class Spacing:
    """Gives samples their arrival times without ever holding one back.

    Those that came together are spread back evenly towards the one before them, no further apart
    than the stated `rate` in Hz would put them, or than a second. After a silence they keep their
    usual interval. Events about doubtful times are appended to `events`.
    """

    def __init__(self, rate: float | None, events: list[Event]) -> None:
        self._period = round(SECOND / rate) if rate else None
        self._events = events
        self._last: int | None = None
        self._packets = 0
        self._usual_wait = self._usual_count = 0.0
        self._crowd: Crowd | None = None

    def times(self, arrivals: list[int]) -> Times:
        """Return the times of the next samples, from their arrival times in ns."""
        if len(arrivals) > 2 * _MEMORY and self._crowd is None:
            all_times = np.array(arrivals, np.int64)
            waits = all_times[1:] - all_times[:-1]
            limits = [int(waits.min()), int(waits.max())]
            limits += [] if self._last is None else [arrivals[0] - self._last]
            shortest = min(*limits, self._usual_wait or limits[0])
            if shortest > 0 and max(limits) <= 2 * shortest + LATE_NS:  # Nothing to look into.
                self._last = arrivals[-_MEMORY - 1]
                all_times[-_MEMORY:] = self.times(arrivals[-_MEMORY:])
                return all_times
        times: list[int] = []
        while (first := len(times)) < len(arrivals):
            if self._crowd is None and self._packets * _SMOOTHING > 1:
                first = self._follow_steady(arrivals, first)
                times += arrivals[len(times) : first]
            arrival, end = arrivals[first], first + 1
            while end < len(arrivals) and arrivals[end] == arrival:
                end += 1
            if self._last is None:
                step = min(self._period or 0, max(arrival, 0) // max(end - first - 1, 1))
            else:
                step = self._step(end - first, self._last, arrival)
            if end - first > 1:
                times += [arrival - back * step for back in range(end - first - 1, 0, -1)]
            times.append(arrival)
            self._last = arrival
        return np.array(times, np.int64)

    def finish(self) -> None:
        """End any crowd that is still being watched."""
        crowd, self._crowd = self._crowd, None
        self._events += crowd.events() if crowd else []

    def _follow_steady(self, arrivals: list[int], index: int) -> int:
        """Learn as `_step` does from samples that came singly and in time. Return the next one."""
        last, wait, count = self._last or 0, self._usual_wait, self._usual_count
        end = len(arrivals) - 1
        while index < end and (arrival := arrivals[index]) != arrivals[index + 1]:
            if arrival - last > 2 * wait + LATE_NS:
                break
            wait += _SMOOTHING * (arrival - last - wait)
            count += _SMOOTHING * (1 - count)
            last, index = arrival, index + 1
        self._last, self._usual_wait, self._usual_count = last, wait, count
        return index

    def _step(self, count: int, last: int, arrival: int) -> int:
        wait, longest = arrival - last, self._period or MAX_SPACING_NS
        if self._crowd and not self._crowd.add(count, arrival):
            self.finish()
        if self._packets >= 3 and wait > 2 * self._usual_wait + LATE_NS:
            period = self._usual_wait / self._usual_count
            longest = min(longest, round(period))
            if self._crowd is None:
                self._crowd = Crowd(last, arrival, period)
                self._crowd.add(count, arrival)
            self._usual_wait *= 1 + _SMOOTHING  # The sender may have slowed down for good.
        elif self._crowd is None:
            self._packets += 1
            weight = _SMOOTHING if self._packets * _SMOOTHING > 1 else 1 / self._packets
            self._usual_wait += weight * (wait - self._usual_wait)
            self._usual_count += weight * (count - self._usual_count)
        return longest if wait > longest * count else wait // count

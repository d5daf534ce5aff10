"""The crests and troughs of an oscillating signal of unknown size and period, as they come."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from daq.core.block import SECOND, Floats, Mask, Samples
from daq.core.errors import InputError
from daq.core.units import conversion
from daq.estimators.contract import Frame

_BIN_NS = SECOND // 100
_MIN_SWING_S = 0.08
"""A swing that is over sooner than this is noise: the shortest period expected is 0.3 s."""
_MEMORY_S = 60.0


class TurningPoint(NamedTuple):
    """A crest or trough: its time in seconds, and its value."""

    time: float
    value: float


class TurningPoints:
    """Finds the crests and troughs of one input, frame by frame.

    A turning point counts once the signal has come back from it by more than the `floor`, the
    noise, and a `share` of the swing that led to it. Values are as before any zero set by the
    operator. A return of less than the share `ripple` must also last, so that a faster motion
    is passed over.
    """

    def __init__(self, role: str, floor: float, share: float, ripple: float = 0.0) -> None:
        self._ripple = ripple
        self._recent: deque[list[float]] = deque(maxlen=2000)
        self._rise = TurningPoint(math.nan, math.nan), 0.0
        self._role, self._floor, self._share = role, floor, share
        self.noise = floor
        self.first_s = math.nan
        self.pending = TurningPoint(math.nan, math.nan)
        """The furthest point of the swing under way."""
        self._last = TurningPoint(math.nan, math.nan)
        self._direction = 0
        self._swing = 0.0
        self._zero = 0.0
        self._tail = np.empty((2, 0))
        """The times and the values of the last two samples."""

    def feed(self, frame: Frame) -> list[TurningPoint]:
        """Return the turning points that this frame confirms."""
        times, values = self._thinned(frame)
        if not len(times):
            return []
        first = TurningPoint(float(times[0]), float(values[0]))
        if math.isnan(self.first_s):
            self.first_s = first.time
            self.pending = self._last = first
            self._tail = np.column_stack([first, first])
        self.noise = max(
            self.noise * math.exp((self._tail[0, 1] - times[-1]) / _MEMORY_S), self._floor
        )
        if first.time - self._last.time > _MEMORY_S and self._direction:
            self._last, self._swing = TurningPoint(first.time, self.pending.value), 0.0
        samples = np.concatenate((self._tail, (times, values)), axis=1)
        self._tail = samples[:, -2:].copy()
        return [turn for corner in _corners(*samples) if (turn := self._advance(*corner))]

    def _advance(self, time: float, value: float, interval: float) -> TurningPoint | None:
        if self._ripple:
            self._recent.append([time, value])
        if not self._direction:
            low, high = self._last, self.pending
            if low.value > high.value:
                low, high = high, low
            if low.value <= value < high.value:
                return None
            new = TurningPoint(time, value)
            self._last, self.pending = (high, new) if value < low.value else (low, new)
            if abs(value - self._last.value) <= self.noise:
                return None
            self._direction = 1 if value > self._last.value else -1
            return self._last
        retreat = (self.pending.value - value) * self._direction
        if retreat < 0:
            self.pending = TurningPoint(time, value)
        if retreat <= self.noise:
            return None
        swing = abs(self.pending.value - self._last.value)
        if retreat <= self._share * max(swing, self._swing):
            return None
        if retreat <= self._ripple * max(swing, self._swing) and not self._has_lasted(time):
            return None
        if self.pending.time - self._last.time < max(_MIN_SWING_S, 1.5 * min(interval, 0.5)):
            self.noise *= 1.2
        self._last, self.pending = self.pending, TurningPoint(time, value)
        self._swing, self._direction = swing, -self._direction
        return self._last

    def _has_lasted(self, time: float) -> bool:
        """Whether the furthest point has stood for as long as the second half of its swing took."""
        if self._rise[0] != self.pending:
            middle, later = (self.pending.value + self._last.value) / 2, list(self.pending)
            for earlier in reversed(self._recent):
                if earlier[0] < self.pending.time:
                    if (earlier[1] - middle) * self._direction < 0:
                        share = (middle - later[1]) / (earlier[1] - later[1])
                        later[0] += share * (earlier[0] - later[0])
                        break
                    later = list(earlier)
            self._rise = self.pending, self.pending.time - later[0]
        return time - self.pending.time > self._rise[1]

    def _thinned(self, frame: Frame) -> tuple[Floats, Floats]:
        """Return the times and values of a frame's valid samples, at most about 100 a second."""
        times, values = frame.samples[self._role]
        values = values + self._zero
        for zeroing in frame.zeroings:
            if zeroing.role == self._role:
                values += zeroing.step * (times >= zeroing.time_ns)
                self._zero += zeroing.step
        samples = thinned(Samples(times, values), frame, _BIN_NS)
        return samples.seconds, samples.values


def thinned(samples: Samples, frame: Frame, bin_ns: int) -> Samples:
    """Return a frame's valid samples, averaged in bins of `bin_ns` if they come much faster."""
    times, values = samples = samples.valid()
    if len(times) * bin_ns <= 1.5 * (frame.end_ns - frame.start_ns):
        return samples
    starts = np.flatnonzero(np.diff(times // bin_ns, prepend=times[0] // bin_ns - 1))
    sizes = np.diff(starts, append=len(times))
    middles = times[0] + np.add.reduceat(times - times[0], starts) // sizes
    return Samples(middles, np.add.reduceat(values, starts) / sizes)


def motion_unit(channel: str, unit: str) -> tuple[str, float]:
    """Return "deg" or "m", and the factor from the channel's unit to it."""
    for target in ("deg", "m"):
        try:
            return target, conversion(unit, target).gain
        except InputError:
            continue
    raise InputError(
        f"channel {channel!r} should be an angle or a length, but "
        + (f"is in {unit}" if unit else f"has no unit; state one, as in {channel}:deg")
    )


def _corners(times: Floats, values: Floats) -> list[list[float]]:
    """The time, value and sampling interval wherever a rise or a fall ends, as only there can the
    signal turn. The first two samples have been seen before.
    """
    intervals = times[1:] - times[:-1]
    table = np.array((times[2:], values[2:], intervals[1:]))
    fast_sampled = intervals[1:] < 0.026  # Enough for the median of three, which removes a spike.
    if fast_count := np.count_nonzero(fast_sampled):
        older, old, new = values[:-2], values[1:-1], values[2:]
        medians = np.minimum(np.maximum(new, np.minimum(older, old)), np.maximum(older, old))
        np.copyto(table[0], times[1:-1], where=fast_sampled)
        np.copyto(table[1], medians, where=fast_sampled)
    if fast_count < len(fast_sampled):
        table = _with_summits(table, times, values, ~fast_sampled)
    if table.shape[1] > 8:
        slopes = np.sign(table[1, 1:] - table[1, :-1])
        kept = np.empty(table.shape[1], bool)
        kept[0], kept[1:-1], kept[-1] = True, slopes[1:] != slopes[:-1], True
        table = table.compress(kept, axis=1)
    corners: list[list[float]] = table.T.tolist()
    return corners


def _with_summits(table: Floats, times: Floats, values: Floats, slow_sampled: Mask) -> Floats:
    """The table of `_corners`, with the peaks that a parabola finds between slow samples.

    A slow sensor would miss a peak by several per cent.
    """
    intervals, steps = times[1:] - times[:-1], values[1:] - values[:-1]
    if not len(tops := np.flatnonzero((steps[:-1] * steps[1:] < 0) & slow_sampled)):
        return table
    tops = tops[abs(intervals[tops] / intervals[tops + 1].clip(1e-9) - 1) < 0.3]
    rise, fall, interval = steps[tops], steps[tops + 1], intervals[tops + 1]
    shift = (rise + fall) / (rise - fall) / 2
    summits = times[tops + 1] + shift * interval, values[tops + 1] + shift * (rise + fall) / 4
    return np.insert(table, tops, (*summits, interval), axis=1)

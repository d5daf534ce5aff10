"""The crests and troughs of an oscillating signal of unknown size and period, as they come."""

import math
from typing import NamedTuple

import numpy as np

from daq.core.block import SECOND, Samples
from daq.core.errors import InputError
from daq.core.units import conversion
from daq.estimators.contract import Frame

_BIN_NS = SECOND // 100
_QUICKEST_S = 0.08
"""A swing that is over sooner than this is noise: the shortest period expected is 0.3 s."""
_MEMORY_S = 60.0


class Turn(NamedTuple):
    time: float
    value: float


class TurningPoints:
    """A turn counts once the signal has come back from it by more than the `floor`, the noise, and
    a `share` of the swing that led to it. Values are as before any zero set by the operator.
    """

    def __init__(self, role: str, floor: float, share: float) -> None:
        self._role, self._floor, self._share = role, floor, share
        self.noise = floor
        self.first_s = math.nan
        self.pending = Turn(math.nan, math.nan)
        """The furthest point of the swing under way."""
        self._last = Turn(math.nan, math.nan)
        self._direction = 0
        self._swing = 0.0
        self._zero = 0.0
        self._tail = (math.nan, math.nan, math.nan)

    def feed(self, frame: Frame) -> list[Turn]:
        """The turns that this frame confirms."""
        times, values = self._thinned(frame)
        if not times:
            return []
        if math.isnan(self.first_s):
            self.first_s = times[0]
            self.pending = self._last = Turn(times[0], values[0])
            self._tail = (times[0], values[0], values[0])
        self.noise = max(
            self.noise * math.exp((self._tail[0] - times[-1]) / _MEMORY_S), self._floor
        )
        if times[0] - self._last.time > _MEMORY_S and self._direction:
            self._last, self._swing = Turn(times[0], self.pending.value), 0.0
        turns = []
        earlier, older, old = self._tail
        for time, sample in zip(times, values, strict=True):
            interval, value = time - earlier, sample
            if interval < 0.026:  # Quick enough for the median of three, which removes a spike.
                low, high = (older, old) if older < old else (old, older)
                value = low if sample < low else high if sample > high else sample
                turn = self._advance(earlier, value, interval)
            else:
                turn = self._advance(time, value, interval)
            if turn:
                turns.append(turn)
            earlier, older, old = time, old, sample
        self._tail = (earlier, older, old)
        return turns

    def _advance(self, time: float, value: float, interval: float) -> Turn | None:
        if not self._direction:
            low, high = sorted([self._last, self.pending, Turn(time, value)], key=_value)[::2]
            self._last, self.pending = sorted([low, high])
            if high.value - low.value <= self.noise:
                return None
            self._direction = 1 if self.pending is high else -1
            return self._last
        back = (self.pending.value - value) * self._direction
        if back < 0:
            self.pending = Turn(time, value)
        if back <= self.noise:
            return None
        swing = abs(self.pending.value - self._last.value)
        if back <= self._share * max(swing, self._swing):
            return None
        if self.pending.time - self._last.time < max(_QUICKEST_S, 1.5 * min(interval, 0.5)):
            self.noise *= 1.2
        self._last, self.pending = self.pending, Turn(time, value)
        self._swing, self._direction = swing, -self._direction
        return self._last

    def _thinned(self, frame: Frame) -> tuple[list[float], list[float]]:
        """Valid samples, at about 100 a second at most."""
        times, values = frame.samples[self._role]
        values = values + self._zero
        for zeroing in frame.zeroings:
            if zeroing.role == self._role:
                values += zeroing.step * (times >= zeroing.time_ns)
                self._zero += zeroing.step
        samples = thinned(Samples(times, values), frame, _BIN_NS)
        return samples.seconds.tolist(), samples.values.tolist()


def thinned(samples: Samples, frame: Frame, bin_ns: int) -> Samples:
    """A frame's valid samples, averaged in bins if they come much faster than those."""
    times, values = samples = samples.valid()
    if len(times) * bin_ns <= 1.5 * (frame.end_ns - frame.start_ns):
        return samples
    starts = np.flatnonzero(np.diff(times // bin_ns, prepend=times[0] // bin_ns - 1))
    sizes = np.diff(starts, append=len(times))
    middles = times[0] + np.add.reduceat(times - times[0], starts) // sizes
    return Samples(middles, np.add.reduceat(values, starts) / sizes)


def motion_unit(channel: str, unit: str) -> tuple[str, float]:
    """deg or m, and how many of them the channel's unit is."""
    for target in ("deg", "m"):
        try:
            return target, conversion(unit, target).gain
        except InputError:
            continue
    raise InputError(
        f"channel {channel!r} should be an angle or a length, but "
        + (f"is in {unit}" if unit else f"has no unit; state one, as in {channel}:deg")
    )


def _value(turn: Turn) -> float:
    return turn.value

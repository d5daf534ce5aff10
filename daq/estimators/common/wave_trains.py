"""Finding the steady stretches of a regular oscillation, and the spells of an irregular one."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.core.block import SECOND, Floats, Samples, to_ns
from daq.estimators.common.history import History
from daq.estimators.common.input_check import SpikeFilter
from daq.estimators.common.turning_points import TurningPoint, TurningPoints, thinned
from daq.estimators.contract import Frame
from daq.hydro.waves.sea_state import has_lull
from daq.numerics.quality import missing_share, stuck

MAX_RUN_S = 4 * 3600.0
MAX_SAMPLES = 2_000_000
"""A sea that outlasts either is cut into several runs, which bounds the memory."""

_HISTORY_INTERVAL_NS = SECOND // 200
_MAX_PERIOD_S = 40.0
_STEADY_CYCLES = 5
_IRREGULAR_CYCLES = 25
"""After so many unsteady cycles the sea is irregular, and a few alike are chance."""
_MIN_WAVES = 12
_MAX_OVERSHOOT_CYCLES = 8
_CALM_FRACTION = 0.15
_CALM_PERIODS = 12
"""A sea is over when it has been calm for so many periods. Regular waves need only three."""
_MAX_DROPOUT_PERIODS = 30
"""For so many periods, a sea is taken to go on while its signal is missing or stuck."""
_REFLECTION_DECAY_S = 300.0
_RAMP_RISE = 0.005
"""Waves that grow by this share in each cycle, and go on growing, are still on their ramp."""
_MAX_RAMP_ENERGY = 0.35
_WAVES_PER_GROUP = 2.5
"""Heights in a sea come in groups, so this many waves count as one independent wave."""


class Cycle(NamedTuple):
    """One wave, from the middle of a rise to the middle of the next, with the mean speed."""

    start_s: float
    period: float
    height: float
    speed: float


@dataclass(frozen=True)
class WaveTrain:
    """A window to reduce: one steady stretch if it is `regular`, else a whole spell."""

    start_s: float
    end_s: float
    regular: bool
    period: float = math.nan
    height: float = math.nan
    speed: float = 0.0
    spell: int = 0
    """Counts the calms before it. Trains with the same number had no calm between them."""
    waves_from_s: float | None = None
    """When the stream began, if it began in these waves, as a record at sea does."""
    cut_off: bool = False
    """Whether it ended in a long loss of the signal, and not in a calm."""

    @property
    def cycles(self) -> float:
        """Its length in periods."""
        return (self.end_s - self.start_s) / self.period


def same_speed(speed: float, other: float) -> bool:
    """Whether two speeds in m/s are one setting of the carriage, for the purpose of waves."""
    return abs(speed - other) < 0.02 + 0.03 * abs(other)


class WaveTrains:
    """Finds wave trains in the input `role`, and keeps the samples of all inputs.

    Cycles lower than `min_height` are ignored. A change of the input "speed", if there is one, also
    ends a steady stretch.
    """

    def __init__(self, role: str, min_height: float) -> None:
        self._role, self._min_height = role, min_height
        self.history = History(MAX_RUN_S + 4 * _MAX_PERIOD_S)
        self.keep_s = math.inf
        """From when on the owner needs the samples kept, besides those of the train under way."""
        self._turns = TurningPoints(role, min_height / 4, 0.15)
        self._despike = SpikeFilter(role, wait=True)
        self._despiked = History(3 * _MAX_PERIOD_S)
        self._spells = 0
        self._swing: list[TurningPoint] = []
        self._rise: tuple[float, float] | None = None
        self._spell: list[Cycle] = []
        """The cycles since the calm or since the last steady stretch."""
        self._steady: list[Cycle] = []
        self._sums = np.zeros(3)
        self._energy = self._weight = 0.0
        self._last_high_s = -math.inf
        self._open_until_s = -math.inf
        """Until when a sea stays open because its signal was lost."""
        self._faded = (0.0, 0.0)
        """When the last spell ended, and below which height its echoes start no new one."""
        self._samples = 0
        self._now_s = 0.0
        self._found = False
        self._waves_from_s: float | None = None
        self._first_heights: list[float] = []
        self._grouped = False
        """Whether the stream began in these waves, and they have since had a lull."""
        self.turned = False
        """Whether the last frame completed a cycle."""
        self.brief: WaveTrain | None = None
        """The spell that the last frame ended, if it had too few waves to be a train."""

    @property
    def active(self) -> bool:
        """Whether the waves are running."""
        return self._weight > 0

    def feed(self, frame: Frame) -> list[WaveTrain]:
        """The trains whose end this frame shows. Their samples stay until the next call."""
        now_s, trains = frame.end_ns / SECOND, []
        self.brief = None
        needed_s = self._spell[0].start_s if self._spell else now_s
        self.history.forget(to_ns(min(needed_s, self.keep_s) - 3 * _MAX_PERIOD_S))
        kept = {
            role: thinned(samples, frame, _HISTORY_INTERVAL_NS)
            for role, samples in frame.samples.items()
        }
        self.history.add(replace(frame, samples=kept))
        frame = self._despike(frame)
        own = {self._role: thinned(frame.samples[self._role], frame, _HISTORY_INTERVAL_NS)}
        zeroings = [zeroing for zeroing in frame.zeroings if zeroing.role == self._role]
        self._despiked.add(replace(frame, samples=own, zeroings=zeroings))
        self._now_s = now_s
        self._samples = (self._samples + len(kept[self._role].times)) * self.active
        self.turned = False
        for turn in self._turns.feed(frame):
            if cycle := self._cycle(turn, "speed" in kept):
                trains += self._add(cycle)
                self.turned = True
        if self.active and self._spell:
            periods = sorted(cycle.period for cycle in self._spell[-9:])
            period, quarter = periods[len(periods) // 2], len(periods) // 4
            # A sea has lulls, and regular waves have none.
            alike = periods[-1 - quarter] < 1.1 * periods[quarter]
            regular = self._is_steady or (alike and len(self._spell) < _IRREGULAR_CYCLES)
            calm_s = (3 if regular else _CALM_PERIODS) * period
            if now_s > max(self._last_high_s + calm_s, self._open_until_s):
                trains += self._close_if_calm(period, regular)
            elif self._samples > MAX_SAMPLES or now_s - min(needed_s, self.keep_s) > MAX_RUN_S:
                trains += self._close(_MIN_WAVES)
        return trains

    def finish(self) -> list[WaveTrain]:
        """The train under way. A stream that is one short train gives that, however short."""
        return self._close(_MIN_WAVES if self._found else 1)

    def current(self, min_waves: int = _MIN_WAVES) -> WaveTrain | None:
        """The train under way."""
        return self.steady() or self._unsteady_train(self._spell, min_waves)

    def steady(self) -> WaveTrain | None:
        """The steady stretch under way."""
        if not self._is_steady:
            return None
        return replace(_steady_train(self._steady, self._spells), waves_from_s=self._waves_from_s)

    @property
    def _typical_height(self) -> float:
        """The spell's height, with each cycle weighed by its own, so that lulls count little."""
        return self._energy / self._weight if self._weight else 0.0

    @property
    def _is_steady(self) -> bool:
        irregular = len(self._spell) - len(self._steady) >= _IRREGULAR_CYCLES
        return len(self._steady) >= _STEADY_CYCLES * (3 if irregular or self._grouped else 1)

    def _cycle(self, turn: TurningPoint, with_speed: bool) -> Cycle | None:
        """The cycle between the middles of the last two rises, if this turn is a crest."""
        self._swing = [*self._swing[-1:], turn]
        trough = self._swing[0]
        height = turn.value - trough.value
        if height <= 0:
            return None
        if height < max(self._min_height, 2 * self._turns.noise) and not self.active:
            self._rise = None
            return None
        rise = self._despiked.samples(self._role, to_ns(trough.time), to_ns(turn.time) + 1)
        if len(rise.times) < 2 or turn.time - trough.time > _MAX_PERIOD_S:
            self._rise = None
            return None
        # The area under a rise times its middle far better than a noisy crest's highest sample.
        seconds, above = rise.seconds, rise.values - (rise.values.max() + rise.values.min()) / 2
        middle = (seconds[0] + seconds[-1]) / 2 - float(np.trapezoid(above, seconds)) / height
        before, self._rise = self._rise, (middle, turn.value)
        if before is None or not 0 < middle - before[0] < _MAX_PERIOD_S:
            return None
        speed = 0.0
        if with_speed:
            speeds = self.history.samples("speed", to_ns(before[0]), to_ns(middle)).values
            speed = float(speeds.mean()) if len(speeds) else self.speed
        return Cycle(before[0], middle - before[0], (height + before[1] - trough.value) / 2, speed)

    @property
    def speed(self) -> float:
        """The mean speed in the latest cycle."""
        return self._spell[-1].speed if self._spell else 0.0

    def _add(self, cycle: Cycle) -> list[WaveTrain]:
        reflected = self._faded[1] * math.exp(
            min(self._faded[0] - cycle.start_s, 0) / _REFLECTION_DECAY_S
        )
        if not self.active and cycle.height < reflected:
            return []
        if not self.active and cycle.start_s - self._turns.first_s < 2 * cycle.period:
            self._waves_from_s = cycle.start_s - cycle.period
            self._first_heights = [cycle.height]
        trains = []
        if self._steady and not self._matches_steady(cycle):
            if self._is_steady and not _is_ramp(self._steady, cycle):
                trains = self._steady_trains()
                self._spell, self._steady, self._found = [], [], True
                self._sums[:] = 0.0
                self._waves_from_s = None
            while self._steady and not self._matches_steady(cycle):
                self._sums -= self._steady.pop(0)[1:]
        self._spell.append(cycle)
        self._steady.append(cycle)
        self._sums += cycle[1:]
        self._grouped = False
        if 0 < len(self._first_heights) < 2 * _IRREGULAR_CYCLES:
            self._first_heights.append(cycle.height)
            self._grouped = has_lull(np.array(self._first_heights))
        self._energy, self._weight = self._energy + cycle.height**2, self._weight + cycle.height
        if cycle.height > _CALM_FRACTION * self._typical_height:
            self._last_high_s = cycle.start_s + cycle.period
        return trains

    def _steady_trains(self) -> list[WaveTrain]:
        """The steady stretch, after the unsteady waves before it if those were no mere ramp."""
        steady = self.steady()
        assert steady
        before = self._spell[: -len(self._steady)]
        higher = sum(
            cycle.height > 1.1 * steady.height and same_speed(cycle.speed, steady.speed)
            for cycle in before
        )
        if len(before) < 2 * _IRREGULAR_CYCLES and higher < _MAX_OVERSHOOT_CYCLES:
            return [steady]
        earlier = self._unsteady_train(before, 1)
        if earlier is None:
            return [steady]
        return [replace(earlier, end_s=min(earlier.end_s, steady.start_s)), steady]

    def _unsteady_train(self, cycles: list[Cycle], min_waves: int) -> WaveTrain | None:
        """The train of a spell, without its ramp and its tail."""
        heights = np.array([cycle.height for cycle in cycles])
        high = np.flatnonzero(heights > 2 * _CALM_FRACTION * self._typical_height)
        if not len(high) or high[-1] - high[0] + 1 < min_waves:
            return None
        cycles = cycles[high[0] : high[-1] + 1]
        _, periods, heights, speeds = np.array(cycles).T
        period = float(np.average(periods, weights=heights**2))
        start_s = cycles[0].start_s - cycles[0].period
        end_s = cycles[-1].start_s + 2 * cycles[-1].period
        scatter = math.sqrt(np.average((periods / period - 1) ** 2, weights=heights**2))
        if len(cycles) >= _IRREGULAR_CYCLES and scatter > 0.07:  # A sea, not regular waves.
            ramp = _ramp_length(heights, calm=start_s - self._turns.first_s > 4 * period)
            tail = _ramp_length(heights[ramp:][::-1], calm=self._now_s - end_s > 4 * period)
            start_s = cycles[ramp].start_s if ramp else start_s
            end_s = cycles[-tail].start_s if tail else end_s
        height = float(heights @ heights / heights.sum())
        return WaveTrain(
            start_s, end_s, False, period, height, float(np.median(speeds)), self._spells
        )

    def _matches_steady(self, cycle: Cycle) -> bool:
        period, height, speed = self._sums / len(self._steady)
        noise = (self._turns.noise - self._min_height / 4) / height
        return bool(
            abs(cycle.height / height - 1) < 0.07 + 0.5 * noise
            and abs(cycle.period / period - 1) < 0.025 + 0.2 * noise
            and same_speed(cycle.speed, speed)
        )

    def _close_if_calm(self, period: float, regular: bool) -> list[WaveTrain]:
        """End a spell whose waves have stopped. Time without a signal is no calm in a sea."""
        lost_s = 0.0 if regular else self._lost_since_waves(period)
        longest_s = _MAX_DROPOUT_PERIODS * period
        if lost_s > period:
            self._open_until_s = self._last_high_s + _CALM_PERIODS * period + min(lost_s, longest_s)
            if self._now_s <= self._open_until_s:
                return []
        self._faded = (self._now_s, 2 * _CALM_FRACTION * self._typical_height)
        return [replace(train, cut_off=lost_s > longest_s) for train in self._close(_MIN_WAVES)]

    def _lost_since_waves(self, period: float) -> float:
        """The seconds since the last high wave in which the signal was missing or stuck."""
        start_ns, end_ns = to_ns(self._last_high_s), to_ns(self._now_s)
        samples = self.history.samples(self._role, start_ns - to_ns(_CALM_PERIODS * period))
        live = Samples(samples.times, np.where(stuck(samples), np.nan, samples.values))
        share = missing_share(live.between(start_ns, end_ns), start_ns, end_ns)
        return share * (self._now_s - self._last_high_s)

    def _close(self, min_waves: int) -> list[WaveTrain]:
        train = self.current(min_waves)
        trains = self._steady_trains() if self._is_steady else [train] if train else []
        self.brief = None if train else self.current(1)
        self._spell, self._steady, self._sums = [], [], np.zeros(3)
        self._energy = self._weight = 0.0
        self._waves_from_s, self._first_heights, self._grouped = None, [], False
        self._found |= train is not None
        self._spells += 1
        return trains


def _is_ramp(cycles: list[Cycle], following: Cycle) -> bool:
    """Whether cycles that are alike are merely a part of a slow ramp, with no level stretch."""
    heights = np.array([cycle.height for cycle in cycles])
    offsets = np.arange(_STEADY_CYCLES) - (_STEADY_CYCLES - 1) / 2
    rises = np.correlate(heights, offsets / (offsets @ offsets)) / heights.mean()
    return bool(following.height > heights.mean() and rises.min() > _RAMP_RISE)


def _ramp_length(heights: Floats, *, calm: bool) -> int:
    """How many of a sea's first waves are lower than chance explains.

    Squared heights follow an exponential law, whose likelihood places a change of level. After
    such a change, or after a `calm`, the ramp lasts until a wave has the sea's full height.
    """
    squares, start = heights**2, 0
    while len(rest := squares[start:]) >= _IRREGULAR_CYCLES:
        counts, sums = np.arange(1, len(rest) - _MIN_WAVES), np.cumsum(rest)[: -_MIN_WAVES - 1]
        early, late = sums / counts, (rest.sum() - sums) / (len(rest) - counts)
        gain = -counts * np.log(early / rest.mean()) - (len(rest) - counts) * np.log(
            late / rest.mean()
        )
        gain = np.where(early < 0.5 * late, gain / _WAVES_PER_GROUP, 0)
        if gain.max() < (3 if calm else 5):
            break
        cut = start + int(counts[gain.argmax()])
        if squares[:cut].sum() > _MAX_RAMP_ENERGY * squares.sum():
            break
        start = cut
    # A sea that has once reached its level has only lulls after that.
    level = squares[start:].mean()
    reached = np.flatnonzero(np.convolve(squares, np.full(8, 1 / 8), "valid") > 0.7 * level)
    start = min(start, int(reached[0])) if len(reached) else start
    if start or calm:
        start += int(np.argmax(squares[start:] >= squares[start:].mean())) + 1
    return min(start, max(len(heights) - _MIN_WAVES, 0))


def _steady_train(cycles: list[Cycle], spell: int) -> WaveTrain:
    """The train of these cycles, without those at either end that belong to a ramp."""
    table = np.array(cycles)[:, 1:]
    middle = np.median(table, axis=0)
    off = abs(table - middle)
    limits = np.maximum(4.5 * np.median(off, axis=0), abs(middle) * [0.003, 0.01, 0.005] + 1e-9)
    inside = np.flatnonzero((off <= limits).all(axis=1))
    if len(inside) >= _STEADY_CYCLES - 1:
        cycles = cycles[inside[0] : inside[-1] + 1]
    end_s = cycles[-1].start_s + cycles[-1].period
    period, height, speed = middle.tolist()
    return WaveTrain(cycles[0].start_s, end_s, True, period, height, speed, spell)

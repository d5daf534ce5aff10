"""A wave record's spectrum and up-crossing statistics.

The record is cut at up-crossings into blocks, and every uncertainty is the jackknife's over them.
So it is that of the sea state, of which the record is one sample.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct, idct, next_fast_len, rfft, rfftfreq
from scipy.special import stdtrit

from daq.core.block import SECOND, Floats, Mask, Times
from daq.core.results import Estimate
from daq.hydro.waves.peaks import peak_frequency, wave_systems
from daq.numerics.harmonics import Complexes, Cycles
from daq.numerics.quality import longest_step

_BAND = (0.1, 8.0)
"""What counts as waves, in multiples of the frequency that halves the record's energy."""
_WAVES_PER_SEGMENT = 40
_MIN_WAVES_FOR_TREND = 4
_PHASE_WANDER = 0.04
"""In turns from one cycle to the next. A JONSWAP sea has about 0.1."""
_RAMP_START = 0.35
"""Waves that begin above this share of their full height have not come up a wave maker's ramp."""


@dataclass(frozen=True)
class WaveRecord:
    """An evenly sampled elevation without tide and noise, and the waves between its up-crossings.

    `crossings` are sample numbers with a fraction. A wave with a gap in it is not `whole`.
    """

    seconds: Floats
    elevation: Floats
    crossings: Floats
    heights: Floats
    whole: Mask

    @classmethod
    def of(cls, seconds: Floats, values: Floats) -> "WaveRecord | None":
        """The record of these samples, or None if they hold fewer than two whole waves."""
        if len(seconds) < 12 or not (interval := float(np.median(np.diff(seconds)))) > 0:
            return None
        # Samples that arrive in bursts have no usual interval, so the mean one bounds it.
        count = min(round((seconds[-1] - seconds[0]) / interval) + 1, 2 * len(seconds))
        grid = np.linspace(seconds[0], seconds[-1], count)
        even = np.interp(grid, seconds, values)
        elevation = in_band(even)
        before = np.flatnonzero((elevation[:-1] < 0) & (elevation[1:] >= 0))
        if len(before) < 3:
            return None
        # Over whole waves, since a part of one would shift the mean level.
        elevation -= elevation[before[0] : before[-1]].mean()
        before = np.flatnonzero((elevation[:-1] < 0) & (elevation[1:] >= 0))
        if len(before) < 3:
            return None
        crossings = before + elevation[before] / (elevation[before] - elevation[before + 1])
        heights = (_crests(elevation, before + 1) + _crests(-elevation, before + 1))[:-1]
        times = np.interp(crossings, np.arange(count), grid)
        gaps = np.flatnonzero(
            np.diff(seconds) > max(longest_step(seconds), np.median(np.diff(times)) / 6)
        )
        begun, ended = (
            seconds[gaps].searchsorted(times[1:]),
            seconds[gaps + 1].searchsorted(times[:-1]),
        )
        whole = begun == ended
        return cls(grid, elevation, crossings, heights, whole) if whole.sum() >= 2 else None

    @property
    def interval(self) -> float:
        return float(self.seconds[1] - self.seconds[0])

    @property
    def times(self) -> Times:
        """The times of the samples in nanoseconds."""
        return np.rint(self.seconds * SECOND).astype(np.int64)

    @property
    def periods(self) -> Floats:
        return np.diff(self.crossings) * self.interval

    @property
    def is_regular(self) -> bool:
        """Whether the waves are alike in height, crest and period.

        A strong second harmonic can cut each wave into two that differ only in their crests.
        """
        heights, periods = self.heights[self.whole], self.periods[self.whole]
        crests = _crests(self.elevation, self.crossings.astype(np.intp))[:-1][self.whole]
        alike = heights.std() < 0.1 * heights.mean() and crests.std() < 0.2 * heights.mean()
        return bool(alike and periods.std() < 0.04 * periods.mean())

    @cached_property
    def regular_period(self) -> float | None:
        """The period of waves that are made at one frequency, or None for an irregular sea.

        Such waves keep their phase while ramps, reflections and higher harmonics change their
        height. A narrow swell also does, but it comes in groups.
        """
        if self.is_regular:
            return float(np.median(self.periods[self.whole]))
        size = next_fast_len(4 * len(self.elevation))
        line = int(abs(rfft(self.elevation, size))[1:].argmax()) + 1
        cycles = Cycles.within(self.seconds[0], self.seconds[-1], size * self.interval / line)
        phasors = np.nan_to_num(cycles.fit(self.seconds, self.elevation)[0])
        sizes, turns = abs(phasors), phasors[1:] * phasors[:-1].conj()
        if cycles.count < 4 or not turns.any() or np.mean(sizes**2) < self.elevation.var():
            return None
        steps = np.angle(turns * turns.sum().conj()) / math.tau
        wander = math.sqrt(np.average(steps**2, weights=abs(turns)))
        high = np.quantile(sizes, 0.9)
        groups = np.count_nonzero(
            np.diff(sizes[(sizes < 0.4 * high) | (sizes > 0.7 * high)] > high / 2)
        )
        if sizes[0] > _RAMP_START * high and has_lull(sizes.astype(float)):
            return None
        # A few waves of a sea can keep their phase by chance.
        allowed = _PHASE_WANDER * min(cycles.count / 12, 1)
        return cycles.period if wander < allowed and groups < 6 else None

    @property
    def blocks(self) -> list[slice]:
        """The waves of each block."""
        waves = len(self.heights)
        count = min(max(waves // 15, 4), 16, waves // 2)
        return [slice(a, b) for a, b in pairwise(np.linspace(0, waves, count + 1).astype(int))]

    def transforms(self, values: Floats) -> tuple[Floats, list[Complexes]]:
        """Frequencies in Hz, and for each block the transforms of its segments, a row each.

        Their squares, averaged, are Welch's spectrum of `values`, given at `seconds`.
        """
        edges = [self.crossings[[block.start, block.stop]].astype(int) for block in self.blocks]
        wave = float(np.mean(np.diff(self.crossings)))
        length = min(*(end - start for start, end in edges), round(_WAVES_PER_SEGMENT * wave))
        size = next_fast_len(max(2 * length, round(_WAVES_PER_SEGMENT * wave)))
        hertz = rfftfreq(size, self.interval)
        hertz = hertz[hertz < _BAND[1] / (wave * self.interval)]
        window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
        window *= math.sqrt(2 * self.interval / (window @ window))
        rows = []
        for start, end in edges:
            firsts = np.linspace(start, end - length, round(2 * (end - start) / length) - 1)
            segments = values[firsts.astype(int)[:, None] + np.arange(length)]
            segments = segments - (segments @ window / window.sum())[:, None]
            rows.append(rfft(segments * window, size)[:, : len(hertz)])
        return hertz, rows


def has_lull(heights: Floats) -> bool:
    """Whether high waves fall to under half their height and then rise again, as in a swell."""
    around = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    return bool(((heights < around / 2) & (around > heights.max() / 2)).any())


def in_band(even: Floats) -> Floats:
    """Evenly spaced samples without their level, tide and noise."""
    along = np.linspace(-1.0, 1.0, len(even))
    for degree in 1, 0:
        # Tapered, or the part of a wave at each end would tilt the line. A few waves do so anyhow.
        trend = np.polyfit(along, even, degree, w=np.cos(np.pi / 2 * along) ** (1 + degree))
        cosines = dct(even - np.polyval(trend, along))
        energy = np.cumsum(cosines**2)
        middle = int(energy.searchsorted(energy[-1] / 2))
        if middle > 2 * _MIN_WAVES_FOR_TREND:
            break
    cosines[: int(_BAND[0] * middle)] = 0.0
    cosines[int(_BAND[1] * max(middle, 2)) + 1 :] = 0.0
    elevation: Floats = idct(cosines)
    return elevation


def jackknife(statistic: Callable[[Mask], float], blocks: int, unit: str) -> Estimate:
    """A statistic of the blocks that a mask keeps, with the uncertainty from leaving each out."""
    value = statistic(np.ones(blocks, bool))
    if blocks < 2:
        return Estimate(value, None, unit)
    without = np.array([statistic(keep) for keep in ~np.eye(blocks, dtype=bool)])
    u95 = float(stdtrit(blocks - 1, 0.975) * without.std() * math.sqrt(blocks - 1))
    return Estimate(value, u95 if math.isfinite(u95) else None, unit)


class SeaState(NamedTuple):
    """Hm0, Tp, H⅓, Tz and T01, the spectrum against Hz, and the period of a second peak if any."""

    results: dict[str, Estimate]
    hertz: Floats
    density: Floats
    second_period: float | None


def sea_state(record: WaveRecord, unit: str) -> SeaState:
    """The statistics and the spectrum of a record. Tp is that of the highest peak."""
    hertz, transforms = record.transforms(record.elevation)
    spectra = np.array([np.mean(abs(rows) ** 2, axis=0) for rows in transforms])
    sizes = [block.stop - block.start for block in record.blocks]
    energy = np.diff(np.interp(record.crossings + 0.5, *_cumulative(record.elevation**2)))
    lengths, periods = np.diff(record.crossings), record.periods

    density = spectra.mean(axis=0)
    peak, *others = wave_systems(hertz, density, 2 * sum(map(len, transforms)))

    def waves(keep: Mask) -> Mask:
        chosen = np.repeat(keep, sizes) & record.whole
        return chosen if chosen.any() else record.whole

    def hm0(keep: Mask) -> float:
        return 4 * math.sqrt(energy[waves(keep)].sum() / lengths[waves(keep)].sum())

    def h13(keep: Mask) -> float:
        highest = np.sort(record.heights[waves(keep)])[::-1]
        third = len(highest) / 3
        return float(np.interp(third, *_cumulative(highest)) / third)

    def t01(keep: Mask) -> float:
        return float(spectra[keep].sum() / (spectra[keep] @ hertz).sum())

    statistics: dict[str, tuple[Callable[[Mask], float], str]] = {
        "hm0": (hm0, unit),
        "tp": (lambda keep: 1 / peak_frequency(hertz[peak], spectra[keep].sum(axis=0)[peak]), "s"),
        "h13": (h13, unit),
        "tz": (lambda keep: float(periods[waves(keep)].mean()), "s"),
        "t01": (t01, "s"),
    }
    results = {
        name: jackknife(f, len(sizes), own_unit) for name, (f, own_unit) in statistics.items()
    }
    second = 1 / peak_frequency(hertz[others[0]], density[others[0]]) if others else None
    return SeaState(results, hertz, density, second)


def _cumulative(values: Floats) -> tuple[Floats, Floats]:
    """The counts 0, 1, 2, … and the sum of that many values."""
    return np.arange(len(values) + 1, dtype=float), np.r_[0.0, np.cumsum(values)]


def _crests(elevation: Floats, starts: NDArray[np.intp]) -> Floats:
    """The highest point from each start on, by a parabola where it lies between samples."""
    left, middle, right = elevation[:-2], elevation[1:-1], elevation[2:]
    tops = np.flatnonzero((middle > left) & (middle >= right))
    raised = elevation.copy()
    raised[tops + 1] += (right - left)[tops] ** 2 / (8 * (2 * middle - left - right)[tops])
    crests: Floats = np.maximum.reduceat(raised, starts)
    return crests

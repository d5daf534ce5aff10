"""Grouping cells into rest, motion, and the steady stretches of a motion that are runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median, pstdev

import numpy as np

from daq.core.block import SECOND, to_ns
from daq.estimators.underway.cells import Cell, Guide, Search
from daq.hydro.settling import recent_step, scatter_about_line

LONGEST_RUN_S = 1800
_LONGEST_GAP_NS = 10 * SECOND
_REFERENCE_CELLS = 10
_NOISE_CELLS = 40
_STEP_CELLS = 6
_SIGMAS = 4

Stretch = Sequence[Cell]


@dataclass
class _Motion:
    """From one rest to the next. Its `cells` are kept only until it has given a run."""

    sign: float
    peak: float = 0.0
    answered: bool = False
    cells: list[Cell] = field(default_factory=list)
    longest: Stretch = ()

    def top_level(self) -> float:
        """The second highest level of the cells, since one may be wild."""
        return sorted([0.0, *(self.sign * cell.levels[0] for cell in self.cells)])[-2]


class Stretches:
    """Cells in, runs out. Every real motion gives at least one run, however poor.

    A stretch ends with the second cell in a row that departs from its recent level. So it rides
    over a single wild cell and follows a slow drift, but no ramp or step.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._motion: _Motion | None = None
        self._stretch: list[Cell] = []
        self._departed: Cell | None = None
        self._last: Cell | None = None
        self._rest_start_ns: int | None = None
        self.rest: tuple[int, int] | None = None
        """The start and end of the rest that the latest motion began from."""

    @property
    def under_way(self) -> Stretch:
        """The stretch that may become a run."""
        return self._stretch if self._stretch and self._counts(self._stretch) else ()

    @property
    def needed_from_ns(self) -> int | None:
        """The earliest time that a run still to be given can start at."""
        cells = (self._motion.cells or self._stretch) if self._motion else ()
        return cells[0].start_ns if cells else None

    def add(self, cell: Cell) -> list[Stretch]:
        runs = self.wait(cell.start_ns)
        last, self._last = self._last, cell
        if self._motion and last and self._stopped(self._motion, last, cell):
            runs += self.finish()
        if self._motion is None:
            if abs(cell.levels[0]) <= max(self._search.rest_level, _SIGMAS * cell.noises[0]):
                if self._rest_start_ns is None:
                    self._rest_start_ns = cell.start_ns
                return runs
            start_ns = self._rest_start_ns
            self.rest = (start_ns, last.end_ns) if last and start_ns is not None else None
            self._motion = _Motion(math.copysign(1, cell.levels[0]))
        self._motion.peak = max(self._motion.peak, self._motion.sign * cell.levels[0])
        if not self._motion.answered:
            self._motion.cells.append(cell)
        runs += self._extend(self._motion, cell)
        return runs

    def wait(self, now_ns: int) -> list[Stretch]:
        """End the motion if its guide has long been silent, or if it has become too long."""
        since_ns = self.needed_from_ns
        if since_ns is None or self._last is None:
            return []
        silent = now_ns - self._last.end_ns > _LONGEST_GAP_NS + 2 * self._search.cell_ns
        longest_ns = to_ns(max(LONGEST_RUN_S, 4 * self._search.min_duration_s))
        return self.finish() if silent or now_ns - since_ns > longest_ns else []

    def finish(self) -> list[Stretch]:
        """End the motion."""
        motion, self._motion, self._departed = self._motion, None, None
        if motion is None:
            return []
        runs = self._close(motion)
        if motion.answered or self._is_real(motion):
            self._rest_start_ns = None
            return runs if motion.answered else self._best_effort(motion)
        return []

    def _stopped(self, motion: _Motion, *cells: Cell) -> bool:
        level = self._search.rest_level or 0.02 * motion.peak
        return all(motion.sign * cell.levels[0] <= level for cell in cells)

    def _extend(self, motion: _Motion, cell: Cell) -> list[Stretch]:
        departed, self._departed = self._departed, None
        if not self._departs(cell):
            self._stretch += [departed, cell] if departed else [cell]
            return self._split(motion)
        if departed is None:
            self._departed = cell
            return []
        runs = self._close(motion)
        self._stretch = [departed]
        return runs + self._extend(motion, cell)

    def _split(self, motion: _Motion) -> list[Stretch]:
        """End the stretch at a step of the first guide that hid in the noise, as in a swell."""
        levels = np.array([cell.levels[0] for cell in self._stretch[-_NOISE_CELLS:]])
        count = recent_step(levels, _STEP_CELLS, self._search.guides[0].allowed(levels[0]))
        if not count:
            return []
        self._stretch, after = self._stretch[:-count], self._stretch[-count:]
        runs = self._close(motion)
        self._stretch = after
        return runs

    def _departs(self, cell: Cell) -> bool:
        for index, guide in enumerate(self._search.guides):
            levels = _levels(self._stretch[-_NOISE_CELLS:], index, guide)
            if not levels:
                continue
            reference = median(levels[-_REFERENCE_CELLS:])
            change = abs(guide.change(cell.levels[index], reference))
            if change > guide.allowed(reference) and change > _SIGMAS * cell.noises[index]:
                # Slow noise shows only in the stretch itself, and poorly while that is short.
                wander = scatter_about_line(np.array(levels)) if len(levels) > 5 else 0.0
                if change > (_SIGMAS + 1 + 20 / len(levels)) * wander:
                    return True
        return False

    def _close(self, motion: _Motion) -> list[Stretch]:
        stretch, self._stretch = self._stretch, []
        if not stretch or not self._counts(stretch):
            return []
        if self._is_run(stretch):
            motion.answered, motion.cells, motion.longest = True, [], ()
            return [stretch]
        if len(stretch) >= len(motion.longest) and not _frozen(stretch):
            motion.longest = stretch
        return []

    def _counts(self, stretch: Stretch) -> bool:
        """Whether it is clear of rest, and in a wanted direction."""
        level = median(cell.levels[0] for cell in stretch)
        noise = median(cell.noises[0] for cell in stretch)
        unwanted = "ahead" if level < 0 else "astern"
        return abs(level) > max(self._search.rest_level, 2 * noise) and (
            self._search.direction != unwanted
        )

    def _is_run(self, stretch: Stretch) -> bool:
        """A short stretch must be flat and alive, or it is the top of a surge or a stuck signal."""
        durations = _duration_ns(stretch) / to_ns(self._search.min_duration_s)
        if durations >= 3:
            return True
        if durations < 1 or len(stretch) < 3 or _frozen(stretch):
            return False
        inner = stretch[1:-1]
        latest = inner[-math.ceil(len(stretch) / durations) :]  # After a ship's slow approach.
        return self._is_flat(inner) or self._is_flat(latest)

    def _is_flat(self, cells: Stretch) -> bool:
        for index, guide in enumerate(self._search.guides):
            if levels := _levels(cells, index, guide):
                noise = 2 * cells[-1].noises[index]
                if pstdev(levels) > max(guide.allowed(median(levels)) / 5, noise):
                    return False
        return True

    def _is_real(self, motion: _Motion) -> bool:
        """Whether it was more than a twitch of the signal, which does not even end a rest."""
        noise = median(cell.noises[0] for cell in motion.cells)
        return motion.top_level() > max(2 * self._search.rest_level, 1.5 * _SIGMAS * noise)

    def _best_effort(self, motion: _Motion) -> list[Stretch]:
        """The fastest part of a motion that gave no run."""
        least = 0.8 * motion.top_level()
        fast = [i for i, cell in enumerate(motion.cells) if motion.sign * cell.levels[0] >= least]
        top = motion.cells[fast[0] : fast[-1] + 1]
        stuck = [index for index, cell in enumerate(top[:-2]) if cell.frozen]
        if stuck and not top[stuck[-1] + 1].frozen:
            top = top[stuck[-1] + 1 :]
        longest = motion.longest
        if 2 * len(longest) > len(top) and top[0].start_ns <= longest[len(longest) // 2].start_ns:
            return [longest]
        return [top] if self._counts(top) else []


def _levels(cells: Stretch, index: int, guide: Guide) -> list[float]:
    """A guide's known levels; directions are kept within half a turn of the latest."""
    levels = [cell.levels[index] for cell in cells if not math.isnan(cell.levels[index])]
    if guide.circular:
        return [levels[-1] + guide.change(level, levels[-1]) for level in levels]
    return levels


def _duration_ns(stretch: Stretch) -> int:
    return stretch[-1].end_ns - stretch[0].start_ns


def _frozen(stretch: Stretch) -> bool:
    return 2 * sum(cell.frozen for cell in stretch) > len(stretch)

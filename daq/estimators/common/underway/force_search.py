"""Deciding which level of a tow force is the rest, and where the first motion ends.

A record may begin at rest, under way or in the acceleration, and may end anywhere.
"""

import numpy as np

from daq.core.block import Floats
from daq.estimators.common.underway.force_motion import (
    BINS_PER_SECOND,
    LONGEST_ACCELERATION,
    SAME_LEVEL,
    SHORTEST_LEVEL,
    SHORTEST_REST,
    SIGMAS,
    Finding,
    ForceRecord,
    Motion,
    flat_end,
    widened,
)
from daq.numerics.plateaus import Part

_LONG_REST = 60 * BINS_PER_SECOND
_QUIET = 0.1
"""A tow force varies by more than this share of its mean, unless it is filtered."""


class ForceSearch(ForceRecord):
    """A force record with what is known beforehand.

    `sign` is that of the expected resistance. `known_zero` is the zero of the last run, if any.
    """

    def __init__(self, means: Floats, spreads: Floats, sign: float, known_zero: float | None):
        super().__init__(means, spreads)
        self.sign, self.known_zero = sign, known_zero

    def search(self, ended: bool) -> Finding:
        """The first motion of the record. Until the record has `ended`, more may follow."""
        if ended and (alone := self._without_rest()):
            return self._alone(alone)
        rest = self._first_level()
        if rest is None:
            return Finding()
        shortest = SHORTEST_LEVEL if ended else SHORTEST_REST
        later = [part for part in self.parts if part.start >= rest.end and len(part) >= shortest]
        if found := self._after_acceleration(rest, later):
            return found
        for part in later:
            motion = Motion(self, rest, rest.end, part.start)
            if self._is_old_zero(part, rest):
                return Finding(next_rest=part)
            if moved := self._moved_rest(rest, motion, part):
                return Finding(next_rest=moved)
            if not motion.is_over_at(part, ended):
                continue
            if motion.run is None and not motion.is_real:
                rest = rest.through(part)
            elif motion.run and self._is_likelier_rest(motion.run, rest, odds=1.5):
                return self._without_zero(rest, motion.run)
            else:
                return motion.finding(part)
        motion = Motion(self, rest, rest.end, len(self.means))
        if motion.run is None:
            return self._without_run(rest, motion) if ended else Finding(rest)
        if self._is_likelier_rest(motion.run, rest, odds=0.5):
            may_be_run = len(rest) <= LONGEST_ACCELERATION and not self.is_zero(motion.run)
            settled = ended or (len(motion.run) > _LONG_REST and not may_be_run)
            return self._without_zero(rest, motion.run) if settled else Finding()
        return motion.finding(None)

    def is_zero(self, part: Part) -> bool:
        """Whether a level cannot be told from a reading of 0."""
        return abs(part.level) <= 3 * part.scatter(len(part))

    def _first_level(self) -> Part | None:
        """The first part that is long enough for a level, or a short and quiet one before it."""
        first, longest = self.parts[0], max(self.parts, key=len)
        # A short rest may be joined to a gentle start. A sharp one reaches only into the last bins.
        scatter = first.values[: max(len(first) - 2, 1)].std()
        for share in 0.85 ** np.arange(1, 12):
            start = Part(self.means, 0, int(share * len(first)))
            if len(start) >= SHORTEST_LEVEL and 20 * start.values.std() < scatter:
                return start
        quiet = 3 * self.noise(first) < self.noise(longest)
        if len(first) > 1 and (quiet or abs(first.level) < 0.05 * abs(longest.level)):
            return first
        return next((part for part in self.parts if len(part) >= SHORTEST_LEVEL), None)

    def _is_old_zero(self, part: Part, rest: Part) -> bool:
        """Whether the force is back at the last run's zero, so that `rest` was a slow return."""
        noisier = self.noise(part) > 2 * self.noise(rest) and len(rest) > 2 * SHORTEST_REST
        if self.known_zero is None or noisier:
            return False
        away = abs(rest.level - self.known_zero)
        near = abs(part.level - self.known_zero) < SAME_LEVEL * away
        return near and away > SIGMAS * part.scatter(len(part))

    def _moved_rest(self, rest: Part, motion: Motion, after: Part) -> Part | None:
        """A later rest before the run, if the zero jumped to it, as when a clamp is released."""
        for part in self.parts:
            if not rest.end <= part.start < after.start or len(part) < SHORTEST_REST:
                continue
            nearer = 2 * abs(after.level - part.level) < abs(after.level - rest.level)
            if nearer and self.noise(part) <= 2 * self.noise(rest) and not motion.overshoots(part):
                later = Motion(self, part, part.end, after.start)
                if later.run and later.is_over_at(after, ended=True):
                    return part
        return None

    def _is_likelier_rest(self, part: Part, first: Part, odds: float) -> bool:
        """Whether a later level is the rest, and the record began under way.

        A rest is quieter than a run, often reads nearly 0, and leaves a resistance of the expected
        sign. None of these is sure, so they are added up, and must outweigh the first's `odds`.
        """
        if self.known_zero is not None:
            return False
        change = part.level - first.level
        quieter = np.clip(np.log2(self.noise(first)) - np.log2(self.noise(part)), -2, 2)
        tared = [2.0 * (abs(level.level) < 0.2 * abs(change)) for level in (part, first)]
        return bool(quieter + tared[0] - tared[1] - self.sign * np.sign(change) > odds)

    def _after_acceleration(self, first: Part, later: list[Part]) -> Finding | None:
        """The run of a record whose first level is the acceleration, once it has braked to rest."""
        if len(first) > LONGEST_ACCELERATION:
            return None
        for rest in later:
            between = [part for part in later if part.end < rest.start]
            if not between or not self._is_likelier_rest(rest, first, odds=1.5):
                continue
            run = widened(self.parts, flat_end(max(between, key=len), rest.level), rest.level)
            inertia = first.level - run.level
            if run.start < first.end or inertia * (run.level - rest.level) <= 0:
                continue
            # A seiche passes quickly through its middle level, and never comes to rest.
            brief = len(run) < max(len(first), rest.start - run.end)
            if brief or abs(inertia) < SIGMAS * rest.scatter(SHORTEST_LEVEL):
                continue
            # Braking gives back the momentum that the record saw the model gain.
            braking = float((run.level - self.means[run.end : rest.start]).sum())
            if braking / inertia > 0.7 * len(first):
                return Finding(run=run, next_rest=rest)
        return None

    def _alone(self, run: Part) -> Finding:
        """The run of a record without a rest. If it is one quiet level, it may be a rest itself.

        It is then usable only if the record ends as the model brakes.
        """
        variation = max(self.noise(run), run.scatter(1)) / abs(run.level or 1.0)
        if variation > _QUIET or len(self.means) - len(run) >= SHORTEST_LEVEL:
            return Finding(run=run)
        doubt = (
            f"the force is one level that varies by only {variation:.1%}, so it may be a rest "
            "with an offset"
        )
        brakes = self.sign * self.means[-1] < self.sign * run.level / 2
        return Finding(run=run, doubt=doubt, usable=bool(brakes))

    def _without_zero(self, first: Part, rest: Part) -> Finding:
        """The run of a record that began under way, before its first rest."""
        run = Motion(self, rest, 0, rest.start).run
        return Finding(run=run or first, next_rest=rest)

    def _without_rest(self) -> Part | None:
        """The run of a record that holds no rest: at most some acceleration and some braking."""
        longest = flat_end(max(self.parts, key=len), 0.0)
        run, resistance = widened(self.parts, longest, 0.0), self.sign * longest.level
        if self.known_zero is not None or resistance < 0 or self.is_zero(longest):
            return None
        if max(run.start, len(self.means) - run.end) > min(len(run), LONGEST_ACCELERATION):
            return None
        # Beside a large offset, a rest and a run have nearly the same level.
        for part in self.parts:
            scatter = longest.scatter(SHORTEST_LEVEL)
            if not self.differ_in_noise(part, longest):
                scatter = max(scatter, part.scatter(SHORTEST_LEVEL))
            inside = run.start <= part.start < run.end and len(part) >= SHORTEST_LEVEL
            if inside and abs(part.level - longest.level) > 4 * SIGMAS * scatter:
                return None
        levels = [part for part in self.parts if len(part) >= SHORTEST_LEVEL or not part.start]
        before = [self.sign * part.level for part in levels if part.end <= run.start]
        after = [self.sign * part.level for part in levels if part.start >= run.end]
        braking = self.sign * self.means[run.end :] - resistance
        accelerates = all(level > resistance for level in before)
        brakes = braking.sum() <= 0 and all(level < -SAME_LEVEL * resistance for level in after)
        return run if accelerates and brakes else None

    def _without_run(self, first: Part, motion: Motion) -> Finding:
        """What an ended record with one level holds: a rest, or the steady part of a run."""
        starts = motion.is_real and motion.sign == self.sign and first.end + 2 < len(self.means)
        if self.known_zero is not None or self.is_zero(first) or starts:
            return motion.finding(None)
        return self._alone(widened(self.parts, flat_end(max(self.parts, key=len), 0.0), 0.0))

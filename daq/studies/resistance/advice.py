"""Advice during a resistance test: which points to repeat, and which speed to run next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from daq.core.block import Floats
from daq.core.speeds import same_speed, within_speeds
from daq.numerics.fairing import Fairing
from daq.studies.resistance.humps import SpeedScale

_CHANCE = 0.002  # A sound point is marked about this often.
_LEAST_DEVIATION = 0.01
_LEAST_POINTS = 4
_MOST_MARKED = 10
_PLACES = 81
_FORM_FACTOR_EFFECT = 0.5
"""About the relative change of a ship's resistance per unit of k: (CF model − CF ship)/CT ship."""


@dataclass(frozen=True)
class MeasuredTow:
    """A run's speed in m/s and resistance in N, and the relative 95 % uncertainty of R/V².

    `noise` leaves out what all runs have in common, such as the calibration.
    """

    speed: float
    resistance: float
    noise: float


@dataclass(frozen=True)
class OffCurve:
    """The tow at `index` lies `deviation`, as a share, above the curve of the others.

    It is `repeated` if a later tow at its speed lies on the curve.
    """

    index: int
    deviation: float
    repeated: bool


@dataclass(frozen=True)
class Proposal:
    """A speed in m/s that would best improve `purpose`.

    `u95` is the relative uncertainty that this now leaves in the resistance, or infinity.
    """

    speed: float
    purpose: Literal["curve", "form factor"]
    u95: float


class CurveAdvice:
    """Advice from one condition's tows, in the order in which they were run.

    Speeds and resistances are above zero. `length` is the model's in m, or NaN.
    """

    def __init__(self, tows: Sequence[MeasuredTow], length: float = math.nan) -> None:
        self._speeds = np.array([tow.speed for tow in tows])
        self._levels = np.log([tow.resistance / tow.speed**2 for tow in tows])
        self._noise = np.array([tow.noise for tow in tows]) / 2
        self.span = float(self._speeds.min()), float(self._speeds.max())
        self._scale = SpeedScale(*self.span, length)
        self._places = np.linspace(*self.span, _PLACES)
        self._kept = np.arange(len(tows))
        self._fairing = self._faired()
        self._marked = self._set_aside()

    @cached_property
    def off_curve(self) -> list[OffCurve]:
        """The tows that fall off the curve of the others. The rest of the advice ignores them."""
        curve = self._fairing.at(self._scale.x(self._speeds[self._marked]))[0]
        return [
            OffCurve(index, math.expm1(self._levels[index] - level), self._is_repeated(index))
            for index, level in zip(self._marked, curve, strict=True)
        ]

    def band(self) -> tuple[Floats, Floats, Floats]:
        """Return speeds over the tested range, the faired resistance, and its relative u95."""
        levels, covariance = self._fairing.at(self._scale.x(self._places))
        return self._places, np.exp(levels) * self._places**2, 2 * np.sqrt(np.diag(covariance))

    def for_curve(self) -> Proposal | None:
        """Return the speed in the tested range at which a run most narrows the whole band."""
        if same_speed(*self.span):
            return None
        covariance = self._fairing.at(self._scale.x(self._places))[1]
        variances = np.diag(covariance)
        gains = (covariance**2).sum(0) / (variances + self._run_variance(self._places))
        speed = float(self._places[np.argmax(gains)])
        return Proposal(speed, "curve", 2 * math.sqrt(variances.max()))

    def for_form_factor(self, slowest: float, fastest: float) -> Proposal | None:
        """Return the speed in Prohaska's range, in m/s, that most narrows the form factor.

        It is never faster than the model has been towed.
        """
        top = min(fastest, self.span[1])
        if top <= slowest:
            return None
        run = np.array([v for v in self._speeds[self._kept] if within_speeds(v, slowest, fastest)])
        places = np.linspace(slowest, top, _PLACES)
        if len(np.unique(np.round(10 * run / fastest))) < 3:
            distances = np.abs(places[:, None] - run).min(1, initial=fastest)
            return Proposal(float(places[np.argmax(distances)]), "form factor", math.inf)

        def terms(speeds: Floats) -> Floats:
            return np.column_stack([np.ones_like(speeds), (speeds / fastest) ** 4])

        covariance = np.linalg.inv(terms(run).T / self._run_variance(run) @ terms(run))
        shared = terms(places) @ covariance
        gains = shared[:, 0] ** 2 / ((shared * terms(places)).sum(1) + self._run_variance(places))
        u95 = 2 * math.sqrt(covariance[0, 0]) * _FORM_FACTOR_EFFECT
        return Proposal(float(places[np.argmax(gains)]), "form factor", u95)

    def _set_aside(self) -> list[int]:
        """Take the tows that are off the curve out of the fairing, the least likely one first."""
        marked: list[int] = []
        while len(self._kept) >= _LEAST_POINTS and len(marked) < _MOST_MARKED:
            distances, chances = self._fairing.left_out()
            chances[np.abs(distances) < _LEAST_DEVIATION] = 1.0
            worst = int(np.argmin(chances))
            if chances[worst] > _CHANCE:
                break
            marked.append(int(self._kept[worst]))
            self._kept = np.delete(self._kept, worst)
            self._fairing = self._faired()
        return sorted(marked)

    def _is_repeated(self, index: int) -> bool:
        later = self._speeds[self._kept[self._kept > index]]
        return any(same_speed(speed, self._speeds[index]) for speed in later)

    def _faired(self) -> Fairing:
        kept = self._kept
        x = self._scale.x(self._speeds[kept])
        return Fairing(x, self._levels[kept], self._noise[kept], self._scale.humps)

    def _run_variance(self, speeds: Floats) -> Floats:
        """Return the relative variance that a run would have. Slower ones have less force."""
        order = np.argsort(self._speeds)
        noise = np.interp(speeds, self._speeds[order], self._noise[order])
        noise *= np.maximum(self.span[0] / speeds, 1) ** 2
        return np.asarray(noise**2 + self._fairing.scatter**2)

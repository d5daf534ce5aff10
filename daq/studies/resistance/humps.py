"""A faired resistance curve that follows the humps which the hull's waves make."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from daq.core.block import Floats
from daq.core.budget import Source
from daq.core.results import Estimate
from daq.core.units import STANDARD_GRAVITY
from daq.numerics.fairing import Fairing
from daq.numerics.least_squares import ShareTable

_HUMP_FROUDE = 0.3  # Here the humps are taken to have half their full size.
_LOWEST_HUMP_FROUDE = 0.18
_SCATTERS = tuple(0.0005 * 2.0**step for step in range(9))
"""A table may state no uncertainty, so its scatter may be anything up to 13 %."""
_LEAST_ODDS = 3.0
"""The points show humps if these make them so many times likelier than a smooth trend does."""


class SpeedScale:
    """The scale on which the speeds from `low` to `high`, in m/s, are faired.

    `length` is the model's in m, or NaN. With it, humps are expected to lie closer together, and to
    be smaller, towards low Froude numbers.
    """

    def __init__(self, low: float, high: float, length: float) -> None:
        self._ends = math.log(low), math.log(max(high, 1.2 * low))
        self._length = length

    def x(self, speeds: Floats) -> Floats:
        """Return each speed's place on the scale, from 0 to 1."""
        low, high = self._ends
        return np.asarray((np.log(speeds) - low) / (high - low))

    def humps(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the scale along which humps are even, and their relative size. See `Fairing`.

        The bow's and the stern's waves interfere in even steps of 1/Fr², and fade at low speed.
        """
        if math.isnan(self._length):
            return x, np.ones_like(x)
        low, high = self._ends
        froude = np.exp(low + x * (high - low)) / math.sqrt(STANDARD_GRAVITY * self._length)
        phase = (1 + (froude / _LOWEST_HUMP_FROUDE) ** 8) ** -0.25  # As 1/Fr², but at most 1.
        return 0.85 * (1 - phase) + 0.15 * x, 0.01 + 1 / (1 + (_HUMP_FROUDE / froude) ** 6)


class HumpedCurve:
    """The curve through `levels` of CT or R/V², all above zero, at `speeds` in m/s.

    An error that the levels have in common, such as a calibration's, passes through to the curve.
    """

    def __init__(self, speeds: Floats, levels: Sequence[Estimate], length: float) -> None:
        self._scale = SpeedScale(float(speeds.min()), float(speeds.max()), length)
        self._values, self.unit = np.array([level.value for level in levels]), levels[0].unit
        self._shares = ShareTable([level.shares() for level in levels])
        noise = self._shares.own() / self._values / 2
        x = self._scale.x(speeds)
        self._fairing = Fairing(x, np.log(self._values), noise, self._scale.humps, _SCATTERS)

    @property
    def shows_humps(self) -> bool:
        """Whether the points are clearly likelier with humps than on a smooth trend."""
        return self._fairing.wiggle_log_odds > math.log(_LEAST_ODDS)

    def value_at(self, speed: float) -> float:
        """Return the level that `at` gives, without the work of its uncertainty."""
        return float(np.exp(self._fairing.values(self._scale.x(np.array([speed]))))[0])

    def at(self, speed: float) -> Estimate:
        """Return the faired level at a speed."""
        value, (points, others, sources) = self.value_at(speed), self._errors
        terms = value * self._fairing.terms(self._scale.x(np.array([speed])))[0]
        shares = self._shares.weighted(terms @ points / self._values)
        shares.update(zip(sources, (2 * terms @ others).tolist(), strict=True))
        return Estimate.from_budget(value, shares, self.unit)

    @cached_property
    def _errors(self) -> tuple[Floats, Floats, list[Source]]:
        points, others = self._fairing.errors()
        return points, others, [Source.unique("scatter") for _ in others.T]

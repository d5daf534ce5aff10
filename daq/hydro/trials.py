"""Speed trials: taking the current and the waves out of runs on reciprocal courses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import least_squares

from daq.core.block import Floats
from daq.core.results import Estimate
from daq.core.units import STANDARD_GRAVITY
from daq.numerics.least_squares import fit_linear
from daq.numerics.propagation import propagate, weighted_sum

TIDE_PERIOD = 12.42 * 3600


def stawave1(density: float, wave_height: float, beam: float, bow_length: float) -> float:
    """Added resistance in head waves of a significant height, when heave and pitch are small.

    `bow_length` runs on the waterline from the bow to 95 % of the full beam.
    """
    return density * STANDARD_GRAVITY * wave_height**2 * beam * math.sqrt(beam / bow_length) / 16


def mean_of_means(runs: Sequence[Estimate]) -> Estimate:
    """The repeated mean of neighbours among alternating, evenly timed runs at one power.

    Two runs cancel a steady current, and four one that is quadratic in time.
    """
    order = len(runs) - 1
    weights = [math.comb(order, index) / 2**order for index in range(order + 1)]
    return weighted_sum(weights, runs, runs[0].unit)


@dataclass(frozen=True)
class PowerCurve:
    """P = a + b·V^q, given by the speeds at two powers, which runs fix well whatever q is.

    `shape` holds the speed at the `lowest` power, the speed at the `highest`, and q.
    """

    lowest: float
    highest: float
    shape: Floats

    @classmethod
    def fitted(cls, speeds: Floats, powers: Floats, other_terms: Floats | None = None) -> Self:
        """Fit the curve to `speeds`, with any linear `other_terms` (a column each) taken out."""

        def misfit(shape: Floats) -> Floats:
            residual = speeds - cls(powers.min(), powers.max(), shape).speed(powers)
            if other_terms is None:
                return residual
            return np.asarray(residual - other_terms @ np.linalg.lstsq(other_terms, residual)[0])

        share = (powers - powers.min()) / np.ptp(powers)
        bounds = ([1e-3, 1e-3, 1.0], [np.inf, np.inf, 12.0])
        start = np.clip([speeds[share < 0.1].mean(), speeds[share > 0.9].mean(), 3.0], *bounds)
        best = least_squares(misfit, start, bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-14)
        return cls(powers.min(), powers.max(), best.x)

    def speed(self, powers: Floats) -> Floats:
        """Return the speed at each power, which is NaN below the power a."""
        (low, high, q), share = self.shape, (powers - self.lowest) / (self.highest - self.lowest)
        with np.errstate(invalid="ignore"):
            return np.asarray((low**q + share * (high**q - low**q)) ** (1 / q))

    def sensitivities(self, powers: Floats) -> Floats:
        """Return how the speed at each power (a row) changes with each of `shape` (a column)."""
        above, below = (
            [replace(self, shape=self.shape + step).speed(powers) for step in np.eye(3) * size]
            for size in (1e-6, -1e-6)
        )
        return np.asarray((np.array(above) - np.array(below)).T / 2e-6)

    def residual(self, speed: Estimate, power: Estimate) -> Estimate:
        """Return a speed less the curve's, with the uncertainty that the power gives the latter."""
        on_curve = propagate(lambda p: float(self.speed(np.array(p))), speed.unit, power)
        return weighted_sum([1, -1], [speed, on_curve], speed.unit)


def speed_at_power(
    curve: PowerCurve,
    speeds: Sequence[Estimate],
    powers: Sequence[Estimate],
    wanted: float,
    other_terms: Floats | None = None,
) -> Estimate:
    """Return the speed at the `wanted` power, with its uncertainty, on a curve fitted to points.

    `other_terms` are those with which the curve was fitted. Each takes up some of the scatter.
    """
    residuals = [curve.residual(*point) for point in zip(speeds, powers, strict=True)]
    design = curve.sensitivities(np.array([power.value for power in powers]))
    if other_terms is not None:
        design = np.hstack([design, other_terms])
    at, row = np.array([wanted]), np.zeros(design.shape[1])
    row[: len(curve.shape)] = curve.sensitivities(at)[0]
    error = fit_linear(design, residuals, weighted=False).at(row)
    return replace(error, value=float(curve.speed(at)[0]))


def tide_terms(times: Floats, period: float = TIDE_PERIOD) -> Floats:
    """Return the terms cos(2πt/T), sin(2πt/T), 2πt/T and 1 of a current, a row for each time."""
    phase = 2 * math.pi * (times - times.mean()) / period
    return np.column_stack([np.cos(phase), np.sin(phase), phase, np.ones_like(phase)])


def tidal_current(
    times: Floats,
    directions: Floats,
    speeds: Sequence[Estimate],
    powers: Sequence[Estimate],
    period: float = TIDE_PERIOD,
) -> list[Estimate]:
    """The current at each run, along the course whose `directions` are +1: the iterative method.

    With `speeds` over the ground VG = Vs ± Vc, P = a + b·Vs^q, and
    Vc = A·cos(2πt/T) + B·sin(2πt/T) + C·t + D. The usual iteration fits the two curves in turn;
    this one improves all seven unknowns at each step, which also gives their uncertainty.
    It needs four double runs, at three powers or more.
    """
    tide = tide_terms(times, period)
    along = tide * directions[:, None]
    ground = np.array([speed.value for speed in speeds])
    power = np.array([power.value for power in powers])
    curve = PowerCurve.fitted(ground, power, along)
    residuals = [curve.residual(*point) for point in zip(speeds, powers, strict=True)]
    fit = fit_linear(np.hstack([along, curve.sensitivities(power)]), residuals, weighted=False)
    return [fit.at([*row, 0, 0, 0]) for row in tide]

"""A faired curve that knows how uncertain it is between its points: a Gaussian process.

The curve is a smooth trend plus a random wiggle. The wiggle's length and size, and any scatter
beyond the points' stated uncertainty, are not known. A grid of them is averaged, each weighted by
how well it explains the points. The wiggle is a sum of sines, so that the work grows only in
proportion to the number of points.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import logsumexp, ndtr, softmax

from daq.core.block import Floats

_FREQUENCIES = np.pi / 2 * np.arange(1, 41)  # Of sines that vanish at -0.5 and 1.5.
_TREND = (1.0, 1.0, 0.2, 0.05, 0.015, 0.005)  # The likely size of each Chebyshev term.
_LENGTHS = (0.045, 0.065, 0.1, 0.15, 0.25)
_SIZES = (0.01, 0.04, 0.12, 0.35)
_SCATTERS = (0.0005, 0.0015, 0.004, 0.01, 0.03)


class Fairing:
    """The curve through values `y` with standard uncertainties `noise`, at `x` from 0 to 1.

    `y` is the logarithm of a quantity, so that its differences are relative. `shape` gives for each
    x its place from 0 to 1 on a scale along which the wiggle is even, and the wiggle's share there
    of its full size. `scatters` are the standard deviations that may come on top of `noise`.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        noise: Floats,
        shape: Callable[[Floats], tuple[Floats, Floats]],
        scatters: Sequence[float] = _SCATTERS,
    ) -> None:
        self._noise, self._scatters = noise, scatters
        self._shape, self._level = shape, float(np.median(y))
        self._design, self._y = self.terms(x), y - self._level
        priors = np.array([_prior(length, size) for length, size in product(_LENGTHS, _SIZES)])
        variances = noise**2 + np.array(scatters)[:, None] ** 2
        weighted = self._design.T / variances[:, None, :]
        # The first axis of these arrays runs over the grid.
        self._variances = np.repeat(variances, len(priors), axis=0)
        normal = np.repeat(weighted @ self._design, len(priors), axis=0)
        moments = np.repeat(weighted @ self._y, len(priors), axis=0)
        priors = np.tile(priors, (len(variances), 1))
        scales = priors[:, :, None] * priors[:, None, :]
        precision = normal * scales + np.eye(priors.shape[1])
        self._covariance = np.linalg.inv(precision) * scales
        self._coefficients = (self._covariance @ moments[:, :, None])[:, :, 0]
        misfit = (self._y**2 / self._variances).sum(1) - (moments * self._coefficients).sum(1)
        spread = np.linalg.slogdet(precision)[1] + np.log(self._variances).sum(1)
        self._log_evidence = -(misfit + spread) / 2
        self._weights = softmax(self._log_evidence)

    @property
    def scatter(self) -> float:
        """The standard deviation that the points have beyond their stated uncertainty."""
        weights = self._weights.reshape(len(self._scatters), -1).sum(1)
        return float(np.sqrt(weights @ np.square(self._scatters)))

    @property
    def wiggle_log_odds(self) -> float:
        """The logarithm of how much likelier the points are with a wiggle than as a trend alone."""
        trend = self._design[:, : len(_TREND)] * _TREND
        variances = self._variances[:: len(_LENGTHS) * len(_SIZES)]
        weighted = trend.T / variances[:, None, :]
        precision, moments = weighted @ trend + np.eye(len(_TREND)), weighted @ self._y
        fitted = np.linalg.solve(precision, moments[:, :, None])[:, :, 0]
        misfit = (self._y**2 / variances).sum(1) - (moments * fitted).sum(1)
        spread = np.linalg.slogdet(precision)[1] + np.log(variances).sum(1)
        wiggle = logsumexp(self._log_evidence) - np.log(len(_LENGTHS) * len(_SIZES))
        return float(wiggle - logsumexp(-(misfit + spread) / 2))

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the curve's values at `x`, and their covariance matrix."""
        terms = self.terms(x)
        return self.values(x), terms @ self._total_covariance @ terms.T

    def values(self, x: Floats) -> Floats:
        """Return the curve's values at `x`, without the work of their uncertainty."""
        return np.asarray(self.terms(x) @ (self._weights @ self._coefficients) + self._level)

    def errors(self) -> tuple[Floats, Floats]:
        """Return how the coefficients of the `terms` (a row each) depend on two kinds of error.

        The first matrix has a column for a unit change of each point. The second has one for the
        standard deviation of each independent error that the points' `noise` does not explain.
        """
        count = len(self._scatters)
        weighted = self._weights[:, None, None] * self._covariance
        by_scatter = weighted.reshape(count, -1, *weighted.shape[1:]).sum(1)
        variances = self._variances[:: len(weighted) // count]
        points = (by_scatter @ self._design.T / variances[:, None, :]).sum(0)
        sizes, directions = np.linalg.eigh(
            self._total_covariance - points * self._noise**2 @ points.T
        )
        return points, directions * np.sqrt(np.maximum(sizes, 0))

    @cached_property
    def _total_covariance(self) -> Floats:
        """The coefficients' covariance over the whole grid."""
        apart = self._coefficients - self._weights @ self._coefficients
        within = np.tensordot(self._weights, self._covariance, 1)
        return np.asarray(within + apart.T * self._weights @ apart)

    def left_out(self) -> tuple[Floats, Floats]:
        """Return each point's distance from the curve of all the others, and the chance of it.

        The chance is that of a sound point lying as far off, to either side. The point has no say
        in the weights of the grid either, or a wrong one would pass for a short wiggle.
        """
        # The curve's variance at each point, for the whole grid in one product of matrices. The
        # covariances are symmetric, so each pair of terms is taken once.
        first, second = np.triu_indices(self._design.shape[1])
        terms = np.ascontiguousarray(self._design.T)
        pairs = self._covariance[:, first, second] * np.where(first == second, 1, 2)
        own = pairs @ (terms[first] * terms[second])
        free = np.maximum(1 - own / self._variances, 1e-12)
        distances = (self._y - self._coefficients @ self._design.T) / free
        deviations = np.sqrt(self._variances / free)
        scores = distances / deviations
        weights = softmax(self._log_evidence[:, None] + scores**2 / 2 + np.log(deviations), axis=0)
        below, above = ((weights * ndtr(side * scores)).sum(0) for side in (1, -1))
        return (weights * distances).sum(0), 2 * np.minimum(below, above)

    def terms(self, x: Floats) -> Floats:
        """Return the functions of which the curve is a weighted sum, with a row for each x."""
        places, sizes = self._shape(x)
        sines = np.sin(np.outer(places + 0.5, _FREQUENCIES)) * sizes[:, None]
        return np.column_stack([chebvander(2 * x - 1, len(_TREND) - 1), sines])


def _prior(length: float, size: float) -> Floats:
    """Return each term's standard deviation. The sines follow a Gaussian spectrum."""
    spectrum = np.exp(-((length * _FREQUENCIES) ** 2) / 2)
    return np.concatenate([_TREND, size * np.sqrt(2 * spectrum / spectrum.sum())])

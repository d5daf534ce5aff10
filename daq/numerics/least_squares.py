"""Pooling repeats and fitting curves to estimates, with 95 % intervals.

An error that several points have in common, such as a calibration's, passes through and does not
average away. The rest is the larger of what the points' own uncertainties give and what their
scatter gives with Student's t.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from daq.core.block import Floats
from daq.core.budget import Budget, Source
from daq.core.errors import InputError
from daq.core.results import Estimate


@dataclass(frozen=True)
class Fit:
    """A least-squares fit. The coefficients keep their correlation through `propagate`.

    They have the unit of the points: use `coefficient` to give one its own. They have no
    uncertainty when the points have none and are too few to show a scatter.
    """

    coefficients: Sequence[Estimate]
    residuals: Floats

    def coefficient(self, index: int, unit: str) -> Estimate:
        """One coefficient, labelled with `unit`."""
        return replace(self.coefficients[index], unit=unit)

    def at(self, terms: ArrayLike) -> Estimate:
        """The fitted value where the design matrix would have the row `terms`."""
        value, unit = self.value_at(terms), self.coefficients[0].unit
        if any(coefficient.u95 is None for coefficient in self.coefficients):
            return Estimate(value, None, unit)
        return Estimate.from_budget(value, self._shares.weighted(terms), unit)

    def value_at(self, terms: ArrayLike) -> float:
        """The value that `at` gives, without the work of its uncertainty."""
        weights = np.asarray(terms, dtype=float).tolist()
        return float(sum(w * c.value for w, c in zip(weights, self.coefficients, strict=True)))

    def sum_of_squared_u95(self, design: ArrayLike) -> float:
        """The sum of the squared u95 that `at` gives for the rows of `design`, or 0 if none."""
        rows, shares = np.asarray(design, dtype=float), self._shares.matrix()
        return float(np.sum((rows @ (shares @ shares.T)) * rows))

    @cached_property
    def _shares(self) -> "ShareTable":
        return ShareTable([coefficient.shares() for coefficient in self.coefficients])

    @property
    def values(self) -> Floats:
        """The coefficients as plain numbers."""
        return np.array([coefficient.value for coefficient in self.coefficients])


class ShareTable:
    """The budgets of several estimates as arrays, with one entry for each share.

    A fit of many points has thousands of sources, which would be slow to add up one by one.
    """

    def __init__(self, budgets: Sequence[Budget]) -> None:
        places: dict[Source, int] = {}
        columns = [places.setdefault(key, len(places)) for budget in budgets for key in budget]
        self._sources, self._count = list(places), len(budgets)
        self._columns = np.array(columns, dtype=np.intp)
        self._rows = np.repeat(np.arange(self._count), [len(budget) for budget in budgets])
        self._shares = np.array([share for budget in budgets for share in budget.values()], float)

    def weighted(self, weights: ArrayLike) -> dict[Source, float]:
        """Return the shares of the estimates' weighted sum."""
        parts = np.asarray(weights, dtype=float)[self._rows] * self._shares
        return dict(zip(self._sources, np.bincount(self._columns, parts).tolist(), strict=True))

    def own(self) -> Floats:
        """Return each estimate's u95 from the sources that none of the others has."""
        alone = np.bincount(self._columns)[self._columns] == 1
        return np.sqrt(np.bincount(self._rows[alone], self._shares[alone] ** 2, self._count))

    def matrix(self) -> Floats:
        """Return the shares with a row for each estimate and a column for each source."""
        matrix = np.zeros((self._count, len(self._sources)))
        matrix[self._rows, self._columns] = self._shares
        return matrix


def fit_linear(design: ArrayLike, points: Sequence[Estimate], *, weighted: bool = True) -> Fit:
    """Fit `points` ≈ `design` @ coefficients; the design has a row a point and a column a term.

    Points are `weighted` by their own uncertainty, if every one has some.
    """
    matrix = np.asarray(design, dtype=float).reshape(len(points), -1 if points else 1)
    y = np.array([point.value for point in points])
    count, terms = matrix.shape
    if not (np.isfinite(matrix).all() and np.isfinite(y).all()):
        raise InputError("a curve cannot be fitted through a value that is not a number")
    shares = ShareTable([point.shares() for point in points])
    own = shares.own()
    weights = own.min() / own if weighted and count and own.min() > 0 else np.ones(count)
    # Columns of like size, so that the rank does not depend on the terms' units.
    sizes = np.linalg.norm(matrix, axis=0)
    if not sizes.all() or np.linalg.matrix_rank(matrix / sizes) < terms:
        raise InputError(f"a fit of {terms} terms needs at least {terms} different points")
    inverse = np.linalg.pinv(matrix / sizes * weights[:, None]) / sizes[:, None]
    solver = inverse * weights
    values = solver @ y
    residuals = y - matrix @ values
    unit = points[0].unit
    if count == terms and any(point.u95 is None for point in points):
        return Fit([Estimate(float(value), None, unit) for value in values], residuals)

    excess = 0.0
    if count > terms:
        scatter = stdtrit(count - terms, 0.975) ** 2 * np.sum((residuals * weights) ** 2)
        excess = max(scatter / (count - terms) - np.mean((own * weights) ** 2), 0.0)
    root = np.linalg.qr(inverse.T).R.T * np.sqrt(excess)
    unexplained = [Source.unique("scatter") for _ in range(terms)]
    coefficients = [
        Estimate.from_budget(
            value,
            shares.weighted(row) | dict(zip(unexplained, extra.tolist(), strict=True)),
            unit,
        )
        for value, row, extra in zip(values, solver, root, strict=True)
    ]
    return Fit(coefficients, residuals)


def fit_polynomial(
    x: ArrayLike, points: Sequence[Estimate], degree: int, *, weighted: bool = True
) -> Fit:
    """Fit c0 + c1·x + …; the curve at x is `fit.at(powers(x, degree))`."""
    design = np.vander(np.asarray(x, dtype=float), degree + 1, increasing=True)
    return fit_linear(design, points, weighted=weighted)


def powers(x: float, degree: int) -> list[float]:
    """1, x, x², … up to `degree`."""
    return [x**power for power in range(degree + 1)]


def pool(repeats: Sequence[Estimate]) -> Estimate:
    """The mean of repeats in one unit. Those that are NaN are left out."""
    found = [repeat for repeat in repeats if np.isfinite(repeat.value)]
    if len(found) < 2:
        return (found or repeats)[0]
    if all(not repeat.u95 and repeat.value == found[0].value for repeat in found):
        return found[0]  # A setting that was written down twice, which shows no scatter.
    return fit_linear(np.ones(len(found)), found, weighted=False).coefficients[0]

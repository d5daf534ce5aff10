"""A propeller alone: thrust and torque coefficients and efficiency against advance ratio."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Options
from daq.core.results import Estimate, Figure, Series
from daq.hydro.propulsion import OpenWater, loading
from daq.numerics.least_squares import fit_polynomial
from daq.numerics.propagation import propagate, propagate_all, weighted_sum
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import density_of, dimension
from daq.studies.plotting import line, points
from daq.studies.repeats import pool_rows
from daq.studies.selection import by_condition, having, of_test, repeats
from daq.studies.values import qualified

MEASURED = ("speed", "revolutions", "thrust", "torque")
_COLUMNS = ("advance_ratio", "kt", "kq", "open_water_efficiency")
_SAME_J = 0.003


class OpenWaterOptions(Options):
    """Options of the open-water study."""

    degree: int = Field(
        2,
        ge=1,
        le=6,
        description="The degree of the polynomials in J that are fitted to KT and KQ.",
    )


@dataclass(frozen=True)
class Propeller:
    """Open-water curves whose coefficients are estimates, and the span of J that they cover."""

    kt: Sequence[Estimate]
    kq: Sequence[Estimate]
    span: tuple[float, float]

    @classmethod
    def fitted(cls, tested: Sequence[dict[str, Estimate]], degree: int) -> "Propeller":
        j = [point["advance_ratio"].value for point in tested]
        if len(repeats(j, float, absolute=_SAME_J)) <= degree:
            raise InputError(f"open-water curves of degree {degree} need {degree + 1} values of J")
        kt, kq = (_fit(tested, name, degree) for name in ("kt", "kq"))
        return cls(kt, kq, (min(j), max(j)))

    @property
    def terms(self) -> list[Estimate]:
        """All coefficients, to pass through `propagate`."""
        return [*self.kt, *self.kq]

    def curves(self, terms: Sequence[float] = ()) -> OpenWater:
        """Return the curves with these values of `terms`, or with the fitted values."""
        values = terms or [term.value for term in self.terms]
        return OpenWater(values[: len(self.kt)], values[len(self.kt) :])


def _fit(tested: Sequence[dict[str, Estimate]], name: str, degree: int) -> list[Estimate]:
    """Return the polynomial of `name` in J. An error in J counts by the curve's slope."""
    j = [point["advance_ratio"].value for point in tested]
    rough = np.polynomial.Polynomial.fit(j, [point[name].value for point in tested], degree)
    shifted = [
        weighted_sum(
            [1, -slope, slope], [point[name], point["advance_ratio"], Estimate(at, 0, "1")], "1"
        )
        for point, at, slope in zip(tested, j, rough.deriv()(np.array(j)), strict=True)
    ]
    return list(fit_polynomial(j, shifted, degree, weighted=False).coefficients)


def coefficients(observation: Observation) -> dict[str, Estimate]:
    """Return J, KT, KQ and η0 of one run."""
    diameter = dimension(observation.particulars, "propeller_diameter")
    units = ("m/s", "1/s", "N", "N*m")
    inputs = [observation.value(name, unit) for name, unit in zip(MEASURED, units, strict=True)]
    if not (inputs[1].value > 0 and np.isfinite([measured.value for measured in inputs]).all()):
        raise InputError(
            f"{observation.origin}: it needs all its values, and revolutions above zero"
        )

    def reduce(v: float, n: float, thrust: float, torque: float, rho: float) -> list[float]:
        point = loading(v, n, thrust, torque, diameter, rho)
        return [*point, point.efficiency if torque else np.nan]

    found = propagate_all(reduce, ["1"] * 4, *inputs, density_of(observation.particulars))
    return dict(zip(_COLUMNS, found, strict=True))


def evaluate(observations: Sequence[Observation], options: OpenWaterOptions) -> Findings:
    """Return each propeller's fitted curves and its best efficiency."""
    results: dict[str, Estimate] = {}
    rows, flags, series = [], [], []
    runs = having(of_test(observations, "open-water"), *MEASURED)
    for name, group in by_condition(runs, ignore=["temperature", *MEASURED]).items():
        tested = [coefficients(run) for run in group]
        propeller = Propeller.fitted(tested, options.degree)
        groups = repeats(tested, lambda point: point["advance_ratio"].value, absolute=_SAME_J)
        own = [ResultRow(values, name) for values in pool_rows(groups, ["advance_ratio"])]
        found = _best(propeller)
        if found["best_advance_ratio"].value >= propeller.span[1] - _SAME_J:
            flags.append(
                f"peak not bracketed: the efficiency {name and f'of {name} '}still rises at the "
                "highest J"
            )
        found |= {f"kt{power}": term for power, term in enumerate(propeller.kt)}
        found |= {f"kq{power}": term for power, term in enumerate(propeller.kq)}
        results |= {qualified(key, name): result for key, result in found.items()}
        rows += own
        series += _series(name, own, propeller)
    constants = {"degree": str(options.degree)}
    figure = Figure("Open-water curves", "J [1]", "KT, 10·KQ, η0 [1]", series)
    return Findings(results, rows, flags, {"open_water": figure}, constants=constants)


def _best(propeller: Propeller) -> dict[str, Estimate]:
    curves = propeller.curves()
    candidates = [curves.at(j) for j in np.linspace(*propeller.span, 400).tolist()]
    driving = [point for point in candidates if point.kt > 0 and point.kq > 0]
    if not driving:
        raise InputError("thrust and torque are never both above zero; check their signs")
    j = max(driving, key=lambda point: point.efficiency).advance_ratio
    best = propagate(lambda *terms: propeller.curves(terms).at(j).efficiency, "1", *propeller.terms)
    return {"best_efficiency": best, "best_advance_ratio": Estimate(round(j, 3), None, "1")}


def _series(name: str, rows: Sequence[ResultRow], propeller: Propeller) -> list[Series]:
    curves, j = propeller.curves(), [row.values["advance_ratio"].value for row in rows]
    torques = [weighted_sum([10], [row.values["kq"]], "1") for row in rows]

    def efficiency(at: float) -> float:
        point = curves.at(at)
        return point.efficiency if point.kt > 0 and point.kq > 0 else np.nan

    kt, kq = f"KT {name}".strip(), f"10·KQ {name}".strip()
    return [
        points(kt, j, [row.values["kt"] for row in rows]),
        line(f"{kt} faired", lambda at: curves.at(at).kt, *propeller.span),
        points(kq, j, torques),
        line(f"{kq} faired", lambda at: 10 * curves.at(at).kq, *propeller.span),
        line(f"η0 {name}".strip(), efficiency, *propeller.span),
    ]


STUDY = Study(
    OpenWaterOptions,
    "J = V/(nD), KT = T/(ρn²D⁴), KQ = Q/(ρn²D⁵) and η0 = J·KT/(2π·KQ). KT and KQ are fitted by "
    "least squares as polynomials in J: kt0 + kt1·J + … and kq0 + kq1·J + …. No correction is made "
    "for the hub or for the propeller's Reynolds number.",
    evaluate,
)

"""Power as a power of speed, BHP = α·Δ·Vⁿ (Asano 1985)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import quantity
from daq.core.results import Estimate, Figure
from daq.core.speeds import within_speeds
from daq.numerics.least_squares import fit_polynomial, pool
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.plotting import line, points
from daq.studies.resistance.curves import REPEAT_TOLERANCE, TOWED, ResistanceCurve, curves_of
from daq.studies.resistance.scaling import with_scaling
from daq.studies.selection import by_condition, by_speed, having
from daq.studies.ship import PowerOptions, ship_powers
from daq.studies.values import exact


class PowerLawOptions(PowerOptions):
    """Options of the power-law study."""

    lowest_speed: Annotated[float, Field(ge=0), quantity("m/s")] = Field(
        0.0, description="The lowest speed of the ship that is used in the fit."
    )


class _Case(NamedTuple):
    """One speed of the ship, in SI units."""

    label: str
    speed: Estimate
    power: Estimate
    displacement: Estimate | None

    def alpha(self, exponent: float, unit: str) -> Estimate:
        """P/(Δ·Vⁿ) in PS, tonnes and knots."""
        tonnes = self.displacement.to("t") if self.displacement else 1.0
        inputs = (self.power.to("PS"), tonnes, self.speed.to("kn"))
        return propagate(lambda power, mass, speed: power / (mass * speed**exponent), unit, *inputs)


def evaluate(observations: Sequence[Observation], options: PowerLawOptions) -> Findings:
    """Return the exponent and the coefficients of the power law."""
    towed = not any("power" in run.values for run in observations) and any(
        run.values.keys() & TOWED for run in observations
    )
    curves = curves_of(observations, options) if towed else []
    cases, flags = _from_models(curves, options) if towed else (_given(observations), [])
    if slow := [case.speed.value for case in cases if not _is_fast_enough(case, options)]:
        flags.append(f"left out: {len(slow)} of the ship's speeds lie below lowest_speed")
    cases = [case for case in cases if _is_fast_enough(case, options)]
    if len(by_speed(cases, lambda case: case.speed.value, REPEAT_TOLERANCE)) < 2:
        raise InputError("a power law needs at least two different speeds")
    if len({case.displacement is None for case in cases}) > 1:
        raise InputError("give a displacement for every speed, or for none")

    def unit(exponent: float) -> str:
        knots = f"kn^{exponent:.3g}"
        return f"PS/(t*{knots})" if cases[0].displacement else f"PS/{knots}"

    knots = np.array([case.speed.to("kn").value for case in cases])
    levels = [case.alpha(0, "1") for case in cases]
    logs = [propagate(math.log, "1", level) for level in levels]
    fit = fit_polynomial(np.log(knots), logs, 1, weighted=False)
    exponent = fit.coefficient(1, "1")
    rows = [
        ResultRow(
            {"speed": case.speed, "power": case.power}
            | ({"displacement": case.displacement} if case.displacement else {})
            | {f"alpha{n}": case.alpha(n, unit(n)) for n in (3, 4)},
            case.label,
        )
        for case in cases
    ]
    results = {"exponent": exponent}
    laws = []
    for n in (3, 4):
        alphas = [row.values[f"alpha{n}"] for row in rows]
        results[f"alpha{n}"] = pool(alphas)
        deviation = float(np.std([alpha.value for alpha in alphas], ddof=1))
        results[f"alpha{n}_deviation"] = Estimate(deviation, None, unit(n))
        laws.append((results[f"alpha{n}"].value, float(n)))
    results["alpha"] = propagate(math.exp, unit(exponent.value), fit.coefficients[0])
    laws.append((results["alpha"].value, exponent.value))

    lines = [
        line(f"n = {n:.3g}", np.vectorize(lambda v, a=a, n=n: a * v**n), knots.min(), knots.max())
        for a, n in laws
    ]
    y_label = "Power over displacement [PS/t]" if cases[0].displacement else "Power [PS]"
    figure = Figure("Power law", "Speed [kn]", y_label, [points("measured", knots, levels), *lines])
    findings = Findings(results, rows, flags, {"power_law": figure})
    if not cases[0].displacement:
        findings = replace(findings, methods=["No displacement is given, so Δ is left out."])
    return with_scaling(findings, curves) if curves else findings


def _is_fast_enough(case: _Case, options: PowerLawOptions) -> bool:
    return within_speeds(case.speed.value, options.lowest_speed, math.inf)


def _given(observations: Sequence[Observation]) -> list[_Case]:
    cases, with_mass = [], any("displacement" in row.values for row in observations)
    for label, group in by_condition(
        having(observations, "speed", "power"), ["displacement"]
    ).items():
        for row in group:
            mass = row.value("displacement", "kg") if with_mass else None
            case = _Case(label, row.value("speed", "m/s"), row.value("power", "W"), mass)
            if not all(value.value > 0 for value in case[1:] if value):
                raise InputError(f"{row.origin}: speed, power and displacement must be above zero")
            cases.append(case)
    return cases


def _from_models(
    curves: Sequence[ResistanceCurve], options: PowerLawOptions
) -> tuple[list[_Case], list[str]]:
    """Return the ship's brake powers (effective powers without an efficiency), and flags."""
    cases, flags = [], []
    density, _ = options.ship_properties()
    for curve in curves:
        curve.require_ship()
        mass = curve.hull.volume * curve.hull.scale**3 * density
        for point in curve.points:
            ship = ship_powers(point, curve.form_factor, options)
            power = ship.get("brake_power", ship["effective_power"])
            if power.value > 0:
                displacement = None if math.isnan(mass) else exact(mass, "kg")
                cases.append(_Case(curve.name, ship["ship_speed"], power, displacement))
            else:
                flags.append(f"left out: the ship has no positive power at {ship['ship_speed']}")
    if not options.propulsive_efficiency:
        flags.append(
            "no brake power: the law is of the effective power; give a propulsive_efficiency"
        )
    return cases, flags


STUDY = Study(
    PowerLawOptions,
    "The exponent n and alpha come from a least-squares line through log(P/Δ) against log V. "
    "alpha3 and alpha4 are the means of P/(Δ·V³) and P/(Δ·V⁴), each with the points' standard "
    "deviation, in PS, tonnes and knots as in Asano (1985).",
    evaluate,
    estimator="resistance",
)

"""The resistance test: from the model's points to the ship's resistance and power."""

import math
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from daq.core.errors import InputError
from daq.core.results import Estimate, Figure, Series
from daq.hydro.extrapolation import corrected_ct
from daq.hydro.friction import froude_number
from daq.hydro.ranges import BLOCKAGE
from daq.hydro.water import viscosity
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import Point, missing
from daq.studies.plotting import FROUDE_AXIS, line, plot_rows, points, without_empty
from daq.studies.resistance.curves import ResistanceCurve, curves_of
from daq.studies.resistance.geosims import geosims
from daq.studies.resistance.scaling import curve_methods, with_scaling
from daq.studies.ship import PowerOptions, ship_powers
from daq.studies.values import exact, known, only_known, qualified, ratio_of

_COEFFICIENTS = ("ct", "cf", "cr", "ct15", "ship_ct")


class ResistanceStudyOptions(PowerOptions):
    """Options of the resistance study."""

    basis: Literal["wetted-area", "volume"] = Field(
        "wetted-area",
        description="The area by which the resistance coefficients are divided: the wetted area S, "
        "or ∇^⅔, where ∇ is the displaced volume.",
    )


def evaluate(observations: Sequence[Observation], options: ResistanceStudyOptions) -> Findings:
    """Return each condition's form factor, and its model and ship values at each speed."""
    curves = curves_of(observations, options)
    results: dict[str, Estimate] = {}
    rows: list[ResultRow] = []
    flags: list[str] = []
    for curve in curves:
        if options.form_factor is not None:
            results["form_factor"] = curve.form_factor
        if k := curve.measured_form_factor:
            name = "form_factor" if k is curve.form_factor else "prohaska_form_factor"
            results[qualified(name, curve.name)] = k
        if options.fairing == "quadratic":
            fit = curve.fairing[0]
            results[qualified("fairing_a", curve.name)] = fit.coefficient(0, "N*s/m")
            results[qualified("fairing_b", curve.name)] = fit.coefficient(1, "N*s^2/m^2")
        rows += [_row(curve, point, count, options) for point, count in curve.pooled()]
        flags += _tank_flags(curve) + _friction_flags(curve)
        lacks = curve.hull.missing_particulars()
        # A boat towed at full size has no scale, and wants no ship.
        if lacks and (lacks != ["scale"] or options.propulsive_efficiency):
            flags += [f"no ship: {missing(name)}" for name in lacks]
    similar = geosims(curves)
    methods = curve_methods(curves)
    if "repeats" in {name for row in rows for name in row.values}:
        methods.append(
            "Repeats at one speed are brought to their mean water and speed, and pooled."
        )
    if any(curve.prohaska for curve in curves):
        methods.append("Prohaska's form factor k is the intercept of CT/CF against Fr⁴/CF, less 1.")
    if similar.results:
        methods.append("The geosims' form factor is the slope of CT − CF against CF.")
    if options.basis == "volume":
        methods.append("Coefficients are on the area ∇^⅔.")
    figures = without_empty(_figures(curves, rows) | dict(similar.figures))
    results |= similar.results
    return with_scaling(Findings(results, rows, [*flags, *similar.flags], figures, methods), curves)


def _row(
    curve: ResistanceCurve, point: Point, repeats: int, options: ResistanceStudyOptions
) -> ResultRow:
    values = _reduce(curve, point, options)
    faired = curve.at(point.speed.value).in_water_of(point.hull, curve.form_factor.value)
    values["faired_resistance"] = faired.resistance
    if repeats > 1:
        values["repeats"] = exact(repeats, "1")
    return ResultRow(only_known(values), curve.name)


def _reduce(
    curve: ResistanceCurve, point: Point, options: ResistanceStudyOptions
) -> dict[str, Estimate]:
    hull, k, cf = point.hull, curve.form_factor, point.cf
    standard = viscosity(15.0, hull.water.kind)
    cf15 = propagate(lambda v: hull.cf(v * hull.length / standard), "1", point.speed)
    values = {
        "speed": point.speed,
        "froude_number": point.froude,
        "reynolds_number": point.reynolds,
        "resistance": point.resistance,
        "faired_resistance": point.resistance,
        "ct": point.ct,
        "cf": cf,
        "cr": propagate(corrected_ct, "1", point.ct, cf, 0.0, k),
        "ct15": propagate(corrected_ct, "1", point.ct, cf, cf15, k),
    }
    values |= ship_powers(point, k, options)
    if options.basis == "volume":
        if math.isnan(hull.volume):
            raise InputError(f"{curve.first.origin}: basis: {missing('displacement')}")
        base = hull.volume ** (2 / 3)
        for name in values.keys() & _COEFFICIENTS:
            values[name] = propagate(lambda c, s: c * s / base, "1", values[name], hull.area)
        if not known(hull.area):
            inputs = (point.resistance, hull.density, point.speed)
            values["ct"] = propagate(lambda r, rho, v: 2 * r / (rho * base * v**2), "1", *inputs)
    return values


def _friction_flags(curve: ResistanceCurve) -> list[str]:
    low = [
        f"{point.speed.value:.3g}"
        for point in curve.points
        if point.ct.value < 0.9 * point.cf.value
    ]
    if not low:
        return []
    return [
        f"below the friction line: CT is less than CF at {', '.join(dict.fromkeys(low))} m/s"
        f"{curve.name and f' for {curve.name}'}; check the force's unit and the wetted area, or "
        "look for laminar flow"
    ]


def _tank_flags(curve: ResistanceCurve) -> list[str]:
    """Return flags for a tank under 1.5 model lengths wide or 0.75 deep (Asano 1985)."""
    tank, length = curve.first.particulars.tank, curve.hull.length
    flags = [
        f"tank too small: its {name} of {size:g} m is {size / length:.2f} lengths of the "
        f"{length:g} m model, less than {least:g}; expect too high a resistance"
        for name, size, least in [("breadth", tank.breadth, 1.5), ("depth", tank.depth, 0.75)]
        if size and size < least * length
    ]
    if tank.depth and (froude := froude_number(curve.span[1], tank.depth)) not in BLOCKAGE:
        flags.append(
            f"shallow water: the depth Froude number reaches {froude:.2f}, and above 0.7 the "
            "waves are no longer those of deep water"
        )
    return flags


def _figures(curves: Sequence[ResistanceCurve], rows: Sequence[ResultRow]) -> dict[str, Figure]:
    force = ("speed", "Speed [m/s]"), ("resistance", "Resistance [N]")
    power = ("ship_speed", "Ship's speed [kn]"), ("effective_power", "Effective power [kW]")
    faired = [faired_line(curve) for curve in curves if known(curve.points[0].resistance)]
    prohaska = [series for curve in curves for series in _prohaska_series(curve)]
    return {
        "resistance": plot_rows("Resistance", rows, *force, *faired),
        "coefficient": plot_rows("Total resistance", rows, FROUDE_AXIS, ("ct", "CT [1]")),
        "residuary": plot_rows("Residuary resistance", rows, FROUDE_AXIS, ("cr", "CR [1]")),
        "prohaska": Figure("Prohaska's plot", "Fr⁴/CF [1]", "CT/CF [1]", prohaska),
        "power": plot_rows("Effective power", rows, *power),
    }


def faired_line(curve: ResistanceCurve) -> Series:
    """Return a series of a condition's faired resistance over the tested speeds."""
    label = f"{curve.name} faired".strip()
    return line(label, curve.resistance_at, *curve.span)


def _prohaska_series(curve: ResistanceCurve) -> list[Series]:
    if curve.prohaska is None:
        return []
    slow, (intercept, slope) = curve.slow_points, curve.prohaska.values.tolist()
    x = [point.froude.value**4 / point.cf.value for point in slow]
    y = [ratio_of(point.ct, point.cf) for point in slow]
    fitted = Series(
        f"{curve.name} fit".strip(), [0, x[-1]], [intercept, intercept + slope * x[-1]], "line"
    )
    return [points(curve.name or "measured", x, y), fitted]


STUDY = Study(
    ResistanceStudyOptions,
    "Each run is calculated with its own water temperature. The intervals include the "
    "uncertainty of the measurements and of the particulars.",
    evaluate,
    estimator="resistance",
)

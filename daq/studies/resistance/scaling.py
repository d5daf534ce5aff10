"""What was done to take resistance curves to the ship, and whether its formulas were in range."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from daq.hydro import ranges
from daq.studies.contract import Findings
from daq.studies.resistance.curves import ResistanceCurve
from daq.studies.ship import Ship
from daq.studies.values import known, qualified

_LINES = {"ittc57": "ITTC-57", "schoenherr": "Schoenherr", "hughes": "Hughes"}


def scaling_flags(curve: ResistanceCurve, option: str = "form_factor") -> list[str]:
    """Return flags for a doubtful form factor, and for formulas used outside their range."""
    options, flags = curve.options, curve.form_factor_flags(option)
    flags += ranges.FRICTION_LINE.flags(point.reynolds.value for point in curve.points)
    if curve.form_factor is curve.measured_form_factor:
        flags += ranges.PROHASKA.flags(round(p.froude.value, 2) for p in curve.slow_points)
    if options.method == "ittc78" and options.allowance is None:
        ship = Ship(curve.hull, options)
        flags += ranges.ALLOWANCES.flags(ship.reynolds(speed) for speed in curve.span)
    if len({point.blockage == 1 for point in curve.points}) > 1:
        flags.append(
            f"mixed blockage: only some runs {curve.name and f'of {curve.name} '}are corrected"
        )
    return flags


def curve_methods(curves: Sequence[ResistanceCurve], *, faired: bool = True) -> list[str]:
    """Return sentences on how the model's curves were made."""
    methods = []
    if faired and curves[0].options.fairing == "quadratic":
        methods.append("The resistance is faired as R = a·V + b·V².")
    elif faired:
        if not all(curve.humped for curve in curves):
            methods.append("The resistance is faired with a polynomial in speed for R/V².")
        if any(curve.humped for curve in curves):
            methods.append("Where the runs show humps, R/V² is faired with a Gaussian process.")
    if any(curve.blockage_corrected for curve in curves):
        methods.append("Speeds are corrected for the tank's blockage, as the runs' flags state.")
    return methods


def describe_scaling(curves: Sequence[ResistanceCurve]) -> tuple[list[str], dict[str, str]]:
    """Return the methods and the constants with which these curves were taken to the ship."""
    options, methods, constants = curves[0].options, list[str](), dict[str, str]()
    with_friction = [curve for curve in curves if known(curve.points[0].ct, curve.points[0].cf)]
    if with_friction:
        constants["friction_line"] = _LINES[options.friction_line]
    for curve in with_friction if options.method == "ittc78" else ():
        source = "as none was found" if curve.options.form_factor is None else "as given"
        if curve.form_factor is curve.measured_form_factor:
            source = f"by Prohaska, Fr {options.prohaska_from:g} to {options.prohaska_to:g}"
        constants[qualified("form_factor", curve.name)] = f"{curve.form_factor}, {source}"
    ships = [(Ship(c.hull, options), c) for c in curves if not c.hull.missing_particulars()]
    if not ships:
        return methods, constants
    if options.method == "ittc78":
        constants["scaling_method"] = "ITTC-78"
        methods.append("By the ITTC-78 method, the ship keeps the model's CR = CT − (1 + k)·CF.")
    else:
        constants["scaling_method"] = "Froude's"
        methods.append("By Froude's method, the ship keeps the model's CR = CT − CF.")
    places = [(ship, point.speed.value) for ship, curve in ships for point in curve.points]
    if options.allowance is not None:
        constants["allowance"] = _thousandths([options.allowance]) + ", as given"
    elif options.method == "ittc78":
        roughness = _thousandths(ship.roughness_allowance(speed) for ship, speed in places)
        constants["roughness_allowance"] = f"{roughness}, for {options.roughness * 1e6:g} µm"
        correlation = _thousandths(ship.correlation_allowance(speed) for ship, speed in places)
        constants["correlation_allowance"] = correlation
    if options.frontal_area:
        constants["air_allowance"] = _thousandths(ship.air_allowance() for ship, _ in ships)
    constants["ship_water"] = options.describe_water()
    methods.append("The intervals do not cover the error of this scaling.")
    return methods, constants


def with_scaling(findings: Findings, curves: Sequence[ResistanceCurve]) -> Findings:
    """Return findings that also hold the flags, methods and constants of the curves' scaling."""
    methods, constants = describe_scaling(curves)
    flags = [*(flag for curve in curves for flag in scaling_flags(curve)), *findings.flags]
    if efficiency := getattr(curves[0].options, "propulsive_efficiency", None):
        constants |= (
            {"propulsive_efficiency": f"{efficiency:g}"} if "ship_water" in constants else {}
        )
    return replace(
        findings,
        flags=list(dict.fromkeys(flags)),
        methods=[*findings.methods, *methods],
        constants=constants | dict(findings.constants),
    )


def _thousandths(values: Iterable[float]) -> str:
    ordered = sorted(values)
    ends = dict.fromkeys(f"{value * 1e3:.3f}" for value in (ordered[0], ordered[-1]))
    return f"{' to '.join(ends)} × 10⁻³"

"""Appendages: five ways to scale their drag, and their share of the thrust deduction."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Area, FormFactor, Length, Positive
from daq.core.results import Estimate
from daq.core.speeds import same_speed
from daq.hydro.appendage import Areas, Friction, ModelForces, scale_appendages, strip_friction
from daq.hydro.propulsion import gross_thrust_deduction
from daq.numerics.propagation import propagate, propagate_all
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import Point
from daq.studies.plotting import plot_rows, without_empty
from daq.studies.propulsion.shafts import LOAD_SPREAD, shaft_names, total_thrust
from daq.studies.repeats import pool_measured
from daq.studies.resistance.curves import ResistanceCurve, curves_of
from daq.studies.resistance.scaling import curve_methods, describe_scaling, scaling_flags
from daq.studies.selection import of_test
from daq.studies.ship import Ship, ShipOptions
from daq.studies.values import exact, known, only_known, ratio_of

_METHODS = {
    "M-1": "M-1 scales the resistance with less that without the appendages along CF′.",
    "M-2": "M-2 takes the appendages as hull.",
    "M-3": "M-3 scales their measured drag along CFB, the friction of a plate's aftmost strip.",
    "M-4": "M-4 is M-1 along the friction of a plate's aftmost strip.",
    "M-5": "M-5 scales their measured drag along CF′.",
}


class AppendageOptions(ShipOptions):
    """Options of the appendage study."""

    appendage_area: Area = Field(
        description="The wetted area of all the model's appendages together."
    )
    appendage_count: int = Field(
        2,
        ge=1,
        description="The number of appendages. Each is assumed to have the drag of the one that "
        "was measured.",
    )
    appendage_length: Length | None = Field(
        None, description="The length of one appendage on the model. Methods M-3 and M-4 need it."
    )
    appendage_allowance: float | None = Field(
        None,
        ge=-0.01,
        le=0.01,
        description="The allowance that is added to the appendages' friction coefficient, such as "
        "0.0004. By default it is the hull's.",
    )
    bare_form_factor: FormFactor | None = Field(
        None,
        description="The form factor k of the hull without appendages. By default it is found by "
        "Prohaska's method.",
    )
    froude_number: Positive | None = Field(
        None,
        description="The Froude number at which the methods are compared. By default it is the "
        "highest that was tested both with and without appendages.",
    )


def evaluate(observations: Sequence[Observation], options: AppendageOptions) -> Findings:
    """Return the appendages' drag at one speed, and the ship's resistance by each method."""
    driven = [run for run in of_test(observations, "self-propulsion") if shaft_names(run)]
    towed = [r for r in observations if not shaft_names(r) or r.labels.get("test") == "resistance"]
    appended = _curve(towed, "with", options)
    bare = _curve(
        towed, "without", options.model_copy(update={"form_factor": options.bare_form_factor})
    )
    hull = appended.hull
    if (bare.hull.length, bare.hull.scale) != (hull.length, hull.scale):
        raise InputError("the runs with and without appendages must be of one model; use `where`")
    if (options.appendage_length or 0) >= hull.length:
        raise InputError("appendage_length: it is the model's, and shorter than the hull")
    speed = min(appended.span[1], bare.span[1])
    if options.froude_number:
        speed = hull.speed_at(options.froude_number)
    if not (appended.covers(speed) and bare.covers(speed)):
        raise InputError(
            f"the hull was not towed both with and without appendages at {speed:.3f} m/s"
        )

    # The two tests may be days and degrees apart.
    point, bare_point = appended.at(speed), bare.at(speed).in_water_of(hull, bare.form_factor)
    tows = _runs_at_speed(of_test(towed, "resistance"), speed, appended)
    direct = _total_drag(
        tows,
        appended,
        speed,
        options.appendage_count,
    )
    results = _model_results(point, bare_point, direct, options)
    correction = Ship(hull, options).friction_correction(point, appended.form_factor, False)
    loaded = _nearest_loading(_runs_at_speed(driven, speed, appended), correction.value, point)
    results |= _deduction(loaded, appended, point, direct, options.appendage_count)
    rows = _rows(point, bare_point, direct, (appended.form_factor, bare.form_factor), options)
    flags = scaling_flags(appended) + scaling_flags(bare, "bare_form_factor")
    if not known(direct):
        flags.append(f"no direct drag: M-3 and M-5 need an appendage_drag at {speed:.3f} m/s")
    if not options.appendage_length:
        flags.append("no appendage length: M-3 and M-4 need the appendage_length")
    numbered = [
        ResultRow({"method": exact(int(row.label[-1]), "1"), **row.values}, row.label)
        for row in rows
    ]
    axes = ("method", "Method M- [1]"), ("ship_resistance", "Ship's resistance [kN]")
    figures = {"methods": plot_rows("The ship's resistance by each method", numbered, *axes)}
    scaling, constants = describe_scaling([appended, bare])
    methods = [_METHODS[row.label] for row in rows] + curve_methods([appended, bare]) + scaling
    if loaded:
        methods.append(
            "The appendages' thrust deduction is the rise of their drag under self-propulsion, "
            "over thrust plus tow force."
        )
    return Findings(only_known(results), rows, flags, without_empty(figures), methods, constants)


def _curve(towed: Sequence[Observation], state: str, options: ShipOptions) -> ResistanceCurve:
    runs = [run for run in towed if run.labels.get("appendages") == state]
    if not runs:
        raise InputError(f"no resistance run has the label, or column, appendages = {state}")
    curves = curves_of(runs, options)
    if len(curves) > 1:
        names = "; ".join(curve.name for curve in curves)
        raise InputError(f"there are several conditions {state} appendages ({names}); use `where`")
    curves[0].require_ship()
    return replace(curves[0], name=f"appendages={state}")


def _runs_at_speed(
    runs: Sequence[Observation], speed: float, curve: ResistanceCurve
) -> list[Observation]:
    """Return this model's runs at this speed in which an appendage's drag was measured."""
    return [
        run
        for run in runs
        if "appendage_drag" in run.values
        and run.labels.get("appendages", "with") == "with"
        and run.particulars.model.length == curve.hull.length
        and same_speed(curve.open_water_speed(run).value, speed, 0.01)
    ]


def _nearest_loading(
    runs: Sequence[Observation], correction: float, point: Point
) -> list[Observation]:
    """Return the runs whose tow force is nearest to the friction correction FD."""
    tow_forces = [run.value("tow_force", "N").value for run in runs]
    best = min(tow_forces, key=lambda tow_force: abs(tow_force - correction), default=0.0)
    alike = LOAD_SPREAD / 2 * point.resistance.value
    return [
        run
        for run, tow_force in zip(runs, tow_forces, strict=True)
        if abs(tow_force - best) <= alike
    ]


def _total_drag(
    runs: Sequence[Observation], curve: ResistanceCurve, speed: float, count: int
) -> Estimate:
    """Return the measured drag of all appendages together, in N, corrected to `speed`."""
    pairs = [(run.value("appendage_drag", "N"), curve.open_water_speed(run)) for run in runs]
    drags = [propagate(lambda drag, v: count * drag * (speed / v) ** 2, "N", *p) for p in pairs]
    return pool_measured(drags) if drags else exact(math.nan, "N")


def _friction(cf: Callable[[float], float], length: float, options: AppendageOptions) -> Friction:
    """Return the three friction coefficients. `cf` takes a plate's length at model size."""
    strip = strip_friction(cf, length, options.appendage_length or math.nan)
    own_length = math.sqrt(options.appendage_area / options.appendage_count)
    return Friction(cf(length), cf(own_length), strip)


def _model_friction(point: Point, options: AppendageOptions) -> Friction:
    hull, reynolds = point.hull, point.reynolds.value
    return _friction(lambda length: hull.cf(reynolds * length / hull.length), hull.length, options)


def _model_results(
    point: Point, bare_point: Point, direct: Estimate, options: AppendageOptions
) -> dict[str, Estimate]:
    own = _model_friction(point, options).own
    force = point.hull.density.value / 2 * point.speed.value**2 * options.appendage_area

    def reduce(appended: float, bare: float) -> list[float]:
        return [appended - bare, (appended - bare) / force, (appended - bare) / force / own - 1]

    added, coefficient, k = propagate_all(
        reduce, ["N", "1", "1"], point.resistance, bare_point.resistance
    )
    return {
        "speed": point.speed,
        "ship_speed": exact(point.speed.value * math.sqrt(point.hull.scale), "m/s"),
        "resistance": point.resistance,
        "added_resistance": added,
        "appendage_coefficient": coefficient,
        "appendage_cf": exact(own, "1"),
        "appendage_form_factor": k,
        "direct_drag": direct,
        "direct_over_added": ratio_of(direct, added),
        "direct_over_resistance": ratio_of(direct, point.resistance),
    }


def _deduction(
    runs: Sequence[Observation], curve: ResistanceCurve, point: Point, towed: Estimate, count: int
) -> dict[str, Estimate]:
    def reduce(
        resistance: float, thrust: float, tow_force: float, driven: float, towed: float
    ) -> list[float]:
        whole = gross_thrust_deduction(resistance, thrust, tow_force)
        own = (driven - towed) / (thrust + tow_force)
        return [whole, own, own / whole]

    if not runs:
        return {}
    found = []
    for run in runs:
        forces = (total_thrust(run), run.value("tow_force", "N"))
        driven = _total_drag([run], curve, point.speed.value, count)
        found.append(propagate_all(reduce, ["1"] * 3, point.resistance, *forces, driven, towed))
    names = ("gross_thrust_deduction", "appendage_thrust_deduction", "appendage_share")
    return dict(zip(names, map(pool_measured, zip(*found, strict=True)), strict=True))


def _rows(
    point: Point,
    bare_point: Point,
    direct: Estimate,
    form_factors: tuple[Estimate, Estimate],
    options: AppendageOptions,
) -> list[ResultRow]:
    hull, speed, ship = point.hull, point.speed.value, Ship(point.hull, options)
    model_friction = _model_friction(point, options)
    ship_friction = _friction(
        lambda length: hull.cf(ship.reynolds(speed, length)), hull.length, options
    )
    areas = Areas(hull.area.value, bare_point.hull.area.value, options.appendage_area)
    allowance = ship.roughness_allowance(speed) + ship.correlation_allowance(speed)
    own_allowance = (
        allowance if options.appendage_allowance is None else options.appendage_allowance
    )
    pressure, model_pressure = ship.dynamic_pressure(speed), hull.density.value / 2 * speed**2

    def scaled(appended: float, bare: float, drag: float, k: float, k_bare: float) -> list[float]:
        tested = ModelForces(
            appended / model_pressure, bare / model_pressure, drag / model_pressure, k, k_bare
        )
        found = scale_appendages(
            tested, areas, model_friction, ship_friction, allowance, own_allowance
        )
        air = ship.air_allowance() * areas.appended
        columns = []
        for whole, part in (found[method] for method in _METHODS):
            total = (whole + air) * pressure
            power, first = total * speed * ship.speed_ratio, found["M-1"][0] + air
            columns += [total, part * pressure, power, (whole + air) / first - 1]
        return columns

    names = ("ship_resistance", "appendage_resistance", "effective_power", "relative_difference")
    inputs = (point.resistance, bare_point.resistance, direct, *form_factors)
    found = propagate_all(scaled, ["N", "N", "W", "1"] * len(_METHODS), *inputs)
    return [
        ResultRow(dict(zip(names, found[4 * index : 4 * index + 4], strict=True)), method)
        for index, method in enumerate(_METHODS)
        if known(found[4 * index])
    ]


STUDY = Study(
    AppendageOptions,
    "The methods are those of Ueda and Kawakami (1980), each shown beside M-1. CF′ is the "
    "friction line on the root of one appendage's area.",
    evaluate,
    estimator="resistance",
)

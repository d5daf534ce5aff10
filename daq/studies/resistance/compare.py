"""Hulls or conditions side by side at equal speeds."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from daq.core.errors import InputError, unknown
from daq.core.labels import folded, same_label
from daq.core.options import Speed
from daq.core.results import Estimate, Figure, Series
from daq.core.speeds import within_speeds
from daq.hydro import cutter
from daq.hydro.ranges import CUTTER_SPEED
from daq.numerics.propagation import propagate_all
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import missing
from daq.studies.plotting import line, plot_rows, points, without_empty
from daq.studies.resistance.cross_plots import Table, cross_plots
from daq.studies.resistance.curves import ResistanceCurve, curves_of
from daq.studies.resistance.resistance_test import faired_line
from daq.studies.resistance.scaling import curve_methods, with_scaling
from daq.studies.settings import as_label, other_settings
from daq.studies.ship import PowerOptions, ship_powers
from daq.studies.values import exact, known

_TITLES = {
    "resistance": "Resistance [N]",
    "effective_power": "Effective power [W]",
    "brake_power": "Brake power [W]",
}


class CompareOptions(PowerOptions):
    """Options of the comparison of hulls or conditions."""

    quantity: Literal["resistance", "effective_power", "brake_power"] = Field(
        "resistance",
        description="What is compared: the measured resistance, or one of the ship's powers.",
    )
    speeds: list[Annotated[Speed, Field(gt=0)]] = Field(
        default_factory=list,
        description="The speeds at which the conditions are compared. If a power is compared, they "
        "are speeds of the ship. By default, four speeds span the range that all conditions cover.",
        examples=[["1.6 m/s", "2.0 m/s"]],
    )
    reference: str | None = Field(
        None,
        description="The condition with which the others are compared, as the table names it. By "
        "default it is the first.",
        examples=["hull=M-1"],
    )
    published: Literal["cutter"] | None = Field(
        None,
        description="A published formula to show beside the measured resistance. `cutter` is that "
        "of Hashimoto, Sadakane and Takashima (1975), for a rowing cutter of 2000 to 3000 kg at up "
        "to 3 m/s.",
    )


def evaluate(observations: Sequence[Observation], options: CompareOptions) -> Findings:
    """Return each condition's value at equal speeds, and its difference from the reference."""
    curves = curves_of(observations, options, sweeps=True)
    if len(curves) < 2 and not options.published:
        for name in other_settings(observations):
            observations = as_label(observations, name)
            curves[0].first.usage.read.add(name)
        curves = curves_of(observations, options, sweeps=True)
    if len(curves) < 2 and not options.published:
        raise InputError(
            "there is one condition, and nothing to compare it with; tell the runs apart by a "
            "label or column, such as hull, displacement, heel or trim"
        )
    reference = _reference(curves, options.reference)
    _check(curves, options)
    flags = _unlike_tests(curves, reference, options)
    speeds = sorted(set(options.speeds)) or _common_speeds(curves, options)
    table: Table = {curve.name: _values(curve, reference, speeds, options) for curve in curves}
    if not any(table.values()):
        raise InputError(f"speeds: none lies among those at which the {len(curves)} conditions ran")
    rows = []
    for curve in curves:
        if left_out := [f"{speed:.4g}" for speed in speeds if speed not in table[curve.name]]:
            flags.append(f"not tested: {curve.name} was not towed at {', '.join(left_out)} m/s")
        for speed, value in table[curve.name].items():
            at = "speed" if options.quantity == "resistance" else "ship_speed"
            values = {at: exact(speed, "m/s"), options.quantity: value}
            if curve is not reference and speed in table[reference.name]:
                values |= _difference(value, table[reference.name][speed])
            if options.published and known(printed := _published(curve, speed)):
                values["published_resistance"] = printed
            rows.append(ResultRow(values, curve.name))
    if options.published and not all("published_resistance" in row.values for row in rows):
        flags.append(
            "outside the formula: it is valid upright and on an even keel, for a displacement of "
            "2000 to 3000 kg and up to 3 m/s"
        )
    crossed = cross_plots(curves, table, _TITLES[options.quantity])
    figures = {"curves": _figure(curves, options), **crossed.figures}
    methods = curve_methods(curves)
    if crossed.results:
        methods.append(
            "The trim of least resistance is the vertex of a parabola through the five trims "
            "nearest the lowest."
        )
    if any("published_resistance" in row.values for row in rows):
        methods.append(
            "The published formula is that of Hashimoto, Sadakane and Takashima (1975) for a "
            "rowing cutter."
        )
    flags += crossed.flags
    findings = Findings(crossed.results, rows, flags, without_empty(figures), methods)
    return findings if options.quantity == "resistance" else with_scaling(findings, curves)


def _reference(curves: Sequence[ResistanceCurve], name: str | None) -> ResistanceCurve:
    for curve in curves:
        if name is None or _is_called(curve, name):
            return curve
    raise InputError(f"reference: {unknown('condition', str(name), [c.name for c in curves])}")


def _is_called(curve: ResistanceCurve, name: str) -> bool:
    key, _, text = curve.name.partition("=")
    return folded(name) == folded(curve.name) or same_label(key, name.removeprefix(f"{key}="), text)


def _check(curves: Sequence[ResistanceCurve], options: CompareOptions) -> None:
    if options.quantity == "resistance":
        for curve in curves:
            if not known(curve.points[0].resistance):
                raise InputError(
                    f"{curve.first.origin}: {missing(curve.hull.missing_particulars()[0])}"
                )
        return
    if options.published:
        raise InputError("published: the formula gives a resistance; leave quantity out")
    if options.quantity == "brake_power" and not options.propulsive_efficiency:
        raise InputError("quantity: the brake power needs a propulsive_efficiency")
    for curve in curves:
        curve.require_ship()


def _unlike_tests(
    curves: Sequence[ResistanceCurve], reference: ResistanceCurve, options: CompareOptions
) -> list[str]:
    """Return flags for conditions that differ from the reference in how they were tested."""
    flags = []
    if len({curve.blockage_corrected for curve in curves}) > 1:
        flags.append("mixed blockage: only some of the conditions are corrected for it")
    for curve in curves if options.quantity == "resistance" else ():
        if abs(curve.hull.viscosity.value / reference.hull.viscosity.value - 1) > 0.002:
            point = curve.points[0]
            action = f"is corrected to the water of the reference, with k = {curve.form_factor}"
            if not known(point.ct, point.cf):
                action = "cannot be corrected for that without its length and wetted area"
            flags.append(f"different water: {curve.name} was towed in other water, and {action}")
    return flags


def _speed_ratio(curve: ResistanceCurve, options: CompareOptions) -> float:
    return 1.0 if options.quantity == "resistance" else float(np.sqrt(curve.hull.scale))


def _common_speeds(curves: Sequence[ResistanceCurve], options: CompareOptions) -> list[float]:
    low = max(curve.span[0] * _speed_ratio(curve, options) for curve in curves)
    high = min(curve.span[1] * _speed_ratio(curve, options) for curve in curves)
    if not within_speeds(low, 0, high):
        raise InputError("the conditions have no speed in common, at which to compare them")
    return sorted({float(f"{speed:.3g}") for speed in np.linspace(low, high, 4)})


def _values(
    curve: ResistanceCurve,
    reference: ResistanceCurve,
    speeds: Sequence[float],
    options: CompareOptions,
) -> dict[float, Estimate]:
    ratio = _speed_ratio(curve, options)
    faired = {speed: curve.at(speed / ratio) for speed in speeds if curve.covers(speed / ratio)}
    if options.quantity == "resistance":
        water, k = reference.hull, curve.form_factor.value
        return {speed: point.in_water_of(water, k).resistance for speed, point in faired.items()}
    return {
        speed: ship_powers(point, curve.form_factor, options)[options.quantity]
        for speed, point in faired.items()
    }


def _difference(value: Estimate, reference: Estimate) -> dict[str, Estimate]:
    change, share = propagate_all(
        lambda a, b: (a - b, a / b - 1), [value.unit, "1"], value, reference
    )
    values = {"difference": change, "relative_difference": share}
    if change.u95 is not None:
        values["significant"] = exact(abs(change.value) > change.u95, "1")
    return values


def _published(curve: ResistanceCurve, speed: float) -> Estimate:
    settings = {name: curve.setting(name) for name in ("heel", "trim")}
    level = not any(setting and setting.value for setting in settings.values())
    mass = curve.first.particulars.model.displacement if level else None
    return Estimate(cutter.cutter_resistance(mass or 0.0, speed), None, "N")


def _figure(curves: Sequence[ResistanceCurve], options: CompareOptions) -> Figure:
    if options.quantity != "resistance":
        return _power_figure(curves, options)
    series = []
    for curve in curves:
        speeds = [point.speed.value for point in curve.points]
        measured = [point.resistance for point in curve.points]
        series += [points(curve.name or "measured", speeds, measured), faired_line(curve)]
        if options.published and known(_published(curve, curve.span[0])):
            series.append(_published_line(curve))
    return Figure("Side by side", "Speed [m/s]", _TITLES["resistance"], series)


def _power_figure(curves: Sequence[ResistanceCurve], options: CompareOptions) -> Figure:
    rows = [
        ResultRow(ship_powers(point, curve.form_factor, options), curve.name)
        for curve in curves
        for point in curve.points
    ]
    power = options.quantity, _TITLES[options.quantity].replace("[W]", "[kW]")
    return plot_rows("Side by side", rows, ("ship_speed", "Ship's speed [kn]"), power)


def _published_line(curve: ResistanceCurve) -> Series:
    span = curve.span[0], min(curve.span[1], CUTTER_SPEED.high)
    return line(f"{curve.name} published".strip(), lambda v: _published(curve, v).value, *span)


STUDY = Study(
    CompareOptions,
    "Each condition's curve is read at equal speeds within its tested range. A difference from "
    "the reference is significant when it exceeds its own 95 % uncertainty, from which a "
    "calibration common to both has dropped out.",
    evaluate,
    estimator="resistance",
)

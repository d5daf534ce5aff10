"""A towed hull's numbers and coefficients, as far as the particulars allow, with their budgets."""

import math
from functools import partial

from daq.core.budget import Source
from daq.core.results import Estimate
from daq.estimators.common.framing import SLOW_LAG_NS
from daq.estimators.common.underway.reduction import RunReduction
from daq.estimators.common.underway.tracker import LEAD_NS
from daq.hydro import blockage, friction, water
from daq.numerics.propagation import propagate, propagate_all

LOWEST_REYNOLDS = 1e6


def water_results(reduction: RunReduction) -> dict[str, Estimate]:
    """The water's `temperature`, `density` and `viscosity`, as far as they are known."""
    stated, temperature = reduction.data.particulars.water, _temperature(reduction)
    if temperature is None:
        given = {"density": (stated.density, "kg/m^3"), "viscosity": (stated.viscosity, "m^2/s")}
        return {name: Estimate(value, 0.0, unit) for name, (value, unit) in given.items() if value}
    density, viscosity = propagate_all(
        partial(water.properties, stated), ["kg/m^3", "m^2/s"], temperature
    )
    return {"temperature": temperature, "density": density, "viscosity": viscosity}


def coefficients(
    reduction: RunReduction,
    known: dict[str, Estimate],
    line: friction.FrictionLine = "ittc57",
    form_factor: float = 0.0,
) -> dict[str, Estimate]:
    """The Froude and Reynolds numbers, CT, CF and CR, as far as the particulars allow.

    `known` holds the resistance, the speed and the water's properties. A corrected speed is used in
    preference to the measured one.
    """
    model, found = reduction.data.particulars.model, {}
    speed = known.get("corrected_speed", known["speed"])
    if model.wetted_area and "density" in known:
        area = Estimate.from_budget(
            model.wetted_area, {Source("wetted area"): model.wetted_area_u95}, "m^2"
        )
        found["ct"] = propagate(
            friction.resistance_coefficient, "1", known["resistance"], speed, area, known["density"]
        )
    if model.length:
        found["froude_number"] = propagate(friction.froude_number, "1", speed, model.length)
    if model.length and "viscosity" in known:
        found["reynolds_number"] = reynolds = propagate(
            friction.reynolds_number, "1", speed, model.length, known["viscosity"]
        )
        for name, formula in friction.FRICTION_LINES.items():
            found[f"cf_{name}"] = propagate(formula, "1", reynolds)
        if "ct" in found:
            found["cr"] = propagate(
                lambda ct, cf: ct - (1 + form_factor) * cf, "1", found["ct"], found[f"cf_{line}"]
            )
    return found


def check_coefficients(reduction: RunReduction, results: dict[str, Estimate]) -> None:
    """Flag a flow that may be partly laminar, and a CT below 0.3 CF, which no hull reaches."""
    reynolds = results.get("reynolds_number")
    if reynolds and reynolds.value < LOWEST_REYNOLDS:
        reduction.flag(
            f"low Reynolds number: at {reynolds.value:,.0f} the flow may be partly laminar, "
            "and the friction lines are not valid"
        )
    ct, cf = results.get("ct"), results.get("cf_ittc57")
    if ct and cf and ct.value < 0.3 * cf.value:
        reduction.flag(
            f"below the friction line: CT is {ct.value / cf.value:.2g} times CF; check the force's "
            "calibration and sign, and the wetted area"
        )


def corrected_speed(
    reduction: RunReduction, method: blockage.Blockage, known: dict[str, Estimate]
) -> dict[str, Estimate]:
    """The `corrected_speed` for blockage, or nothing and a flag that says why.

    `known` holds the uncorrected results.
    """
    model, tank = reduction.data.particulars.model, reduction.data.particulars.tank
    section, breadth, depth, length = model.midship_area, tank.breadth, tank.depth, model.length
    if not (section and breadth and depth and length and (method == "tamura" or "cr" in known)):
        more = "" if method == "tamura" else ", model.wetted_area and water.temperature"
        reduction.flag(
            f"no blockage correction: {method.title()}'s needs model.length, model.midship_area, "
            f"tank.breadth, tank.depth{more}"
        )
        return {}

    def corrected(speed: float) -> float:
        if method == "tamura":
            return speed * (1 + blockage.tamura(speed, section, breadth, depth, length))
        viscous_share = 1 - known["cr"].value / known["ct"].value
        return speed * (1 + blockage.schuster(speed, section, breadth, depth, viscous_share))

    result = propagate(corrected, "m/s", known["speed"])
    depth_froude = friction.froude_number(known["speed"].value, depth)
    if depth_froude > blockage.HIGHEST_DEPTH_FROUDE or math.isnan(result.value):
        reduction.flag(
            f"no blockage correction: {method.title()}'s is not valid at a depth Froude number "
            f"of {depth_froude:.2f} in this tank"
        )
        return {}
    reduction.flag(
        f"blockage corrected: by {method.title()}'s formula, the coefficients stand at a speed "
        f"{result.value / known['speed'].value - 1:.2%} above the carriage's"
    )
    return {"corrected_speed": result}


def _temperature(reduction: RunReduction) -> Estimate | None:
    """The thermometer's mean in °C, or else the stated temperature, or else None."""
    data = reduction.data
    stated = data.particulars.water
    shares = {Source("temperature"): stated.temperature_u95}
    if "temperature" in data.samples:
        # On line the last seconds have not come yet, and a chosen window must give the same.
        span = data.start_ns - LEAD_NS, data.end_ns - SLOW_LAG_NS
        read = data.samples["temperature"].between(*span)
        read = reduction.checked_outside("temperature", read).valid()
        if len(read.values) and -2 <= (mean := float(read.values.mean())) <= 40:
            return reduction.calibrated("temperature", Estimate.from_budget(mean, shares, "degC"))
        instead = "" if stated.temperature is None else ", so the stated temperature is used"
        reduction.flag(f"no temperature: the thermometer gave nothing from -2 to 40 °C{instead}")
    return (
        None
        if stated.temperature is None
        else Estimate.from_budget(stated.temperature, shares, "degC")
    )

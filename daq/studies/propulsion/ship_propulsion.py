"""From a model's propulsion factors to the ship's propeller and power, and the options for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator

from daq.core.errors import InputError
from daq.core.options import Length, Positive
from daq.core.results import Estimate
from daq.hydro import propulsion
from daq.numerics.propagation import propagate_all
from daq.studies.contract import Observation
from daq.studies.hull import Point, dimension, missing, water_of
from daq.studies.propulsion.open_water import OpenWaterOptions, Propeller, coefficients
from daq.studies.ship import Ship, ShipOptions
from daq.studies.values import exact, known

_COLUMNS = {
    "ship_wake_fraction": "1",
    "ship_advance_ratio": "1",
    "ship_revolutions": "1/s",
    "ship_thrust": "N",
    "ship_torque": "N*m",
    "ship_open_water_efficiency": "1",
    "ship_hull_efficiency": "1",
    "ship_quasi_propulsive_efficiency": "1",
    "delivered_power": "W",
}
_MODEL_INPUTS = ("wake_fraction", "thrust_deduction", "relative_rotative_efficiency")


class SelfPropulsionOptions(OpenWaterOptions, ShipOptions):
    """Options of the self-propulsion study."""

    kt: list[float] = Field(
        default_factory=list,
        description="The coefficients of KT as a polynomial in J, beginning with the constant: "
        "0.35, -0.3, -0.1 means 0.35 − 0.3·J − 0.1·J². With `kq`, they replace the open-water "
        "runs.",
        examples=[[0.35, -0.3, -0.1]],
    )
    kq: list[float] = Field(
        default_factory=list,
        description="The coefficients of KQ as a polynomial in J, in the same order as `kt`.",
        examples=[[0.042, -0.03, -0.008]],
    )
    wake_ratio: Positive | None = Field(
        None,
        description="The ship's 1 − w divided by the model's 1 − w, such as 1.05. It replaces the "
        "ITTC-78 formula for the ship's wake.",
    )
    rudder_wake: float = Field(
        0.04,
        ge=0,
        le=0.2,
        description="The rudder's part of the wake, in the ITTC-78 formula for the ship's wake. "
        "Give 0 if there is no rudder behind the propeller.",
    )
    blades: int | None = Field(
        None,
        ge=2,
        description="The number of blades. With `pitch_ratio`, `blade_chord` and "
        "`blade_thickness`, it turns on the ITTC-78 correction of the open-water curves for the "
        "blades' drag. That goes from the mean Reynolds number of the open-water runs to a ship's "
        "blade with a roughness of 30 µm.",
    )
    pitch_ratio: Positive | None = Field(
        None, description="The pitch divided by the diameter, at 0.75 of the radius."
    )
    blade_chord: Length | None = Field(
        None, description="The chord of the model's blades at 0.75 of the radius."
    )
    blade_thickness: Length | None = Field(
        None, description="The greatest thickness of the model's blades at 0.75 of the radius."
    )
    correlation_in_tow_force: bool = Field(
        False, description="Subtract CA as well as ΔCF in the skin friction correction FD."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.kt or self.kq) and min(len(self.kt), len(self.kq)) < 2:
            raise ValueError("give both kt and kq, each with two coefficients or more")
        blade = [self.blades, self.pitch_ratio, self.blade_chord, self.blade_thickness]
        if any(blade) and (self.kt or not all(blade)):
            raise ValueError(
                "the propeller's scale correction needs blades, pitch_ratio, blade_chord and "
                "blade_thickness, and open-water runs for their Reynolds number"
            )
        return self


@dataclass(frozen=True)
class ShipPropeller:
    """The ship's propeller: the model's curves, its diameter in m, and what scale adds to KT, KQ.

    `reynolds` is that of the model's blades in open water, or NaN if the scale is not corrected.
    """

    model: Propeller
    diameter: float
    kt_gain: float = 0.0
    kq_gain: float = 0.0
    reynolds: float = math.nan

    @classmethod
    def of(
        cls, runs: Sequence[Observation], behind: Observation, options: SelfPropulsionOptions
    ) -> Self:
        """Return the propeller of the run `behind`, from its open-water `runs` or the options."""
        diameter = dimension(behind.particulars, "propeller_diameter")
        full_size = diameter * dimension(behind.particulars, "scale")
        if options.kt:
            kt, kq = ([exact(term, "1") for term in terms] for terms in (options.kt, options.kq))
            return cls(Propeller(kt, kq, (0.0, math.inf)), full_size)
        model = Propeller.fitted([coefficients(run) for run in runs], options.degree)
        count, pitch = options.blades, options.pitch_ratio
        chord, thickness = options.blade_chord, options.blade_thickness
        if not (count and pitch and chord and thickness):
            return cls(model, full_size)
        if not thickness < chord < diameter:
            raise InputError("blade_chord and blade_thickness are those of the model's propeller")
        blade, numbers = propulsion.Blade(count, pitch, chord / diameter, thickness / chord), []
        for run in runs:
            if not known(viscosity := water_of(run.particulars)[1]):
                raise InputError(f"{run.origin}: {missing('water')}")
            motion = run.value("speed", "m/s").value, run.value("revolutions", "1/s").value
            numbers.append(blade.reynolds(*motion, diameter, viscosity.value))
        reynolds = sum(numbers) / len(numbers)
        return cls(model, full_size, *blade.scale_correction(reynolds, full_size), reynolds)

    def curves(self, terms: Sequence[float]) -> propulsion.OpenWater:
        """Return the ship's open-water curves, for these values of the model's terms."""
        model = self.model.curves(terms)
        (kt, *kt_rest), (kq, *kq_rest) = model.kt, model.kq
        return propulsion.OpenWater([kt + self.kt_gain, *kt_rest], [kq + self.kq_gain, *kq_rest])


def ship_propulsion(
    model: Mapping[str, Estimate],
    point: Point,
    form_factor: Estimate,
    shafts: int,
    propeller: ShipPropeller,
    options: SelfPropulsionOptions,
) -> dict[str, Estimate]:
    """Return the ship's columns, from a `model` row that has the ship's speed and resistance.

    Thrust and torque are those of all shafts together.
    """
    ship, speed, diameter = Ship(point.hull, options), point.speed.value, propeller.diameter

    def working(
        v: float, r: float, w: float, t: float, rotative: float, k: float, *terms: float
    ) -> list[float]:
        viscous = (1 + k) * ship.cf(speed) + ship.roughness_allowance(speed)
        ratio = viscous / ((1 + k) * point.cf.value)
        wake = propulsion.ship_wake(w, t, ratio, options.rudder_wake)
        if options.wake_ratio:
            wake = 1 - options.wake_ratio * (1 - w)
        inflow, thrust = v * (1 - wake), r / (1 - t)
        load = thrust / shafts / (ship.density * (diameter * inflow) ** 2)
        at = propeller.curves(terms).at_load(load)
        n, power = (
            inflow / (at.advance_ratio * diameter),
            thrust * inflow / at.efficiency / rotative,
        )
        efficiencies = [at.efficiency, (1 - t) / (1 - wake), r * v / power]
        return [wake, at.advance_ratio, n, thrust, power / (math.tau * n), *efficiencies, power]

    inputs = [model[name] for name in ("ship_speed", "ship_resistance", *_MODEL_INPUTS)]
    found = propagate_all(
        working, [*_COLUMNS.values()], *inputs, form_factor, *propeller.model.terms
    )
    return dict(zip(_COLUMNS, found, strict=True))

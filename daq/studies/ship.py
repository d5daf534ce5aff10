"""The options that take a model's resistance to the ship, which several studies share."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.core.options import Area, Density, FormFactor, Length, Options, Positive, quantity
from daq.core.particulars import Water
from daq.core.results import Estimate
from daq.hydro import extrapolation
from daq.hydro.friction import FrictionLine
from daq.hydro.water import properties
from daq.hydro.wind import AIR_DENSITY
from daq.numerics.propagation import propagate, propagate_all
from daq.studies.hull import Hull, Point

Efficiency = Annotated[float, Field(gt=0, le=1), quantity("1")]


class ShipWater(Options):
    """The water in which the ship sails."""

    ship_water: Literal["sea", "fresh"] = Field(
        "sea", description="The kind of water in which the ship sails."
    )
    ship_temperature: Annotated[float, Field(ge=-2, le=40), quantity("degC")] = Field(
        15.0, description="The temperature of the ship's water."
    )
    ship_density: Density | None = Field(
        None,
        description="The density of the ship's water. By default it follows from the temperature.",
    )
    ship_viscosity: Annotated[Positive, quantity("m^2/s")] | None = Field(
        None,
        description="The kinematic viscosity of the ship's water. By default it follows from the "
        "temperature.",
    )

    def ship_properties(self) -> tuple[float, float]:
        """Return the density in kg/m³ and the kinematic viscosity in m²/s."""
        water = Water(
            kind=self.ship_water, density=self.ship_density, viscosity=self.ship_viscosity
        )
        return properties(water, self.ship_temperature)

    def describe_water(self) -> str:
        """Return the kind and the properties of the ship's water, in words."""
        density, viscosity = self.ship_properties()
        stated = self.ship_density and self.ship_viscosity
        kind = "as given" if stated else f"{self.ship_water} at {self.ship_temperature:g} °C"
        return f"{kind}, {density:.1f} kg/m³, {viscosity * 1e6:.4f} × 10⁻⁶ m²/s"


class ShipOptions(ShipWater):
    """How a resistance curve is faired and scaled."""

    method: Literal["ittc78", "froude"] = Field(
        "ittc78",
        description="The method that scales the resistance to the ship. `ittc78` uses a form "
        "factor, and adds the allowances ΔCF and CA. `froude` uses none of them.",
    )
    friction_line: FrictionLine = Field(
        "ittc57", description="The friction line, which is used for both the model and the ship."
    )
    form_factor: FormFactor | None = Field(
        None,
        description="The form factor k, such as 0.2 (not 1 + k). By default it is found by "
        "Prohaska's method, which needs three low speeds or more.",
    )
    prohaska_from: Positive = Field(
        0.1, description="The lowest Froude number of the runs that Prohaska's method uses."
    )
    prohaska_to: Positive = Field(
        0.2, description="The highest Froude number of the runs that Prohaska's method uses."
    )
    fairing: Literal["polynomial", "quadratic"] = Field(
        "polynomial",
        description="The smooth curve that is fitted to the resistance. `polynomial` fits a "
        "polynomial in speed to R/V², or a Gaussian process if six or more speeds show humps. "
        "With four or more speeds, the Gaussian process is also used if the polynomial misses a "
        "point by over 3 % and by over twice the point's uncertainty. "
        "`quadratic` fits R = a·V + b·V².",
    )
    roughness: Length = Field(
        150e-6, description="The roughness of the ship's hull, from which ITTC-78 finds ΔCF."
    )
    allowance: Annotated[float, Field(gt=-0.01, lt=0.01)] | None = Field(
        None,
        description="A number that is added to the ship's CT in place of ΔCF and CA, such as "
        "0.0004.",
    )
    frontal_area: Area | None = Field(
        None,
        description="The ship's area above the water, as seen from ahead. Without it, no air "
        "resistance is added.",
    )
    wind_coefficient: Positive = Field(
        0.8, description="The air drag coefficient that goes with `frontal_area`."
    )
    air_density: Density = Field(AIR_DENSITY, description="The density of the air.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.prohaska_from >= self.prohaska_to:
            raise ValueError("prohaska_from must be less than prohaska_to")
        if self.method == "froude" and self.form_factor is not None:
            raise ValueError("Froude's method uses no form factor; leave one of the two out")
        return self


class PowerOptions(ShipOptions):
    """The scaling options, with an assumed efficiency in place of a propulsion test."""

    propulsive_efficiency: Efficiency | None = Field(
        None,
        description="The effective power divided by the brake power, such as 0.65. Without it, the "
        "study gives no brake power.",
    )


class Ship:
    """The full-size counterpart of a hull. Its methods take the model's speed, in m/s."""

    def __init__(self, hull: Hull, options: ShipOptions) -> None:
        self.hull, self.options = hull, options
        self.density, self.viscosity = options.ship_properties()
        self.speed_ratio = math.sqrt(hull.scale)

    def reynolds(self, speed: float, length: float | None = None) -> float:
        """Return the ship's Reynolds number on its length, or on a `length` of the model."""
        full_size = (length or self.hull.length) * self.hull.scale
        return speed * self.speed_ratio * full_size / self.viscosity

    def cf(self, speed: float) -> float:
        return self.hull.cf(self.reynolds(speed))

    def roughness_allowance(self, speed: float) -> float:
        """Return ΔCF, or the allowance that the options give in its place."""
        if self.options.allowance is not None or self.options.method == "froude":
            return self.options.allowance or 0.0
        length = self.hull.length * self.hull.scale
        return extrapolation.roughness_allowance(
            self.options.roughness, length, self.reynolds(speed)
        )

    def correlation_allowance(self, speed: float) -> float:
        """Return the correlation allowance CA, or 0 if a given allowance covers it."""
        if self.options.allowance is not None or self.options.method == "froude":
            return 0.0
        return extrapolation.correlation_allowance(self.reynolds(speed))

    def air_allowance(self) -> float:
        """Return the air resistance coefficient CAA."""
        options, area = self.options, self.hull.area.value * self.hull.scale**2
        air = options.wind_coefficient, options.air_density, options.frontal_area or 0.0
        return extrapolation.air_allowance(*air, self.density, area)

    def dynamic_pressure(self, speed: float) -> float:
        """Return the ship's ½ρV² times the scale squared, to multiply a model's area by."""
        return self.density / 2 * speed**2 * self.hull.scale**3

    def friction_correction(self, point: Point, form_factor: Estimate, with_ca: bool) -> Estimate:
        """Return FD in N: the tow force that gives the model the ship's loading."""
        speed = point.speed.value
        allowance = self.roughness_allowance(speed) + self.correlation_allowance(speed) * with_ca
        inputs = (self.hull.force(point.speed, 1.0), point.cf, self.cf(speed), form_factor)
        return propagate(extrapolation.friction_correction, "N", *inputs, allowance)

    def predict(self, point: Point, form_factor: Estimate) -> dict[str, Estimate]:
        """Return the ship's speed, CT, resistance and effective power for a model's point."""

        def scaled(v: float, ct: float, cf: float, k: float, area: float) -> list[float]:
            ship_ct = extrapolation.corrected_ct(ct, cf, self.cf(v), k) + self.air_allowance()
            ship_ct += self.roughness_allowance(v) + self.correlation_allowance(v)
            resistance = ship_ct * self.dynamic_pressure(v) * area
            return [ship_ct, resistance, resistance * v * self.speed_ratio]

        inputs = (point.speed, point.ct, point.cf, form_factor, self.hull.area)
        ct, resistance, power = propagate_all(scaled, ["1", "N", "W"], *inputs)
        return {
            "ship_speed": propagate(lambda v: v * self.speed_ratio, "m/s", point.speed),
            "ship_ct": ct,
            "ship_resistance": resistance,
            "effective_power": power,
        }


def ship_powers(point: Point, form_factor: Estimate, options: PowerOptions) -> dict[str, Estimate]:
    """Return the values of `Ship.predict`, with the brake power if there is an efficiency."""
    values = Ship(point.hull, options).predict(point, form_factor)
    if efficiency := options.propulsive_efficiency:
        values["brake_power"] = propagate(lambda p: p / efficiency, "W", values["effective_power"])
    return values

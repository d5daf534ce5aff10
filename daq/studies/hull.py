"""A hull in its water, and one point of its resistance curve, from runs or from a table.

A particular that is not given is NaN, and so is whatever follows from it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from daq.core.budget import Source
from daq.core.errors import InputError
from daq.core.particulars import Particulars, Water
from daq.core.results import Estimate
from daq.core.units import STANDARD_GRAVITY
from daq.hydro.extrapolation import corrected_ct
from daq.hydro.friction import FRICTION_LINES, FrictionLine, froude_number, reynolds_number
from daq.hydro.water import properties
from daq.numerics.propagation import propagate, propagate_all
from daq.studies.contract import Observation
from daq.studies.repeats import mean_setting
from daq.studies.values import exact, known, value_or


def water_of(particulars: Particulars) -> tuple[Estimate, Estimate]:
    """Return the water's density in kg/m³ and its kinematic viscosity in m²/s."""
    return _properties_of(particulars.water)


@lru_cache(maxsize=256)
def _properties_of(water: Water) -> tuple[Estimate, Estimate]:
    temperature: Estimate | float = math.nan
    if water.temperature is not None:
        temperature = Estimate.from_budget(
            water.temperature, {Source("thermometer", common=True): water.temperature_u95}, "degC"
        )

    def at(celsius: float) -> tuple[float, float]:
        if math.isnan(celsius):
            return water.density or math.nan, water.viscosity or math.nan
        return properties(water, celsius)

    density, viscosity = propagate_all(at, ["kg/m^3", "m^2/s"], temperature)
    return density, viscosity


def density_of(particulars: Particulars) -> Estimate:
    """Return the water's density in kg/m³.

    Without a temperature it is that at 15 °C, which is wrong by less than 0.4 %.
    """
    density, _ = water_of(particulars)
    if known(density):
        return density
    return exact(properties(particulars.water, 15.0)[0], "kg/m^3")


def dimension(particulars: Particulars, key: str) -> float:
    """Return a particular of the model in SI units. It is an error if it is not given."""
    found: float | None = getattr(particulars.model, key)
    if found is None:
        raise InputError(missing(key))
    return found


def mass_of(particulars: Particulars) -> float:
    """Return the model's mass in kg, from its displacement or its volume."""
    if particulars.model.displacement is None and particulars.model.volume:
        return particulars.model.volume * density_of(particulars).value
    return dimension(particulars, "displacement")


def missing(particular: str) -> str:
    """Return a message that a key of the model, or the "water", is not known."""
    if particular == "water":
        return "the water is not known; give temperature under [water], or --set temperature=…"
    return f"the model's {particular} is not known; give it under [model], or --set {particular}=…"


@dataclass(frozen=True)
class Hull:
    """The model as it was tested, with the friction line by which it is analysed."""

    length: float
    area: Estimate
    volume: float
    scale: float
    density: Estimate
    viscosity: Estimate
    water: Water
    line: FrictionLine

    @classmethod
    def of(cls, observation: Observation, line: FrictionLine) -> "Hull":
        model = observation.particulars.model
        density, viscosity = water_of(observation.particulars)
        area = model.wetted_area or math.nan
        return cls(
            model.length or math.nan,
            Estimate.from_budget(
                area, {Source("wetted area", common=True, scope=area): model.wetted_area_u95}, "m^2"
            ),
            model.volume or (model.displacement or math.nan) / density.value,
            model.scale or math.nan,
            density,
            viscosity,
            observation.particulars.water,
            line,
        )

    def missing_particulars(self) -> list[str]:
        """Return the names of the particulars that scaling to the ship still needs."""
        values = {"length": self.length, "wetted_area": self.area.value, "scale": self.scale}
        values["water"] = self.density.value + self.viscosity.value
        return [name for name, value in values.items() if math.isnan(value)]

    def cf(self, reynolds: float) -> float:
        return FRICTION_LINES[self.line](reynolds)

    def speed_at(self, froude: float) -> float:
        return froude * math.sqrt(STANDARD_GRAVITY * self.length)

    def force(self, speed: Estimate, coefficient: Estimate | float) -> Estimate:
        """Return the force ½ρSV² times a coefficient, in N."""
        inputs = (self.density, self.area, speed, coefficient)
        return propagate(lambda rho, area, v, c: rho / 2 * area * v**2 * c, "N", *inputs)

    def with_resistance(self, speed: Estimate, resistance: Estimate) -> "Point":
        ct = propagate(lambda r, unit: r / unit, "1", resistance, self.force(speed, 1.0))
        return Point(self, speed, resistance, ct)

    def with_ct(self, speed: Estimate, ct: Estimate) -> "Point":
        return Point(self, speed, self.force(speed, ct), ct)


@dataclass(frozen=True)
class Point:
    """A hull's resistance at one speed; `ct` is on the wetted area.

    `blockage` is `speed` over the carriage's speed, which is 1 unless the run was corrected.
    """

    hull: Hull
    speed: Estimate
    resistance: Estimate
    ct: Estimate
    blockage: float = 1.0

    @classmethod
    def of(cls, observation: Observation, line: FrictionLine) -> "Point":
        """Return the point of an observation with `speed`, and `resistance` or `ct`.

        A table's `reynolds_number` gives the viscosity.
        """
        hull, values = Hull.of(observation, line), observation.values
        speed = speed_of(observation)
        if observation.run is None and "reynolds_number" in values:
            reynolds = observation.value("reynolds_number", "1").value
            if reynolds <= 0:
                raise InputError(f"{observation.origin}: reynolds_number must be more than zero")
            hull = replace(hull, viscosity=exact(speed.value * hull.length / reynolds, "m^2/s"))
        if "resistance" not in values and "ct" in values:
            ct = observation.value("ct", "1")
            if ct.value > 0.5:
                raise InputError(f"{observation.origin}: ct is {ct}; write 0.0041, not 4.1")
            point = hull.with_ct(speed, ct)
        else:
            point = hull.with_resistance(speed, observation.value("resistance", "N"))
        carriage = value_or(observation, "speed", 0, "m/s").value
        return replace(point, blockage=speed.value / carriage if carriage else 1.0)

    def in_water_of(self, other: Hull, form_factor: Estimate | float) -> "Point":
        """Return this point as it would be in another test's water, if enough is known for that."""
        hull = replace(self.hull, density=other.density, viscosity=other.viscosity)
        cf, wanted = self.cf, replace(self, hull=hull).cf
        if not known(self.ct, cf, wanted, hull.density):
            return self
        return hull.with_ct(
            self.speed, propagate(corrected_ct, "1", self.ct, cf, wanted, form_factor)
        )

    @property
    def froude(self) -> Estimate:
        return propagate(froude_number, "1", self.speed, self.hull.length)

    @property
    def reynolds(self) -> Estimate:
        return propagate(reynolds_number, "1", self.speed, self.hull.length, self.hull.viscosity)

    @property
    def cf(self) -> Estimate:
        return propagate(self.hull.cf, "1", self.reynolds)


def in_mean_water(hulls: Sequence[Hull]) -> Hull:
    """Return the first of these hulls, in water that has the mean properties of all."""
    density = mean_setting([hull.density for hull in hulls])
    return replace(hulls[0], density=density, viscosity=mean_setting([h.viscosity for h in hulls]))


def speed_of(observation: Observation) -> Estimate:
    """Return the speed in m/s, corrected for blockage if the run has that correction."""
    corrected = "corrected_speed" in observation.values
    return observation.value("corrected_speed" if corrected else "speed", "m/s")


def at_speed(speed: Estimate, particulars: Particulars) -> dict[str, Estimate]:
    """Return the speed and Froude number columns of a row, using the length at rest."""
    length = dimension(particulars, "length")
    return {"speed": speed, "froude_number": propagate(froude_number, "1", speed, length)}

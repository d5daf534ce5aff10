"""A series of 2 m fishing-boat models at 1:6.5, with the hulls and loadings of Asano (1985).

The paper gives no wetted areas, so they are made up, and the residuary resistance is set so that
the mother ship needs about the power that it prints.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from daq.core.block import Floats
from daq.core.events import Event
from daq.core.options import Options
from daq.core.results import Run
from drivers.sim.basin import SEA_DENSITY, SEA_VISCOSITY, Basin, PlannedTow, schoenherr
from drivers.sim.scenarios.contract import Scenario

SCALE = 6.5
SPEEDS = (0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
_WATER = {12: (999.50, 1.2347e-6), 18: (998.60, 1.0542e-6)}  # Density and viscosity, by °C.


class Boat(NamedTuple):
    """A model in one loading. `residuary_ratio` compares its resistance with the parent hull's."""

    hull: str
    mass: float
    length: float
    residuary_ratio: float
    temperature: int

    @property
    def volume(self) -> float:
        return self.mass / _WATER[self.temperature][0]

    @property
    def wetted_area(self) -> float:
        return round(2.9 * math.sqrt(self.volume * self.length), 3)

    def resistance(self, speed: float, *, ship: bool = False) -> float:
        """Return the resistance in N at the model's `speed`; the ship's is at 15 °C at sea."""
        density, viscosity = (SEA_DENSITY, SEA_VISCOSITY) if ship else _WATER[self.temperature]
        scale = SCALE if ship else 1.0
        residuary = 0.0262 * self.residuary_ratio * speed**1.5 * (self.mass / 58) ** (1 / 3)
        friction = schoenherr(speed * self.length * scale**1.5 / viscosity)
        area = residuary * math.cbrt(self.volume) ** 2 + friction * self.wetted_area
        return float(0.5 * density * speed**2 * area * scale**3)


BOATS = (
    *(Boat("M-1", mass, 2.0, 1.0, 18) for mass in (58, 60.84, 53, 48)),
    Boat("H-1", 58, 2.0, 1.0, 12),
    Boat("H-2", 58, 2.0, 1.12, 12),
    Boat("L-1", 58, 2.087, 0.995, 12),
    Boat("L-2", 58, 1.913, 1.12, 12),
)


class FishingBoat(Scenario[Options]):
    """A series of fishing-boat models is towed to compare their resistance.

    The parent hull is towed in summer. The others are towed in autumn, in colder water.
    """

    def __init__(self, options: Options, seed: int) -> None:
        super().__init__(options, seed)
        plan = [
            PlannedTow(_labels(boat), speed, boat.mass, {"tow_force": boat.resistance(speed)})
            for boat in BOATS
            for speed in SPEEDS
        ]
        self._basin = Basin(plan, seed)
        self.duration_s = self._basin.end_s
        self.quantities = {"speed": "m/s", "tow_force": "N"}

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        return self._basin.speed(seconds) if quantity == "speed" else self._basin.tow_force(seconds)

    def truth(self) -> Sequence[Run]:
        return self._basin.truth()

    def script(self) -> Sequence[Event]:
        return self._basin.script()


def _labels(boat: Boat) -> dict[str, str]:
    return {
        "hull": boat.hull,
        "displacement": f"{boat.mass:g} kg",
        "length": f"{boat.length:g} m",
        "wetted_area": f"{boat.wetted_area:g} m^2",
        "temperature": f"{boat.temperature} degC",
    }

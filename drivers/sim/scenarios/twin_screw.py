"""The model tests of a twin-screw container ship, after Ueda and Kawakami (1980)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.core.block import Floats
from daq.core.events import Event
from daq.core.options import Options
from daq.core.results import Estimate, Run
from daq.core.units import STANDARD_GRAVITY
from drivers.sim import container_ship as ship
from drivers.sim.basin import ACCELERATION, Basin, PlannedTow
from drivers.sim.container_ship import APPENDED, BARE, DESIGN_FROUDE, Geosim
from drivers.sim.scenarios.contract import Scenario

FROUDE_NUMBERS = (0.11, 0.14, 0.17, 0.2, 0.23, 0.26, 0.29, 0.31)
RAKE = (0.3, 0.5, 0.7, 0.9)  # Radii over the propeller's.
PROBE_POSITION, PROBE_OFFSET = 20.0, 4.1
PATTERN_SHARE = 0.8  # Of the wave resistance; the rest goes into breaking.
BOSSING_FORCES = {"resistance": (-2.12, -0.15), "self-propulsion": (-2.37, 0.47)}
"""Up and outward, in kgf."""

_TAPS = [f"p{number}" for number in range(1, len(ship.SECTIONS) * len(ship.GIRTH) + 1)]
_FLOWS = [f"u{number}" for number in range(1, len(RAKE) + 1)]
_SHAFT = {"thrust": "N", "torque": "N*m", "revolutions": "1/s"}
_OPEN_WATER_REVOLUTIONS = 13.0
_CLAMPED = 0.03  # The share of a model's inertia that its clamp lets through.


def pattern_resistance() -> float:
    """Return the wave-pattern resistance in N of the bare 8 m model at the design speed."""
    return PATTERN_SHARE * BARE[8].wave_coefficient(DESIGN_FROUDE) * BARE[8].force(DESIGN_FROUDE)


class TwinScrew(Scenario[Options]):
    """Models of a twin-screw ship make resistance, propulsion, wake and wave-cut tests.

    The resistance tests use models of several sizes, and compare shaft bossings. The quantities
    `u1`, `u2` and so on are the flow speeds at the wake rake. The quantities `p1`, `p2` and so on
    are the pressures on the hull. An instrument that is not fitted for a test reads zero.
    """

    def __init__(self, options: Options, seed: int) -> None:
        super().__init__(options, seed)
        self._basin = Basin(list(_plan()), seed)
        self._distances = np.arange(0, 60, 0.05)
        waves = ship.wave_cut(
            self._distances, PROBE_OFFSET, BARE[8].speed(DESIGN_FROUDE), pattern_resistance()
        )
        self._cut = waves * np.minimum(self._distances, 1.0)
        self.duration_s = self._basin.end_s
        shafts = {f"{name}_{side}": unit for name, unit in _SHAFT.items() for side in ship.WAKES}
        hull = {
            "speed": "m/s",
            "position": "m",
            "tow_force": "N",
            "appendage_drag": "N",
            "wave": "m",
        }
        self.quantities = (
            hull | _SHAFT | shafts | dict.fromkeys(_FLOWS, "m/s") | dict.fromkeys(_TAPS, "Pa")
        )

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        basin = self._basin
        if quantity == "speed":
            return basin.speed(seconds)
        if quantity == "tow_force":
            return basin.tow_force(seconds)
        if quantity == "position":
            return self._position(seconds)
        if quantity == "wave":
            last, aft = basin.tows[-1], self._position(seconds) - PROBE_POSITION
            passing = (seconds > last.start_s) * np.clip(last.stop_s - seconds, 0, 1)
            return np.asarray(passing * np.interp(aft, self._distances, self._cut))
        if quantity.startswith("revolutions"):
            return basin.steady(quantity, seconds, power=1, fluctuation=0.0005)
        return basin.steady(quantity, seconds, power=1 if quantity in _FLOWS else 2)

    def truth(self) -> Sequence[Run]:
        tows, units = self._basin.truth(), self.quantities
        means = []
        for planned, tow in zip(self._basin.plan, tows, strict=True):
            values = {"speed": planned.speed, **planned.steady}
            results = {name: Estimate(value, None, units[name]) for name, value in values.items()}
            if len(planned.steady) > 1:
                means.append(Run("steady", tow.start_s, tow.end_s, results))
        return sorted([*tows, *means], key=lambda run: run.start_s)

    def script(self) -> Sequence[Event]:
        return self._basin.script()

    def _position(self, seconds: Floats) -> Floats:
        """Return the distance in m from the start of each tow."""
        tows = self._basin.tows
        times = [(tow.start_s, tow.steady_s, tow.brake_s, tow.stop_s) for tow in tows]
        since = [
            np.maximum(seconds - self._basin.per_tow(at, seconds), 0)
            for at in zip(*times, strict=True)
        ]
        return np.asarray(ACCELERATION / 2 * np.array([1, -1, -1, 1]) @ np.square(since))


def _plan() -> Iterator[PlannedTow]:
    for model in BARE.values():
        for froude in FROUDE_NUMBERS:
            yield _tow("resistance", model, froude, {})
    for froude in FROUDE_NUMBERS:
        steady = {"appendage_drag": ship.bossing_drag(froude)}
        yield _tow("resistance", APPENDED, froude, steady | _taps("resistance", froude))
    for advance_ratio in (0.3, 0.5, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2):
        speed = advance_ratio * _OPEN_WATER_REVOLUTIONS * ship.DIAMETER
        loads = (*ship.propeller(speed, _OPEN_WATER_REVOLUTIONS), _OPEN_WATER_REVOLUTIONS)
        strut = {"tow_force": 8 * speed**2}
        yield PlannedTow(
            {"test": "open-water"}, speed, 10.0, dict(zip(_SHAFT, loads, strict=True)) | strut
        )
    for froude in (0.23, 0.26, DESIGN_FROUDE):
        for loading in (0.8, 1.0, 1.2):
            tow_force = loading * 4.55 * STANDARD_GRAVITY * (froude / DESIGN_FROUDE) ** 1.8
            steady = {
                "tow_force": tow_force,
                "appendage_drag": ship.bossing_drag(froude, driven=True),
            }
            steady |= ship.self_propelled(froude, tow_force) | _taps("self-propulsion", froude)
            yield _tow("self-propulsion", APPENDED, froude, steady)
    for angle in range(0, 360, 45):
        flows = [APPENDED.speed(DESIGN_FROUDE) * (1 - ship.wake(radius, angle)) for radius in RAKE]
        steady = dict(zip(_FLOWS, flows, strict=True))
        yield _tow("wake-survey", APPENDED, DESIGN_FROUDE, steady, angle=f"{angle} deg")
    yield replace(_tow("wave-cut", BARE[8], DESIGN_FROUDE, {}), run_s=24.0)


def _tow(
    test: str, model: Geosim, froude: float, steady: dict[str, float], **more: str
) -> PlannedTow:
    labels = {
        "test": test,
        "name": f"{model.between_perpendiculars} m",
        "appendages": model.appendages,
        "length": f"{model.length:g} m",
        "wetted_area": f"{model.wetted_area:g} m^2",
        "scale": f"{240 / model.between_perpendiculars:g}",
    }
    forces = {"tow_force": model.resistance(froude)} | steady
    run_s = 15.0 if model.appendages == "without" else 11.0  # Geosims differ by so little.
    return PlannedTow(labels | more, model.speed(froude), _CLAMPED * model.mass, forces, run_s)


def _taps(test: str, froude: float) -> dict[str, float]:
    """Return the pressure at each tap. They are measured at the design speed only."""
    if froude != DESIGN_FROUDE:
        return {}
    forces = (force * STANDARD_GRAVITY for force in BOSSING_FORCES[test])
    return dict(zip(_TAPS, ship.tap_pressures(*forces), strict=True))

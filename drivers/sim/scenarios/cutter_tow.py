"""A rowing cutter towed at sea, with the findings of Hashimoto, Sadakane and Takashima (1975)."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from daq.core.block import Floats
from daq.core.events import Event
from daq.core.options import Options, Speed
from daq.core.results import Estimate, Run
from daq.core.units import STANDARD_GRAVITY
from drivers.sim.basin import SEA_DENSITY, condition_events
from drivers.sim.noise import Vibration, Wander
from drivers.sim.scenarios.contract import Scenario

# The boat; config/cutter-tow.toml states the same.
FRONTAL_AREA, HEAD_WIND_DRAG = 2.2, 0.6
WIND_FACTORS = ((0, 1.0), (30, 1.25), (60, 0.8), (90, 0.1), (140, -1.0), (180, -0.8))
RUDDER_AREA, RUDDER_ASPECT_RATIO = 0.35, 1.4
BEST_TRIM = 1.5

SPEEDS = (1.0, 1.5, 2.0, 2.6, 3.2)
_RUN_S, _CHANGE_S, _LOADING_S = 40.0, 5.0, 15.0
_WIND_ANGLE = 50.0


class LoadingCondition(NamedTuple):
    """A displacement in kg, a heel in degrees, and a trim in % of the length, bow up."""

    displacement: float
    heel: float = 0.0
    trim: float = 0.0

    def resistance(self, speed: Floats) -> Floats:
        """Return the resistance in N. Heel lowers a light boat's and raises a heavy one's."""
        upright = (0.8 * speed + 5.4 * speed**2) * math.sqrt(self.displacement / 2125)
        at_20_degrees = -0.14 + 0.44 * ((self.displacement - 2125) / 2825) ** 2
        heeled = 1 + at_20_degrees * (self.heel / 20) ** 2
        trimmed = 1 + 0.005 * ((self.trim - BEST_TRIM) ** 2 - BEST_TRIM**2)
        return np.asarray(STANDARD_GRAVITY * upright * heeled * trimmed)


LOADINGS = (
    *(LoadingCondition(displacement) for displacement in (2125, 2545, 3550, 4950)),
    LoadingCondition(2125, heel=10),
    LoadingCondition(2125, heel=20),
    LoadingCondition(4950, heel=20),
    *(LoadingCondition(2125, trim=trim) for trim in (5, 3, 1, -1, -3)),
)


class CutterTowOptions(Options):
    """The `cutter-tow` scenario's keys in the `[simulation]` table."""

    wind_speed: Speed = Field(
        4.0,
        ge=0,
        le=15,
        description="The mean speed of the true wind, which comes from 50° off the bow.",
    )


class CutterTow(Scenario[CutterTowOptions]):
    """A cutter is towed at sea, at several displacements, heels and trims.

    The tug increases its speed in steps, and stops only while the ballast is moved.
    """

    schema = CutterTowOptions
    directions = frozenset({"apparent_wind_angle"})

    def __init__(self, options: CutterTowOptions, seed: int) -> None:
        super().__init__(options, seed)
        knots = [(0.0, 0.0), (_LOADING_S, 0.0)]
        for speed in SPEEDS:
            knots += [(knots[-1][0] + _CHANGE_S, speed), (knots[-1][0] + _CHANGE_S + _RUN_S, speed)]
        knots.append((knots[-1][0] + 2 * _CHANGE_S, 0.0))
        self._knots, self._series_s = np.array(knots).T, knots[-1][0]
        self.duration_s = len(LOADINGS) * self._series_s + _LOADING_S
        self.quantities = {
            "speed_through_water": "m/s",
            "tow_force": "N",
            "apparent_wind_speed": "m/s",
            "apparent_wind_angle": "deg",
            "rudder_angle": "deg",
        }

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        def wander(name: str, scale_s: float) -> Floats:
            return Wander(self.seed, name, scale_s)(seconds)

        series = np.minimum(seconds // self._series_s, len(LOADINGS) - 1).astype(int)
        speed = np.interp(seconds - series * self._series_s, self._knots[0], self._knots[1])
        true_wind = cmath.rect(self.options.wind_speed, math.radians(_WIND_ANGLE))
        apparent = speed + true_wind * (1 + 0.1 * wander("gusts", 3.0))
        angle = np.degrees(np.angle(apparent))
        # A heeled boat gripes, and needs helm to follow the tug.
        helm = (
            2 + 0.3 * np.array([loading.heel for loading in LOADINGS])[series] + wander("helm", 2.0)
        )
        match quantity:
            case "speed_through_water":
                return np.asarray(speed * (1 + 0.01 * Vibration(self.seed, "orbits", 0.6)(seconds)))
            case "apparent_wind_speed":
                return np.asarray(np.abs(apparent))
            case "apparent_wind_angle":
                return np.asarray(angle % 360)
            case "rudder_angle":
                return np.asarray(helm)
        hull = np.choose(series, [loading.resistance(speed) for loading in LOADINGS])
        factor = np.interp(np.abs(angle), *np.array(WIND_FACTORS, float).T)
        air = 0.5 * 1.225 * HEAD_WIND_DRAG * factor * FRONTAL_AREA * np.abs(apparent) ** 2
        lift_slope = 6.13 / (1 + 2.25 / RUDDER_ASPECT_RATIO)
        rudder = (
            0.5 * SEA_DENSITY * RUDDER_AREA * lift_slope * (speed * np.sin(np.radians(helm))) ** 2
        )
        line_surge = 0.04 * Vibration(self.seed, "line", 0.7)(seconds) + 0.01 * wander("sea", 0.5)
        return np.asarray(hull * (1 + line_surge) + air + rudder)

    def truth(self) -> Sequence[Run]:
        runs = []
        for series, loading in enumerate(LOADINGS):
            for speed, start_s in zip(SPEEDS, self._knots[0, 2:-1:2].tolist(), strict=True):
                results = {
                    "speed": Estimate(speed, None, "m/s"),
                    "resistance": Estimate(float(loading.resistance(np.array(speed))), None, "N"),
                }
                start_s += series * self._series_s
                runs.append(Run("sea-tow", start_s, start_s + _RUN_S, results))
        return runs

    def script(self) -> Sequence[Event]:
        changes = []
        for series, (mass, heel, trim) in enumerate(LOADINGS):
            labels = {"displacement": f"{mass:g} kg", "heel": f"{heel:g} deg"}
            changes.append((series * self._series_s, labels | {"trim": f"{trim:g} %"}))
        return condition_events(changes)

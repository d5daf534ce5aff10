"""A 60 m ship on trial: sallying in a low swell, then double runs in wind and tide.

Horizontal vectors are complex numbers, north + i·east, so that an argument is a bearing.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from daq.core.block import Floats
from daq.core.options import Angle, Duration, Options, Speed, quantity
from daq.core.results import Estimate, Run
from daq.core.units import STANDARD_GRAVITY
from drivers.sim.noise import Wander
from drivers.sim.rolling import RollingHull
from drivers.sim.scenarios.contract import Scenario
from drivers.sim.seaway import Complexes, Seaway

# The ship; config/sea-trial.toml states the same.
MASS = 1.4e6
EFFICIENCY = 0.68  # Effective power over shaft power.
FRONTAL_AREA = 110.0
ANEMOMETER_HEIGHT = 18.0
WIND_DRAG = ((0, 0.8), (30, 0.85), (60, 0.5), (90, 0.05), (120, -0.4), (150, -0.75), (180, -0.65))
"""The drag coefficient on the frontal area, against the apparent wind's angle at 10 m."""
HULL = RollingHull(period=8.0, alpha=0.018, beta=0.45, cubic=-0.3)

_AIR_DENSITY = 1.225
_COURSE, _WIND_DIRECTION, _FLOOD_DIRECTION = 40.0, 60.0, 50.0
_BEAM_SHARE = 0.25  # The share of the swell's slope that rolls her; it comes from fine on the bow.
_TIDE_S = 12.42 * 3600
_QUIET_S, _SALLY_S = 60.0, 180.0
_SPEED_UP_S, _TURN_S, _RUN_UP_S = 90.0, 90.0, 150.0
_START = (34.4, 135.1)  # Latitude and longitude.
_METRES_PER_DEGREE = 60 * 1852.0

_LEG_RESULTS = {
    "speed_over_ground": "m/s",
    "speed_through_water": "m/s",
    "shaft_power": "W",
    "revolutions": "1/s",
    "torque": "N*m",
    "heading": "deg",
    "true_wind_speed": "m/s",
    "true_wind_direction": "deg",
}


class SeaTrialOptions(Options):
    """The `sea-trial` scenario's keys in the `[simulation]` table."""

    powers: list[Annotated[float, Field(ge=1e5, le=3e6), quantity("W")]] = Field(
        [450e3, 650e3, 900e3, 1200e3],
        max_length=50,
        description="The shaft power of each double run.",
        examples=[["450 kW", "900 kW"]],
    )
    run_time: Duration = Field(
        180.0,
        le=3600,
        description="How long each run is steady, after the ship has turned and regained its "
        "speed.",
    )
    wind_speed: Speed = Field(
        8.0,
        ge=0,
        le=20,
        description="The mean speed of the true wind at a height of 10 m. The wind comes from "
        "20° off the first course.",
    )
    current: Speed = Field(
        0.6,
        ge=0,
        le=1,
        description="The greatest speed of the tidal current, whose period is 12.42 hours.",
    )
    sallies: list[Annotated[Angle, Field(ge=1, le=25)]] = Field(
        [8.0],
        max_length=50,
        description="The roll angle that the ship reaches in each roll test. These tests come "
        "before the runs.",
        examples=[[5, 8]],
    )


def calm_water_power(speed: float) -> float:
    """Return the shaft power in W at a speed in m/s, with no wind, waves or current."""
    return float(850.0 * speed**3.6)


class SeaTrial(Scenario[SeaTrialOptions]):
    """A 60 m ship makes a roll test, and then double runs in wind and tide.

    In still air and water, the shaft power is P = 850·V^3.6, with P in W and V in m/s. The speed is
    calculated each second from the thrust, the resistance, a gusty wind and the drag in the turns.
    The anemometer is 18 m high. The roll has a period of 8 s, and the roll from a low swell is
    added to it linearly.
    """

    schema = SeaTrialOptions
    directions = frozenset(
        {"heading", "course_over_ground", "apparent_wind_angle", "true_wind_direction"}
    )

    def __init__(self, options: SeaTrialOptions, seed: int) -> None:
        super().__init__(options, seed)
        self._departure_s = _QUIET_S + len(options.sallies) * _SALLY_S
        self._leg_s = _TURN_S + _RUN_UP_S + options.run_time
        self.duration_s = self._leg_start_s(2 * len(self.options.powers)) + _TURN_S / 2
        self._sallies = [HULL.sallied(peak) for peak in options.sallies]
        swell = Seaway.jonswap(seed, "swell", hm0=0.15, tp=17.0, waves=32)
        self._swell_roll = swell.response(_roll_in_swell)
        self._seconds = np.arange(math.ceil(self.duration_s) + 1.0)
        self._log = self._integrate(self._seconds)
        angles = ["course_over_ground", "apparent_wind_angle", "latitude", "longitude", "roll"]
        self.quantities = (
            _LEG_RESULTS | dict.fromkeys(angles, "deg") | {"apparent_wind_speed": "m/s"}
        )

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        values = np.interp(seconds, self._seconds, self._log[quantity])
        if quantity == "roll":
            values += self._swell_roll(seconds)
            for index, sally in enumerate(self._sallies):
                values += sally(seconds - _QUIET_S - index * _SALLY_S)
        return values % 360 if quantity in self.directions else values

    def truth(self) -> Sequence[Run]:
        runs = []
        for index in range(len(self._sallies)):
            start_s = _QUIET_S + index * _SALLY_S
            free_s = start_s + 3 * HULL.period
            runs.append(Run("roll-decay", free_s, start_s + _SALLY_S, HULL.truth()))
        for leg in range(2 * len(self.options.powers)):
            end_s = self._leg_start_s(leg + 1)
            steady = slice(round(end_s - self.options.run_time), round(end_s) + 1)
            results = {}
            for name, unit in _LEG_RESULTS.items():
                mean = float(self._log[name][steady].mean())
                results[name] = Estimate(mean % 360 if unit == "deg" else mean, None, unit)
            runs.append(Run("speed-trial", end_s - self.options.run_time, end_s, results))
        return runs

    def _leg_start_s(self, leg: int) -> float:
        """When the turn on to a leg begins."""
        return self._departure_s + leg * self._leg_s + (_SPEED_UP_S if leg else 0.0)

    def _orders(self, seconds: Floats) -> tuple[Floats, Floats]:
        """The heading to steer, which is not wrapped, and the shaft power."""
        heading, power, before = np.full(len(seconds), _COURSE), np.zeros(len(seconds)), 0.0
        for leg, setting in enumerate([*np.repeat(self.options.powers, 2), 0.0]):
            share = np.clip((seconds - self._leg_start_s(leg)) / _TURN_S, 0, 1)
            if leg:
                heading += 180 * (share - np.sin(2 * math.pi * share) / (2 * math.pi))
            power += (setting - before) * np.minimum(3 * share, 1)
            before = setting
        return heading, np.maximum(power, 0.0)

    def _integrate(self, seconds: Floats) -> dict[str, Floats]:
        """Every quantity at each whole second, with directions unwrapped."""

        def wander(name: str, scale_s: float) -> Floats:
            return Wander(self.seed, name, scale_s)(seconds)

        ordered, power = self._orders(seconds)
        turning = np.gradient(ordered)
        heading = ordered + 0.3 * wander("helm", 6.0)
        power *= 1 + 0.003 * wander("governor", 2.0)
        ahead = np.exp(1j * np.radians(heading))
        current = self.options.current * np.cos(2 * math.pi * seconds / _TIDE_S + 0.8)
        stream = current * cmath.exp(1j * math.radians(_FLOOD_DIRECTION))
        gusts = self.options.wind_speed * (1 + 0.07 * wander("gusts", 4.0))
        veering = _WIND_DIRECTION + 3.0 * wander("veering", 5.0)
        wind = gusts * np.exp(1j * np.radians(veering))  # Points to where it comes from.

        water_speed = _speed_through_water(
            power, turning, np.asarray((wind + stream) / ahead, complex)
        )
        ground = water_speed * ahead + stream
        height_factor = (ANEMOMETER_HEIGHT / 10) ** (1 / 9)
        apparent = (wind * height_factor + ground) / ahead
        track = np.cumsum(ground) / _METRES_PER_DEGREE
        revolutions = (power / 2.0e4) ** (1 / 3)
        return {
            "speed_over_ground": np.abs(ground),
            "course_over_ground": np.degrees(np.unwrap(np.angle(ground))),
            "speed_through_water": water_speed,
            "heading": heading,
            "latitude": _START[0] + track.real,
            "longitude": _START[1] + track.imag / math.cos(math.radians(_START[0])),
            "apparent_wind_speed": np.abs(apparent),
            "apparent_wind_angle": np.degrees(np.unwrap(np.angle(apparent))),
            "true_wind_speed": gusts * height_factor,
            "true_wind_direction": veering,
            "shaft_power": power,
            "revolutions": revolutions,
            "torque": 2.0e4 * revolutions**2 / (2 * math.pi),
            "roll": -0.08 * water_speed * turning,  # She heels outward in a turn.
        }


def _speed_through_water(power: Floats, turning: Floats, wind: Complexes) -> Floats:
    """The speed through the water each second; `wind` is over the water, in the ship's axes."""
    angles, drags = np.array(WIND_DRAG, float).T
    speeds, speed = [], 0.0
    for shaft, rate, true_wind in zip(power.tolist(), turning.tolist(), wind.tolist(), strict=True):
        speeds.append(speed)
        apparent, angle = cmath.polar(true_wind + speed)
        drag = float(np.interp(abs(math.degrees(angle)), angles, drags))
        # The calm-water curve already holds the drag of still air.
        air = 0.5 * _AIR_DENSITY * FRONTAL_AREA * (drag * apparent**2 - WIND_DRAG[0][1] * speed**2)
        spare = shaft - calm_water_power(speed) * (1 + 0.06 * rate**2)
        force = EFFICIENCY * spare / max(speed, 2.0) - air
        speed = max(speed + force / (1.05 * MASS), 0.0)
    return np.array(speeds)


def _roll_in_swell(omegas: Floats) -> Complexes:
    """Degrees of roll for a metre of wave: a linear oscillator that follows the wave's slope."""
    natural = 2 * math.pi / HULL.period
    slope = np.degrees(omegas**2 / STANDARD_GRAVITY)
    tuning = natural**2 / (natural**2 - omegas**2 + 2j * 1.5 * HULL.alpha * omegas)
    return np.asarray(_BEAM_SHARE * slope * tuning, complex)

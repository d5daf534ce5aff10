"""A ship's manoeuvring trial in a current: turning circles, zig-zags and a stopping test.

Horizontal vectors are complex numbers, north + i·east, so that an argument is a bearing.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from daq.core.block import Floats
from daq.core.options import Angle, Distance, Length, Options, Speed
from daq.core.results import Estimate, Run
from drivers.sim.manoeuvring import STEPS_PER_LENGTH, ManoeuvringShip
from drivers.sim.noise import Wander
from drivers.sim.scenarios.contract import Scenario

_START = (34.4, 135.1)
_METRES_PER_DEGREE = (110_929.6, 91_949.5)  # Of latitude and of longitude there, on WGS 84.
_COURSE = 340.0
_APPROACH_LENGTHS, _SETTLING_LENGTHS = 8, 5
_REVOLUTIONS = 3.0
_Test = Literal["turn", "10/10", "20/20", "stop"]
_Figures = dict[str, tuple[float, str]]


class ManoeuvresOptions(Options):
    """The `manoeuvres` scenario's keys in the `[simulation]` table."""

    tests: list[_Test] = Field(
        ["turn", "turn", "10/10", "10/10", "20/20", "20/20", "stop"],
        min_length=1,
        max_length=50,
        description="The manoeuvres, in the order in which they are made. They go to starboard "
        "and to port in turn.",
        examples=[["turn", "20/20"]],
    )
    length: Length = Field(60.0, ge=1, le=500, description="The length of the ship.")
    speed: Speed = Field(
        7.0, ge=0.2, le=20, description="The speed at which the ship approaches each manoeuvre."
    )
    turn: Annotated[Angle, Field(ge=200, le=1080)] = Field(
        730.0, description="The change of heading in each turning circle."
    )
    current: Speed = Field(0.3, ge=0, le=2, description="The speed of the current.")
    current_direction: Angle = Field(
        50.0, description="The direction towards which the current flows, clockwise from north."
    )
    antenna_forward: Distance = Field(
        -15.0,
        description="The distance of the position antenna ahead of midships. A negative "
        "distance is aft.",
    )
    position_wander: Distance = Field(
        0.5,
        ge=0,
        description="The standard deviation of the slowly changing error of the position.",
    )


class Manoeuvres(Scenario[ManoeuvresOptions]):
    """A ship makes turning circles, zig-zags and a stopping test in a current.

    The true results come from the track of the point at midships. The ship's coefficients are
    invented.
    """

    schema = ManoeuvresOptions
    directions = frozenset({"heading"})

    def __init__(self, options: ManoeuvresOptions, seed: int) -> None:
        super().__init__(options, seed)
        self._ship = ship = ManoeuvringShip(options.length, options.speed, _COURSE)
        self._current = cmath.rect(options.current, math.radians(options.current_direction))
        self._runs = []
        for index, test in enumerate(options.tests):
            self._approach(_APPROACH_LENGTHS)
            first, side = len(ship.log), (-1) ** index
            if test == "turn":
                figures = self._turn(side)
            elif test == "stop":
                figures = self._stop()
            else:
                figures = self._zig_zag(side, float(test[:2]))
            results = {name: Estimate(value, None, unit) for name, (value, unit) in figures.items()}
            window = first * ship.step_s, len(ship.log) * ship.step_s
            self._runs.append(Run("manoeuvre", *window, results))
            for _ in range(_SETTLING_LENGTHS * STEPS_PER_LENGTH // (3 if test == "stop" else 1)):
                ship.step(0.0, ship.engine)
        self._seconds = np.arange(len(ship.log), dtype=np.float64) * ship.step_s
        self.duration_s = float(self._seconds[-1])
        self._log = self._logged()
        angles = ["heading", "rudder_angle", "roll", "latitude", "longitude"]
        self.quantities = dict.fromkeys(angles, "deg") | {"north": "m", "east": "m"}
        self.quantities |= {"revolutions": "1/s", "speed_through_water": "m/s"}
        self.quantities |= {"speed_over_ground": "m/s"}

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        values = np.interp(seconds, self._seconds, self._log[quantity])
        return values % 360 if quantity in self.directions else values

    def truth(self) -> Sequence[Run]:
        return self._runs

    def _approach(self, lengths: int) -> None:
        """Regain the speed, and then hold a course with an autopilot that wanders a little."""
        ship = self._ship
        while ship.surge < 0.999:
            ship.step(-60 * ship.yaw_rate, min(1.5, 1 + 8 * (1 - ship.surge)))
        steps = len(ship.log) + np.arange(float(lengths * STEPS_PER_LENGTH))
        course = ship.heading
        for wander in Wander(self.seed, "helm", 2.0 * STEPS_PER_LENGTH)(steps).tolist():
            ship.step(1.5 * (course + 0.2 * wander - ship.heading) - 120 * ship.yaw_rate)

    def _since(self, first: int) -> tuple[Floats, Floats, dict[str, np.ndarray]]:
        """Return the time and the turn since a step, and the travel along the course there.

        The travel is over ground, and through the water for the names that begin "corrected_".
        """
        north, east, heading = np.array(self._ship.log[first:]).T[:3]
        seconds, water = (
            np.arange(len(north), dtype=np.float64) * self._ship.step_s,
            north + 1j * east,
        )
        course = cmath.exp(1j * math.radians(heading[0]))
        water, drift = (water - water[0]) / course, self._current * seconds / course
        return seconds, heading - heading[0], {"": water + drift, "corrected_": water}

    def _turn(self, side: int) -> _Figures:
        ship, first, base = self._ship, len(self._ship.log), self._ship.heading
        while side * (ship.heading - base) < self.options.turn:
            ship.step(35.0 * side)
        seconds, turned, tracks = self._since(first)
        speed, figures = abs(ship.velocity), _Figures()
        for prefix, track in tracks.items():
            quarter, half = np.interp([90, 180], side * turned, track)
            figures[f"{prefix}advance"] = quarter.real, "m"
            figures[f"{prefix}transfer"] = abs(quarter.imag), "m"
            figures[f"{prefix}tactical_diameter"] = abs(half.imag), "m"
        return figures | {
            "time_to_90": (float(np.interp(90, side * turned, seconds)), "s"),
            "time_to_180": (float(np.interp(180, side * turned, seconds)), "s"),
            "steady_diameter": (2 * speed / ship.speed * ship.length / abs(ship.yaw_rate), "m"),
            "speed_loss": (1 - speed / ship.speed, "1"),
            "steady_heel": (-side * ship.log[-1][-1], "deg"),
            "drift_speed": (self.options.current, "m/s"),
        }

    def _zig_zag(self, side: int, angle: float) -> _Figures:
        ship, first, base, reversals = self._ship, len(self._ship.log), self._ship.heading, []
        for towards in side, -side, side:
            while towards * (ship.heading - base) < angle:
                ship.step(angle * towards)
            reversals.append(len(ship.log) - first)
        seconds, turned, tracks = self._since(first)
        outward, out = side * turned, slice(reversals[0] + 2)
        peak = int(outward[: reversals[1]].argmax())
        sailed = np.r_[0, abs(np.diff(tracks[""])).cumsum()]
        # The yaw is checked where its rate passes zero, between two steps.
        rates = np.diff(outward[peak - 1 : peak + 2])
        checked_s = seconds[peak] + ship.step_s * (rates[0] / (rates[0] - rates[1]) - 0.5)
        return {
            "first_overshoot": (outward[peak] - angle, "deg"),
            "second_overshoot": (-outward.min() - angle, "deg"),
            "initial_turning": (float(np.interp(10, outward[out], sailed[out])), "m"),
            "time_to_check_yaw": (checked_s - seconds[reversals[0]], "s"),
        }

    def _stop(self) -> _Figures:
        ship, first = self._ship, len(self._ship.log)
        while len(ship.log) == first or ship.log[-1][-2] > 0:
            ship.step(0.0, -0.8)
        seconds, _, tracks = self._since(first)
        last = [ship.log[-1][-2], ship.log[-2][-2]]
        figures = {"time_to_stop": (float(np.interp(0, last, seconds[[-1, -2]])), "s")}
        for prefix, track in tracks.items():
            figures[f"{prefix}track_reach"] = abs(np.diff(track)).sum(), "m"
            figures[f"{prefix}head_reach"] = track[-1].real, "m"
            figures[f"{prefix}lateral_deviation"] = abs(track[-1].imag), "m"
        return figures

    def _logged(self) -> dict[str, Floats]:
        """Return every quantity at each step. Positions are the antenna's, with their error."""
        log = dict(zip(ManoeuvringShip.COLUMNS, np.array(self._ship.log).T, strict=True))
        antenna = log["north"] + 1j * log["east"] + self._current * self._seconds
        antenna += self.options.antenna_forward * np.exp(1j * np.radians(log["heading"]))
        log["speed_over_ground"] = abs(np.gradient(antenna, self._seconds))
        for scale_s in 4.0, 15.0, 60.0:
            north, east = (
                Wander(self.seed, f"{a} {scale_s}", scale_s)(self._seconds) for a in "ne"
            )
            antenna += self.options.position_wander / math.sqrt(3) * (north + 1j * east)
        latitude = _START[0] + antenna.real / _METRES_PER_DEGREE[0]
        narrowing = np.cos(np.radians(latitude)) / math.cos(math.radians(_START[0]))
        eastward = np.diff(antenna.imag, prepend=0) / (_METRES_PER_DEGREE[1] * narrowing)
        return log | {
            "north": antenna.real,
            "east": antenna.imag,
            "latitude": latitude,
            "longitude": _START[1] + eastward.cumsum(),
            "revolutions": _REVOLUTIONS * log["engine"],
        }

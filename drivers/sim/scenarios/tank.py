"""A day in a towing tank: resistance runs with a 4 m model, then roll decays."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from daq.core.block import Floats
from daq.core.options import Angle, Duration, Options, Speed
from daq.core.results import Estimate, Run
from daq.core.units import STANDARD_GRAVITY
from drivers.sim.carriage import Carriage, Tow
from drivers.sim.noise import Vibration, Wander
from drivers.sim.ringing import Ringing
from drivers.sim.rolling import RollingHull
from drivers.sim.scenarios.contract import Scenario

# The model, in fresh water at 16 °C; config/tank.toml states the same.
LENGTH = 4.0
WETTED_AREA = 3.2
MASS = 350.0
TEMPERATURE = 16.0
DENSITY = 998.946
VISCOSITY = 1.1093e-6
FORM_FACTOR = 0.15
HULL = RollingHull(period=2.0, alpha=0.06, beta=0.45, cubic=-0.4)

_STATIC_HEEL = 0.15  # Degrees: no model floats quite upright.
_CROSSWIND = 0.2  # m/s from starboard: the hall's ventilation.
_HEELING_S, _HOLD_S, _DECAY_S = 3.0, 3.0, 60.0
_CALMING_S = 5.0  # The time in which the waves fall by a factor of e.


class TankOptions(Options):
    """The `tank` scenario's keys in the `[simulation]` table."""

    speeds: list[Annotated[Speed, Field(ge=-4, le=4)]] = Field(
        [0.8, 1.0, 1.2, 1.4, 1.6, 1.8],
        description="The speed of each run. A negative speed is astern.",
        examples=[[1.0, -1.0]],
    )
    repeats: int = Field(
        1, ge=1, le=10_000, description="How many times the list of speeds is run."
    )
    run_time: Duration = Field(20.0, description="How long each run holds its speed.")
    rest_time: Duration = Field(25.0, description="How long the carriage waits before each run.")
    decays: list[Annotated[Angle, Field(ge=-40, le=40)]] = Field(
        [12.0],
        description="The angle of heel from which the model is released in each roll decay. "
        "The decays come after the towing runs.",
        examples=[[8, 12]],
    )

    @field_validator("speeds", "decays")
    @classmethod
    def _not_zero(cls, values: list[float]) -> list[float]:
        if 0 in values:
            raise ValueError("0 would be no run; leave it out, or write [] for none at all")
        return values


def resistance(speed: Floats) -> Floats:
    """Return the resistance in N, with the sign of the speed: ITTC-57 friction and wave-making.

    The bow's and the stern's waves interfere as in Havelock's theory, which gives the humps.
    """
    magnitude = np.maximum(np.abs(speed), 0.02)
    friction = 0.075 / (np.log10(magnitude * LENGTH / VISCOSITY) - 2) ** 2
    froude2 = magnitude**2 / (STANDARD_GRAVITY * LENGTH)
    humps = 4e-3 * np.exp(-0.16 / froude2) * (1 - 0.7 * np.cos(0.6 / froude2))
    waves = 0.12 * froude2**2 / (1 + (froude2 / 0.25) ** 3) + humps
    coefficient = ((1 + FORM_FACTOR) * friction + waves) * np.where(speed < 0, 1.2, 1.0)
    force: Floats = 0.5 * DENSITY * WETTED_AREA * coefficient * speed * np.abs(speed)
    return force


def sinkage(speed: Floats) -> Floats:
    """Return the sinkage amidships in m, positive down. It is a share of the velocity head."""
    return 0.055 * speed**2 / (2 * STANDARD_GRAVITY)


def trim(speed: Floats) -> Floats:
    """Return the trim in degrees, bow up. The leading end sinks below Fr 0.38, and rises above."""
    froude2 = speed**2 / (STANDARD_GRAVITY * LENGTH)
    angle: Floats = np.sign(speed) * 20 * froude2 * (froude2 - 0.38**2)
    return angle


class TankTest(Scenario[TankOptions]):
    """A 4 m model makes resistance runs and then roll decays in a towing tank.

    - `speed` changes at 0.3 m/s², and has a ripple of 0.4 % from the drive.
    - `tow_force` is the ITTC-57 friction with k = 0.15, plus a wave resistance with humps. Going
      astern, it is 20 % larger. The model's inertia makes the dynamometer oscillate at 0.9 Hz, up
      to 180 N, and the rails shake it at 4.8 Hz.
    - `sinkage`, `heave` and `trim` change with the speed, and the model pitches at each change of
      acceleration. `sinkage_fore` and `sinkage_aft` are measured at the ends of the model.
    - `wave` is the elevation of the model's waves at the wall. After the carriage brakes, the waves
      fall by a factor of e every 5 s.
    - `roll` has a period of 2.0 s, a damping of α = 0.06 1/s and β = 0.45 1/rad, a softening
      restoring moment and a list of 0.15°.
    - `apparent_wind_speed` and `apparent_wind_angle` are measured on the carriage, in a cross-wind
      of 0.2 m/s from starboard.
    - `temperature` is 16 °C.

    The true results of a towing run are `speed`, `resistance`, `sinkage` and `trim`. Those of a
    decay are `alpha`, `beta`, and `period` and `bertin_n` at 5°.
    """

    schema = TankOptions
    directions = frozenset({"apparent_wind_angle"})

    def __init__(self, options: TankOptions, seed: int) -> None:
        super().__init__(options, seed)
        self.carriage = carriage = Carriage(
            options.speeds * options.repeats,
            run_s=options.run_time,
            rest_s=options.rest_time,
            acceleration=0.3,
        )
        inertia = 1.05 * MASS * carriage.accelerations  # With the added mass in surge.
        self._inertia = Ringing(carriage.knots_s, inertia, frequency=0.9, damping=0.15)
        self._pitching = Ringing(carriage.knots_s, carriage.accelerations, 0.75, 0.2)
        self._brakings_s = np.array([-math.inf, *(tow.brake_s for tow in carriage.tows)])
        self._wakes = np.array([0.0, *(tow.speed for tow in carriage.tows)])
        self._decays = {h: HULL.released(h, _HEELING_S, _HOLD_S) for h in set(options.decays)}
        self.duration_s = self._decay_start_s(len(self.options.decays))
        self.quantities = {
            "speed": "m/s",
            "tow_force": "N",
            "sinkage": "m",
            "sinkage_fore": "m",
            "sinkage_aft": "m",
            "trim": "deg",
            "heave": "m",
            "roll": "deg",
            "wave": "m",
            "temperature": "degC",
            "apparent_wind_speed": "m/s",
            "apparent_wind_angle": "deg",
        }

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        speed = self.carriage.speed(seconds)
        match quantity:
            case "speed":
                return speed * (1 + 0.004 * Vibration(self.seed, "drive", 3.1)(seconds))
            case "tow_force":
                steady = resistance(speed)
                rails = 1.5 * speed * Vibration(self.seed, "rails", 4.8, cycles=2)(seconds)
                eddies = 0.01 * steady * Wander(self.seed, "eddies", 0.15)(seconds)
                return steady + self._inertia(seconds) + rails + eddies
            case "sinkage":
                return sinkage(speed) * (1 + 0.03 * Vibration(self.seed, "heave", 0.9)(seconds))
            case "heave":
                return -self.sample("sinkage", seconds)
            case "trim":
                return trim(speed) + 0.15 * self._pitching(seconds)
            case "sinkage_fore" | "sinkage_aft":
                arm = LENGTH / 2 if quantity == "sinkage_aft" else -LENGTH / 2
                slope = np.tan(np.radians(self.sample("trim", seconds)))
                return self.sample("sinkage", seconds) + arm * slope
            case "roll":
                return self._roll(seconds)
            case "wave":
                return self._wave(seconds, speed)
            case "temperature":
                return np.full(len(seconds), TEMPERATURE)
            case "apparent_wind_speed":
                return np.hypot(speed, _CROSSWIND)
            case "apparent_wind_angle":
                return np.degrees(np.arctan2(_CROSSWIND, speed))
        raise KeyError(quantity)

    def truth(self) -> Sequence[Run]:
        runs = [_tow_truth(tow) for tow in self.carriage.tows]
        results = HULL.truth()
        for index in range(len(self.options.decays)):
            release_s = self._decay_start_s(index) + _HEELING_S + _HOLD_S
            runs.append(Run("roll-decay", release_s, self._decay_start_s(index + 1), results))
        return runs

    def _decay_start_s(self, index: int) -> float:
        return self.carriage.end_s + index * (_HEELING_S + _HOLD_S + _DECAY_S)

    def _roll(self, seconds: Floats) -> Floats:
        roll = np.full(len(seconds), _STATIC_HEEL)
        for index, heel in enumerate(self.options.decays):
            start_s = self._decay_start_s(index)
            still_s = self._decay_start_s(index + 1) + _HEELING_S
            if len(seconds) and seconds[-1] >= start_s and seconds[0] < still_s:
                # The hand that heels it for the next decay stills what is left of this one.
                left = np.clip((still_s - seconds) / _HEELING_S, 0, 1)
                roll += left * self._decays[heel](seconds - start_s)
        return roll

    def _wave(self, seconds: Floats, speed: Floats) -> Floats:
        """Return the model's waves in m at a probe by the wall. They die away once it brakes."""
        last = np.searchsorted(self._brakings_s, seconds, "right") - 1
        left = self._wakes[last] ** 2 * np.exp((self._brakings_s[last] - seconds) / _CALMING_S)
        height = 0.003 * np.maximum(speed**2, left)
        waves: Floats = height * Vibration(self.seed, "waves", 1.1, cycles=2)(seconds)
        return waves


def _tow_truth(tow: Tow) -> Run:
    speed = np.array([tow.speed])
    results = {
        "speed": Estimate(tow.speed, None, "m/s"),
        "resistance": Estimate(float(resistance(speed)[0]), None, "N"),
        "sinkage": Estimate(float(sinkage(speed)[0]), None, "m"),
        "trim": Estimate(float(trim(speed)[0]), None, "deg"),
    }
    return Run("resistance", tow.steady_s, tow.brake_s, results)

"""A 275 t training ship sallied at four speeds, then its 1.5 m model in still water and waves.

After Narasako's tests of the Keiten Maru. At 5° the ship at rest has his period of 7.20 s and N of
0.0352, and the model his 1.566 s and 0.031. The growth of damping with speed is assumed.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.core.block import Floats, to_ns
from daq.core.events import Event
from daq.core.options import Options
from daq.core.results import Estimate, Run
from daq.core.units import STANDARD_GRAVITY
from drivers.sim.rolling import RollingHull, RollMotion
from drivers.sim.scenarios.contract import Scenario
from drivers.sim.seaway import Seaway

# config/roll-trial.toml states the same.
SLOPE_COEFFICIENT = 0.865

_KNOT = 1852 / 3600
# Knots, and the roll in degrees to which each sally brings her.
_SALLIES = (
    *((0.0, peak) for peak in (8.0, 7.4, 7.7, 7.2)),
    *((knots, peak) for knots in (4.4, 9.44, 10.61) for peak in (7.8, 7.3)),
)
_RELEASES = (20.0, -19.0, 18.0, -21.0)
_WAVE_PERIODS = (1.2, 1.35, 1.47, 1.57, 1.67, 1.82, 2.0)
_WAVE_SLOPE = 4.5
_SALLY_S, _STEADYING_S = 130.0, 15.0
_RELEASE_S, _HEELING_S, _HOLD_S = 40.0, 2.0, 2.0
_WAVES_S, _RAMP_S, _CALM_S = 45.0, 5.0, 20.0


def _rolling_hull(period: float, n: float, linear: float) -> RollingHull:
    """The hull with this period and N at 5°, where `linear` of N comes from linear damping."""
    hull = RollingHull(
        period, 2 * 5 * linear / period, 0.75 * math.degrees(n - linear), cubic=-0.15
    )
    for _ in range(2):  # The relations above hold for light damping only.
        results = hull.truth()
        gain = n / results["bertin_n"].value
        natural = hull.period * period / results["period"].value
        hull = replace(hull, period=natural, alpha=hull.alpha * gain, beta=hull.beta * gain)
    return hull


def _ship(knots: float) -> RollingHull:
    lift = 0.0016 * knots
    return _rolling_hull(7.20, 0.0352 + lift, 0.020 + lift)


def _envelope(seconds: Floats | float) -> Floats:
    """The share of its height that a train of waves has, from the wavemaker's start."""
    share = np.clip(np.minimum(seconds, _WAVES_S - seconds) / _RAMP_S, 0, 1)
    return np.asarray((1 - np.cos(math.pi * share)) / 2)


def _wave_height(period: float) -> float:
    return _WAVE_SLOPE / 180 * STANDARD_GRAVITY * period**2 / (2 * math.pi)


def _in_waves(model: RollingHull, period: float) -> RollMotion:
    """Waves from port, whose elevation is a sine: the surface slopes to starboard as a cosine."""
    slope, omega = SLOPE_COEFFICIENT * _WAVE_SLOPE, 2 * math.pi / period
    return model.driven(lambda t: slope * float(_envelope(t)) * math.cos(omega * t), _WAVES_S)


class RollTrial(Scenario[Options]):
    """A ship is sallied at four speeds, and then its model rolls in still water and in waves.

    Sallying means making a ship roll by moving people or weights from side to side. The ship and
    the model each have their own quantity, `ship_roll` and `model_roll`.
    """

    def __init__(self, options: Options, seed: int) -> None:
        super().__init__(options, seed)
        self._ships = {knots: _ship(knots) for knots in {knots for knots, _ in _SALLIES}}
        self._model = model = _rolling_hull(1.566, 0.031, 0.0185)
        self._sea = Seaway.jonswap(seed, "sea", hm0=0.1, tp=4.5, waves=24)  # As roll, in degrees.
        self._tank_s = len(_SALLIES) * _SALLY_S + _STEADYING_S
        self._waves_s = self._tank_s + len(_RELEASES) * _RELEASE_S
        self._sallies = [
            (index * _SALLY_S + _STEADYING_S, self._ships[knots].sallied(peak))
            for index, (knots, peak) in enumerate(_SALLIES)
        ]
        self._releases = [
            (self._tank_s + index * _RELEASE_S + 4, model.released(heel, _HEELING_S, _HOLD_S))
            for index, heel in enumerate(_RELEASES)
        ]
        self._trains = [
            (self._waves_s + index * (_WAVES_S + _CALM_S) + 4, _in_waves(model, period))
            for index, period in enumerate(_WAVE_PERIODS)
        ]
        self.duration_s = self._waves_s + len(_WAVE_PERIODS) * (_WAVES_S + _CALM_S)
        self.quantities = {"ship_roll": "deg", "speed": "m/s", "model_roll": "deg", "wave": "m"}

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        match quantity:
            case "ship_roll":
                return 0.2 + self._sea(seconds) + _one_after_another(self._sallies, seconds)
            case "model_roll":
                return _one_after_another(self._releases + self._trains, seconds)
            case "speed":
                times = [t for start, _ in self._sallies for t in (start, start + _SALLY_S - 10)]
                knots = np.repeat([k for k, _ in _SALLIES], 2)
                speed: Floats = np.interp(seconds, times, knots * _KNOT)
                return speed
            case "wave":
                wave = np.zeros(len(seconds))
                for (start, _), period in zip(self._trains, _WAVE_PERIODS, strict=True):
                    since = seconds - start
                    amplitude = _wave_height(period) / 2 * _envelope(since)
                    wave += amplitude * np.sin(2 * math.pi * since / period)
                return wave
        raise KeyError(quantity)

    def truth(self) -> Sequence[Run]:
        runs = []
        for (start, _), (knots, _) in zip(self._sallies, _SALLIES, strict=True):
            ship = self._ships[knots]
            results = ship.truth() | {"speed": Estimate(knots * _KNOT, None, "m/s")}
            runs.append(Run("roll-decay", start + 3 * ship.period, start + _SALLY_S, results))
        for start, _ in self._releases:
            free_s = start + _HEELING_S + _HOLD_S
            runs.append(Run("roll-decay", free_s, start + _RELEASE_S, self._model.truth()))
        for (start, motion), period in zip(self._trains, _WAVE_PERIODS, strict=True):
            end = _WAVES_S - _RAMP_S
            times = end - period * np.arange(64) / 64
            harmonic = 2j * np.mean(motion(times) * np.exp(-2j * math.pi * times / period))
            results = {
                "wave_period": Estimate(period, None, "s"),
                "wave_height": Estimate(_wave_height(period), None, "m"),
                "model_roll_amplitude": Estimate(float(abs(harmonic)), None, "deg"),
                "model_roll_phase": Estimate(float(np.angle(harmonic, deg=True)), None, "deg"),
            }
            runs.append(Run("response", start + _RAMP_S, start + end, results))
        return runs

    def script(self) -> Sequence[Event]:
        stages = (
            (0.0, "The ship is sallied", {"hull": "ship", "scale": "1", "test": "decay"}),
            (self._tank_s, "The model in still water", {"hull": "model", "test": "decay"}),
            (self._waves_s, "The model in beam waves", {"hull": "model", "test": "waves"}),
        )
        return [Event(to_ns(time), "condition", note, labels) for time, note, labels in stages]


def _one_after_another(motions: Sequence[tuple[float, RollMotion]], seconds: Floats) -> Floats:
    """Return the roll of several motions, each from its own start.

    Nonlinear rolls do not add, so what is left of each fades out as the next is set going.
    """
    roll = np.zeros(len(seconds))
    for start, motion in motions:
        roll *= np.clip(1 - (seconds - start) / _HEELING_S, 0, 1)
        roll += motion(seconds - start)
    return roll

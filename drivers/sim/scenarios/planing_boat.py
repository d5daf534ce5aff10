"""A planing boat's seakeeping programme, after Tasaka and others (1977).

The model is towed free in calm water, held at fixed offsets, forced to heave and to pitch, and
towed free in head waves, where the operator marks each run dry, spray or green water.
"""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from daq.core.block import Floats, to_ns
from daq.core.events import Event
from daq.core.options import Options
from daq.core.results import Estimate, Run
from drivers.sim import planing
from drivers.sim.carriage import Carriage
from drivers.sim.noise import Vibration
from drivers.sim.planing import BOW, FREEBOARD, FROUDE_SPEED, Planing
from drivers.sim.scenarios.contract import Scenario

_FROUDE_NUMBERS = (0.4, 0.8, 1.2)
_FREQUENCIES = (8.0, 15.0, 24.0)
_WAVES = ((1.0, 0.05), (1.5, 0.05), (2.0, 0.04), (2.5, 0.05), (3.0, 0.03))  # Length and height.
_HEAVE_STROKE, _PITCH_STROKE = 0.005, -1.91  # In m and degrees.
_CELL_ARM = 0.075  # The load cells stand this far ahead of and abaft the centre of gravity.
_RUN_S, _REST_S, _RAMP_S = 10.0, 5.0, 1.0
_UNITS = {
    "speed": "m/s",
    "heave": "m",
    "pitch": "deg",
    "wave": "m",
    "forced_heave": "m",
    "forced_pitch": "deg",
    "load_fore": "N",
    "load_aft": "N",
}


@dataclass(frozen=True)
class _Trial:
    """One tow: `offsets` from the running attitude, and complex `oscillations` at `omega`."""

    speed: float
    labels: Mapping[str, str]
    kind: str
    truth: Mapping[str, Estimate]
    offsets: Mapping[str, float] = field(default_factory=dict)
    omega: float = 0.0
    oscillations: Mapping[str, complex] = field(default_factory=dict)
    mark: str = ""


def _load_cells(force: complex, moment: complex) -> dict[str, complex]:
    couple = moment / _CELL_ARM
    return {"load_fore": (force + couple) / 2, "load_aft": (force - couple) / 2}


def _free(boat: Planing) -> _Trial:
    truth = {"heave": Estimate(-boat.sinkage, None, "m"), "pitch": Estimate(boat.trim, None, "deg")}
    return _Trial(boat.speed, {"test": "attitude"}, "steady", truth)


def _held(boat: Planing, heave: float, pitch: float) -> _Trial:
    force, moment = (boat.restoring @ [heave, math.radians(pitch)]).tolist()
    labels = {"test": "restoring", "heave_offset": f"{heave} m", "pitch_offset": f"{pitch} deg"}
    truth = {
        "heave_force": Estimate(force, None, "N"),
        "pitch_moment": Estimate(moment, None, "N*m"),
    }
    loads = {cell: load.real for cell, load in _load_cells(force, moment).items()}
    return _Trial(boat.speed, labels, "steady", truth, {"heave": heave, "pitch": pitch} | loads)


def _forced(boat: Planing, omega: float, heave: float, pitch: float) -> _Trial:
    force, moment = (boat.impedance(omega) @ [heave, math.radians(pitch)]).tolist()
    truth = {
        "encounter_frequency": Estimate(omega, None, "rad/s"),
        "heave_force_amplitude": Estimate(abs(force), None, "N"),
        "pitch_moment_amplitude": Estimate(abs(moment), None, "N*m"),
    }
    oscillations = _load_cells(force, moment)
    oscillations |= {"heave": heave, "forced_heave": heave, "pitch": pitch, "forced_pitch": pitch}
    return _Trial(boat.speed, {"test": "forced"}, "response", truth, {}, omega, oscillations)


def _in_waves(boat: Planing, length: float, height: float) -> _Trial:
    omega, response = boat.in_waves(length)
    heave, pitch = (response * height / 2).tolist()
    at_bow = cmath.rect(height / 2, 2 * math.pi * BOW / length)
    freeboard = FREEBOARD + BOW * math.sin(math.radians(boat.trim)) - boat.sinkage
    relative_motion = abs(at_bow - heave - BOW * pitch) / freeboard
    oscillations = {"wave": at_bow, "heave": heave, "pitch": pitch * 180 / math.pi}
    truth = {"wave_length": Estimate(length, None, "m"), "wave_height": Estimate(height, None, "m")}
    for name in ("heave", "pitch"):
        truth[f"{name}_amplitude"] = Estimate(abs(oscillations[name]), None, _UNITS[name])
        truth[f"{name}_phase"] = Estimate(
            math.degrees(cmath.phase(oscillations[name])), None, "deg"
        )
    mark = "green water" if relative_motion > 1 else "spray" if relative_motion > 0.6 else "dry"
    return _Trial(boat.speed, {"test": "waves"}, "response", truth, {}, omega, oscillations, mark)


def _programme() -> Iterator[_Trial]:
    for froude in (0.4, 0.6, 0.8, 1.0, 1.2, 1.4):
        yield _free(Planing(froude * FROUDE_SPEED))
    boats = [Planing(froude * FROUDE_SPEED) for froude in _FROUDE_NUMBERS]
    for boat, offset in product(boats, [(0, 0), (-_HEAVE_STROKE, 0), (0, _PITCH_STROKE)]):
        yield _held(boat, *offset)
    for stroke, boat, omega in product(
        [(_HEAVE_STROKE, 0), (0, _PITCH_STROKE)], boats, _FREQUENCIES
    ):
        yield _forced(boat, omega, *stroke)
    for boat, wave in product(boats, _WAVES):
        yield _in_waves(boat, *wave)


class PlaningBoat(Scenario[Options]):
    """A planing boat's model is tested in calm water, by forced oscillation and in head waves.

    The oscillation or the waves begin when the carriage has reached its speed. The quantities
    `forced_heave` and `forced_pitch` are the oscillator's motion. The quantities `load_fore` and
    `load_aft` are the forces in the load cells ahead of and behind the centre of gravity.
    """

    def __init__(self, options: Options, seed: int) -> None:
        super().__init__(options, seed)
        self._trials = list(_programme())
        self._carriage = Carriage(
            [trial.speed for trial in self._trials], run_s=_RUN_S, rest_s=_REST_S, acceleration=1.5
        )
        self.duration_s = self._carriage.end_s
        self.quantities = _UNITS

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        speed, rails = self._carriage.speed(seconds), Vibration(self.seed, quantity, 9.0)(seconds)
        values = np.zeros(len(seconds))
        match quantity:
            case "speed":
                return speed * (1 + 0.002 * rails)
            case "heave":
                values = -planing.sinkage(speed)
            case "pitch":
                values = planing.trim(speed)
            case "load_fore" | "load_aft":
                values = 0.01 * speed * rails
        indices = self._carriage.tow_index(seconds)
        for index in np.unique(indices):
            trial, tow, now = self._trials[index], self._carriage.tows[index], indices == index
            since = seconds[now] - tow.steady_s
            share = np.clip(np.minimum(since, _RUN_S - since) / _RAMP_S, 0, 1)
            oscillation = trial.oscillations.get(quantity, 0j) * np.exp(1j * trial.omega * since)
            values[now] += oscillation.real * (1 - np.cos(math.pi * share)) / 2
            values[now] += trial.offsets.get(quantity, 0.0) * speed[now] / trial.speed
        return values

    def truth(self) -> Sequence[Run]:
        runs = []
        for trial, tow in zip(self._trials, self._carriage.tows, strict=True):
            results = {"speed": Estimate(tow.speed, None, "m/s"), **trial.truth}
            ramp_s = _RAMP_S if trial.oscillations else 0.0
            runs.append(Run(trial.kind, tow.steady_s + ramp_s, tow.brake_s - ramp_s, results))
        return runs

    def script(self) -> Sequence[Event]:
        events = []
        for trial, tow in zip(self._trials, self._carriage.tows, strict=True):
            note = f"{trial.labels['test'].capitalize()} at Fr {tow.speed / FROUDE_SPEED:.1f}"
            events.append(Event(to_ns(tow.start_s - 2.0), "condition", note, trial.labels))
            if trial.mark:
                events.append(Event(to_ns(tow.stop_s), "mark", trial.mark))
        return events

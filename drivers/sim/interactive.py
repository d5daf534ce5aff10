"""The towing tank with a person at the controls, who hangs the weights and starts the tows."""

from dataclasses import dataclass

import numpy as np

from daq.core.block import Floats
from daq.core.errors import InputError
from daq.core.options import parse_options
from daq.core.results import Run
from daq.core.units import STANDARD_GRAVITY, parse_quantity
from drivers.sim.scenarios.contract import AnyScenario, Scenario
from drivers.sim.scenarios.tank import TankOptions, TankTest

_HELP = (
    "type `load 5` to hang 5 kg on the load cell, `load 0` to take it off, "
    "or `tow 1.2` to tow at 1.2 m/s"
)
_HEAVIEST_KG = 1000.0
_DELAY_S = 0.1  # A command acts this much later, so that no sample already sent would change.


@dataclass(frozen=True)
class _Tow:
    """A test of one tow. Its clock starts at `origin_s`, with the rest before the tow."""

    origin_s: float
    test: TankTest


class InteractiveTank(Scenario[TankOptions]):
    """The `tank` scenario without its schedule. The carriage rests until it is told to tow.

    A command changes only the future, so one thread may give it while another takes samples.
    """

    schema = TankOptions
    directions = TankTest.directions

    def __init__(self, scenario: AnyScenario) -> None:
        if not isinstance(scenario, TankTest):
            raise InputError('only scenario = "tank" is interactive; `tankdaq init tank` writes it')
        super().__init__(scenario.options, scenario.seed)
        self.quantities, self.duration_s = scenario.quantities, np.inf
        self._at_rest = TankTest(
            parse_options(TankOptions, {"speeds": [], "decays": []}), self.seed
        )
        self._tows: list[_Tow] = []
        self._loads = [(-np.inf, 0.0)]  # The time from which each mass hangs, and the mass in kg.

    def execute(self, line: str, now_s: float) -> list[str]:
        """Carry out a typed command at this time of the test, and return what to tell the user."""
        match line.lower().replace("m/s", " ").split():
            case []:
                return []
            case ["load", *mass] if mass:
                return [self._load(parse_quantity(" ".join(mass), "kg"), now_s + _DELAY_S)]
            case ["tow", *speeds] if speeds:
                if mass_kg := self._loads[-1][1]:
                    raise InputError(f"{mass_kg:g} kg still hangs on the load cell; type `load 0`")
                numbers = [parse_quantity(speed, "m/s") for speed in speeds]
                options = parse_options(TankOptions, {"speeds": numbers})
                return [self._tow(speed, now_s + _DELAY_S) for speed in options.speeds]
        raise InputError(_HELP)

    def _load(self, mass_kg: float, from_s: float) -> str:
        if not 0 <= mass_kg <= _HEAVIEST_KG:
            raise InputError(f"a load must be from 0 to {_HEAVIEST_KG:g} kg")
        self._loads = [*self._loads, (from_s, mass_kg)]
        self.revision += 1
        return f"{mass_kg:g} kg hangs on the load cell." if mass_kg else "The load cell is free."

    def _tow(self, speed: float, now_s: float) -> str:
        origin_s = now_s - self.options.rest_time
        if self._tows:
            last = self._tows[-1]
            origin_s = max(origin_s, last.origin_s + last.test.carriage.tows[0].stop_s)
        options = self.options.model_copy(update={"speeds": [speed], "repeats": 1, "decays": []})
        test = TankTest(options, self.seed + len(self._tows))
        self._tows = [*self._tows, _Tow(origin_s, test)]
        self.revision += 1
        tow, force = test.carriage.tows[0], test.truth()[0].results["resistance"].value
        start_s, stop_s = (abs(origin_s + time - now_s) for time in (tow.start_s, tow.stop_s))
        return (
            f"The tow at {speed:g} m/s starts in {start_s:.0f} s and ends in {stop_s:.0f} s. "
            f"Its true resistance is {force:.3f} N."
        )

    def sample(self, quantity: str, seconds: Floats) -> Floats:
        tows = self._tows
        # A tow takes over when it starts, so the waves of the last one die away until then.
        starts_s = [tow.origin_s + self.options.rest_time for tow in tows]
        begun = np.searchsorted(starts_s, seconds, "right")
        values = np.empty(len(seconds))
        for count in np.unique(begun):
            tow = tows[count - 1] if count else _Tow(0.0, self._at_rest)
            part = begun == count
            values[part] = tow.test.sample(quantity, seconds[part] - tow.origin_s)
        if quantity == "tow_force":
            times_s, masses_kg = np.array(self._loads).T
            values += STANDARD_GRAVITY * masses_kg[np.searchsorted(times_s, seconds, "right") - 1]
        return values

    def truth(self) -> list[Run]:
        return [
            Run(run.kind, tow.origin_s + run.start_s, tow.origin_s + run.end_s, run.results)
            for tow in self._tows
            for run in tow.test.truth()
        ]

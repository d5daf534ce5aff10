"""The `response` estimator."""

import math
from collections.abc import Mapping
from dataclasses import replace

from daq.core.block import Samples
from daq.core.errors import InputError
from daq.core.results import Estimate, Figure, Run
from daq.core.units import Conversion, conversion
from daq.estimators.common import wave_window
from daq.estimators.common.train_estimator import TrainEstimator
from daq.estimators.common.turning_points import motion_unit
from daq.estimators.common.wave_trains import WaveTrain, WaveTrains
from daq.estimators.common.wave_window import found_window, mean_speed
from daq.estimators.contract import Frame, Input, SensorInfo
from daq.estimators.response.options import ResponseOptions
from daq.estimators.response.reduction import (
    ResponseWindow,
    irregular_results,
    regular_results,
    settled_window,
    still_building_up,
)
from daq.hydro.waves.sea_state import WaveRecord

KIND = "response"

_MIN_HEIGHT = {"m": 0.001, "deg": 0.1}
_LIVE_S = 300.0
_SI_UNITS = ("m", "deg", "N", "N*m", "Pa", "m/s", "m/s^2", "deg/s", "deg/s^2", "1/s", "W")


class Response(TrainEstimator[ResponseOptions]):
    """Finds steady or irregular excitation, and gives each channel's response to it."""

    schema = ResponseOptions
    method = (
        "A run is the first part in which the reference's height and period and the speed are "
        "steady, less the cycles in which a response has not settled. "
        "Spikes and stuck values are left out. The first harmonic at the encounter "
        "frequency is fitted to each whole cycle, and the scatter between cycles gives the "
        "uncertainty. For an irregular reference the transfer function is the cross spectrum over "
        "the reference's spectrum, by Welch's method, with its uncertainty from the coherence."
    )

    def __init__(self, options: ResponseOptions, sensors: Mapping[str, SensorInfo]) -> None:
        self._unit, gain = motion_unit(options.reference, sensors["reference"].unit)
        trains = WaveTrains("reference", _MIN_HEIGHT[self._unit] / gain)
        super().__init__(options, sensors, trains, _LIVE_S, forced=options.excitation == "forced")

    @classmethod
    def inputs(cls, options: ResponseOptions) -> Mapping[str, Input]:
        unit = "m" if options.excitation == "waves" else None
        channels = {f"response_{i}": Input(name) for i, name in enumerate(options.channels, 1)}
        speed = {"speed": Input(options.speed, "m/s")} if options.speed else {}
        return {"reference": Input(options.reference, unit), **channels, **speed}

    def looks_for(self) -> str:
        return (
            f"A run needs cycles of 0.3 to 40 s in {self.options.reference} that stand out of the "
            f"noise, {_MIN_HEIGHT[self._unit]:g} {self._unit} or more from trough to crest."
        )

    def reduce(self, record: Frame, train: WaveTrain) -> Run:
        roles = [role for role in self.inputs(self.options) if role != "speed"]
        edges, flags = found_window([(record.samples[r], self.sensors[r]) for r in roles], train)
        window = self._window(record, edges)[0]
        run = self.measure(record, *(settled_window(window, *edges) if window else edges))
        return replace(run, flags=[*flags, *run.flags])

    def measure(self, record: Frame, start_s: float, end_s: float) -> Run:
        options = self.options
        window, flags, unsound = self._window(record, (start_s, end_s))
        if window is None:
            flags.append("no cycles: the reference has fewer than two whole cycles")
            return Run(KIND, start_s, end_s, {}, flags, usable=False)
        flags += wave_window.gap_flags(window.record, flags)
        figures: dict[str, Figure] = {}
        if window.record.regular_period:
            results, unsteady = regular_results(window, start_s, end_s)
            flags += unsteady
            if still_building_up(window, start_s, end_s):
                flags.append(
                    "unsteady: the responses are still building up; choose a later window, or a "
                    "probe nearer the model"
                )
                unsound |= {*options.channels}
            if options.excitation == "waves" and math.isnan(results["wave_length"].value):
                flags.append("no wave length: no wave meets the model this often at this speed")
            elif options.excitation == "waves" and window.depth is None:
                flags.append(wave_window.DEEP_WATER)
        else:
            results, figures = irregular_results(window)
            if len(window.record.heights) < wave_window.ENOUGH_WAVES:
                flags.append(wave_window.few_waves_flag(window.record))
        missing = [
            name
            for name in options.channels
            if f"{name}_ratio" not in results or math.isnan(results[f"{name}_ratio"].value)
        ]
        flags += [f"no response: {name} has too few good samples in a cycle" for name in missing]
        results |= {"speed": window.speed} if options.speed else {}
        usable = options.reference not in unsound and bool(
            {*options.channels} - {*missing, *unsound}
        )
        return Run(KIND, start_s, end_s, results, flags, figures=figures, usable=usable)

    def _window(
        self, record: Frame, edges: tuple[float, float]
    ) -> tuple[ResponseWindow | None, list[str], set[str]]:
        """The good samples if they hold waves, the inputs' flags, and the unsound inputs."""
        samples, sensors, flags, unsound = {}, {}, [], set()
        speed = Estimate(0.0, 0.0, "m/s")
        for role, wanted in self.inputs(self.options).items():
            name, sensor = wanted.channel, self.sensors[role]
            if role == "speed":
                speed, own_flags = mean_speed(name, record.samples[role], sensor, edges)
            else:
                good, own_flags, sound = wave_window.checked(
                    name, record.samples[role], sensor, edges
                )
                samples[name], sensors[name] = _in_si(good, sensor)
                unsound |= set() if sound else {name}
            flags += [flag for flag in own_flags if flag not in flags]
        reference, depth = samples[self.options.reference], record.particulars.tank.depth
        waves = WaveRecord.of(reference.seconds, reference.values)
        if waves is None:
            return None, flags, unsound
        window = ResponseWindow(self.options, samples, sensors, waves, speed, depth)
        return window, flags, unsound


def _in_si(samples: Samples, sensor: SensorInfo) -> tuple[Samples, SensorInfo]:
    """The samples and sensor in SI units and degrees. An unknown unit is kept as it is."""
    unit, convert = sensor.unit, Conversion()
    for target in () if unit in _SI_UNITS else _SI_UNITS:
        try:
            unit, convert = target, conversion(sensor.unit, target)
            break
        except InputError:
            continue
    converted = replace(sensor, unit=unit, u95=sensor.u95 * convert.gain, limits=None)
    return Samples(samples.times, convert(samples.values)), converted

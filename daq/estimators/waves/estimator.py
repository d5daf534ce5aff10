"""The `waves` estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from daq.core.block import Samples
from daq.core.results import Run
from daq.estimators.common.train_estimator import TrainEstimator
from daq.estimators.common.wave_sequence import JudgedTrain
from daq.estimators.common.wave_trains import WaveTrain, WaveTrains
from daq.estimators.common.wave_window import checked, found_window
from daq.estimators.contract import Frame, Input, SensorInfo
from daq.estimators.waves.options import WavesOptions
from daq.estimators.waves.reduction import reduce_probes
from daq.numerics.quality import spikes

_MIN_HEIGHT = 0.002
_MIN_RIPPLE = 0.0005


class Waves(TrainEstimator[WavesOptions]):
    """Finds regular and irregular waves at a probe, and gives their statistics."""

    schema = WavesOptions
    method = (
        "A run is a spell of irregular waves without ramp and tail, or the first steady part "
        "of regular waves. Spikes and stuck values are left out. "
        "Motion below a tenth and above eight times the median frequency is removed. The "
        "spectrum is Welch's, Tp the centre of the fifth power of its highest peak, "
        "and H1/3 and Tz come from "
        "up-crossings; their uncertainty is the jackknife's over blocks of whole waves. A regular "
        "wave's height is twice its first harmonic over whole cycles. Reflection is found by "
        "Mansard and Funke's least squares."
    )

    def __init__(self, options: WavesOptions, sensors: Mapping[str, SensorInfo]) -> None:
        super().__init__(options, sensors, WaveTrains("elevation", _MIN_HEIGHT), options.window)
        self._found = False
        self._fallback: Run | None = None
        """The highest brief spell so far, to stand for a stream that gives no other run."""

    @classmethod
    def inputs(cls, options: WavesOptions) -> Mapping[str, Input]:
        further = {f"probe_{i}": Input(name, "m") for i, name in enumerate(options.probes, 2)}
        return {"elevation": Input(options.elevation, "m"), **further}

    def looks_for(self) -> str:
        return "A run needs waves that stand out of the noise, 2 mm or more high, of 0.3 to 40 s."

    def feed(self, frame: Frame) -> Sequence[Run]:
        runs = super().feed(frame)
        self._found |= bool(runs)
        if self._trains.brief and not self._found:
            run = self._run(JudgedTrain(self._trains.brief))
            if run.results and _energy(run) > _energy(self._fallback):
                self._fallback = run
        return runs

    def finish(self) -> Sequence[Run]:
        runs = super().finish()
        if self._found or runs:
            return runs
        last = self._fallback or self._low_waves()
        return [last] if last else []

    def reduce(self, record: Frame, train: WaveTrain) -> Run:
        probe = record.samples["elevation"], self.sensors["elevation"]
        window, flags = found_window([probe], train)
        run = self.measure(record, *window)
        return replace(run, flags=[*flags, *run.flags])

    def measure(self, record: Frame, start_s: float, end_s: float) -> Run:
        probes, sensors, flags, sound = {}, {}, list[str](), {}
        for role, wanted in self.inputs(self.options).items():
            name, sensor = wanted.channel, self.sensors[role]
            samples, own_flags, good = checked(name, record.samples[role], sensor, (start_s, end_s))
            # A further probe that cannot be trusted only takes the reflection with it.
            probes[name] = samples if good or role == "elevation" else Samples.join([])
            sensors[name], sound[role] = sensor, good
            flags += own_flags
        positions, depth = np.array([0.0, *self.options.positions]), record.particulars.tank.depth
        run = reduce_probes(probes, sensors, positions, depth, (start_s, end_s), flags)
        return replace(run, usable=run.usable and sound["elevation"])

    def _low_waves(self) -> Run | None:
        """A run of the kept samples, for waves too few or too low to have started one."""
        samples = self._trains.history.samples("elevation")
        seconds, values = samples.seconds, samples.values
        values = values[~spikes(values)]
        # Noise changes from one sample to the next by as much as it varies at all.
        if len(values) < 6 or not np.diff(values).std() < 0.8 * values.std():
            return None
        window = float(seconds[0]), float(seconds[-1]) + 1e-6
        run = self._run(JudgedTrain(WaveTrain(*window, regular=False, period=0.0)))
        if not run.results:
            self.refuse(*window, "; ".join(run.flags))
            return None
        height = run.results["h13"].value
        if height >= _MIN_HEIGHT:
            return run
        if height < _MIN_RIPPLE:
            self.refuse(
                *window, f"low waves: they are {1000 * height:.2g} mm high. Is the unit right?"
            )
            return None
        flag = "low waves: ripples under 2 mm are hardly more than a probe's meniscus"
        return replace(run, flags=[*run.flags, flag], usable=False)


def _energy(run: Run | None) -> float:
    return run.results["hm0"].value ** 2 * (run.end_s - run.start_s) if run else 0.0

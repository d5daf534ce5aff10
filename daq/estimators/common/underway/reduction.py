"""One window's means with their budgets, and the flags that every kind of run shares."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from daq.core.angles import mean_direction, wrap_180
from daq.core.block import SECOND, Floats, Samples
from daq.core.budget import Source
from daq.core.results import Estimate, Run
from daq.core.units import is_convertible
from daq.estimators.common.input_check import CheckedInput, check_input
from daq.estimators.common.underway.quality import largest_jump, ringing, slow_scatter
from daq.estimators.common.underway.time_bins import Guide, RunCriteria
from daq.estimators.common.underway.tracker import RunSamples
from daq.estimators.contract import SensorInfo
from daq.numerics.means import circular_mean, record_drift, record_mean
from daq.numerics.quality import at_ends, spikes

MAX_JUMP = 0.1
"""The largest jump of an input that does no harm, as a share of the result."""
# Inputs that can truly keep one value, as can every guide that is not a force.
_MAY_BE_CONSTANT = {
    "speed",
    "revolutions",
    "rudder_angle",
    "course_over_ground",
    "depth",
    "temperature",
}


class RunReduction:
    """Takes the means of one window and collects its flags. `run` gives the finished run."""

    def __init__(
        self,
        data: RunSamples,
        sensors: Mapping[str, SensorInfo],
        criteria: RunCriteria,
        clean: Callable[[str, Samples], Samples],
    ) -> None:
        self.data = data
        self.sensors = sensors
        self._criteria = criteria
        window_ns = data.start_ns, data.end_ns
        self._checked = {
            role: self._check(role, clean(role, data.during(role)), window_ns) for role in sensors
        }
        self.samples = {role: checked.samples for role, checked in self._checked.items()}
        """Every input within the window, without its spikes and stuck values."""
        self._flags: list[str] = []
        self._usable = True
        for text, unusable in data.flags.items():
            self.flag(text, unusable=unusable)
        self.seconds = (data.end_ns - data.start_ns) / SECOND
        if self.seconds < criteria.min_duration_s:
            self.flag(
                f"too short: the window is {self.seconds:.1f} s, and a run needs "
                f"{criteria.min_duration_s:g} s",
                unusable=True,
            )

    def flag(self, text: str, *, unusable: bool = False) -> None:
        """Add a flag, and mark the run as not usable if the flag makes it `unusable`."""
        self._flags.append(text)
        self._usable &= not unusable

    def mean(self, role: str, *, essential: bool = True) -> Estimate:
        """An input's mean as read, with its calibration.

        A fault in an `essential` input makes the run unusable.
        """
        return self.calibrated(role, self.uncalibrated_mean(role, essential))

    def uncalibrated_mean(self, role: str, essential: bool, period_s: float = 0) -> Estimate:
        """As `mean`, without the calibration. `period_s` is that of an expected oscillation."""
        self.check(role, essential)
        values, sensor = self.samples[role].values, self.sensors[role]
        if sensor.circular:
            return with_source(circular_mean(values), label(role))
        whole = self._checked[role].lost_share < 0.05
        cycles = self.seconds / period_s if period_s and whole else None
        mean = record_mean(values, sensor.unit, cycles, inertia=is_convertible(sensor.unit, "N"))
        # A value that is stuck throughout is still worth seeing.
        held = self.data.during(role).valid().values
        if math.isnan(mean.value) and len(held):
            return Estimate(float(held.mean()), None, sensor.unit)
        return with_source(mean, label(role))

    def check(self, role: str, essential: bool = True) -> None:
        """Flag an input's gaps, clipping, stuck values and spikes within the window."""
        checked = self._checked[role]
        for text in checked.flags:
            self.flag(text, unusable=essential and (checked.dead or bool(checked.clipped.any())))

    def checked_outside(self, role: str, samples: Samples) -> Samples:
        """Samples from outside the window without their spikes. Faults but gaps are flagged."""
        checked = self._check(role, samples, (0, 1))
        for text in checked.flags:
            if not text.startswith("gap"):
                self.flag(text)
        return checked.samples

    def at_rest(self, role: str) -> Samples:
        """An input's valid samples at the rest before the run, without its spikes."""
        times, values = self.data.rest.samples[role].valid() if self.data.rest else Samples.join([])
        found = spikes(values)
        # A jump at an end of the rest is the carriage as it starts or stops.
        if count := np.count_nonzero(found & ~at_ends(found)):
            left_out = "1 sample is" if count == 1 else f"{count} samples are"
            self.flag(f"spikes: {label(role)} jumps at rest, and {left_out} left out")
        return Samples(times[~found], values[~found])

    def calibrated(self, role: str, estimate: Estimate) -> Estimate:
        """The estimate with the uncertainty of an input's calibration added."""
        return self.sensors[role].calibrated(estimate, label(role))

    def check_steady(self, guide: Guide, name: str, *, smoothing: float = 0.0) -> None:
        """Flag a guide that drifts or wanders.

        With `smoothing`, a share of the window, only slower changes count, and only as far as they
        exceed the guide's faster variation.
        """
        times, values = self.samples[guide.role].valid()
        if not len(values):
            return
        unit, allowed = self.sensors[guide.role].unit, guide.allowed(float(values.mean()))
        if guide.circular:
            values = wrap_180(values - mean_direction(values))
        seconds = max(self._criteria.min_duration_s / 2, smoothing * self.seconds)
        scatter = slow_scatter(Samples(times, values), seconds)
        if smoothing:  # A force or a current may vary much more than a carriage's speed.
            allowed = max(allowed, math.sqrt(max(values.var() - scatter**2, 0)))
        if scatter > allowed:
            self.flag(
                f"never steady: {label(guide.role)} wanders by {with_unit(scatter, unit)} "
                "(standard deviation)",
                unusable=True,
            )
        drift = significant_drift(values)
        if abs(drift) > (allowed if guide.circular else allowed / 3):
            self.flag(
                f"drifting {name}: {label(guide.role)} changes by {with_unit(drift, unit)} "
                "over the window"
            )

    def check_sign(self, speed: Estimate, resistance: Estimate) -> None:
        """Flag a resistance that clearly acts in the direction of motion."""
        if speed.value * resistance.value < 0 and abs(resistance.value) > (resistance.u95 or 0):
            self.flag(
                f"wrong sign: the resistance is {with_unit(resistance.value, 'N')} at a speed of "
                f"{with_unit(speed.value, 'm/s')}. Reverse the sign of the force, or of the speed, "
                "with a negative gain in its calibration",
                unusable=True,
            )

    def check_undisturbed(self, role: str, values: Floats, result: Estimate) -> None:
        """Flag a jolt or a step that the window could not leave out."""
        if (moved := largest_jump(values)) > MAX_JUMP * abs(result.value):
            self.flag(
                f"disturbed: {label(role)} jumps by {with_unit(moved, result.unit)} in the window",
                unusable=True,
            )

    def check_force(self, values: Floats, result: Estimate) -> None:
        """Flag a force that has not settled, or that varies so much that its mean says little."""
        self.check_undisturbed("force", values, result)
        drift = significant_drift(values)
        scatter = result.budget.get(Source("force mean"), 0.0)
        if abs(drift) > 0.05 * abs(result.value):
            self.flag(f"unsteady force: it changes by {with_unit(drift, 'N')} over the window")
        elif (swing := ringing(values)) > abs(result.value) / 2:
            self.flag(f"unsteady force: it still rings by {swing:.2g} N as the window begins")
        elif scatter > 0.1 * abs(result.value):
            self.flag(f"unsteady force: its swings leave the mean uncertain by {scatter:.2g} N")

    def run(self, kind: str, results: Mapping[str, Estimate]) -> Run:
        """The finished run, with the flags collected so far and each result's budget."""
        window = self.data.start_ns / SECOND, self.data.end_ns / SECOND
        flags = list(dict.fromkeys(self._flags))
        return Run(kind, *window, results, flags, usable=self._usable)

    def _check(self, role: str, samples: Samples, window_ns: tuple[int, int]) -> CheckedInput:
        guides = {guide.role for guide in self._criteria.guides if not guide.vibrates}
        constant = role in _MAY_BE_CONSTANT | guides
        if self.data.rest and not constant:  # A coarse input may keep one value at each level.
            at_rest = np.unique(self.data.rest.samples[role].valid().values)
            constant = len(at_rest) == 1 and at_rest[0] not in samples.values
        sensor = self.sensors[role]
        return check_input(label(role), samples, sensor, window_ns, may_be_constant=constant)


def with_source(mean: Estimate, name: str) -> Estimate:
    """A record's mean, with its uncertainty named as a source for the budget."""
    return replace(mean, budget={Source(f"{name} mean"): mean.u95} if mean.u95 else {})


def significant_drift(values: Floats, intervals: float = 1.5) -> float:
    """The rise over a record, or 0 if it is within that many of its own 95 % intervals."""
    drift = record_drift(values)
    clear = drift.u95 is not None and abs(drift.value) > intervals * drift.u95
    return drift.value if clear else 0.0


def label(role: str) -> str:
    """An input's role as words for a flag."""
    return role.replace("_", " ")


def with_unit(value: float, unit: str) -> str:
    """A value and its unit as text for a flag."""
    return f"{value:.3g} {unit}".removesuffix(" 1").strip()

"""The base class of the estimators that take means over steady motion."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np

from daq.core.angles import mean_direction, wrap_180
from daq.core.block import Floats, Mask, Samples, to_ns
from daq.core.options import Options
from daq.core.results import Run
from daq.estimators.common.history import History
from daq.estimators.common.underway.force_tracker import ForceTracker
from daq.estimators.common.underway.reduction import RunReduction, with_unit
from daq.estimators.common.underway.segments import Refuse
from daq.estimators.common.underway.time_bins import RunCriteria
from daq.estimators.common.underway.tracker import RunSamples, RunTracker
from daq.estimators.common.underway.window import (
    extend_start,
    start_after_approach,
    start_within_ringing,
    steady_window,
)
from daq.estimators.contract import FRAME_NS, Estimator, Frame, Input, SensorInfo
from daq.numerics.quality import spikes

_Options = TypeVar("_Options", bound=Options)
_DIRECTIONS = {"heading", "course_over_ground", "apparent_wind_angle"}


class UnderwayEstimator(Estimator[_Options]):
    """An estimator of means over steady motion.

    A subclass gives the `criteria` of a run, the inputs that must have settled, and how to `reduce`
    a window.
    """

    units: ClassVar[Mapping[str, str]] = {}
    """The options that name channels, each with the unit of that input."""

    @classmethod
    def inputs(cls, options: _Options) -> Mapping[str, Input]:
        return {
            role: Input(channel, unit, slow=role == "temperature")
            for role, unit in cls.units.items()
            if (channel := getattr(options, role)) is not None
        }

    def __init__(self, options: _Options, sensors: Mapping[str, SensorInfo]) -> None:
        super().__init__(options, sensors)
        for role in _DIRECTIONS & self.units.keys() & sensors.keys():
            self.sensors[role] = replace(sensors[role], circular=True)
        self._criteria = self.criteria()
        self._tracker = self.tracker(self.refuse)

    @abstractmethod
    def criteria(self) -> RunCriteria:
        """The criteria by which runs are found."""

    @abstractmethod
    def reduce(self, reduction: RunReduction) -> Run:
        """The results of one window."""

    def tracker(self, refuse: Refuse) -> RunTracker | ForceTracker:
        """A new search for runs."""
        return RunTracker(self._criteria, self.sensors, refuse)

    def looks_for(self) -> str:
        first, *others = self._criteria.guides
        rest = with_unit(self._criteria.rest_level, self.sensors[first.role].unit)
        steady = " and ".join(guide.role for guide in [first, *others]).replace("_", " ")
        return (
            f"A run needs a steady {steady} for {self._criteria.min_duration_s:g} s "
            f"(min_duration). It must be above {rest} (rest_speed or rest_level) and above the "
            "noise."
        )

    def settling_roles(self) -> Sequence[str]:
        """The inputs besides the guides whose transients the window must leave out."""
        return [role for role in ("force", "shaft_power", "torque") if role in self.sensors]

    def cleaned(self, role: str, samples: Samples) -> Samples:
        """An input as it is to be judged and averaged."""
        return samples

    def oscillation_period(self, data: RunSamples) -> float:
        """The period, s, of an oscillation that every run is known to have, or 0."""
        return 0.0

    def feed(self, frame: Frame) -> Sequence[Run]:
        return [self._reduce_segment(data) for data in self._tracker.feed(frame)]

    def finish(self) -> Sequence[Run]:
        return [self._reduce_segment(data) for data in self._tracker.finish()]

    def provisional(self) -> Run | None:
        data = self._tracker.under_way()
        run = self._reduce_segment(data) if data else None
        if run is None or run.usable:
            return run
        # The first seconds hold the start's transient, whose error no interval can know.
        results = {
            name: replace(result, u95=None, budget={}) for name, result in run.results.items()
        }
        return replace(run, results=results)

    def measure(self, record: Frame, start_s: float, end_s: float) -> Run:
        history = History(1)  # It refers the samples to the latest of the operator's zeros.
        history.add(record)
        samples = {role: history.samples(role) for role in self.sensors}
        start_ns, end_ns = to_ns(start_s), to_ns(end_s)
        frames = (
            Frame(
                from_ns,
                from_ns + FRAME_NS,
                {role: part.between(from_ns, from_ns + FRAME_NS) for role, part in samples.items()},
                record.particulars,
            )
            for from_ns in range(record.start_ns // FRAME_NS * FRAME_NS, end_ns, FRAME_NS)
        )
        rest = self.tracker(lambda *_: None).rest_before(frames, start_ns)
        return self._reduce_window(RunSamples(start_ns, end_ns, samples, rest, record.particulars))

    def _reduce_segment(self, data: RunSamples) -> Run:
        """The run of a segment, over the window in which its signals have settled."""
        start_ns, end_ns = self._settled_window(data)
        return self._reduce_window(replace(data, start_ns=start_ns, end_ns=end_ns))

    def _settled_window(self, data: RunSamples) -> tuple[int, int]:
        directions = {guide.role: guide.circular for guide in self._criteria.guides}
        signals = []
        for role in dict.fromkeys([*directions, *self.settling_roles()]):
            times, values = self.cleaned(role, data.during(role)).valid()
            if directions.get(role):
                values = wrap_180(values - mean_direction(values)) + 180
            if (found := _inner_spikes(values)).any():
                times, values = times[~found], values[~found]
            signals.append(Samples(times, values))
        start_ns, end_ns = steady_window(signals, data.start_ns, data.end_ns)
        # A short window is extended back into the last half of the start-up oscillation.
        wanted_s = max(1.5 * self._criteria.min_duration_s, 2 * self.oscillation_period(data))
        halfway_ns = (data.start_ns + start_ns) // 2
        start_ns = extend_start(
            signals, max(end_ns - to_ns(wanted_s), halfway_ns), start_ns, end_ns
        )
        if "force" in data.samples and halfway_ns < start_ns:
            earlier_ns = extend_start(signals, halfway_ns, start_ns, end_ns)
            start_ns = start_within_ringing(signals[-1], earlier_ns, start_ns, end_ns)
        latest_ns = min(end_ns - to_ns(self._criteria.min_duration_s), (start_ns + end_ns) // 2)
        guides = self._criteria.guides
        if guides and not guides[0].vibrates and len(levels := signals[0].values):
            rise = guides[0].allowed(float(levels.mean())) / 3
            start_ns = start_after_approach(signals[0], start_ns, end_ns, latest_ns, rise)
        return start_ns, end_ns

    def _reduce_window(self, data: RunSamples) -> Run:
        return self.reduce(RunReduction(data, self.sensors, self._criteria, self.cleaned))


def _inner_spikes(values: Floats) -> Mask:
    """Where the values are spikes. At either end it is a start or a stop, for the window to cut."""
    found = spikes(values)
    return found & ~np.minimum.accumulate(found) & ~np.minimum.accumulate(found[::-1])[::-1]

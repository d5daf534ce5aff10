"""Resistance of a model towed by a carriage. `kinds.resistance` describes the results."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self

from pydantic import Field, PrivateAttr, model_validator

from daq.core.block import SECOND, Samples
from daq.core.budget import Source
from daq.core.errors import InputError
from daq.core.options import FormFactor, Length
from daq.core.particulars import Particulars
from daq.core.results import Estimate, Run
from daq.core.units import STANDARD_GRAVITY, conversion, split_quantity
from daq.estimators.common.underway.coefficients import (
    check_coefficients,
    coefficients,
    corrected_speed,
    water_results,
)
from daq.estimators.common.underway.estimator import UnderwayEstimator
from daq.estimators.common.underway.force_tracker import ForceTracker
from daq.estimators.common.underway.options import CarriageOptions
from daq.estimators.common.underway.position import SpeedFromPosition, speed_from_position
from daq.estimators.common.underway.quality import slow_scatter
from daq.estimators.common.underway.reduction import RunReduction, with_source
from daq.estimators.common.underway.segments import Refuse
from daq.estimators.common.underway.time_bins import Guide, RunCriteria
from daq.estimators.common.underway.tracker import RunSamples, RunTracker
from daq.estimators.common.underway.zeros import check_speed_offset, subtract_zero
from daq.estimators.contract import Frame, Input, SensorInfo
from daq.hydro.blockage import Blockage
from daq.hydro.friction import FrictionLine
from daq.numerics.means import record_mean
from daq.numerics.propagation import propagate

_UNITS = {
    "speed": "m/s",
    "position": "m",
    "force": "N",
    "sinkage": "m",
    "trim": "deg",
    "sinkage_fore": "m",
    "sinkage_aft": "m",
    "elevation": "m",
    "temperature": "degC",
}
CALM_NS = 8 * SECOND


def wave_height(elevation: Samples) -> float:
    """The significant height of what is left of the waves, without the probe's noise."""
    return 4 * slow_scatter(elevation, 0.05)


class ResistanceOptions(CarriageOptions):
    """The keys of a `resistance` estimator."""

    speed: str | None = Field(
        None,
        description="The channel of the carriage's speed, or a stated speed such as 0.8m/s. A "
        "stated speed must be negative if the force is negative. If a channel has that exact "
        "name, the channel is used.",
    )
    position: str | None = Field(
        None, description="The channel of the carriage's position, in place of `speed`."
    )
    force: str = Field(
        description="The channel of the tow force. It may come from another device than the "
        "speed, at another rate."
    )
    sinkage: str | None = Field(
        None,
        description="The channel of the sinkage, positive down. A fault in a sinkage or trim "
        "channel leaves the run usable.",
    )
    trim: str | None = Field(None, description="The channel of the trim angle, positive bow up.")
    sinkage_fore: str | None = Field(
        None,
        description="The channel of the forward sinkage gauge, positive down. With `sinkage_aft`, "
        "it replaces `sinkage` and `trim`.",
    )
    sinkage_aft: str | None = Field(
        None, description="The channel of the aft sinkage gauge, positive down."
    )
    gauge_spacing: Length | None = Field(
        None,
        description="The distance between the two sinkage gauges. Without it, the model's length "
        "is used.",
    )
    temperature: str | None = Field(
        None,
        description="The channel of the water's temperature. It is used in place of the "
        "temperature in `[water]`.",
    )
    elevation: str | None = Field(
        None,
        description="The channel of a wave probe, which shows whether the water was calm before "
        "the run.",
    )
    calm_height: Length = Field(
        0.004, description="The significant wave height up to which the water counts as calm."
    )
    friction_line: FrictionLine = Field(
        "ittc57", description="The friction line that gives CF for the calculation of CR."
    )
    form_factor: FormFactor = Field(0.0, description="The form factor k in CR = CT - (1 + k) CF.")
    blockage: Blockage | None = Field(
        None,
        description="The formula that corrects the speed for the tank's walls and bottom. It "
        "needs the model's `length` and `midship_area`, and the tank's `breadth` and `depth`. "
        "Without it, no correction is made.",
    )
    _speed_is_channel: bool = PrivateAttr(False)

    def with_speed_channel(self) -> Self:
        """Return these options with `speed` taken as a channel's name, however it reads."""
        options = self.model_copy()
        options._speed_is_channel = True
        return options

    @property
    def stated_speed(self) -> float | None:
        """The speed in m/s, if `speed` is a number with its unit and not a channel."""
        parts = None if self._speed_is_channel else split_quantity(self.speed or "")
        with suppress(InputError):
            return conversion(parts[1], "m/s")(parts[0]) if parts and parts[1] else None
        return None

    @model_validator(mode="after")
    def _speed_has_one_source(self) -> Self:
        if self.speed and self.position:
            raise ValueError("give either speed or position")
        if self.stated_speed == 0:
            raise ValueError("a stated speed cannot be 0")
        return self

    @model_validator(mode="after")
    def _gauges_come_in_pairs(self) -> Self:
        if (self.sinkage_fore is None) != (self.sinkage_aft is None):
            raise ValueError("give both sinkage_fore and sinkage_aft, or sinkage for one gauge")
        if self.sinkage_fore and (self.sinkage or self.trim):
            raise ValueError("give either sinkage_fore and sinkage_aft, or sinkage and trim")
        return self


class Resistance(UnderwayEstimator[ResistanceOptions]):
    """Finds a carriage's runs, and gives each one's resistance and coefficients."""

    schema = ResistanceOptions
    units = _UNITS
    method = (
        "Runs are the steady parts of the carriage's speed, measured or derived from its "
        "position; with a stated speed they are the steady levels of the force between "
        "acceleration and braking. The window leaves out the transients of speed and force by the "
        "marginal standard error rule. Spikes are left out. Means are weighted with half a sine, "
        "the force's swing of period 8πV/g is removed, and the zero is the mean of up to 50 s of "
        "the rest before the run. The 95 % uncertainty combines those of the means, the zero, the "
        "calibrations, the temperature and the wetted area, as a root sum of squares. The "
        "uncertainty of a mean comes from the slowest variation in its record. The water's "
        "properties follow the tables of ITTC 7.5-02-01-03."
    )

    @classmethod
    def resolved(
        cls, options: ResistanceOptions, is_channel: Callable[[str], bool]
    ) -> ResistanceOptions:
        named = options.speed and options.stated_speed and is_channel(options.speed)
        return options.with_speed_channel() if named else options

    @classmethod
    def inputs(cls, options: ResistanceOptions) -> Mapping[str, Input]:
        stated = options.stated_speed is not None
        return super().inputs(options.model_copy(update={"speed": None}) if stated else options)

    def __init__(self, options: ResistanceOptions, sensors: Mapping[str, SensorInfo]) -> None:
        self._from_position = SpeedFromPosition() if options.position else None
        super().__init__(
            options, {"speed": SensorInfo("m/s"), **sensors} if options.position else sensors
        )

    def criteria(self) -> RunCriteria:
        options = self.options
        guides = [Guide("speed", options.tolerance)] if "speed" in self.sensors else []
        return RunCriteria(guides, options.min_duration, options.rest_speed, options.direction)

    def tracker(self, refuse: Refuse) -> RunTracker | ForceTracker:
        if "speed" in self.sensors:
            return super().tracker(refuse)
        return ForceTracker(self.sensors, self._stated_speed, refuse)

    def looks_for(self) -> str:
        if "speed" in self.sensors:
            return super().looks_for()
        return (
            "Without a channel of speed or position, a run is a steady level of the force between "
            "an acceleration and a braking, or a whole record whose force is clear of 0."
        )

    def feed(self, frame: Frame) -> Sequence[Run]:
        return self._feed(self._from_position.add(frame) if self._from_position else [frame])

    def finish(self) -> Sequence[Run]:
        held_back = self._from_position.flush() if self._from_position else []
        return [*self._feed(held_back), *super().finish()]

    def measure(self, record: Frame, start_s: float, end_s: float) -> Run:
        if self._from_position:
            speed = speed_from_position(record.samples["position"], record.start_ns, record.end_ns)
            record = replace(record, samples={**record.samples, "speed": speed})
        return super().measure(record, start_s, end_s)

    def oscillation_period(self, data: RunSamples) -> float:
        """The period 8πV/g, in s, of the wave resistance after a start in deep water."""
        speed = self._stated_speed(data.particulars) or 0.0
        if "speed" in self.sensors:
            speeds = data.during("speed").valid().values
            speed = float(speeds.mean()) if len(speeds) else 0.0
        return 8 * math.pi * abs(speed) / STANDARD_GRAVITY

    def reduce(self, reduction: RunReduction) -> Run:
        options = self.options
        speed = self._speed(reduction)
        period_s = self.oscillation_period(reduction.data)
        resistance, zero = subtract_zero(reduction, "force", period_s=period_s)
        reduction.check_force(reduction.samples["force"].values, resistance)
        reduction.check_sign(speed, resistance)
        self._check_calm(reduction, resistance)
        measured = {"speed": speed, "resistance": resistance} | self._attitude(reduction)
        water = water_results(reduction)
        friction = options.friction_line, options.form_factor
        numbers = coefficients(reduction, measured | water, *friction)
        if options.blockage:
            measured |= corrected_speed(reduction, options.blockage, measured | numbers)
            numbers = coefficients(reduction, measured | water, *friction)
        check_coefficients(reduction, numbers)
        return reduction.run("resistance", measured | numbers | water | {"zero": zero})

    def _feed(self, frames: Sequence[Frame]) -> list[Run]:
        feed = super().feed
        return [run for frame in frames for run in feed(frame)]

    def _stated_speed(self, particulars: Particulars) -> float | None:
        """The condition's speed in m/s, or else that of the options."""
        return particulars.speed or self.options.stated_speed

    def _speed(self, reduction: RunReduction) -> Estimate:
        """The run's speed: measured, derived from the position, or stated."""
        if "speed" not in self.sensors:
            stated = self._stated_speed(reduction.data.particulars)
            if stated is None:
                reduction.flag(
                    "no speed: give speed or position, or a condition such as speed=0.8m/s",
                    unusable=True,
                )
                return Estimate(math.nan, None, "m/s")
            reduction.flag(
                f"stated speed: {stated:.4g} m/s was not measured, and is taken as exact"
            )
            return Estimate(stated, 0.0, "m/s")
        if "position" in self.sensors:
            reduction.check("position")
            speed = with_source(record_mean(reduction.samples["speed"].values, "m/s"), "speed")
        else:
            speed = reduction.mean("speed")
        reduction.check_steady(self._criteria.guides[0], "speed")
        check_speed_offset(reduction, speed)
        if "position" not in self.sensors:
            return speed
        # The errors of the first and the last position are taken as independent.
        sensor = self.sensors["position"]
        ends = math.sqrt(2) * sensor.u95 / max(reduction.seconds, 1.0)
        share = math.hypot(sensor.relative_u95 * speed.value, ends)
        return speed.with_shares({Source.calibration("position"): share})

    def _attitude(self, reduction: RunReduction) -> dict[str, Estimate]:
        """The sinkage and trim, from their own channels or from two gauges."""
        found: dict[str, Estimate] = {
            role: subtract_zero(reduction, role, essential=False)[0]
            for role in ("sinkage", "trim", "sinkage_fore", "sinkage_aft")
            if role in self.sensors
        }
        if "sinkage_fore" not in found:
            return found
        gauges = found["sinkage_fore"], found["sinkage_aft"]
        attitude = {"sinkage": propagate(lambda fore, aft: (fore + aft) / 2, "m", *gauges)}
        if spacing := self.options.gauge_spacing or reduction.data.particulars.model.length:
            attitude["trim"] = propagate(
                lambda fore, aft: math.degrees(math.atan2(aft - fore, spacing)), "deg", *gauges
            )
        else:
            reduction.flag("no trim: it needs gauge_spacing or model.length")
        return attitude

    def _check_calm(self, reduction: RunReduction, resistance: Estimate) -> None:
        """Flag waves before the run, seen by the wave probe or else in the force at rest."""
        rest, probed = reduction.data.rest, "elevation" in self.sensors
        if rest is None:
            return
        samples = reduction.at_rest("elevation" if probed else "force")
        if not len(samples.times):
            return
        latest = samples.between(int(samples.times[-1]) - CALM_NS, None)
        if probed:
            latest = reduction.checked_outside("elevation", latest).valid()
        if probed and (height := wave_height(latest)) > self.options.calm_height:
            reduction.flag(f"water not calm: waves were {1e3 * height:.1f} mm high before the run")
        if not probed and (swing := slow_scatter(latest, 0.5)) > 0.05 * abs(resistance.value):
            reduction.flag(
                f"water not calm: before the run the force still swung by {swing:.2g} N "
                "(standard deviation)"
            )

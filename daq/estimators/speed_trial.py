"""The straight, steady legs of a speed trial. `kinds.speed_trial` describes the results."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from daq.core.angles import unit_vector, wrap_360
from daq.core.options import Duration, Options, Positive, quantity
from daq.core.results import Estimate, Run
from daq.estimators.common.underway.estimator import UnderwayEstimator
from daq.estimators.common.underway.reduction import RunReduction, with_source
from daq.estimators.common.underway.time_bins import Guide, RunCriteria
from daq.hydro.wind import true_wind
from daq.numerics.means import record_mean
from daq.numerics.propagation import propagate, propagate_all
from daq.numerics.quality import interpolate

_UNITS = {
    "speed_over_ground": "m/s",
    "heading": "deg",
    "course_over_ground": "deg",
    "speed_through_water": "m/s",
    "shaft_power": "W",
    "revolutions": "1/s",
    "torque": "N*m",
    "apparent_wind_speed": "m/s",
    "apparent_wind_angle": "deg",
    "rudder_angle": "deg",
    "depth": "m",
}
_ESSENTIAL = {"speed_over_ground", "heading"}


class SpeedTrialOptions(Options):
    """The keys of a `speed-trial` estimator."""

    speed_over_ground: str = Field(
        description="The channel of the speed over ground. This and `heading` are the main "
        "channels; a fault in another channel leaves the leg usable."
    )
    heading: str = Field(description="The channel of the true heading.")
    course_over_ground: str | None = Field(
        None,
        description="The channel of the course over ground. With it, the true wind allows for set "
        "and leeway.",
    )
    speed_through_water: str | None = Field(None, description="The channel of the log's speed.")
    shaft_power: str | None = Field(
        None,
        description="The channel of the shaft power. Without it, the power comes from `torque` "
        "and `revolutions`. For several shafts, add their powers in a channel with a `formula`.",
    )
    torque: str | None = Field(None, description="The channel of the shaft's torque.")
    revolutions: str | None = Field(
        None, description="The channel of the shaft's rate of rotation."
    )
    apparent_wind_speed: str | None = Field(
        None,
        description="The channel of the apparent wind speed. With `apparent_wind_angle`, it gives "
        "the true wind.",
    )
    apparent_wind_angle: str | None = Field(
        None, description="The channel of the apparent wind's angle from the bow."
    )
    rudder_angle: str | None = Field(None, description="The channel of the rudder angle.")
    depth: str | None = Field(None, description="The channel of the water's depth.")
    min_duration: Duration = Field(120.0, description="The shortest steady window of a good leg.")
    tolerance: float = Field(
        0.03, gt=0, lt=1, description="The relative change of speed or revolutions that ends a leg."
    )
    heading_tolerance: Annotated[Positive, quantity("deg")] = Field(
        3.0, description="The change of heading that ends a leg."
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        1.0, description="The speed over ground below which the ship is only drifting."
    )

    @model_validator(mode="after")
    def _wind_is_complete(self) -> Self:
        if (self.apparent_wind_speed is None) != (self.apparent_wind_angle is None):
            raise ValueError("give both apparent_wind_speed and apparent_wind_angle")
        return self


class SpeedTrial(UnderwayEstimator[SpeedTrialOptions]):
    """Finds the legs of a speed trial, and gives the means of each."""

    schema = SpeedTrialOptions
    units = _UNITS
    method = (
        "Legs are the parts in which speed over ground, heading and revolutions are steady. "
        "The window leaves out the approach by the marginal standard error rule. Means are "
        "weighted with half a sine. The true wind is found sample by sample and averaged as a "
        "vector, at the anemometer's height. The 95 % uncertainty is the root sum of squares of "
        "the mean's own and the calibration's."
    )

    def criteria(self) -> RunCriteria:
        options = self.options
        guides = [
            Guide("speed_over_ground", options.tolerance),
            Guide("heading", options.heading_tolerance, circular=True),
        ]
        if options.revolutions:
            guides.append(Guide("revolutions", options.tolerance))
        return RunCriteria(guides, options.min_duration, options.rest_speed)

    def reduce(self, reduction: RunReduction) -> Run:
        results = {
            role: reduction.mean(role, essential=role in _ESSENTIAL)
            for role in _UNITS
            if role in self.sensors
        }
        names = ["speed", "heading", "revolutions"]
        for guide, name in zip(self.criteria().guides, names, strict=False):
            reduction.check_steady(guide, name)
        if "shaft_power" not in results and {"torque", "revolutions"} <= results.keys():
            results["shaft_power"] = propagate(
                lambda torque, rate: 2 * math.pi * rate * torque,
                "W",
                results["torque"],
                results["revolutions"],
            )
        if "apparent_wind_speed" in results:
            results |= _true_wind(reduction, results)
        return reduction.run("speed-trial", results)


def _true_wind(reduction: RunReduction, means: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """The true wind's speed and direction, as a vector mean.

    The components along and across the mean give the errors of the speed and of the direction.
    """
    times, apparent_speed = reduction.samples["apparent_wind_speed"]
    roles = ["apparent_wind_angle", "speed_over_ground", "heading"]
    if "course_over_ground" in means and math.isfinite(means["course_over_ground"].value):
        roles.append("course_over_ground")
    others = [
        interpolate(reduction.samples[role], times, circular=reduction.sensors[role].circular)
        for role in roles
    ]
    speeds, directions = true_wind(apparent_speed, *others)
    vectors = speeds * unit_vector(directions)
    axis = float(np.angle(np.nansum(vectors)))
    turned = vectors * np.exp(-1j * axis)
    along, across = record_mean(turned.real), record_mean(turned.imag)
    speed = math.hypot(along.value, across.value)
    direction = wrap_360(math.degrees(axis + math.atan2(across.value, along.value)))

    def about_axis(*inputs: float) -> tuple[float, float]:
        """The true wind with the mean direction turned to 180°, away from the jump at north."""
        wind_speed, wind_direction = true_wind(*inputs)
        return wind_speed, wrap_360(wind_direction - direction + 180)

    inputs = [
        Estimate.from_budget(mean.value, mean.common, mean.unit)
        for mean in (means[role] for role in ["apparent_wind_speed", *roles])
    ]
    of_speed, of_direction = propagate_all(about_axis, ["m/s", "deg"], *inputs)
    spread = across.u95 and math.degrees(math.atan2(across.u95, speed))
    mean_speed = with_source(Estimate(speed, along.u95, "m/s"), "wind")
    mean_direction = with_source(Estimate(direction, spread, "deg"), "wind")
    return {
        "true_wind_speed": mean_speed.with_shares(of_speed.budget),
        "true_wind_direction": mean_direction.with_shares(of_direction.budget),
    }

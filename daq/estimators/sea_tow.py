"""Resistance of a boat towed at sea, after Hashimoto, Sadakane and Takashima (1975).

`kinds.sea_tow` describes the results.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from daq.core.block import Floats, Times
from daq.core.options import Area, Density, Duration, Length, Options, Positive, quantity
from daq.core.results import Estimate, Run
from daq.estimators.common.underway.coefficients import coefficients, water_results
from daq.estimators.common.underway.estimator import UnderwayEstimator
from daq.estimators.common.underway.reduction import (
    RunReduction,
    with_source,
)
from daq.estimators.common.underway.time_bins import Guide, RunCriteria
from daq.hydro.ranges import RUDDER_ASPECT_RATIO, wind_table_flags
from daq.hydro.rudder import STALL_ANGLE, rudder_drag
from daq.hydro.water import properties
from daq.hydro.wind import AIR_DENSITY, coefficient_at, wind_resistance
from daq.numerics.means import record_mean
from daq.numerics.quality import interpolate

_UNITS = {
    "speed": "m/s",
    "force": "N",
    "apparent_wind_speed": "m/s",
    "apparent_wind_angle": "deg",
    "rudder_angle": "deg",
}
_TUG_LENGTHS = 5  # Any nearer, and the boat runs in the tug's wash.


class SeaTowOptions(Options):
    """The keys of a `sea-tow` estimator."""

    speed: str = Field(description="The channel of the speed through the water.")
    force: str = Field(description="The channel of the tow line's tension.")
    apparent_wind_speed: str | None = Field(
        None,
        description="The channel of the apparent wind speed. With `apparent_wind_angle` and "
        "`frontal_area`, it is used to subtract the wind's resistance.",
    )
    apparent_wind_angle: str | None = Field(
        None, description="The channel of the apparent wind's angle from the bow."
    )
    frontal_area: Area | None = Field(
        None, description="The boat's area above the water, seen from ahead."
    )
    wind_coefficient: Positive = Field(
        0.6, description="The boat's drag coefficient C0 in a head wind."
    )
    wind_direction_factors: tuple[tuple[float, float], ...] | None = Field(
        None,
        min_length=2,
        description="Pairs of a wind angle in degrees and k, which is the drag at that angle "
        "divided by the drag in a head wind. A table from 0 to 180 serves both sides. Without a "
        "table, k is the cosine of the angle, which is only a rough estimate.",
        examples=[[[0, 1.0], [30, 1.2], [90, 0.0], [180, -0.9]]],
    )
    air_density: Density = Field(AIR_DENSITY, description="The density of the air.")
    rudder_angle: str | None = Field(
        None,
        description="The channel of the rudder angle. With `rudder_area` and "
        "`rudder_aspect_ratio`, it is used to subtract the rudder's drag.",
    )
    rudder_area: Area | None = Field(None, description="The area of the rudder.")
    rudder_aspect_ratio: Positive | None = Field(
        None, description="The rudder's span divided by its chord."
    )
    tow_line_length: Length | None = Field(
        None,
        description="The length of the tow line. With `tug_length`, it shows whether the boat is "
        "in the tug's wash.",
    )
    tug_length: Length | None = Field(None, description="The length of the tug.")
    min_duration: Duration = Field(20.0, description="The shortest steady window of a good run.")
    tolerance: float = Field(
        0.05, gt=0, lt=1, description="The relative change of speed that ends a steady part."
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        0.2, description="The speed below which the boat is not under tow."
    )

    @model_validator(mode="after")
    def _corrections_are_complete(self) -> Self:
        for keys in (
            ("apparent_wind_speed", "apparent_wind_angle", "frontal_area"),
            ("rudder_angle", "rudder_area", "rudder_aspect_ratio"),
            ("tow_line_length", "tug_length"),
        ):
            given = [key for key in keys if getattr(self, key) is not None]
            if given and (missing := [key for key in keys if key not in given]):
                raise ValueError(f"{given[0]} also needs {' and '.join(missing)}")
        return self


class SeaTow(UnderwayEstimator[SeaTowOptions]):
    """Finds the steady parts of a tow at sea, and gives the hull's resistance in each."""

    schema = SeaTowOptions
    units = _UNITS
    method = (
        "Runs are the steady parts of the speed through the water. The wind's resistance, "
        "½ρ·k(θ)·C0·A·V², and the rudder's drag, FN·sin δ with FN by Fujii and Tsuda, are "
        "subtracted from the tow force sample by sample. No zero is taken. Means are weighted with "
        "half a sine. The 95 % uncertainty holds the mean's own and the calibrations', but none "
        "for the coefficients of wind and rudder."
    )

    def criteria(self) -> RunCriteria:
        options = self.options
        guides = [Guide("speed", options.tolerance)]
        return RunCriteria(guides, options.min_duration, options.rest_speed)

    def reduce(self, reduction: RunReduction) -> Run:
        speed, tow_force = reduction.mean("speed"), reduction.mean("force")
        reduction.check_steady(self.criteria().guides[0], "speed")
        self._check_tow_line(reduction)
        water = water_results(reduction)
        times, force = reduction.samples["force"]
        wind, wind_results = self._wind(reduction, times)
        rudder, rudder_results = self._rudder(reduction, times, speed)
        parts = wind_results | rudder_results
        # A gust is in both the tow force and the wind's share, and so no error of the difference.
        net = force - wind - rudder
        resistance = with_source(record_mean(net, "N"), "force")
        reduction.check_force(net, resistance)
        reduction.check_sign(speed, tow_force)
        if resistance.u95 is not None:
            shares = {**tow_force.shares(), **resistance.shares()}
            for name in sorted(parts.keys() & {"wind_resistance", "rudder_drag"}):
                shares |= {source: -share for source, share in parts[name].common.items()}
            resistance = Estimate.from_budget(resistance.value, shares, "N")
        results = {"speed": speed, "resistance": resistance, "tow_force": tow_force} | parts
        return reduction.run("sea-tow", results | coefficients(reduction, results | water) | water)

    def _wind(self, reduction: RunReduction, times: Times) -> tuple[Floats, dict[str, Estimate]]:
        """The wind's resistance at the force's times, and its results."""
        options = self.options
        if options.frontal_area is None:
            return np.zeros(len(times)), {}
        speed = reduction.mean("apparent_wind_speed")
        angle = reduction.mean("apparent_wind_angle")
        angles = interpolate(reduction.samples["apparent_wind_angle"], times, circular=True)
        table = options.wind_direction_factors
        for flag in wind_table_flags(table, [angle.value]) if table else ():
            reduction.flag(flag)
        factors = coefficient_at(angles, table) if table else np.cos(np.radians(angles))
        drag = wind_resistance(
            interpolate(reduction.samples["apparent_wind_speed"], times),
            options.wind_coefficient * factors,
            options.frontal_area,
            options.air_density,
        )
        return drag, {
            "wind_resistance": _drag_mean(drag, "wind", speed),
            "apparent_wind_speed": speed,
            "apparent_wind_angle": angle,
        }

    def _rudder(
        self, reduction: RunReduction, times: Times, speed: Estimate
    ) -> tuple[Floats, dict[str, Estimate]]:
        """The rudder's drag at the force's times, and its results."""
        area, aspect_ratio = self.options.rudder_area, self.options.rudder_aspect_ratio
        if area is None or aspect_ratio is None:
            return np.zeros(len(times)), {}
        water = reduction.data.particulars.water
        density, _ = properties(water, 15.0 if water.temperature is None else water.temperature)
        angle = reduction.mean("rudder_angle")
        angles = interpolate(reduction.samples["rudder_angle"], times)
        if np.count_nonzero(np.abs(angles) > STALL_ANGLE) > 0.01 * len(angles):
            reduction.flag(f"rudder stalled: beyond {STALL_ANGLE:g}° its drag is not known")
        for flag in RUDDER_ASPECT_RATIO.flags([aspect_ratio]):
            reduction.flag(flag)
        drag = rudder_drag(speed.value, angles, area, aspect_ratio, density)
        return drag, {
            "rudder_drag": _drag_mean(drag, "rudder", speed, angle),
            "rudder_angle": angle,
        }

    def _check_tow_line(self, reduction: RunReduction) -> None:
        line, tug = self.options.tow_line_length, self.options.tug_length
        if line and tug and line < _TUG_LENGTHS * tug:
            reduction.flag(
                f"short tow line: {line:g} m is {line / tug:.1f} tug lengths, and the tug's wash "
                f"reaches {_TUG_LENGTHS}"
            )


def _drag_mean(drag: Floats, name: str, *squared: Estimate) -> Estimate:
    """The mean of a drag, with the calibrations of the inputs whose square it grows with."""
    mean = with_source(record_mean(drag, "N"), name)
    calibrations = {
        # An input that averages to less than its own error cannot show its slope.
        source: 2 * mean.value * share / max(abs(estimate.value), 2 * share)
        for estimate in squared
        for source, share in estimate.common.items()
    }
    return mean.with_shares(calibrations)

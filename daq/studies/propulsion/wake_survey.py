"""The nominal wake: the flow's deficit at the propeller's disc, with no propeller there."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field

from daq.core.angles import wrap_360
from daq.core.errors import InputError
from daq.core.options import Length, Options
from daq.core.results import Estimate, Figure
from daq.hydro.wake import circle_weights, disc_weights
from daq.numerics.propagation import propagate, weighted_sum
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import dimension, speed_of
from daq.studies.plotting import plot_rows, points
from daq.studies.repeats import pool_measured
from daq.studies.selection import by_condition, by_speed, having, of_test, repeats
from daq.studies.values import exact, qualified

_WIDEST_GAP = 60.0
_SAME_ANGLE = 0.01


class WakeSurveyOptions(Options):
    """Options of the wake survey."""

    hub_ratio: float = Field(
        0.2, ge=0, lt=1, description="The diameter of the hub divided by that of the propeller."
    )
    probes: dict[str, Length] = Field(
        default_factory=dict,
        description="The radius of each channel of a rake of probes. Without this option, each run "
        "or row needs `radius` and `u`.",
        examples=[{"u1": "30 mm", "u2": "50 mm"}],
    )
    symmetric: bool = Field(
        False,
        description="Use the readings from one side of the disc for the other side too. This suits "
        "a propeller on the centreline, where angles from 0° to 180° cover one side.",
    )


class _Reading(NamedTuple):
    radius: float
    angle: float
    wake: Estimate


def evaluate(observations: Sequence[Observation], options: WakeSurveyOptions) -> Findings:
    """Return the mean wake at each radius and over the disc, for each condition and speed."""
    runs = having(
        of_test(observations, "wake-survey", "resistance"),
        "angle",
        *(options.probes or ["radius", "u"]),
    )
    results, rows, flags, series = {}, [], [], []
    for condition, group in by_condition(runs, ["angle", "radius", "temperature"]).items():
        tip = dimension(group[0].particulars, "propeller_diameter") / 2
        speeds = by_speed(group, lambda run: speed_of(run).value)
        for same in speeds:
            speed = f"{speed_of(same[0]).value:.3g} m/s" if len(speeds) > 1 else ""
            name = ", ".join(filter(None, [condition, speed]))
            readings = [reading for run in same for reading in _readings(run, options)]
            radii, means = [], []
            for circle in repeats(readings, lambda reading: reading.radius, relative=0.005):
                radius = circle[0].radius
                stops = repeats(circle, lambda reading: reading.angle, absolute=_SAME_ANGLE)
                angles = [stop[0].angle for stop in stops]
                wakes = [pool_measured([reading.wake for reading in stop]) for stop in stops]
                weights = circle_weights(angles, mirrored=options.symmetric)
                radii.append(radius)
                means.append(weighted_sum(weights.tolist(), wakes, "1"))
                values = {"radius": exact(radius, "m"), "radius_ratio": exact(radius / tip, "1")}
                rows.append(ResultRow(values | {"wake_fraction": means[-1]}, name))
                series.append(points(f"r/R {radius / tip:.2f} {name}".strip(), angles, wakes))
                flags += _gaps(angles, options)
            if len(radii) < 2 or radii[0] >= tip:
                raise InputError("a wake survey needs two radii or more, and one within the disc")
            if radii[-1] < 0.85 * tip:
                flags.append(
                    f"short of the tip: the wake is continued from r/R {radii[-1] / tip:.2f}"
                )
            if radii[0] > (options.hub_ratio + 0.25) * tip:
                flags.append(
                    f"extrapolated: the wake is continued to the hub from r/R {radii[0] / tip:.2f}"
                )
            weights = disc_weights(radii, options.hub_ratio * tip, tip)
            results[qualified("nominal_wake", name)] = weighted_sum(weights.tolist(), means, "1")
    methods = (
        ["The half of the disc that was surveyed stands for the other too."]
        if options.symmetric
        else []
    )
    radial = (("radius_ratio", "r/R [1]"), ("wake_fraction", "Wake fraction [1]"))
    figures = {
        "wake": Figure("Wake round each circle", "Angle [deg]", "Wake fraction [1]", series),
        "radial": plot_rows("Mean wake at each radius", rows, *radial),
    }
    return Findings(results, rows, flags, figures, methods, {"hub_ratio": f"{options.hub_ratio:g}"})


def _readings(run: Observation, options: WakeSurveyOptions) -> list[_Reading]:
    speed, angle = speed_of(run), wrap_360(run.value("angle", "deg").value)
    if not speed.value > 0:
        raise InputError(f"{run.origin}: the speed must be above zero")
    if options.symmetric:
        angle = min(angle, 360 - angle)
    return [
        _Reading(
            radius, angle, propagate(lambda u, v: 1 - u / v, "1", run.value(name, "m/s"), speed)
        )
        for name, radius in (options.probes or {"u": run.value("radius", "m").value}).items()
    ]


def _gaps(angles: Sequence[float], options: WakeSurveyOptions) -> list[str]:
    circle = sorted([*angles, *(360 - angle for angle in angles if options.symmetric)])
    widest = max(b - a for a, b in zip(circle, [*circle[1:], circle[0] + 360], strict=True))
    if widest <= _WIDEST_GAP:
        return []
    advice = "" if options.symmetric else "; if half the disc stands for the whole, set symmetric"
    return [f"coarse survey: {widest:.0f}° of a circle has no reading{advice}"]


STUDY = Study(
    WakeSurveyOptions,
    "The wake fraction is 1 − u/V, u being the axial flow. It is averaged round each circle by "
    "trapezoids, and over the disc from hub to tip by area, running straight between and beyond "
    "the radii. The intervals cover the readings, but not what lies between them.",
    evaluate,
    point_column="angle",
)

"""Running trim and sinkage in calm water, and the restoring coefficients under way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Options
from daq.core.results import Estimate
from daq.numerics.least_squares import fit_linear, pool
from daq.numerics.propagation import weighted_sum
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import at_speed
from daq.studies.plotting import FROUDE_AXIS, plot_rows, without_empty
from daq.studies.repeats import pool_rows
from daq.studies.selection import by_speed, mixed_conditions, of_test
from daq.studies.values import has, value_or

RESTORING = {"c33": "N/m", "c35": "N/rad", "c53": "N", "c55": "N*m/rad"}


class AttitudeOptions(Options):
    """The names of the channels, or columns, of a model that heaves and pitches."""

    heave: str = Field(
        "heave",
        description="The channel or column with the heave of the centre of gravity, positive up.",
    )
    pitch: str = Field(
        "pitch", description="The channel or column with the pitch, positive bow up."
    )
    force: str = Field(
        "heave_force",
        description="The channel or column with the force that the rig puts on a captive model, "
        "positive up.",
    )
    moment: str = Field(
        "pitch_moment",
        description="The channel or column with the moment that the rig puts on a captive model, "
        "about the centre of gravity and positive bow up.",
    )


@dataclass(frozen=True)
class AtSpeed:
    """What was found at one speed, with its repeats pooled."""

    speed: Estimate
    values: dict[str, Estimate]


def running_attitudes(observations: Sequence[Observation], names: AttitudeOptions) -> list[AtSpeed]:
    """Return `trim` and `sinkage` of the free model, in rising order of speed."""

    def attitude(run: Observation) -> dict[str, Estimate]:
        trim = run.value("trim" if has(run, "trim") else names.pitch, "deg")
        if has(run, "sinkage"):
            return {"trim": trim, "sinkage": run.value("sinkage", "m")}
        return {"trim": trim, "sinkage": weighted_sum([-1], [run.value(names.heave, "m")], "m")}

    free = [
        run
        for run in of_test(observations, "attitude", "resistance", "self-propulsion")
        if (has(run, "speed", "trim", "sinkage") or has(run, "speed", names.pitch, names.heave))
        and not (has(run, "heave_offset") or has(run, "pitch_offset"))
    ]
    return _pooled(free, attitude)


def restoring_terms(observations: Sequence[Observation], names: AttitudeOptions) -> list[AtSpeed]:
    """Return c33, c35, c53 and c55, from a table or from the loads at fixed offsets."""

    def stated(run: Observation) -> dict[str, Estimate]:
        return {name: run.value(name, unit) for name, unit in RESTORING.items()}

    if given := [run for run in observations if has(run, "speed", *RESTORING)]:
        return _pooled(given, stated)
    held = [
        run
        for run in of_test(observations, "restoring")
        if has(run, "speed", names.force, names.moment)
        and (has(run, "heave_offset") or has(run, "pitch_offset"))
    ]
    return [AtSpeed(speed, _slopes(group, names, speed)) for speed, group in _by_speed(held)]


def _slopes(
    held: Sequence[Observation], names: AttitudeOptions, speed: Estimate
) -> dict[str, Estimate]:
    offsets = {"heave_offset": "m", "pitch_offset": "rad"}
    design = [[1.0, *(value_or(run, n, 0, u).value for n, u in offsets.items())] for run in held]
    forces = [run.value(names.force, "N") for run in held]
    moments = [run.value(names.moment, "N*m") for run in held]
    try:
        fits = {"3": fit_linear(design, forces), "5": fit_linear(design, moments)}
    except InputError:
        raise InputError(
            f"the restoring coefficients at {speed.value:.3g} m/s need three runs: one with "
            "heave_offset 0, one with a heave_offset and one with a pitch_offset"
        ) from None
    return {
        name: fits[name[1]].coefficient(1 + "35".index(name[2]), unit)
        for name, unit in RESTORING.items()
    }


def _pooled(
    runs: Sequence[Observation], values: Callable[[Observation], dict[str, Estimate]]
) -> list[AtSpeed]:
    speeds = _by_speed(runs)
    rows = pool_rows([[values(run) for run in group] for _, group in speeds])
    return [AtSpeed(speed, row) for (speed, _), row in zip(speeds, rows, strict=True)]


def _by_speed(observations: Sequence[Observation]) -> list[tuple[Estimate, list[Observation]]]:
    groups = by_speed(observations, lambda run: run.value("speed", "m/s").value)
    return [(pool([run.value("speed", "m/s") for run in group]), group) for group in groups]


def evaluate(observations: Sequence[Observation], options: AttitudeOptions) -> Findings:
    """Return the running trim and sinkage, and the restoring coefficients, at each speed."""
    attitudes = running_attitudes(observations, options)
    found = [*attitudes, *restoring_terms(observations, options)]
    if not found:
        raise InputError(
            "no run or row has speed, trim and sinkage, nor speed, heave_offset, pitch_offset, "
            f"{options.force} and {options.moment}"
        )
    rows = [
        ResultRow(
            at_speed(group[0].speed, observations[0].particulars)
            | {name: value for item in group for name, value in item.values.items()}
        )
        for group in by_speed(found, lambda item: item.speed.value)
    ]
    results = {}
    if attitudes:
        hump = max(attitudes, key=lambda attitude: attitude.values["trim"].value)
        results = {
            "greatest_trim": hump.values["trim"],
            "greatest_trim_speed": replace(hump.speed, u95=None),
        }
    flags = [
        f"negative restoring: c33 is {row.values['c33']} at {row.values['speed'].value:.3g} m/s; "
        "the force should be the rig's on the model, and up like the offset"
        for row in rows
        if "c33" in row.values and row.values["c33"].value < 0
    ]
    axes = {"trim": "Trim, bow up [deg]", "sinkage": "Sinkage [m]"}
    figures = {n: plot_rows(f"Running {n}", rows, FROUDE_AXIS, (n, y)) for n, y in axes.items()}
    for name, unit in RESTORING.items():
        axis = name, f"{name} [{unit}]"
        figures[name] = plot_rows(f"Restoring coefficient {name}", rows, FROUDE_AXIS, axis)
    methods = []
    if attitudes:
        methods.append("Trim and sinkage are the free model's means in calm water.")
    if len(found) > len(attitudes) and not any(has(run, *RESTORING) for run in observations):
        methods.append(
            "The restoring coefficients are the slopes of a plane fitted to the force and to the "
            "moment that hold the model at small offsets in heave and pitch (Tasaka and others, "
            "1977). The offsets are taken to be exact."
        )
    flags += mixed_conditions(observations)
    return Findings(results, rows, flags, without_empty(figures), methods)


STUDY = Study(
    AttitudeOptions,
    "Runs at one speed are taken together.",
    evaluate,
)

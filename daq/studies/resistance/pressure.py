"""Pressure taps integrated to forces and a trimming moment, and scaled to the ship."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Distance
from daq.core.results import Estimate, Figure, Series
from daq.hydro.pressure import length_weights, section_weights
from daq.numerics.least_squares import pool
from daq.numerics.propagation import propagate, weighted_sum
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import density_of, missing
from daq.studies.plotting import points
from daq.studies.repeats import pool_measured
from daq.studies.selection import by_condition, by_speed, having
from daq.studies.ship import ShipWater

_Place = tuple[float, float, float]


class PressureOptions(ShipWater):
    """Options of the surface-pressure study."""

    taps: dict[str, tuple[Distance, Distance, Distance]] = Field(
        default_factory=dict,
        description="The position [x, y, z] of each pressure channel: forward of the point about "
        "which the moment is taken, to starboard, and up. The taps of one section have the same x, "
        "and are listed in order round it. Without this option, a table needs a row for each tap.",
        examples=[{"p1": [-3.7, 0.1, 0.05], "p2": [-3.7, 0.2, 0.04]}],
    )
    closed: bool = Field(
        False,
        description="Treat each section as a closed ring, by joining its last tap to its first.",
    )


class _Section(NamedTuple):
    """The horizontal and vertical force per length, in N/m, on the section at `x`."""

    x: float
    horizontal: Estimate
    vertical: Estimate


def evaluate(observations: Sequence[Observation], options: PressureOptions) -> Findings:
    """Return the forces and the trimming moment for each condition and speed."""
    runs = having(observations, *(options.taps or ("x", "y", "z", "pressure")))
    rows, flags = [], []
    loads: list[Series] = []
    for name, group in by_condition(runs, ["temperature", "tap"]).items():
        for same in by_speed(group, _speed, 0.01):
            sections = _sections(_pressures(same, options), options.closed)
            x = [section.x for section in sections]
            force, moment = (weights.tolist() for weights in length_weights(x))
            vertical = [section.vertical for section in sections]
            horizontal = [section.horizontal for section in sections]
            values = {}
            if _speed(same[0]):
                values["speed"] = pool([run.value("speed", "m/s") for run in same])
            forces = {
                "vertical_force": weighted_sum(force, vertical, "N"),
                "horizontal_force": weighted_sum(force, horizontal, "N"),
                "trimming_moment": weighted_sum(moment, vertical, "N*m"),
            }
            rows.append(ResultRow(values | forces | _ship(forces, same[0], options), name))
            label = f"{name} {_speed(same[0]):.3g} m/s" if values else name
            loads.append(points(f"vertical {label}".strip(), x, vertical))
            loads.append(points(f"horizontal {label}".strip(), x, horizontal))
            if same[0].particulars.model.scale is None:
                flags.append(f"no ship: {missing('scale')}")
    figure = Figure("Load along the body", "x, forward [m]", "Force per length [N/m]", loads)
    findings = Findings(rows[0].values if len(rows) == 1 else {}, rows, flags, {"load": figure})
    if not any("ship_vertical_force" in row.values for row in rows):
        return findings
    method = "To the ship a force scales by (ρs/ρm)·λ³, and a moment by (ρs/ρm)·λ⁴."
    return replace(findings, methods=[method], constants={"ship_water": options.describe_water()})


def _speed(observation: Observation) -> float:
    return observation.value("speed", "m/s").value if "speed" in observation.values else 0.0


def _pressures(runs: Sequence[Observation], options: PressureOptions) -> dict[_Place, Estimate]:
    """Return each tap's mean pressure, under way minus at rest, in the order given."""
    readings: dict[_Place, list[Estimate]] = {}
    for run in runs:
        taps = options.taps
        if not taps:
            x, y, z = (run.value(axis, "m").value for axis in "xyz")
            taps = {"pressure": (x, y, z)}
        for name, place in taps.items():
            pressure = run.value(name, "Pa")
            if "rest_pressure" in run.values:
                pressure = weighted_sum([1, -1], [pressure, run.value("rest_pressure", "Pa")], "Pa")
            readings.setdefault(place, []).append(pressure)
    return {place: pool_measured(repeated) for place, repeated in readings.items()}


def _sections(pressures: dict[_Place, Estimate], closed: bool) -> list[_Section]:
    sections = []
    for x in sorted({place[0] for place in pressures}):
        places = [place for place in pressures if place[0] == x]
        _, y, z = np.array(places).T
        across, up = section_weights(y, z, closed=closed)
        if not (across.any() or up.any()):
            raise InputError(
                f"the section at x = {x:g} m needs three taps or more, with the same x and not "
                "in one straight line, to tell on which side the water is"
            )
        values = [pressures[place] for place in places]
        horizontal, vertical = (
            weighted_sum(weights.tolist(), values, "N/m") for weights in (across, up)
        )
        sections.append(_Section(x, horizontal, vertical))
    if len(sections) < 2:
        raise InputError("a force needs taps on two sections or more")
    return sections


def _ship(
    forces: dict[str, Estimate], run: Observation, options: PressureOptions
) -> dict[str, Estimate]:
    if (scale := run.particulars.model.scale) is None:
        return {}
    density, _ = options.ship_properties()

    def scaled(model: float, model_density: float, power: float) -> float:
        return float(model * density / model_density * scale**power)

    return {
        f"ship_{name}": propagate(
            scaled, force.unit, force, density_of(run.particulars), 3 if force.unit == "N" else 4
        )
        for name, force in forces.items()
    }


STUDY = Study(
    PressureOptions,
    "Pressures, under way less at rest, run straight from tap to tap round each section, and the "
    "sections' forces run straight from the first to the last. Forces are positive up and to "
    "starboard; the trimming moment is that of the vertical force about x = 0, bow up. The "
    "intervals cover the readings, but not what lies between the taps.",
    evaluate,
    point_column="z",
)

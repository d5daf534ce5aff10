"""Rolling in regular beam waves: the measured resonance and phase curves beside the theory's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Duration, Options, Positive
from daq.core.particulars import Model
from daq.core.results import Estimate, Series
from daq.hydro.ranges import WAVE_STEEPNESS
from daq.hydro.roll import resonance
from daq.hydro.waves import dispersion
from daq.numerics.least_squares import pool
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.plotting import plot_rows, without_empty
from daq.studies.repeats import pool_rows
from daq.studies.roll.decays import USUAL_AMPLITUDE, decays_of, mean_extinction
from daq.studies.selection import by_condition, having, repeats, same_condition, subdivided
from daq.studies.values import (
    has,
    positive,
    qualified,
    ratio_of,
    value_or,
)

_WAVE_COLUMNS = ("wave_period", "wave_length", "wave_height", "wave_slope", "effective_slope")


class BeamRollOptions(Options):
    """Options of the study of rolling in beam waves."""

    roll: str = Field(
        "roll",
        description="The name of the roll channel. The study reads the result or column "
        "NAME_amplitude.",
    )
    slope_coefficient: Positive = Field(
        1.0,
        description="The factor that turns the wave slope into the effective slope, for runs and "
        "rows that have none of their own. It must include every factor that you use, such as one "
        "for bilge keels.",
    )
    natural_period: Duration | None = Field(
        None,
        description="The period of free roll. By default it comes from the same hull's decays at "
        "rest, at an amplitude of 5°.",
    )
    extinction: tuple[float, ...] = Field(
        (),
        max_length=3,
        description="The coefficients a, b and c of the extinction curve Δφ = aφ + bφ² + cφ³, with "
        "φ in degrees. You may leave out the last ones. By default they come from the same hull's "
        "decays at rest.",
        examples=[[0.09, 0.0125]],
    )
    waves_from: Literal["port", "starboard"] | None = Field(
        None,
        description="The side from which the waves come. It is needed to turn a run's phase on the "
        "wave into its phase on the wave slope.",
    )


@dataclass(frozen=True)
class _FreeRoll:
    """The natural period and the extinction coefficients, as far as they are known."""

    period: Estimate | float | None
    extinction: Sequence[float]
    highest: float


def _free_roll(
    observations: Sequence[Observation], run: Observation, options: BeamRollOptions
) -> _FreeRoll:
    """Return the free roll from the options, or from this hull's decays at rest."""
    if options.natural_period and options.extinction:
        return _FreeRoll(options.natural_period, options.extinction, math.inf)
    own = [other for other in observations if same_condition(run, other) and _at_rest(other)]
    decays = decays_of(own, USUAL_AMPLITUDE)
    starts = [decay.source for decay in decays if has(decay.source, "initial_amplitude")]
    peaks = [start.value("initial_amplitude", "deg").value for start in starts]
    curves = [decay.points.get("declining_angle") for decay in decays if decay.source.run is None]
    peaks += [peak for curve in curves if curve for peak in curve.y]
    return _FreeRoll(
        options.natural_period or (pool([decay.period for decay in decays]) if decays else None),
        options.extinction or [term.value for term in mean_extinction(decays)],
        math.inf if options.extinction else max(peaks, default=math.inf),
    )


def _at_rest(run: Observation) -> bool:
    return abs(value_or(run, "speed", 0, "m/s").value) < 0.05


def _measured(run: Observation, options: BeamRollOptions) -> dict[str, Estimate]:
    period, height = positive(run, "wave_period", "s"), positive(run, "wave_height", "m")
    roll = run.value(f"{options.roll}_amplitude", "deg")
    if roll.value < 0:
        raise InputError(f"{run.origin}: {options.roll}_amplitude cannot be negative")
    factor: Estimate | float = options.slope_coefficient
    if has(run, "slope_coefficient"):
        factor = positive(run, "slope_coefficient", "1")
    depth = run.particulars.tank.depth
    length = propagate(lambda t: dispersion.wave_length(math.tau / t, depth), "m", period)
    slope = propagate(dispersion.wave_slope, "deg", height, length)
    effective = propagate(lambda s, r: s * r, "deg", slope, factor)
    values = {
        "wave_period": period,
        "wave_length": length,
        "wave_height": height,
        "wave_slope": slope,
        "effective_slope": effective,
        "roll_amplitude": roll,
        "magnification": ratio_of(roll, effective),
    }
    if has(run, "phase"):
        values["phase"] = run.value("phase", "deg")
    elif options.waves_from and has(run, f"{options.roll}_phase"):
        # A wave from port tilts the surface to starboard a quarter period before its crest.
        ahead = 90 if options.waves_from == "port" else -90
        values["phase"] = propagate(
            lambda p: p - ahead, "deg", run.value(f"{options.roll}_phase", "deg")
        )
    return values


def _theory(tuning: float, slope: float, *extinction: float) -> tuple[float, float]:
    """Return the theoretical magnification, and the phase in degrees."""

    def decrement(amplitude: float) -> float:
        return sum(term * amplitude**power for power, term in enumerate(extinction))

    amplitude = resonance.steady_amplitude(tuning, slope, decrement)
    if math.isnan(amplitude):
        return math.nan, math.nan
    share = max(decrement(amplitude), 0.0)
    return resonance.magnification(tuning, share), resonance.roll_phase(tuning, share)


def _rows(
    runs: Sequence[Observation], free: _FreeRoll, options: BeamRollOptions
) -> list[dict[str, Estimate]]:
    """Return a row for each wave, in the order in which the waves were first made."""
    measured = [(place, _measured(run, options)) for place, run in enumerate(runs)]
    groups = repeats(measured, lambda item: item[1]["wave_period"].value, relative=0.003)
    groups = subdivided(groups, lambda item: item[1]["wave_height"].value, 0.02)
    groups.sort(key=lambda group: min(place for place, _ in group))
    rows = pool_rows([[values for _, values in group] for group in groups], _WAVE_COLUMNS)
    for row in rows:
        if free.period:
            row["tuning"] = ratio_of(row["wave_period"], free.period)
        if free.period and free.extinction:
            theory = _theory(row["tuning"].value, row["effective_slope"].value, *free.extinction)
            row["theory_magnification"] = Estimate(theory[0], None, "1")
            row["theory_phase"] = Estimate(theory[1], None, "deg")
    return rows


def evaluate(observations: Sequence[Observation], options: BeamRollOptions) -> Findings:
    """Return the measured and the theoretical magnification and phase in each wave."""
    runs = having(observations, "wave_period", "wave_height", f"{options.roll}_amplitude")
    settings = {key for run in runs for key in run.labels if key in run.values} - set(
        Model.model_fields
    )
    rows, results, flags = [], {}, []
    lines: dict[str, list[Series]] = {"magnification": [], "phase": []}
    for condition, group in by_condition(runs, ignore=settings).items():
        free = _free_roll(observations, group[0], options)
        found = _rows(group, free, options)
        rows += [ResultRow(values, condition) for values in found]
        peak = max(found, key=lambda values: values["magnification"].value)
        results[qualified("greatest_magnification", condition)] = peak["magnification"]
        results[qualified("resonant_period", condition)] = replace(peak["wave_period"], u95=None)
        flags += _flags(found, peak, free)
        if "theory_phase" in peak:
            slope = float(np.mean([values["effective_slope"].value for values in found]))
            tunings = [values["tuning"].value for values in found]
            grid = np.linspace(0.9 * min(tunings), 1.1 * max(tunings), 80).tolist()
            curves = zip(
                *(_theory(tuning, slope, *free.extinction) for tuning in grid), strict=True
            )
            label = f"{condition} theory at {slope:.2g}° effective slope".strip()
            for series, curve in zip(lines.values(), curves, strict=True):
                series.append(Series(label, grid, curve, "line"))
    x = ("wave_period", "Wave period [s]")
    if all("tuning" in row.values for row in rows):
        x = ("tuning", "Wave period / natural period [1]")
    else:
        lines = {name: [] for name in lines}
    axes = {
        "magnification": ("Resonance curve", "Roll / effective wave slope [1]"),
        "phase": ("Phase curve", "Roll's lead on the wave slope [deg]"),
    }
    figures = {
        name: plot_rows(title, rows, x, (name, axis), *lines[name])
        for name, (title, axis) in axes.items()
    }
    methods = []
    if any("theory_phase" in row.values for row in rows):
        methods.append(
            "The theory, as used by Narasako, is a linear oscillator whose damping is read from "
            "the extinction curve at the amplitude that it reaches. Each row's theory is for its "
            "own wave and each curve for the mean slope. The theory carries no uncertainty."
        )
    return Findings(results, rows, list(dict.fromkeys(flags)), without_empty(figures), methods)


def _flags(
    rows: Sequence[dict[str, Estimate]], peak: dict[str, Estimate], free: _FreeRoll
) -> list[str]:
    flags = []
    periods = [row["wave_period"].value for row in rows]
    if peak["wave_period"].value in (min(periods), max(periods)):
        flags.append(
            "peak not bracketed: the greatest magnification is in the longest or the shortest "
            "wave, so the resonance may lie beyond it"
        )
    if free.extinction and not free.period:
        flags.append("no theory: an extinction curve needs the option `natural_period` beside it")
    if "theory_phase" in peak:
        flags += WAVE_STEEPNESS.flags(row["wave_slope"].value / 180 for row in rows)
        largest = max(
            row["theory_magnification"].value * row["effective_slope"].value for row in rows
        )
        if any(math.isnan(row["theory_phase"].value) for row in rows):
            flags.append("no steady roll: the extinction curve gives too little damping to hold it")
        elif largest > 1.1 * free.highest:
            flags.append(
                f"extrapolated: the theory reaches {largest:.3g} deg, and the decays only "
                f"{free.highest:.3g} deg"
            )
    return flags


STUDY = Study(
    BeamRollOptions,
    "The wave slope is 180°·H/λ, and the magnification is the roll amplitude over that slope "
    "times the slope coefficient. Phases are the roll's lead on the wave slope.",
    evaluate,
    estimator="response",
)

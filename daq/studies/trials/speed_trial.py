"""A speed trial: from double runs to the speed–power curve in still air and water."""

import math
from collections.abc import Sequence

import numpy as np

from daq.core.block import Floats
from daq.core.errors import InputError
from daq.core.results import Estimate, Figure, Series
from daq.hydro.trials import PowerCurve, mean_of_means, speed_at_power, tidal_current, tide_terms
from daq.numerics.least_squares import fit_polynomial
from daq.numerics.propagation import propagate, weighted_sum
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.plotting import points
from daq.studies.selection import having, mixed_conditions
from daq.studies.trials.corrections import Corrections
from daq.studies.trials.description import correction_flags, described
from daq.studies.trials.double_runs import OFF_COURSE, SAME_POWER, Pair, double_runs
from daq.studies.trials.legs import Leg, wind_resistances
from daq.studies.trials.options import SpeedTrialStudyOptions
from daq.studies.values import exact, ratio_of

_UNEVEN = 0.25
_CONDITION_LABELS = ("name", "hull", "condition", "loading")
_LOADING_LABELS = ("displacement", "draught")


class _Trial:
    """The legs of the double runs, with the corrections of each."""

    def __init__(self, pairs: Sequence[Pair], options: SpeedTrialStudyOptions) -> None:
        self.options = options
        self.legs = [leg for pair in pairs for leg in pair]
        self.settings = _settings(pairs)
        winds = [force for pair in pairs for force in wind_resistances(pair, options)]
        self.corrections = [
            Corrections(leg, wind, options) for leg, wind in zip(self.legs, winds, strict=True)
        ]
        first = self.legs[0]
        self._times = np.array([leg.time - first.time for leg in self.legs])
        self._directions = np.array(
            [1.0 if leg.angle_to(first.heading) < 90 else -1.0 for leg in self.legs]
        )

    def current_terms(self) -> Floats:
        """Return what each term of the tide adds to each leg's speed over the ground."""
        terms: Floats = tide_terms(self._times, self.options.tide_period)
        return terms * np.reshape(self._directions, (-1, 1))

    def means(self, values: Sequence[Estimate]) -> list[Estimate]:
        """Return the mean of means for each setting, from a value for each leg."""
        return [mean_of_means([values[index] for index in setting]) for setting in self.settings]

    def iterated(self, speeds: list[Estimate]) -> tuple[list[Estimate], Figure]:
        """Return each leg's speed through the water, and a figure of the current."""
        first, ground = self.legs[0], [leg.speed for leg in self.legs]
        times, directions = self._times, self._directions
        for _ in range(3):  # The correction of the power depends a little on the speed found.
            powers = [
                leg.calm_power(exact(speed.value, "m/s"))
                for leg, speed in zip(self.corrections, speeds, strict=True)
            ]
            currents = tidal_current(times, directions, ground, powers, self.options.tide_period)
            speeds = [
                weighted_sum([1, -direction], pair, "m/s")
                for direction, *pair in zip(directions, ground, currents, strict=True)
            ]
        if not all(speed.value > 0 for speed in speeds):
            raise InputError("no tide fits these runs; check their speeds, headings and times")
        found = points(f"toward {first.heading:.0f}°", times / 3600, currents)
        return speeds, Figure("Current", "Time [h]", "Current [m/s]", [found])


def evaluate(observations: Sequence[Observation], options: SpeedTrialStudyOptions) -> Findings:
    """Return the corrected speed and power at each engine setting, and the curve's results."""
    runs = having(observations, "speed_over_ground", "heading", "shaft_power")
    pairs, flags = double_runs(sorted(map(Leg.of, runs), key=lambda leg: leg.time))
    trial = _Trial(pairs, options)
    legs, settings = trial.legs, trial.settings
    unmet = _unmet_requirement(pairs, settings)
    if unmet and options.current == "iterative":
        raise InputError(f"current: the iterative method needs {unmet}")

    mean_speeds = trial.means([leg.speed for leg in legs])
    speeds = [mean for mean, setting in zip(mean_speeds, settings, strict=True) for _ in setting]
    others, figures = {"mean_of_means_speed": mean_speeds}, {}
    if not unmet:
        iterated, figures["current"] = trial.iterated(speeds)
        others["iterative_speed"] = trial.means(iterated)
    if iterative := not unmet and options.current != "mean-of-means":
        speed, speeds = others["iterative_speed"], iterated
    else:
        flags += _mean_of_means_flags(legs, settings)
        speed = mean_speeds
    steps = list(map(Corrections.steps, trial.corrections, speeds))
    power = trial.means([step["power"] for step in steps])
    for name in steps[0]:
        if name != "power" and not name.endswith("_correction"):
            others[name] = trial.means([step[name] for step in steps])
    flags += correction_flags(trial.corrections, [found.value for found in speeds])
    loading = () if options.reference_displacement else _LOADING_LABELS
    flags += mixed_conditions([leg.run for leg in legs], _CONDITION_LABELS + loading)
    others["runs"] = [exact(len(setting), "1") for setting in settings]
    columns = {"speed": speed, "power": power, **others}
    rows = [
        ResultRow({name: column[n] for name, column in columns.items()})
        for n in range(len(settings))
    ]
    rows.sort(key=lambda row: row.values["power"].value)

    if iterative:
        # Wind and waves put the two legs at different places on the curve, which is bent, so
        # their mean lies beside it. The mean of means corrects both legs at their mean speed,
        # which makes an opposite error of the same size.
        speed, power = speeds, [step["power"] for step in steps]
    series = [
        points(
            "as run, over ground", [leg.speed.value for leg in legs], [leg.power for leg in legs]
        ),
        points("corrected", [mean.value for mean in speed], power),
    ]
    methods, constants = described(trial.corrections)
    if iterative:
        constants["tide_period"] = f"{options.tide_period / 3600:g} h"
        methods.append(
            "The current is taken out by the iterative method, which fits a tide with a trend and "
            "P = a + b·V^q to all runs together."
        )
    else:
        methods.append("The current is taken out by the mean of means at each power.")
    tide = trial.current_terms() if iterative else None
    results = _curve(speed, power, tide, options, series, flags, methods)
    axis = "Power [W]" if options.shaft_efficiency else "Shaft power [W]"
    figures = {"power": Figure("Speed and power", "Speed [m/s]", axis, series)} | figures
    run_rows = list(map(_run_row, legs, speeds, steps))
    return Findings(results, rows, flags, figures, methods, constants, run_rows)


def _run_row(leg: Leg, speed: Estimate, steps: dict[str, Estimate]) -> ResultRow:
    """Return a leg's way from what was measured to its corrected speed and power."""
    current = weighted_sum([1, -1], [speed, leg.speed], "m/s")
    speeds = {"speed_over_ground": leg.speed, "current_correction": current, "speed": speed}
    return ResultRow(speeds | steps, leg.run.origin)


def _settings(pairs: Sequence[Pair]) -> list[list[int]]:
    """Return the legs' indices for each unbroken series of alternating runs at one power."""
    settings: list[list[int]] = []
    for index, (outward, _) in enumerate(pairs):
        before = pairs[index - 1][0]
        if not (
            index
            and math.isclose(outward.power.value, before.power.value, rel_tol=SAME_POWER / 2)
            and outward.angle_to(before.heading) < OFF_COURSE
        ):
            settings.append([])
        settings[-1] += [2 * index, 2 * index + 1]
    return settings


def _distinct(powers: Sequence[float]) -> int:
    return 1 + int(np.sum(np.diff(np.log(sorted(powers))) > SAME_POWER / 2))


def _unmet_requirement(pairs: Sequence[Pair], settings: Sequence[Sequence[int]]) -> str:
    """Return what the iterative method still needs, or "" if it can be used."""
    distinct = _distinct([pairs[setting[0] // 2][0].power.value for setting in settings])
    if len(pairs) < 4 or distinct < 3:
        return f"four double runs at three powers or more; there are {len(pairs)} at {distinct}"
    course = pairs[0][0].heading
    if any(OFF_COURSE < outward.angle_to(course) < 180 - OFF_COURSE for outward, _ in pairs):
        return "all runs on one course and its reciprocal"
    if len({leg.time for pair in pairs for leg in pair}) < 2 * len(pairs):
        return "a different time for every run"
    return ""


def _mean_of_means_flags(legs: Sequence[Leg], settings: Sequence[Sequence[int]]) -> list[str]:
    flags = []
    for setting in settings:
        steps = np.diff([legs[index].time for index in setting])
        if len(setting) == 2:
            flags.append(
                "steady current assumed: one double run at a power cannot follow a changing tide, "
                "and the intervals leave that out"
            )
        elif np.ptp(steps) > _UNEVEN * steps.mean():
            origin = legs[setting[0]].run.origin
            flags.append(f"uneven timing: the mean of means needs equal steps, from {origin} on")
    return list(dict.fromkeys(flags))


def _curve(
    speeds: Sequence[Estimate],
    powers: Sequence[Estimate],
    tide: Floats | None,
    options: SpeedTrialStudyOptions,
    series: list[Series],
    flags: list[str],
    methods: list[str],
) -> dict[str, Estimate]:
    """Return the speed at one power, on a fitted curve. The three lists are added to.

    `exponent` is that of a single power law through all the points. `tide` holds the terms of a
    current that was fitted to these same points, which hides a part of their scatter.
    """
    watts = np.array([power.value for power in powers])
    wanted = options.power or float(watts.max())
    if np.ptp(np.log(watts)) < SAME_POWER:
        if options.power:
            flags.append("one power: there is no curve on which to read the speed at another")
        return {"speed": speeds[int(watts.argmax())], "power": powers[int(watts.argmax())]}
    x = np.log(watts / wanted)
    slope = float(np.polyfit(x, np.log([speed.value for speed in speeds]), 1)[0])
    # Each speed carries its power's uncertainty along the curve.
    logs = [
        propagate(lambda v, p, at: math.log(v) - slope * math.log(p / at), "1", v, p, p.value)
        for v, p in zip(speeds, powers, strict=True)
    ]
    fit = fit_polynomial(x, logs, 1, weighted=False)
    if not watts.min() * 0.95 <= wanted <= watts.max() * 1.05:
        flags.append("extrapolated: the power asked for lies outside those that were tested")
    grid = np.linspace(watts.min(), watts.max(), 60)
    speed = propagate(math.exp, "m/s", fit.coefficients[0])
    fitted, formula = speed.value * (grid / wanted) ** fit.values[1], "b·V^q"
    if _distinct(watts.tolist()) > 2:
        curve = PowerCurve.fitted(np.array([speed.value for speed in speeds]), watts, tide)
        if np.isfinite(curve.sensitivities(np.array([wanted]))).all():
            speed = speed_at_power(curve, speeds, powers, wanted, tide)
            fitted, formula = curve.speed(grid), "a + b·V^q"
    fitted_to = "points" if tide is None else "runs"
    methods.append(f"The result is read from P = {formula}, fitted to the corrected {fitted_to}.")
    series.append(Series("fitted", fitted.tolist(), grid.tolist(), "line"))
    exponent = ratio_of(1.0, fit.coefficients[1])
    return {"speed": speed, "power": exact(wanted, "W"), "exponent": exponent}


STUDY = Study(
    SpeedTrialStudyOptions,
    "Successive legs on reciprocal courses at one engine setting make a double run.",
    evaluate,
    estimator="speed-trial",
)

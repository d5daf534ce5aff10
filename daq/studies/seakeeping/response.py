"""Heave and pitch in regular head waves: measured points over predicted curves."""

import cmath
import math
from collections.abc import Sequence

from daq.core.errors import InputError
from daq.core.results import Estimate, Figure
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.plotting import without_empty
from daq.studies.repeats import pool_rows
from daq.studies.seakeeping.head_waves import Wave, figures_at_speed, validity_flags, waves_by_speed
from daq.studies.seakeeping.prediction import (
    Method,
    PredictionOptions,
    Predictor,
    described_methods,
)
from daq.studies.values import has

_AXES = {
    "heave_response": "Heave / wave amplitude [1]",
    "pitch_response": "Pitch / wave slope [1]",
    "heave_phase": "Heave's lead on the wave [deg]",
    "pitch_phase": "Pitch's lead on the wave [deg]",
}


def _measured(run: Observation, wave: Wave, options: PredictionOptions) -> dict[str, Estimate]:
    """Return a run's heave over the wave's amplitude and pitch over its slope, with phases."""
    responses, phases = {}, {}
    for motion, channel, unit in (("heave", options.heave, "m"), ("pitch", options.pitch, "rad")):
        if has(run, f"{channel}_amplitude"):
            inputs = run.value(f"{channel}_amplitude", unit), run.value("wave_height", "m")
            length = wave.length if motion == "pitch" else math.tau
            responses[f"{motion}_response"] = propagate(
                lambda amplitude, height, per: amplitude / height * per / math.pi,
                "1",
                *inputs,
                length,
            )
        if has(run, f"{channel}_phase"):
            phases[f"{motion}_phase"] = run.value(f"{channel}_phase", "deg")
    return responses | phases


def evaluate(observations: Sequence[Observation], options: PredictionOptions) -> Findings:
    """Return measured and predicted heave and pitch in each wave, and each method's error."""
    speeds = waves_by_speed(observations)
    predictor = Predictor(observations, options)

    def predict(method: Method, speed: float, length: float) -> list[float]:
        heave, pitch = predictor.response(method, speed, length)
        phases = [math.degrees(cmath.phase(motion)) for motion in (heave, pitch)]
        return [abs(heave), abs(pitch) * length / math.tau, *phases]

    rows, flags = [], list(predictor.flags)
    figures: dict[str, Figure] = {}
    errors: dict[str, list[float]] = {}
    for waves in speeds:
        points = []
        means = pool_rows([[_measured(run, wave, options) for run in wave.runs] for wave in waves])
        for wave, measured in zip(waves, means, strict=True):
            if measured:
                points.append(ResultRow(wave.columns | measured, "measured"))
                rows.append(points[-1])
            for method in predictor.methods(waves[0].speed.value):
                values = predict(method, wave.speed.value, wave.length.value)
                predicted = {
                    name: Estimate(value, None, "deg" if name.endswith("phase") else "1")
                    for name, value in zip(_AXES, values, strict=True)
                }
                valid = method.holds(wave.froude_number)
                predicted["valid"] = Estimate(int(valid), None, "1")
                rows.append(ResultRow(wave.columns | predicted, method.label))
                for motion in ("heave", "pitch"):
                    if valid and (name := f"{motion}_response") in measured:
                        error = predicted[name].value - measured[name].value
                        errors.setdefault(f"{method.name}_{motion}_error", []).append(error)
        flags += validity_flags(waves, predictor)
        figures |= figures_at_speed(waves, points, _AXES, predictor, predict)
    if not rows:
        raise InputError(
            f"no run or row has {options.heave}_amplitude or {options.pitch}_amplitude, and "
            "[model] has no offsets to predict them from"
        )
    results = {
        name: Estimate(math.hypot(*misfits) / math.sqrt(len(misfits)), None, "1")
        for name, misfits in errors.items()
    }
    methods = described_methods(rows, options)
    if results:
        methods.append(
            "A method's error is its root-mean-square difference from the measurements, at the "
            "speeds at which it is valid."
        )
    return Findings(results, rows, flags, without_empty(figures), methods)


STUDY = Study(
    PredictionOptions,
    "Heave is divided by the wave's amplitude and pitch by its slope; phases are leads on the "
    "wave at the centre of gravity.",
    evaluate,
    estimator="response",
)

"""Relative motion at the bow, and the waves in which water comes on deck."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Length
from daq.core.results import Estimate, Figure, Series
from daq.hydro.seakeeping.heave_pitch import relative_motion
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.plotting import without_empty
from daq.studies.repeats import pool_measured
from daq.studies.seakeeping.head_waves import (
    LENGTH_AXIS,
    Wave,
    figures_at_speed,
    validity_flags,
    waves_by_speed,
)
from daq.studies.seakeeping.prediction import (
    AT_REST,
    Method,
    PredictionOptions,
    Predictor,
    described_methods,
)
from daq.studies.values import has

_MARKS = ("dry", "spray", "green water")
_AXES = {
    "relative_motion": "Relative motion / wave amplitude [1]",
    "limiting_steepness": "Wave height / wave length [1]",
}
_BREAKING = 1 / 7  # No wave is steeper, so the plotted curves end there.


class DeckWetnessOptions(PredictionOptions):
    """Options of the deck-wetness study."""

    bow: Length = Field(description="The distance from the centre of gravity forward to the bow.")
    freeboard: Length = Field(
        description="The height of the deck above calm water at the bow, with the model at rest."
    )
    probe: str | None = Field(
        None,
        description="The channel of a probe that measures the water level on the bow. If it is "
        "given, it is used in place of the heave, the pitch and the wave.",
    )


def _mark(run: Observation) -> str | None:
    """Return the last mark of dry, spray or green water that the operator gave a run."""
    for text in reversed([run.labels.get("mark", ""), *run.marks]):
        words = text.casefold().replace("-", " ").replace("_", " ").strip()
        for mark in _MARKS:
            if words.startswith(mark.split()[0]):
                return mark
    return None


def _measured(run: Observation, wave: Wave, options: DeckWetnessOptions) -> Estimate | None:
    """The amplitude of the relative motion over that of the wave."""
    if options.probe:
        if not has(run, f"{options.probe}_amplitude"):
            return None
        level, height = run.value(f"{options.probe}_amplitude", "m"), run.value("wave_height", "m")
        return propagate(lambda a, h: 2 * a / h, "1", level, height)
    if not has(run, f"{options.heave}_amplitude", f"{options.pitch}_amplitude"):
        return None

    def ratio(z: float, z_lead: float, p: float, p_lead: float, h: float, length: float) -> float:
        heave, pitch = cmath.rect(2 * z / h, z_lead), cmath.rect(2 * p / h, p_lead)
        return abs(relative_motion(heave, pitch, math.tau / length, options.bow))

    return propagate(
        ratio,
        "1",
        run.value(f"{options.heave}_amplitude", "m"),
        run.value(f"{options.heave}_phase", "rad"),
        run.value(f"{options.pitch}_amplitude", "rad"),
        run.value(f"{options.pitch}_phase", "rad"),
        run.value("wave_height", "m"),
        wave.length,
    )


class _Bow:
    """The limits of a dry deck. A method of None stands for the measurements."""

    def __init__(self, predictor: Predictor, options: DeckWetnessOptions) -> None:
        self._predictor, self._options = predictor, options

    def rise(self, method: Method | None, speed: float) -> float:
        """Return how much higher the bow is in calm water than at rest, in m."""
        attitude = None if method is AT_REST else self._predictor.attitude(speed)
        trim, sinkage = attitude or (0.0, 0.0)
        return self._options.bow * math.sin(math.radians(trim)) - sinkage

    def predicted(self, method: Method, speed: float, length: float) -> float:
        heave, pitch = self._predictor.response(method, speed, length)
        return abs(relative_motion(heave, pitch, math.tau / length, self._options.bow))

    def steepness(self, ratio: float, length: float, rise: float) -> float:
        return 2 * max(self._options.freeboard + rise, 0.0) / (ratio * length)

    def plotted(self, method: Method, speed: float, length: float) -> list[float]:
        ratio = self.predicted(method, speed, length)
        limit = self.steepness(ratio, length, self.rise(method, speed))
        return [ratio, limit if limit <= _BREAKING else math.nan]

    def row(self, method: Method | None, wave: Wave, ratio: Estimate) -> ResultRow:
        rise = self.rise(method, wave.speed.value)
        values = wave.columns | {"relative_motion": ratio}
        values["limiting_steepness"] = propagate(self.steepness, "1", ratio, wave.length, rise)
        if "wave_height" in values:
            values["required_freeboard"] = propagate(
                lambda r, height: max(r * height / 2 - rise, 0.0), "m", ratio, wave.height
            )
        if method is None:
            return ResultRow(values, "measured")
        valid = Estimate(int(method.holds(wave.froude_number)), None, "1")
        return ResultRow(values | {"valid": valid}, method.label)


def _marked(waves: Sequence[Wave]) -> list[Series]:
    series = []
    for mark in _MARKS:
        marked = [w for w in waves if "wave_height" in w.columns and mark in map(_mark, w.runs)]
        if marked:
            x = [wave.columns[LENGTH_AXIS[0]].value for wave in marked]
            series.append(Series(mark, x, [w.height.value / w.length.value for w in marked]))
    return series


def evaluate(observations: Sequence[Observation], options: DeckWetnessOptions) -> Findings:
    """Return the measured and predicted relative motion, and the freeboard that it needs."""
    speeds = waves_by_speed(observations)
    predictor = Predictor(observations, options)
    bow = _Bow(predictor, options)
    flags = list(predictor.flags)
    figures: dict[str, Figure] = {}
    found: list[tuple[Method | None, Wave, ResultRow]] = []
    for waves in speeds:
        speed, froude_number = waves[0].speed.value, waves[0].froude_number
        points = []
        for wave in waves:
            ratios = [ratio for run in wave.runs if (ratio := _measured(run, wave, options))]
            if ratios:
                points.append(bow.row(None, wave, pool_measured(ratios)))
                found.append((None, wave, points[-1]))
            for method in predictor.methods(speed):
                ratio = Estimate(
                    bow.predicted(method, wave.speed.value, wave.length.value), None, "1"
                )
                found.append((method, wave, bow.row(method, wave, ratio)))
        flags += validity_flags(waves, predictor)
        if predictor.attitude(speed) is None:
            flags.append(
                f"no running attitude: at Fr {froude_number:.2f} the freeboard at rest is used; "
                "add calm-water runs with trim and sinkage"
            )
        plots = figures_at_speed(waves, points, _AXES, predictor, bow.plotted)
        _, (name, limits) = plots.items()
        figures |= plots | {name: replace(limits, series=[*limits.series, *_marked(waves)])}
    if not found:
        needed = [options.probe] if options.probe else [options.heave, options.pitch]
        raise InputError(
            f"no run or row has {' and '.join(f'{name}_amplitude' for name in needed)}, and "
            "[model] has no offsets to predict the motions from"
        )
    rows = [row for _, _, row in found]
    results, methods = _summary(found, options.freeboard), described_methods(rows, options)
    if any(row.label == "measured" for row in rows):
        source = "the bow's probe" if options.probe else "heave, pitch and the undisturbed wave"
        methods.insert(0, f"The measured relative motion comes from {source}.")
    if any(name.endswith("agreement") for name in results):
        methods.append(
            "The agreement is the share of the operator's marks for which green water, or its "
            "absence, is foretold."
        )
    return Findings(results, rows, flags, without_empty(figures), methods)


def _summary(
    found: Sequence[tuple[Method | None, Wave, ResultRow]], freeboard: float
) -> dict[str, Estimate]:
    """Return each method's greatest required freeboard, and its agreement with the marks."""
    needs: dict[str, list[Estimate]] = {}
    hits: dict[str, list[bool]] = {}
    for method, wave, row in found:
        if "required_freeboard" not in row.values or (
            method and not method.holds(wave.froude_number)
        ):
            continue
        prefix, needed = f"{method.name}_" if method else "", row.values["required_freeboard"]
        needs.setdefault(f"{prefix}required_freeboard", []).append(needed)
        for mark in filter(None, map(_mark, wave.runs)):
            hit = (mark == "green water") == (needed.value > freeboard)
            hits.setdefault(f"{prefix}agreement", []).append(hit)
    results = {name: max(values, key=lambda need: need.value) for name, values in needs.items()}
    return results | {
        name: Estimate(sum(matches) / len(matches), None, "1") for name, matches in hits.items()
    }


STUDY = Study(
    DeckWetnessOptions,
    "Green water comes aboard when the amplitude of the bow's relative motion exceeds the "
    "freeboard at the running attitude, where that is known (Tasaka and others, 1977). Spray and "
    "the bow's own wave are left out. The required freeboard is as measured at rest.",
    evaluate,
    estimator="response",
)

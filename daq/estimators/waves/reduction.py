"""A window of wave probes reduced to a run."""

import math
from collections.abc import Mapping

import numpy as np

from daq.core.block import Floats, Samples
from daq.core.results import Estimate, Figure, Run, Series
from daq.estimators import wave_window
from daq.estimators.contract import Sensor
from daq.estimators.wave_window import calibrated
from daq.hydro import reflection
from daq.hydro.dispersion import wave_number
from daq.hydro.harmonics import Complexes, amplitude_and_phase
from daq.hydro.propagation import propagate
from daq.hydro.sea_state import WaveRecord, jackknife, sea_state

KIND = "waves"

_REFLECTION_BAND = (0.5, 1.8)
"""In peak frequencies; beyond it lie bound waves, which do not obey the dispersion relation."""


def reduce(
    probes: Mapping[str, Samples],
    sensors: Mapping[str, Sensor],
    positions: Floats,
    depth: float | None,
    window: tuple[float, float],
) -> Run:
    """`probes` hold valid samples by channel, the one whose statistics are wanted first."""
    name, samples = next(iter(probes.items()))
    record = WaveRecord.of(samples.seconds, samples.values)
    if record is None:
        return Run(KIND, *window, {}, ["no waves: fewer than two whole waves"], usable=False)
    results, hertz, density = sea_state(record, "m")
    results |= {key: calibrated(results[key], sensors[name]) for key in ("hm0", "h13")}
    heights = record.heights[record.whole]
    results["h_max"] = Estimate(float(heights.max()), None, "m")
    results["waves"] = Estimate(len(heights), None, "1")
    flags = wave_window.signal_flags(record, probes, sensors)
    shown = hertz < 4 / results["tp"].value
    line = Series("measured", hertz[shown].tolist(), density[shown].tolist(), "line")
    figures = {"spectrum": Figure("Spectrum", "Frequency [Hz]", "Density [m²/Hz]", [line])}
    window = (max(window[0], float(record.seconds[0])), min(window[1], float(record.seconds[-1])))
    blocks: list[Complexes] = []
    if record.is_regular:
        cycles, period = wave_window.whole_cycles(record, samples, *window)
        phasors = np.array([cycles.fit(each.seconds, each.values)[0] for each in probes.values()])
        height = calibrated(amplitude_and_phase(2 * phasors[0], "m")[0], sensors[name])
        frequency = propagate(lambda each: math.tau / each, "rad/s", period)
        results = wave_window.wave_results(height, frequency, depth) | results
        times = record.seconds[0] + record.crossings[:-1][record.whole] * record.interval
        points = Series("measured", times.tolist(), heights.tolist())
        figures["heights"] = Figure("Wave heights", "Time [s]", "Height [m]", [points])
        hertz, rows = np.array([1 / period.value]), phasors.T[np.isfinite(phasors).all(axis=0)]
        blocks = np.array_split(rows[:, None], min(len(rows), 8)) if len(rows) else []
    else:
        if len(heights) < wave_window.ENOUGH_WAVES:
            flags.append(wave_window.few_waves(record))
        if len(probes) > 1 and all(len(each.times) for each in probes.values()):
            tuning = hertz * results["tp"].value
            band = (tuning > _REFLECTION_BAND[0]) & (tuning < _REFLECTION_BAND[1])
            even = [np.interp(record.seconds, p.seconds, p.values) for p in probes.values()]
            by_probe = [record.transforms(values)[1] for values in even]
            blocks = [np.stack(rows, axis=-1)[:, band] for rows in zip(*by_probe, strict=True)]
            hertz = hertz[band]
    if depth is None and (record.is_regular or len(probes) > 1):
        flags.append(wave_window.DEEP_WATER)
    if len(probes) > 1:
        gains = np.array([sensors[each].relative_u95 for each in probes])
        height = results.get("wave_height", results["hm0"])
        found = _reflection(blocks, wave_number(math.tau * hertz, depth), positions, gains, height)
        results |= found
        if not found:
            flags.append(
                "no reflection: a probe is silent, or their spacing does not suit these waves"
            )
    return Run(KIND, *window, results, flags, figures=figures)


def _reflection(
    blocks: list[Complexes], numbers: Floats, positions: Floats, gains: Floats, height: Estimate
) -> dict[str, Estimate]:
    """From each block's phasors by segment, wave number and probe; `height` is the first probe's."""
    usable = reflection.separable(numbers, positions)
    if not blocks or not usable.any():
        return {}

    def energies(scale: Floats) -> Floats:
        """A row a block: incident, reflected, and at the first probe."""
        rows = []
        for block in blocks:
            parts = reflection.separate(block[:, usable] * scale, numbers[usable], positions)
            rows.append([np.sum(abs(each) ** 2) for each in (*parts, block[:, usable, 0])])
        return np.array(rows)

    measured = energies(np.ones(len(gains)))
    if not measured[:, 0].all():
        return {}
    moved = [energies(1 + change).sum(axis=0) for change in np.diag(gains) if change.any()]

    def root(over: int, under: int) -> Estimate:
        def of(sums: Floats) -> float:
            return math.sqrt(sums[over] / sums[under])

        ratio = jackknife(lambda keep: of(measured[keep].sum(axis=0)), len(blocks), "1")
        shares = [of(each) - ratio.value for each in moved]
        return Estimate(ratio.value, ratio.u95 and math.hypot(ratio.u95, *shares), "1")

    incident = propagate(lambda share, whole: share * whole, "m", root(0, 2), height)
    return {"reflection": root(1, 0), "incident_height": incident}

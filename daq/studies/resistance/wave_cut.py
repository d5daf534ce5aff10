"""Wave-pattern resistance from a probe that stands in the tank while the model goes by."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from daq.core.block import Floats
from daq.core.budget import Source
from daq.core.errors import InputError
from daq.core.options import Distance, FormFactor, Length, Options
from daq.core.results import Estimate, Figure, Series
from daq.hydro.extrapolation import corrected_ct
from daq.hydro.friction import FrictionLine
from daq.hydro.waves.wave_cut import (
    TAIL_WAVELENGTHS,
    WavePattern,
    reflection_distance,
    transverse_wavelength,
    wave_pattern,
)
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.hull import Hull, Point, density_of
from daq.studies.plotting import FROUDE_AXIS, plot_rows, without_empty
from daq.studies.repeats import pool_rows
from daq.studies.resistance.curves import REPEAT_TOLERANCE
from daq.studies.selection import by_condition, by_speed, having, of_test
from daq.studies.values import exact, only_known

# More than these add next to nothing but work.
_PER_WAVELENGTH = 64
_MOST_WAVELENGTHS = 100
_SETTINGS = ("speed", "froude_number", "truncation_correction", "cut_length")


class WaveCutOptions(Options):
    """Options of the wave-cut study."""

    elevation: str = Field(
        "elevation", description="The channel of the wave probe, or its column in a table."
    )
    position: str = Field(
        "position",
        description="The channel of the carriage's position. It must increase when the carriage "
        "moves ahead.",
    )
    probe_position: Distance | None = Field(
        None,
        description="The carriage's position at the moment when the bow passes the probe. Recorded "
        "runs need it.",
    )
    probe_offset: Length | None = Field(
        None,
        description="The distance from the model's centreline to the probe. With this and the "
        "tank's `breadth`, the cut ends before the waves return from the wall.",
    )
    form_factor: FormFactor | None = Field(
        None,
        description="The form factor k (not 1 + k). With it, the table shows the same run's `cr` "
        "beside `cwp`.",
    )
    friction_line: FrictionLine = Field(
        "ittc57", description="The friction line with which `form_factor` was found."
    )


class _Cut(NamedTuple):
    """Elevations at rising distances aft of the bow."""

    run: Observation
    distance: Floats
    elevation: Floats


def evaluate(observations: Sequence[Observation], options: WaveCutOptions) -> Findings:
    """Return the wave-pattern resistance for each condition and speed."""
    rows, flags, cuts, spectra = [], [], [], []
    runs = having(of_test(observations, "wave-cut", "resistance"), "speed")
    for name, group in by_condition(runs, ["temperature"]).items():
        for same in by_speed(group, lambda run: run.value("speed", "m/s").value, REPEAT_TOLERANCE):
            found = []
            for whole in _cuts(same, options):
                speed = whole.run.value("speed", "m/s")
                wavelength = transverse_wavelength(speed.value)
                cut = _trimmed(whole, wavelength, options)
                if speed.value <= 0 or len(cut.distance) < 16 or cut.distance[-1] < 2 * wavelength:
                    flags.append(f"no cut: {cut.run.origin} has under two wavelengths; left out")
                    continue
                pattern = wave_pattern(*cut[1:], speed.value, density_of(cut.run.particulars).value)
                found.append(_values(cut, pattern, name, options))
                flags += _flags(cut, wavelength, options)
                label = f"{name} {speed.value:.3g} m/s".strip()
                cuts.append(_thinned(label, cut.distance, cut.elevation))
                spectra.append(_thinned(label, pattern.directions, pattern.spectrum))
            if found:
                rows.append(ResultRow(only_known(pool_rows([found], _SETTINGS)[0]), name))
    if not rows:
        raise InputError(
            "no cut covers two wavelengths aft of the bow; check the speed and the probe"
        )
    figures = {
        "cut": Figure("Wave cuts", "Distance aft of the bow [m]", "Elevation [m]", cuts),
        "spectrum": Figure("Free-wave spectrum", "Direction [deg]", "Resistance [N/deg]", spectra),
        "coefficient": plot_rows("Wave-pattern resistance", rows, FROUDE_AXIS, ("cwp", "CWP [1]")),
    }
    return Findings(rows[0].values if len(rows) == 1 else {}, rows, flags, without_empty(figures))


def _cuts(same: Sequence[Observation], options: WaveCutOptions) -> Iterator[_Cut]:
    """Yield a cut for each run, and one cut for all the rows of a table."""
    if table := [row for row in same if row.run is None]:
        columns = ("distance", options.elevation)
        pairs = sorted(
            [row.value(name, "m").value for name in columns] for row in having(table, *columns)
        )
        distance, elevation = np.array(pairs).T
        if not np.diff(distance).all():
            raise InputError(f"{table[0].origin}: its cut has two elevations at one distance")
        yield _Cut(table[0], distance, elevation)
    for run in same:
        if run.run is None:
            continue
        if run.read is None:
            raise InputError(f"{run.origin}: a run table has no samples; study the session itself")
        run.usage.read.add(options.elevation)
        if options.probe_position is None:
            raise InputError(
                "probe_position: give the carriage's position as the bow passes the probe"
            )
        window = (run.run.start_s, run.run.end_s)
        waves = run.read(options.elevation, "m", *window).valid()
        positions = run.read(options.position, "m", *window).valid()
        if len(waves.times) < 2 or len(positions.times) < 2:
            yield _Cut(run, np.empty(0), np.empty(0))
            continue
        steady = np.polynomial.Polynomial.fit(positions.seconds, positions.values, 1)
        distance = steady(waves.seconds) - options.probe_position
        if distance[-1] <= distance[0] and run.value("speed", "m/s").value > 0:
            raise InputError(f"{run.origin}: {options.position} must rise as the model goes ahead")
        # Ahead of the bow the water is still, which gives the probe's zero.
        ahead = waves.values[distance < 0]
        yield _Cut(run, distance, waves.values - (np.median(ahead) if len(ahead) else 0.0))


def _trimmed(cut: _Cut, wavelength: float, options: WaveCutOptions) -> _Cut:
    """Return the cut from a wavelength ahead of the bow to the wall's reflection.

    Neighbouring samples are averaged, to leave about 64 in each wavelength.
    """
    keep = (cut.distance >= -wavelength) & (cut.distance <= _MOST_WAVELENGTHS * wavelength)
    if (breadth := cut.run.particulars.tank.breadth) and options.probe_offset:
        keep &= cut.distance <= reflection_distance(breadth, options.probe_offset)
    distance, elevation = cut.distance[keep], cut.elevation[keep]
    if len(distance) < 2:
        return _Cut(cut.run, distance, elevation)
    size = max(int(wavelength / _PER_WAVELENGTH / abs(np.median(np.diff(distance)))), 1)
    whole = len(distance) // size * size
    return _Cut(
        cut.run, *(array[:whole].reshape(-1, size).mean(axis=1) for array in (distance, elevation))
    )


def _values(
    cut: _Cut, pattern: WavePattern, condition: str, options: WaveCutOptions
) -> dict[str, Estimate]:
    # What the fitted tail leaves out is of the order of what it adds, and alike in every repeat.
    tail = pattern.resistance - pattern.truncated
    resistance = Estimate.from_budget(
        pattern.resistance, {Source("truncation", scope=condition): abs(tail)}, "N"
    )
    if cut.run.gain_error:  # The resistance goes with the square of the probe's gain.
        gain = cut.run.gain_error(options.elevation, float(np.abs(cut.elevation).max()), "m")
        source = Source.calibration("wave probe")
        resistance = resistance.with_shares({source: 2 * gain * pattern.resistance})
    speed, hull = cut.run.value("speed", "m/s"), Hull.of(cut.run, options.friction_line)
    values = {
        "speed": speed,
        "froude_number": hull.with_resistance(speed, resistance).froude,
        "wave_pattern_resistance": resistance,
        "cwp": hull.with_resistance(exact(speed.value, "m/s"), resistance).ct,
        "truncation_correction": Estimate(tail, None, "N"),
        "cut_length": Estimate(float(cut.distance[-1]), None, "m"),
    }
    if options.form_factor is not None and "resistance" in cut.run.values:
        towed = Point.of(cut.run, options.friction_line)
        values["cr"] = propagate(corrected_ct, "1", towed.ct, towed.cf, 0.0, options.form_factor)
    return values


def _flags(cut: _Cut, wavelength: float, options: WaveCutOptions) -> list[str]:
    origin, tank, flags = cut.run.origin, cut.run.particulars.tank, []
    if cut.distance[-1] < 2 * TAIL_WAVELENGTHS * wavelength:
        waves = cut.distance[-1] / wavelength
        flags.append(
            f"short cut: {origin} has {waves:.1f} wavelengths, too few to fit the tail well"
        )
    if cut.distance[0] > (options.probe_offset or 0.0):
        flags.append(
            f"late start: the cut of {origin} begins {cut.distance[0]:.2f} m aft of the bow"
        )
    if np.diff(cut.distance).max() > wavelength / 8:
        flags.append(f"coarse cut: {origin} has a step of more than an eighth of a wavelength")
    if tank.depth and tank.depth < wavelength / 2:
        flags.append(f"shallow water: in {origin} the waves are longer than twice the depth")
    if cut.run.run and not (tank.breadth and options.probe_offset):
        flags.append(
            "reflections: give the tank's breadth and probe_offset to end the cut before them"
        )
    return flags


def _thinned(label: str, x: Floats, y: Floats) -> Series:
    step = len(x) // 800 + 1
    return Series(label, x[::step].tolist(), y[::step].tolist(), "line")


STUDY = Study(
    WaveCutOptions,
    "The Newman–Sharma method for deep water: the Fourier transform of one longitudinal cut gives "
    "the free waves in each direction, up to 80° from the track, and their resistance. The cut is "
    "continued by transverse waves that fall as 1/√x, fitted to its last four wavelengths. The "
    "whole of that correction is taken as an uncertainty; a short cut errs low. The calibration "
    "of a recorded probe counts twice. CWP is on the wetted area.",
    evaluate,
    estimator="resistance",
    point_column="distance",
)

"""What `waves` and `response` both take from a window: its cycles, its waves and its faults."""

import math
from collections.abc import Sequence

import numpy as np

from daq.core.block import Samples, to_ns
from daq.core.results import Estimate
from daq.estimators.common.input_check import check_input
from daq.estimators.common.wave_trains import WaveTrain
from daq.estimators.contract import SensorInfo
from daq.hydro.waves import dispersion
from daq.hydro.waves.sea_state import WaveRecord
from daq.numerics.harmonics import Complexes, Cycles, first_plateau
from daq.numerics.means import record_mean
from daq.numerics.propagation import propagate
from daq.numerics.quality import spread_bunches

_MARGIN_PERIODS = 0.2
"""A steady stretch ends on up-crossings, which need samples on both sides."""
_MAX_CLIPPED = 0.1
"""As a share of the samples. Beyond it, a sine has lost over 5 % at one crest."""
_UNSTEADY = 0.07
"""The standard deviation of the cycles' amplitudes, as a share of their mean."""
ENOUGH_WAVES = 100
DEEP_WATER = "deep water: the tank's depth is not given, so wave lengths are those of deep water"


def whole_cycles(
    period: float, samples: Samples, start_s: float, end_s: float
) -> tuple[Cycles, Estimate]:
    """The whole cycles of a regular signal within a window, and their period from a first guess."""
    seconds = samples.seconds
    start_s, end_s = max(start_s, seconds[0]), min(end_s, seconds[-1])
    return Cycles.within(start_s, end_s, period).tuned(seconds, samples.values, end_s)


def wave_results(height: Estimate, frequency: Estimate, depth: float | None) -> dict[str, Estimate]:
    """A regular wave's height, period, length and slope, from its own frequency in rad/s."""
    length = propagate(lambda omega: dispersion.wave_length(omega, depth), "m", frequency)
    return {
        "wave_height": height,
        "wave_period": propagate(lambda omega: math.tau / omega, "s", frequency),
        "wave_length": length,
        "wave_slope": propagate(dispersion.wave_slope, "deg", height, length),
    }


def few_waves_flag(record: WaveRecord) -> str:
    """The flag for an irregular record with too few waves."""
    return f"few waves: {len(record.heights)} irregular waves describe a sea only roughly"


def unsteady_flags(name: str, phasors: Complexes) -> list[str]:
    """The flag, if any, for an amplitude that changes from cycle to cycle more than by noise."""
    sizes = abs(phasors[np.isfinite(phasors)])
    if len(sizes) < 4 or not sizes.any():
        return []
    noise = float(np.median(abs(np.diff(sizes, 2)))) / 1.65  # As a standard deviation.
    if sizes.std() < max(_UNSTEADY * sizes.mean(), 2.5 * noise):
        return []
    low, high = sizes.min() / sizes.mean(), sizes.max() / sizes.mean()
    return [f"unsteady: the amplitude of {name} moves between {low:.0%} and {high:.0%} of its mean"]


def tells_of_loss(flags: list[str]) -> bool:
    """Whether the inputs' flags already say that samples are missing or left out."""
    return any(flag.startswith(("gap", "stuck", "spikes")) for flag in flags)


def gap_flags(record: WaveRecord, flags: list[str]) -> list[str]:
    """The flag for waves that are left out for a gap, unless `flags` already tell of the loss."""
    broken = int(np.sum(~record.whole))
    if not broken or tells_of_loss(flags):
        return []
    return [f"gap: samples are missing in {broken} of {len(record.whole)} cycles"]


def checked(
    name: str, samples: Samples, sensor: SensorInfo, window: tuple[float, float]
) -> tuple[Samples, list[str], bool]:
    """An oscillating input's good samples in a window, its flags, and whether it can be trusted."""
    edges = to_ns(window[0]), to_ns(window[1])
    check = check_input(name, samples.between(*edges), sensor, edges)
    sound = not check.dead and check.clipped.sum() <= _MAX_CLIPPED * len(check.clipped)
    return spread_bunches(check.samples).valid(), check.flags, bool(sound)


def mean_speed(
    name: str, samples: Samples, sensor: SensorInfo, window: tuple[float, float]
) -> tuple[Estimate, list[str]]:
    """The mean of a speed over a window, in m/s, and the flags of that input."""
    edges = to_ns(window[0]), to_ns(window[1])
    check = check_input(name, samples.between(*edges), sensor, edges, may_be_constant=True)
    return sensor.calibrated(record_mean(check.samples.values, "m/s"), "speed"), check.flags


def found_window(
    inputs: Sequence[tuple[Samples, SensorInfo]], train: WaveTrain
) -> tuple[tuple[float, float], list[str]]:
    """The window of a train, and its flags. `inputs` are the waves, then what responds to them.

    For regular waves that never became steady, the window is the inputs' first level stretch.
    """
    seconds = inputs[0][0].seconds
    if len(seconds) < 2:
        return (train.start_s, train.end_s), []
    margin = _MARGIN_PERIODS * train.period if train.regular else 0.0
    last_s = float(2 * seconds[-1] - seconds[-2])
    window = max(train.start_s - margin, float(seconds[0])), min(train.end_s + margin, last_s)
    if train.regular:
        return window, []
    good = [checked("", samples, sensor, window)[0] for samples, sensor in inputs]
    record = WaveRecord.of(good[0].seconds, good[0].values)
    if record is None or record.is_regular or (period := record.regular_period) is None:
        return window, []
    cycles = Cycles.within(*window, period)
    first, last = first_plateau(np.abs([cycles.fit(s.seconds, s.values)[0] for s in good]))
    start_s, end_s = (cycles.start + period * index for index in (first, last + _MARGIN_PERIODS))
    flag = (
        f"unsteady: the waves of {window[0]:.1f} to {window[1]:.1f} s never became steady, so "
        "their first level part is used"
    )
    return (start_s, min(end_s, window[1])), [flag]

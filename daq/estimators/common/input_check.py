"""The check that every estimator makes of every input: gaps, clipping, stuck values and spikes."""

from dataclasses import dataclass, replace

import numpy as np

from daq.core.block import Floats, Mask, Samples
from daq.estimators.contract import Frame, SensorInfo
from daq.numerics import quality

_GAP_SHARE = 0.005
_MAX_LOST_SHARE = 0.5
_SLIGHT_SHARE = 0.05
_CONTEXT_LEVELS = 64


@dataclass(frozen=True)
class CheckedInput:
    """An input's samples in a window, with spikes and stuck values set to NaN, and its flags.

    Clipped samples are kept, and `clipped` marks them. `lost_share` is the share of the window
    that is missing, invalid, stuck or spikes.
    """

    samples: Samples
    flags: list[str]
    clipped: Mask
    lost_share: float

    @property
    def dead(self) -> bool:
        """Whether too little of the window is left for a result to be trusted."""
        return self.lost_share > _MAX_LOST_SHARE


def check_input(
    name: str,
    samples: Samples,
    sensor: SensorInfo,
    window_ns: tuple[int, int],
    *,
    may_be_constant: bool = False,
) -> CheckedInput:
    """Check the samples of a window. The flags call the input `name`.

    `may_be_constant` is for a quantity that can truly keep one value, such as a carriage's speed
    from an encoder, a rudder angle or a temperature.
    """
    flags = []
    missing = quality.missing_share(samples, *window_ns)
    if missing > _GAP_SHARE:
        flags.append(f"gap: {name} is missing for {missing:.0%} of the window")
    valid = np.isfinite(samples.values)
    times, values = samples.valid()
    smooth = np.unwrap(values, period=360) if sensor.circular else values
    stuck = quality.stuck(Samples(times, smooth), may_be_constant=may_be_constant)
    spikes = quality.spikes(smooth) & ~stuck
    clipped = np.zeros(len(values), bool)
    if not sensor.circular:
        clipped[~spikes] = quality.clipped(values[~spikes], sensor.limits)
        # A single stay at the record's extreme is a held value, unless that is the sensor's limit.
        if np.count_nonzero(np.diff(clipped, prepend=False)) <= 2:
            clipped &= ~(stuck | may_be_constant) | quality.at_limits(values, sensor.limits)
        stuck &= ~clipped
    if clipped.any():
        share = clipped.mean()
        flags.append(f"clipping: {name} is at the end of its range in {share:.1%} of the samples")
    if stuck.any():
        flags.append(f"stuck: {name} holds one value for {stuck.mean():.0%} of the window")
    if count := _count_spikes(values, spikes):
        left_out = "1 sample is" if count == 1 else f"{count} samples are"
        flags.append(f"spikes: {name} jumps away from its signal, and {left_out} left out")
    cleaned, at_end = np.asarray(samples.values, float), np.zeros(len(valid), bool)
    at_end[valid] = clipped
    if (stuck | spikes).any():
        cleaned = cleaned.copy()
        cleaned[valid] = np.where(stuck | spikes, np.nan, values)
    lost = 1 - (1 - missing) * (1 - (stuck | spikes).sum() / max(len(values), 1))
    return CheckedInput(Samples(samples.times, cleaned), flags, at_end, float(lost))


def _count_spikes(values: Floats, spikes: Mask) -> int:
    """How many spikes there are. Slight ones at an end of the window are the last of a ramp."""
    if not spikes.any():
        return 0
    level = np.median(values)
    slight = abs(values - level) < _SLIGHT_SHARE * abs(level)
    return int((spikes & ~(quality.at_ends(spikes) & slight)).sum())


class SpikeFilter:
    """Takes the spikes out of one input as its frames come, so that they start or end no run.

    It cannot look ahead, so it also drops the first three values after a true step. Reduce a run
    from the samples as they came, through `check_input`, which counts the spikes. With `wait`, the
    first samples of a slow input are held back until there are enough of them to judge.
    """

    def __init__(self, role: str, *, wait: bool = False) -> None:
        self._role = role
        self._waiting = Samples.join([]) if wait else None
        self._recent = np.empty(0)

    def __call__(self, frame: Frame) -> Frame:
        """Return the frame with the valid samples of the input that are no spikes."""
        times, values = frame.samples[self._role].valid()
        if self._waiting is not None:
            times, values = self._waiting = Samples.join([self._waiting, Samples(times, values)])
            if len(times) < _CONTEXT_LEVELS // 4:
                return replace(frame, samples={**frame.samples, self._role: Samples.join([])})
            self._waiting = None
        both = np.concatenate((self._recent, values))
        found = quality.spikes(both)[len(self._recent) :]
        self._recent = quality.without_repeats(both)[-_CONTEXT_LEVELS:]
        if np.count_nonzero(found):
            times, values = times[~found], values[~found]
        elif values is frame.samples[self._role].values:
            return frame
        cleaned = Samples(times, values)
        return replace(frame, samples={**frame.samples, self._role: cleaned})

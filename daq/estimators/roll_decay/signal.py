"""What a channel measures of a decaying motion, as its unit tells."""

from dataclasses import dataclass, replace

import numpy as np

from daq.core.block import Samples
from daq.core.errors import InputError
from daq.core.units import conversion
from daq.estimators.contract import Frame

_SPELLINGS = {"g": "standard_gravity", "G": "standard_gravity", "mg": "mg_0"}
"""An accelerometer's units, which elsewhere are the gram, the gauss and the milligram."""

# For each unit of a signal: the unit of the amplitudes, and the derivatives of the motion that the
# signal may be. An accelerometer feels the motion's acceleration and, as it tilts, gravity, in a
# mixture that depends on its place. So it gives no amplitude of the motion.
_KINDS = {
    "deg": ("deg", (0,)),
    "m": ("m", (0,)),
    "deg/s": ("deg", (1,)),
    "m/s": ("m", (1,)),
    "deg/s^2": ("deg", (2,)),
    "m/s^2": ("m/s^2", (0, 2)),
}


@dataclass(frozen=True)
class DecaySignal:
    """A channel's values times `gain` are in `unit`, and amplitudes are in `motion_unit`."""

    unit: str
    gain: float
    motion_unit: str
    orders: tuple[int, ...]

    @property
    def gives_motion(self) -> bool:
        """Whether the amplitudes are those of the hull's angle or displacement."""
        return self.motion_unit in ("deg", "m")

    @property
    def order(self) -> int:
        """How often an amplitude is multiplied by the frequency to give the signal's."""
        return self.orders[0]


class Unwrapper:
    """Makes an angle continuous that jumps by a turn, as one given from 0° to 360° does at 0°.

    Only a jump of nearly a whole turn counts, so that a spike stays a spike.
    """

    def __init__(self, role: str, signal: DecaySignal) -> None:
        self._role = role
        self._turn = 360 / signal.gain if signal.unit == "deg" else 0.0
        self._last = self._shift = 0.0

    def __call__(self, frame: Frame) -> Frame:
        """Return the next frame with the input's jumps taken out."""
        times, values = frame.samples[self._role]
        if not self._turn or not len(values):
            return frame
        low, high = values.item(values.argmin()), values.item(values.argmax())
        if not self._shift and abs(high - self._last) + abs(low - self._last) < self._turn / 2:
            self._last = values.item(-1)  # No step comes near a turn, and none is invalid.
            return frame
        if not (valid := np.isfinite(values)).any():
            return frame
        steps = np.diff(values[valid], prepend=self._last) / self._turn
        self._last = float(values[valid][-1])
        wraps = abs(abs(steps) - 0.95) < 0.1
        if not self._shift and not wraps.any():
            return frame
        shifts = self._shift - self._turn * np.cumsum(np.sign(steps) * wraps)
        self._shift, values = float(shifts[-1]), values.astype(float)
        values[valid] += shifts
        return replace(frame, samples={**frame.samples, self._role: Samples(times, values)})


def decay_signal(channel: str, unit: str) -> DecaySignal:
    """Recognise a channel by its unit, or raise InputError if it measures no motion."""
    for target, kind in _KINDS.items():
        try:
            return DecaySignal(target, conversion(_SPELLINGS.get(unit, unit), target).gain, *kind)
        except InputError:
            continue
    raise InputError(
        f"channel {channel!r} should be an angle, a length, or a rate or acceleration of one, but "
        + (f"is in {unit}" if unit else f"has no unit; state one, as in {channel}:deg")
    )

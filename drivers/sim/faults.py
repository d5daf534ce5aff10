"""Faults that can be requested for instruments that are served on real ports."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from daq.core.block import Floats
from daq.core.errors import InputError, unknown
from daq.core.units import parse_quantity

KINDS = {
    "unplug": "The connection is closed, and so is each new one. A pseudo-terminal disappears.",
    "silence": "The connection stays open, but nothing arrives. The samples of that time are lost.",
    "garbage": "Random bytes arrive instead of the instrument's own bytes.",
    "drift": "The instrument's clock runs 2 % fast, so it takes too many samples. "
    "For a zero that drifts, use the key `drift` of a sensor instead.",
}
"""The description of each kind of fault."""

DRIFT = 0.02
"""How much faster than it should a drifting instrument's clock runs."""

_FOREVER_S = 1e9


@dataclass(frozen=True)
class Fault:
    """What is wrong with a device from `start_s` to `end_s` of the simulated test."""

    device: str
    kind: str
    start_s: float
    end_s: float

    @classmethod
    def parse(cls, text: str, devices: Collection[str]) -> "Fault":
        """Read a fault from DEVICE:KIND:START:LENGTH. Without a length, it never ends."""
        try:
            device, kind, *times = text.split(":") if ":" in text else (text, "")
            if len(times) not in (1, 2):
                raise InputError("write it as DEVICE:KIND:START:LENGTH, such as amp:unplug:30:10")
            if device not in devices:
                raise InputError(unknown("served device", device, devices))
            if kind not in KINDS:
                raise InputError(unknown("kind of fault", kind, KINDS))
            start_s, length_s, *_ = *(parse_quantity(time, "s") for time in times), math.inf
            if start_s < 0 or length_s <= 0:
                raise InputError("the start cannot be negative, and the length must be above 0")
        except InputError as error:
            raise InputError(f"fault {text!r}: {error}") from None
        return cls(device, kind, start_s, start_s + length_s)

    def is_active(self, seconds: float) -> bool:
        return self.start_s <= seconds < self.end_s


class DriftingClock:
    """An instrument's own time, which gains on the true time during each drift among `faults`."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        drifts = [(fault.start_s, fault.end_s) for fault in faults if fault.kind == "drift"]
        self._true = np.unique(np.minimum([0.0, _FOREVER_S, *np.ravel(drifts)], _FOREVER_S))
        self._own = self._true.copy()
        for start_s, end_s in drifts:
            self._own += DRIFT * np.clip(self._true - start_s, 0, end_s - start_s)

    def own_time(self, true_s: float) -> float:
        """Return what this clock shows at a true time, in s."""
        return float(np.interp(true_s, self._true, self._own))

    def true_time(self, own_s: Floats) -> Floats:
        """Return the true times at which this clock shows `own_s`."""
        return np.asarray(np.interp(own_s, self._own, self._true))

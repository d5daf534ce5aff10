"""What an estimator has seen and refused, for a user who expected a run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from daq.core.block import SECOND, Samples
from daq.core.results import finite
from daq.estimators.contract import AnyEstimator, Frame


@dataclass
class _Extent:
    samples: int = 0
    start_s: float = math.inf
    end_s: float = -math.inf
    min: float = math.inf
    max: float = -math.inf


class SearchReport:
    """Follows the frames that an estimator is fed. `channels` names its inputs by role."""

    def __init__(self, estimator: AnyEstimator, channels: Mapping[str, str]) -> None:
        self._estimator, self._channels = estimator, channels
        self._extents = {role: _Extent() for role in channels}

    def add(self, frames: Sequence[Frame]) -> None:
        """Note the extent of the valid samples in the next frames."""
        for role, extent in self._extents.items():
            times, values = Samples.join([frame.samples[role] for frame in frames]).valid()
            if len(times):
                extent.samples += len(times)
                extent.start_s = min(extent.start_s, times.item(0) / SECOND)
                extent.end_s = times.item(-1) / SECOND
                extent.min = min(extent.min, float(values.min()))
                extent.max = max(extent.max, float(values.max()))

    def to_json(self) -> dict[str, Any]:
        """The inputs as seen, what counts as a run, the latest refusals, and all that as text."""
        sensors, refused = self._estimator.sensors, list(self._estimator.refusals)
        seen, text = [], []
        for role, extent in self._extents.items():
            channel, unit = self._channels[role], sensors[role].unit
            figures = {key: finite(value) for key, value in vars(extent).items()}
            seen.append({"channel": channel, "unit": unit, **figures, "samples": extent.samples})
            text.append(_describe(channel, unit, extent))
        if looks_for := self._estimator.looks_for():
            text.append(looks_for)
        text += [f"Refused, {r.start_s:.1f} to {r.end_s:.1f} s: {r.reason}." for r in refused]
        candidates = [asdict(refusal) for refusal in refused]
        return {"seen": seen, "looks_for": looks_for, "refused": candidates, "text": text}


def _describe(channel: str, unit: str, extent: _Extent) -> str:
    if not extent.samples:
        return f"{channel} has no valid sample."
    when = f"{extent.samples} samples from {extent.start_s:.1f} to {extent.end_s:.1f} s"
    highest = f"{extent.max:.4g} {unit}".removesuffix(" 1").strip()
    if extent.min == extent.max:
        return f"{channel} has only one value, {highest}, in {when}: nothing moved, or it is stuck."
    return f"{channel} lies between {extent.min:.4g} and {highest} in {when}."

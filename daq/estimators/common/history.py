"""An estimator's bounded memory of its inputs."""

from collections import deque

import numpy as np

from daq.core.block import Samples, to_ns
from daq.estimators.contract import Frame, Zeroing


class History:
    """The last `seconds` of frames, all referred to the operator's latest zero."""

    def __init__(self, seconds: float) -> None:
        self._span_ns = to_ns(seconds)
        self._frames: deque[tuple[int, dict[str, Samples]]] = deque()

    def add(self, frame: Frame) -> None:
        """Keep a frame's samples, and drop the frames that have grown too old."""
        # Copies, or one frame would keep alive the whole block that it was cut from.
        kept = {role: Samples(t.copy(), v.copy()) for role, (t, v) in frame.samples.items()}
        self._frames.append((frame.end_ns, kept))
        for zeroing in frame.zeroings:
            self._shift(zeroing)
        self.forget(frame.end_ns - self._span_ns)

    def forget(self, before_ns: int) -> None:
        """Drop the frames that end at or before a time."""
        while self._frames and self._frames[0][0] <= before_ns:
            self._frames.popleft()

    def samples(self, role: str, start_ns: int | None = None, end_ns: int | None = None) -> Samples:
        """An input's samples from `start_ns` up to `end_ns`. Older starts take longer."""
        parts = []
        for frame_end_ns, samples in reversed(self._frames):
            if start_ns is not None and frame_end_ns <= start_ns:
                break
            parts.append(samples[role])
        return Samples.join(parts[::-1]).between(start_ns, end_ns)

    def _shift(self, zeroing: Zeroing) -> None:
        for _, samples in self._frames:
            times, values = samples[zeroing.role]
            steps = np.where(times < zeroing.time_ns, zeroing.step, 0.0)
            samples[zeroing.role] = Samples(times, values - steps)

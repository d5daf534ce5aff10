"""Cutting channels that arrive at their own rates and in any order into an estimator's frames."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from daq.core.block import SECOND, Samples
from daq.core.particulars import Particulars
from daq.estimators.contract import FRAME_NS, Frame, Input, Zeroing
from daq.numerics.quality import without_repeats

SLOW_LAG_NS = 6 * SECOND


class Framer:
    """Collects samples, and gives each frame as soon as no more samples can arrive for it."""

    def __init__(self, inputs: Mapping[str, Input], particulars: Particulars) -> None:
        self._lags = {role: SLOW_LAG_NS if wanted.slow else 0 for role, wanted in inputs.items()}
        self._pending: dict[str, list[Samples]] = {role: [] for role in inputs}
        self._latest: dict[str, int] = {}
        self._framed_until_ns: int | None = None
        self._particulars = particulars
        self._changes: list[tuple[int, Particulars]] = []
        self._zeroings: list[Zeroing] = []

    def add(self, role: str, samples: Samples) -> None:
        """Take an input's next samples. Samples too late for their frame are left out."""
        if self._framed_until_ns is not None:
            samples = samples.between(self._framed_until_ns - self._lags[role], None)
        if len(samples.times):
            self._pending[role].append(samples)
            self._latest[role] = int(samples.times[-1])

    def change(self, time_ns: int, particulars: Particulars) -> None:
        """Set the particulars of the frames that start at or after `time_ns`."""
        place = bisect_right(self._changes, time_ns, key=lambda change: change[0])
        self._changes.insert(place, (time_ns, particulars))

    def zero(self, zeroing: Zeroing) -> None:
        """Announce a zero, before the samples that it applies to."""
        self._zeroings.append(zeroing)

    def frames(self, complete_ns: int | None = None) -> Iterator[Frame]:
        """The frames that are ready; nothing earlier than `complete_ns` is still to come."""
        limits = []
        for role, lag in self._lags.items():
            known = [time for time in (self._latest.get(role), complete_ns) if time is not None]
            if not known:
                return iter(())
            limits.append(max(known) + lag)
        return self._cut(min(limits) // FRAME_NS * FRAME_NS)

    def rest(self) -> Iterator[Frame]:
        """All remaining frames, when the stream has ended."""
        ends = [time + self._lags[role] for role, time in self._latest.items()]
        return self._cut((max(ends, default=0) // FRAME_NS + 1) * FRAME_NS)

    def _cut(self, until_ns: int) -> Iterator[Frame]:
        if self._framed_until_ns is not None and until_ns <= self._framed_until_ns:
            return
        self._framed_until_ns = until_ns
        ready = {}
        for role, parts in self._pending.items():
            samples, edge = Samples.join(parts), until_ns - self._lags[role]
            ready[role] = samples.between(None, edge)
            self._pending[role] = [samples.between(edge, None)]
        numbers = [(times + self._lags[role]) // FRAME_NS for role, (times, _) in ready.items()]
        filled = np.unique(np.concatenate([without_repeats(part) for part in numbers]))
        cuts = [
            (role, times, values, [0, *part.searchsorted(filled, "right").tolist()])
            for (role, (times, values)), part in zip(ready.items(), numbers, strict=True)
        ]
        for index, start in enumerate((filled * FRAME_NS).tolist()):
            content = {}
            for role, times, values, edges in cuts:
                rows = slice(edges[index], edges[index + 1])
                content[role] = Samples(times[rows], values[rows])
            while self._changes and self._changes[0][0] <= start:
                self._particulars = self._changes.pop(0)[1]
            frame = Frame(start, start + FRAME_NS, content, self._particulars)
            yield self._with_zeroings(frame) if self._zeroings else frame

    def _with_zeroings(self, frame: Frame) -> Frame:
        due = [z for z in self._zeroings if z.time_ns + self._lags[z.role] < frame.end_ns]
        self._zeroings = [zeroing for zeroing in self._zeroings if zeroing not in due]
        return replace(frame, zeroings=due)

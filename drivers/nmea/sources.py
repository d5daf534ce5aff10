"""One signal's samples, taken from one source at a time."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from operator import sub
from typing import Any

import numpy as np

from daq.core.block import SECOND, Block, Signal, Stream
from daq.core.events import Event
from drivers.base.timebase import Spacing
from drivers.nmea.doubles import Repeats
from drivers.nmea.sentences import Sentence
from drivers.nmea.transducers import TransducerReader

_SOURCE_TIMEOUT_NS = 3 * SECOND
_ECHO_WAIT_NS = 2 * SECOND
_MAX_NOTES = 10

# These mostly repeat another sentence's figure, so they wait a little for that one to show up.
_ECHOES = {
    "GNS": ("latitude", "longitude", "altitude", "satellites", "hdop"),
    "THS": ("heading_true",),
    "GLL": ("latitude", "longitude"),
    "HDM": ("heading_magnetic",),
    "VHW": ("heading_true", "heading_magnetic"),
    "DBS": ("depth",),
    "DBT": ("depth",),
}


@dataclass(eq=False, slots=True)
class SentenceSource:
    """One talker's sentences of one type. The lower rank is preferred."""

    label: str
    kind: str
    rank: int
    sentence: Sentence
    fields_at: int = 0
    """Where the address ends in its sentences."""
    transducers: TransducerReader | None = None
    repeats: dict[Hashable, Repeats] = field(default_factory=lambda: defaultdict(Repeats))
    selectors: list["SourceSelector"] = field(default_factory=list)


class SourceSelector:
    """Collects one signal's samples, and chooses the source that they come from.

    Two sensors' readings interleaved would pass for noise, so a signal follows one source.

    A preferred sentence takes over at once. Any other does when the present source has given no
    valid value for 3 s, or for three of its intervals if that is longer.
    """

    def __init__(self, signal: Signal, rate: float | None, events: list[Event]) -> None:
        self.source: SentenceSource | None = None
        self.samples: list[Any] = []
        """Three numbers for each sample: its value, its own time and the present time, in ns."""
        self._last_valid_ns = self._previous_valid_ns = -1
        """When the source last gave a valid value, and the time before that, as of `_seen`."""
        self._seen = 0
        self._stream = Stream(signal.name, (signal,))
        self._events = events
        self._spacing = Spacing(rate, events)
        self._hold_until_ns = 0
        self._last_valid_by_source: dict[SentenceSource, int] = {}
        self._noted: set[str] = set()
        self._latest = 0

    def offer(self, candidate: SentenceSource, now: int, valid: bool) -> bool:
        """Return whether a source other than the current one takes over."""
        current = self.source
        is_fresh = self._last_valid_ns >= 0 and now - self._last_valid_ns <= _SOURCE_TIMEOUT_NS
        if is_fresh and current is not None and candidate.rank > current.rank:
            return False
        name = self._stream.name
        self._find_valid_times()
        if current is None:
            if name in _ECHOES.get(candidate.kind, ()):
                self._hold_until_ns = now + _ECHO_WAIT_NS
        elif not valid:
            return False
        elif candidate.rank < current.rank and now < self._hold_until_ns:
            self.samples, self._seen = [], 0
            self._hold_until_ns = 0
        elif candidate.rank < current.rank or self._has_timed_out(now):
            self._note(now, f"{name} now comes from {candidate.label}, no longer {current.label}")
        else:
            if candidate.rank == current.rank:
                self._note(
                    now,
                    f"{name} comes from {current.label}, and {candidate.label} is left out; "
                    "choose with the option `sentences`",
                )
            return False
        if current is not None:  # A source that was only slow shows its interval on its return.
            self._last_valid_by_source[current] = self._last_valid_ns
        self.source, self._last_valid_ns = candidate, self._last_valid_by_source.get(candidate, -1)
        return True

    def outlasts(self, rival: SentenceSource, valid_at: Sequence[int], until: int) -> bool:
        """Return whether a rival would be refused without a note at every moment up to `until`.

        `valid_at` are the present times of the valid values that the current source gives by then.
        """
        self._find_valid_times()
        if self.source is None or rival.rank <= self.source.rank or self._last_valid_ns < 0:
            return False
        longest = max(map(sub, [*valid_at, until], [self._last_valid_ns, *valid_at]))
        return bool(longest <= _SOURCE_TIMEOUT_NS)

    def extend(self, values: Sequence[float], times: Sequence[int], nows: Sequence[int]) -> None:
        """Add many samples from the current source."""
        added: list[Any] = [None] * (3 * len(values))
        added[0::3], added[1::3], added[2::3] = values, times, nows
        self.samples += added

    def take(self, now: int, *, timed: bool, final: bool) -> Block | None:
        """Return the samples that are ready. `timed` says whether their times are arrivals."""
        if now < self._hold_until_ns and not final:
            return None
        self._find_valid_times()
        values, arrivals = self.samples[0::3], self.samples[1::3]
        self.samples, self._seen = [], 0
        if timed:
            times = self._spacing.times(arrivals)
        else:
            times = np.maximum.accumulate(np.maximum(np.fromiter(arrivals, np.int64), self._latest))
            self._latest = int(times[-1])
        return Block(self._stream, times, np.fromiter(values, float, len(values)).reshape(-1, 1))

    def finish(self) -> None:
        """Add the event about any doubtful times at the end of the data."""
        self._spacing.finish()

    def _find_valid_times(self) -> None:
        """Bring the times of the last two valid values up to date with the new samples."""
        samples, found = self.samples, []
        for place in range(len(samples) - 3, self._seen - 1, -3):
            if samples[place] == samples[place]:
                found.append(samples[place + 2])
                if len(found) == 2:
                    break
        for now in reversed(found):
            self._previous_valid_ns, self._last_valid_ns = self._last_valid_ns, now
        self._seen = len(samples)

    def _has_timed_out(self, now: int) -> bool:
        last, previous = self._last_valid_ns, self._previous_valid_ns
        interval = last - previous if previous >= 0 else 0
        return last < 0 or now - last > max(
            _SOURCE_TIMEOUT_NS, min(3 * interval, 20 * _SOURCE_TIMEOUT_NS)
        )

    def _note(self, now: int, message: str) -> None:
        if message not in self._noted and len(self._noted) < _MAX_NOTES:
            self._noted.add(message)
            self._events.append(Event(now, "source", message, {"signal": self._stream.name}))

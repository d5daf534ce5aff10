"""One stream while it is being recorded."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from daq.core.block import SECOND, Block
from daq.core.channel import Channel
from daq.core.ring import Cursor, Ring
from daq.store.records import StoredStream

_MIN_RATE_SPAN_NS = SECOND // 2
_RATE_TOLERANCE, _CHECKED_NS, _CHECKED_SAMPLES = 0.01, 20 * SECOND, 200


@dataclass(eq=False)
class StreamBuffer:
    """The ring buffer of one stream, with its channels and its measured rate.

    `readers` are the cursors that a source which can wait must not overtake.
    """

    stored: StoredStream
    channels: Sequence[Channel]
    ring: Ring
    readers: list[Cursor] = field(default_factory=list)
    last_ns: int | None = None
    unbroken: bool = False
    intervals: int = 0
    span_ns: int = 0
    checked: tuple[int, int] = (0, 0)
    mismatched: bool = False
    samples_stored: int = 0
    last_stored_ns: int | None = None

    def write(self, block: Block) -> None:
        """Append at least one sample. Set `unbroken` to False first if a gap came before them."""
        last_ns, joined = block.times.item(-1), self.unbroken and self.last_ns is not None
        self.intervals += len(block.times) - (not joined)
        self.span_ns += last_ns - ((self.last_ns or 0) if joined else int(block.times[0]))
        self.ring.write(block)
        self.last_ns, self.unbroken = last_ns, True

    def new_mismatch(self) -> float | None:
        """Return the measured rate in Hz the first time that it differs from the stated rate."""
        intervals, span_ns = self.intervals - self.checked[0], self.span_ns - self.checked[1]
        stated = self.stored.stream.rate
        if span_ns < _CHECKED_NS or intervals < _CHECKED_SAMPLES or not stated or self.mismatched:
            return None
        self.checked, rate = (self.intervals, self.span_ns), intervals * SECOND / span_ns
        self.mismatched = abs(rate / stated - 1) > _RATE_TOLERANCE
        return rate if self.mismatched else None

    def reader(self) -> Cursor:
        """Return a new cursor, which a source that can wait will not overtake."""
        self.readers.append(self.ring.cursor())
        return self.readers[-1]

    @property
    def backlog(self) -> int:
        """How many samples the slowest reader has yet to take."""
        slowest = written = self.ring.written
        for cursor in self.readers:
            if cursor.position < slowest:
                slowest = cursor.position
        return written - slowest

    @property
    def measured_rate(self) -> float | None:
        """Samples a second by the host's clock, with gaps left out."""
        if self.span_ns < _MIN_RATE_SPAN_NS:
            return None
        return self.intervals * SECOND / self.span_ns

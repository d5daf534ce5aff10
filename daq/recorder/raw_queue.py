"""Instruments' own bytes on their way to the store."""

import threading
from collections import defaultdict
from collections.abc import Iterable

from daq.core.events import Gap, Received

_MAX_BYTES = 64 << 20
_PIECE_OVERHEAD_BYTES = 120  # What Python spends on a piece besides its bytes.
_OVERFLOW = "the instrument's own bytes were not kept: the store could not be written in time"


class RawQueue:
    """A bounded queue of received bytes. It never waits: what does not fit becomes a gap."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pieces: defaultdict[str, list[Received]] = defaultdict(list)
        self._dropped: dict[str, Gap] = {}
        self.size = 0

    def put(self, device: str, pieces: Iterable[Received]) -> None:
        with self._lock:
            for piece in pieces:
                if self.size < _MAX_BYTES:
                    self._pieces[device].append(piece)
                    self.size += len(piece.data) + _PIECE_OVERHEAD_BYTES
                else:
                    self._drop(device, piece)

    def take(self) -> tuple[dict[str, list[Received]], dict[str, Gap]]:
        """Return the waiting bytes and the gaps for dropped ones, both by device."""
        with self._lock:
            taken = self._pieces, self._dropped
            self._pieces, self._dropped, self.size = defaultdict(list), {}, 0
            return taken

    def _drop(self, device: str, piece: Received) -> None:
        time_ns = piece.arrival_ns or 0
        if device not in self._dropped:  # No frame may be joined across the hole.
            self._pieces[device].append(Received(b"", piece.arrival_ns))
        start_ns = self._dropped[device].start_ns if device in self._dropped else time_ns
        self._dropped[device] = Gap(start_ns, time_ns, _OVERFLOW)

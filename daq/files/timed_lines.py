"""Takes the logger's time off each line of a capture, and joins the lines that have one time."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq.core.block import SECOND, Times
from daq.core.events import Received
from daq.files.line_prefixes import LinePrefix
from daq.files.parsing.dates import DAY, second_digits
from daq.files.parsing.faults import FaultCounts
from daq.files.timing.many_stamps import parse_one_shape

# Beyond these a change of time is the logger's clock being set, not disorder or a pause.
_MAX_STEP_BACK = 2 * SECOND
_MAX_STEP_AHEAD = 365 * DAY
_MAX_PIECE_BYTES = 1 << 18
_LINE = re.compile(r".*\n|.+")
_SENTENCE_START = re.compile(r"[$!][A-Z0-9]{4}")
# Lines whose starts are the same after this translation match a prefix in the same way.
_SHAPES = bytes.maketrans(b"123456789!\\", b"000000000$$")


class TimedLines:
    """Reads the lines of one capture in order. Times count from `origin`, and never go back."""

    def __init__(self, prefix: LinePrefix, origin: int) -> None:
        self.faults = FaultCounts()
        self._prefix, self._origin = prefix, origin
        self._now = 0
        self._line_count = 0

    def pieces(self, texts: Iterable[str]) -> Iterator[Received]:
        """The instrument's bytes, with one piece for each time. Each text holds whole lines."""
        held: list[Received] = []  # The next text may have more lines of the same time.
        for text in texts:
            pieces = self._read_regular(text) or self._read_carefully(text)
            if held and pieces:
                (last,), first = held, pieces[0]
                if last.arrival_ns == first.arrival_ns and len(last.data) < _MAX_PIECE_BYTES:
                    pieces[0], held = Received(last.data + first.data, last.arrival_ns), []
            held += pieces
            yield from held[:-1]
            del held[:-1]
        yield from held

    def _read_carefully(self, text: str) -> list[Received]:
        pieces = []
        for time, lines in groupby(self._timed(_LINE.findall(text)), itemgetter(1)):
            if joined := "".join(map(itemgetter(0), lines)):
                pieces.append(Received(_as_sent(joined.encode("latin-1", "replace")), time))
        return pieces

    def _timed(self, lines: list[str]) -> Iterator[tuple[str, int]]:
        prefix = self._prefix
        known = ""  # How a sentence with the same time as the one before begins, up to its `$`.
        for number, line in enumerate(lines, self._line_count + 1):
            if known and line.startswith(known):
                yield line[len(known) - 1 :], self._now
                continue
            stamp, rest = prefix.split(line)
            known = ""
            if stamp is None:
                if line.isspace() or line.startswith("#"):
                    continue
                if prefix.is_table and not _SENTENCE_START.search(line):
                    continue  # A title, the headings or an empty row.
                fault = "lines without a readable time, which took that of the line before"
            else:
                fault = self._advance(stamp)
                if prefix.is_table and not rest:
                    fault = "rows that hold no NMEA 0183 sentence, which were left out"
            if fault:
                self.faults.add(fault, f"line {number}", example=line)
            elif not prefix.is_table and rest[:1] == "$":
                known = line[: len(line) - len(rest) + 1]
            yield rest, self._now
        self._line_count += len(lines)

    def _advance(self, stamp: int) -> str:
        """Move the time on to a line's stamp, and return what was wrong with it, if anything."""
        time = self._since_origin(stamp)
        if not -_MAX_STEP_BACK <= time - self._now <= _MAX_STEP_AHEAD:
            self._origin += time - self._now
            return "steps of the logger's clock, which were taken out"
        if time < self._now:
            return "lines slightly out of order, which took the time before them"
        self._now = time
        return ""

    def _since_origin(self, stamp: int) -> int:
        if not self._prefix.dated:  # The day is the one that is nearest to the line before.
            stamp += round((self._origin + self._now - stamp) / DAY) * DAY
        return stamp - self._origin

    def _read_regular(self, text: str) -> list[Received]:
        """Read all lines at once, if they are sentences in order with prefixes of one shape.

        Otherwise return nothing. The result is the same as that of `_read_carefully`.
        """
        first = text[: text.find("\n") + 1]
        width = len(first) - len(self._prefix.split(first)[1])
        if self._prefix.is_table or not (width and text.endswith("\n") and text.isascii()):
            return []
        data = np.frombuffer(text.encode("ascii"), np.uint8)
        ends = np.flatnonzero(data == ord("\n")) + 1
        lengths = np.diff(ends, prepend=0)
        if lengths.min() <= width:
            return []
        starts = ends - lengths
        heads = sliding_window_view(data, width + 1)[starts]
        shapes = heads.tobytes().translate(_SHAPES)
        if shapes != (shapes[:width] + b"$") * len(starts):
            return []
        if (times := self._regular_times(heads, first)) is None:
            return []
        is_kept = np.ones(len(data), bool)
        sliding_window_view(is_kept, width, writeable=True)[starts] = False
        sent = _as_sent(data[is_kept].tobytes())
        last_lines = np.flatnonzero(np.diff(times, append=-1))
        cuts = np.cumsum(lengths - width + 1)[last_lines].tolist()
        parts = [sent[start:end] for start, end in zip([0, *cuts], cuts, strict=False)]
        self._now = int(times[-1])
        self._line_count += len(starts)
        return list(map(Received, parts, times[last_lines].tolist()))

    def _regular_times(self, heads: NDArray[np.uint8], example: str) -> Times | None:
        """The times in rows that begin like the line `example`, if all are good and in order."""
        start, end = self._prefix.time_span(example)
        characters, places = heads[:, start:end].copy(), second_digits(example[start:end])
        if not places or characters[:, places[0]].max() >= ord("6"):
            return None
        stamps = parse_one_shape(characters, places, day_first=True)
        if (first := self._prefix.split(example)[0]) is None or first != stamps[0]:
            return None
        if (stamps[1:] < stamps[:-1]).any():  # A stamp that cannot be read is lower than any other.
            return None
        times: Times = stamps + (self._since_origin(first) - first)
        return times if self._now <= times[0] and times[-1] - self._now <= DAY // 4 else None


def _as_sent(lines: bytes) -> bytes:
    return lines.replace(b"\n", b"\r\n")

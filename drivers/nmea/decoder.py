"""NMEA 0183 bytes in, a stream for each signal out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat

import numpy as np

from daq.core.driver import Decoded, Decoder
from daq.core.events import Event, Received
from drivers.base.lines import LONGEST_LINE, LineSplitter
from drivers.nmea.columns import Row, keep_in_columns
from drivers.nmea.log_timing import LogTiming, Timed
from drivers.nmea.options import NmeaOptions
from drivers.nmea.parser import CUT, Parsed, SentenceParser
from drivers.nmea.sources import SourceSelector

_BREAK = CUT + b"\n"
_BREAK_BEFORE_START, _EMPTY_BREAK = _BREAK + b"$", b"\n" + _BREAK
_LINES_AT_A_TIME = 2000  # Keeping a whole log's sentences gives the garbage collector much work.
_MANY_PIECES = _MANY_ROWS = 30
_CHECKED = re.compile(rb"\$[^*]*\*[0-9A-Fa-f]{2}")


class NmeaDecoder(Decoder):
    """Decodes NMEA 0183 sentences, at their arrival times or at those that a log's clock gives."""

    def __init__(self, options: NmeaOptions) -> None:
        self._options = options
        self._signals = options.signals()
        self._lines = LineSplitter()
        self._parser = SentenceParser(options, self, self._selector, self._keep)
        self._selectors: dict[str, SourceSelector] = {}
        self._events: list[Event] = []
        self._now = 0
        self._has_kept = False
        self._repeating_told = 0
        self._log: LogTiming[Parsed] | None = None

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        return self.feed_all([Received(data, arrival_ns)])

    def feed_all(self, pieces: Sequence[Received]) -> Sequence[Decoded]:
        lines, arrivals = self._split_whole_lines(pieces) or self._split(pieces)
        self._read(lines, arrivals)
        return self._take(final=False)

    def finish(self) -> Sequence[Decoded]:
        if (rest := self._lines.pending).startswith(b"$"):
            self._read(self._lines.feed(b"\n" if b"*" in rest else _BREAK), [self._now])
        return self._take(final=True)

    def _split(self, pieces: Sequence[Received]) -> tuple[list[bytes], list[int]]:
        """Return the lines that the pieces complete, and when each of them arrived."""
        lines: list[bytes] = []
        arrivals: list[int] = []
        now, splitter = self._now, self._lines
        for piece in pieces:
            # "$" starts a sentence and a checksum ends one: datagrams may have no line ends.
            data = piece.data
            if not _starts_only_lines(data) or (splitter.pending and data.startswith(b"$")):
                data = data.replace(b"$", _BREAK_BEFORE_START).replace(_EMPTY_BREAK, b"\n")
            lines += splitter.feed(data if splitter.pending else data.removeprefix(_BREAK))
            if piece.arrival_ns is None:
                self._log = self._log or LogTiming(self._options.rate)
            else:
                now = piece.arrival_ns if piece.arrival_ns > now else now
                if splitter.pending and _CHECKED.match(splitter.pending):
                    lines += splitter.feed(b"\n")
            arrivals += [now] * (len(lines) - len(arrivals))
        self._now = now
        return lines, arrivals

    def _split_whole_lines(
        self, pieces: Sequence[Received]
    ) -> tuple[list[bytes], list[int]] | None:
        """Do as `_split` does in one step, if there are many timed pieces of whole sentences."""
        times = [piece.arrival_ns for piece in pieces]
        if len(pieces) < _MANY_PIECES or self._lines.pending or None in times:
            return None
        parts = [piece.data for piece in pieces]
        data = b"".join(parts)
        line_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
        piece_ends = np.fromiter(map(len, parts), np.intp, len(parts)).cumsum()
        counts = np.searchsorted(line_ends, piece_ends, "right")
        if not (counts[0] and (line_ends[counts - 1] == piece_ends).all()):
            return None
        lines = data.splitlines()
        if len(lines) != len(line_ends) or not all(lines) or not _starts_only_lines(data):
            return None
        if np.diff(line_ends, prepend=0).max() > LONGEST_LINE:
            return None
        nows = np.maximum.accumulate(np.maximum(np.array(times, np.int64), self._now))
        self._now = int(nows[-1])
        return lines, np.repeat(nows, np.diff(counts, prepend=0)).tolist()

    def _read(self, lines: list[bytes], arrivals: list[int]) -> None:
        for start in range(0, len(lines), _LINES_AT_A_TIME):
            part = slice(start, start + _LINES_AT_A_TIME)
            if self._log is None:
                self._parser.parse(lines[part], arrivals[part])
            else:
                self._log.extend(self._parser.parse(lines[part], repeat(None)))
                self._keep_each(self._as_rows(self._log.take(final=False)))

    def _selector(self, name: str) -> SourceSelector:
        if name not in self._selectors:
            signal = self._signals[name]
            self._selectors[name] = SourceSelector(signal, self._options.rate, self._events)
        return self._selectors[name]

    def _as_rows(self, sentences: Iterable[Timed[Parsed]]) -> Iterator[Row]:
        now = self._now
        for timed in sentences:
            if timed.now_ns > now:
                self._now = now = timed.now_ns
            source, values = timed.item
            yield source, values, timed.time_ns or 0, now

    def _keep(self, rows: list[Row]) -> None:
        """Give the sentences' values to their signals."""
        if not self._has_kept:  # The first sentences choose the sources.
            self._keep_each(rows[:_MANY_ROWS])
            rows, self._has_kept = rows[_MANY_ROWS:], bool(rows)
        if len(rows) < _MANY_ROWS or not keep_in_columns(rows):
            self._keep_each(rows)

    def _keep_each(self, rows: Iterable[Row]) -> None:
        for source, values, time, now in rows:
            for selector, value in zip(source.selectors, values):  # noqa: B905 (they may stop early)
                if value is None:
                    continue
                if selector.source is source or selector.offer(source, now, value == value):
                    selector.samples += value, time, now
                    if value != value:
                        self.invalid_reason = f"{source.label} marks it as invalid, or has no fix"

    def _take(self, *, final: bool) -> list[Decoded]:
        if (log := self._log) is not None:
            self._keep_each(self._as_rows(log.take(final=final)))
            self._events += log.take_events()
        for label in self._parser.repeating[self._repeating_told :]:
            message = (
                f"{label} gives each reading twice, and both are kept; its sensor may update at "
                "half its output rate, or a multiplexer may double it"
            )
            self._events.append(Event(self._now, "source", message))
            self._repeating_told += 1
        blocks = []
        for selector in self._selectors.values():
            if selector.samples and (block := selector.take(self._now, timed=not log, final=final)):
                blocks.append(block)
            if final:
                selector.finish()
        # One backlog shows in every signal, but is told once.
        events = {(event.time_ns, event.message): event for event in self._events}
        self._events.clear()
        return [*events.values(), *blocks]


def _starts_only_lines(data: bytes) -> bool:
    """Return whether every "$" in the data is the first character of a line."""
    return data.count(b"$", 1) == data.count(b"\n$")

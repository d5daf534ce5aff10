"""Checks lines of NMEA 0183, and reads the source, values and time of each."""

import re
from collections import Counter
from collections.abc import Callable, Iterable

from daq.core.block import SECOND
from daq.core.driver import Decoder
from drivers.base.lines import xor
from drivers.nmea.checksums import START_LENGTH, is_right, plain_starts
from drivers.nmea.columns import Row
from drivers.nmea.doubles import SUSPICIOUS_PAIRS, DoubleFinder, Repeats
from drivers.nmea.fields import Values
from drivers.nmea.log_clock import Stamp, time_of_day
from drivers.nmea.log_timing import Timed
from drivers.nmea.options import NmeaOptions
from drivers.nmea.senders import SENDER_ADDRESS
from drivers.nmea.sentences import SENTENCES, SenderState, kind_of
from drivers.nmea.sources import SentenceSource, SourceSelector
from drivers.nmea.transducers import TransducerReader

CUT = b"\x01"
"""Marks a line that a new sentence broke off."""

_NETWORK_HEADER = b"UdPbC\0"  # Begins each datagram of IEC 61162-450.
_TAG_BLOCK = re.compile(rb"\\([^\\*]*)(?:\*([0-9A-Fa-f]{1,2}))?\\")
_ADDRESS = re.compile(rb"[A-Z0-9]{3,10}")
_PADDING = re.compile(rb" *, *")
# Other layouts under the same name: Ashtech's PASHR, and Seapath's further messages.
_FOREIGN = re.compile(rb"\$(?:PASHR,(?=[A-Z])|PSXN,(?!2[03],))[^,]*")
_MAX_SOURCES = 500
_MAX_KNOWN_LINES = _MAX_STARTS = 2000
# One source sends several variants of these in turn, each with signals of its own.
_WITH_VARIANTS = {"MWV", "PSXN", "RPM", "XDR"}
# Reading these changes the state, or depends on it, so the same line may give other values.
_WITH_STATE = {"PSXN", "XDR"}
_NOT_READ = "sentences of types that are not read"


Parsed = tuple[SentenceSource, Values]
"""A sentence's source and its values."""

_Reading = tuple[SentenceSource, Values, Repeats, bytes]
"""A sentence without a time: its source, values, variant and body."""

_Checked = tuple[SentenceSource, bytes, bool, int | None]
"""A sentence's source and body, whether it is plain, and the time in its tag.

A plain line ends with its right checksum and has no tag, so it always reads the same way.
"""


class SentenceParser:
    """Reads lines for a decoder, and counts there whatever it leaves out.

    `selector` gives the collector of a signal's samples, and `keep` takes timed sentences.
    """

    def __init__(
        self,
        options: NmeaOptions,
        decoder: Decoder,
        selector: Callable[[str], SourceSelector],
        keep: Callable[[list[Row]], None],
    ) -> None:
        self._options, self._decoder, self._selector = options, decoder, selector
        self._keep = keep
        self._state = SenderState(
            roll_sign=1.0 if options.roll_positive == "starboard-down" else -1.0,
            pitch_sign=1.0 if options.pitch_positive == "bow-up" else -1.0,
            heave_sign=1.0 if options.heave_positive == "up" else -1.0,
            imu_healthy=None if options.imu_healthy is None else b"%d" % options.imu_healthy,
        )
        self._sources: dict[tuple[bytes, bytes, bytes], SentenceSource | str] = {}
        """By sender, tag and `$ADDRESS`: the source, or why its sentences are left out."""
        self._usual: dict[int, SentenceSource] = {}
        """The present sender's sources of plain lines, by the start of a line."""
        self._unread: dict[int, tuple[bytes, str]] = {}
        """Likewise those that are left out: their head if the start is only a part, and why."""
        self._known: dict[bytes, _Reading | None] = {}
        """What the present sender's recent lines gave. An empty sentence gave None.

        Many lines of a ship's network come again and again, and are checked and read only once.
        """
        self._doubles = DoubleFinder()
        self.repeating: list[str] = []
        """The sources whose lines come twice, but not in a way that proves them doubled."""
        self._seen_checksum = False
        self._senders_with_checksums: set[bytes] = set()
        self._sender = self._tag = b""
        self._tag_ns: int | None = None
        self._is_tagged = False

    def parse(self, lines: list[bytes], arrivals: Iterable[int | None]) -> list[Timed[Parsed]]:
        """Read lines. Sentences with an arrival time go to `keep`, and the others are returned.

        A long log spends most of its time in this loop, so a usual sentence makes few calls.
        """
        known, usual, is_double = self._known, self._usual, self._doubles.is_double
        unread, leave_out, state = self._unread, self._decoder.left_out.add, self._state
        arrived, untimed, unread_again = [], [], []
        for line, start, arrival_ns in zip(lines, plain_starts(lines), arrivals, strict=False):
            if start in unread and not self._is_tagged:
                head, reason = unread[start]
                if not head or line.startswith(head):
                    unread_again.append(reason)
                    continue
            if line in known and not self._is_tagged:
                if (reading := known[line]) is None:
                    continue
                source, values, repeats, body = reading
                time_field, tag_ns, has_time = b"", None, False
            else:
                if start in usual and not self._is_tagged:
                    source, body = usual[start], line[:-3]
                    is_plain, tag_ns = True, None
                elif checked := self._check(line, start):
                    source, body, is_plain, tag_ns = checked
                else:
                    continue
                sentence = source.sentence
                if (match := sentence.layout.fullmatch(body, source.fields_at)) is None:
                    self._reject(start, source, body)
                    continue
                fields = match.groups(b"")
                try:
                    if source.transducers is None:
                        values = sentence.read(fields, state)
                    else:
                        values = source.transducers.read(fields[0], checked=0x2A in line)
                except ValueError:
                    self._reject(start, source, body)
                    continue
                time_field = b"" if sentence.time_field is None else fields[sentence.time_field]
                if time_field:
                    repeats, has_time = source.repeats[None], not values or values[0] == values[0]
                else:
                    empty = values.count(None)
                    has_content, variant, has_time = empty < len(values), None, False
                    if empty and has_content and source.kind in _WITH_VARIANTS:
                        variant = (*map(type, values),)
                    repeats = source.repeats[variant]
                    if is_plain and source.kind not in _WITH_STATE:
                        known[line] = (source, values, repeats, body) if has_content else None
                    if not (has_content or tag_ns):
                        continue
            if is_double(repeats, body, has_time, arrival_ns):
                leave_out("copies of sentences that came twice", line)
                continue
            if repeats.kept_pairs == SUSPICIOUS_PAIRS and source.label not in self.repeating:
                self.repeating.append(source.label)
            if arrival_ns is not None:
                if values:
                    arrived.append((source, values, arrival_ns, arrival_ns))
                continue
            stamp = None
            if tag_ns is not None:
                stamp = Stamp(source, tag_ns, daily=False)
            elif time_field and (time_ns := time_of_day(time_field)) is not None:
                stamp = Stamp(source, time_ns, True, has_time)
            untimed.append(Timed((source, values), repeats, stamp))
        for reason, count in Counter(unread_again).items():
            leave_out(reason, count=count)
        if len(known) > _MAX_KNOWN_LINES:
            known.clear()
        self._keep(arrived)
        return untimed

    def _check(self, line: bytes, start: int) -> _Checked | None:
        """Check a line, whose `start` is from `plain_starts`. One that is left out is counted."""
        if line[0] != 0x24:
            self._read_other(line)
            self._is_tagged = bool(self._tag) or self._tag_ns is not None
            return None
        tag, tag_ns = self._tag, self._tag_ns
        self._tag, self._tag_ns, self._is_tagged = b"", None, False
        body, star, checksum = line.partition(b"*")
        is_plain = bool(start) or is_right(body, checksum)
        if not is_plain and not self._passes_check(line, body, star + checksum):
            return None
        if 0x20 in body:
            body = _PADDING.sub(b",", body).rstrip()
        head = body.partition(b",")[0]
        source = self._sources.get((self._sender, tag, head)) or self._add_source(body, tag)
        if source is None:
            return None
        if star:
            self._seen_checksum = True
        is_plain = is_plain and not tag
        if isinstance(source, str):
            self._leave_out(source, head, start if is_plain else 0)
            return None
        if is_plain and start and len(head) < START_LENGTH and len(self._usual) < _MAX_STARTS:
            self._usual[start] = source
        return source, body, is_plain, tag_ns

    def _reject(self, start: int, source: SentenceSource, body: bytes) -> None:
        """Count a sentence whose fields cannot be read."""
        if foreign := _FOREIGN.match(body):
            self._leave_out(_NOT_READ, foreign[0], start if start in self._usual else 0)
        else:
            what = f"{source.kind} sentences with a field that is missing or makes no sense"
            self._decoder.count_bad_frame(what, body)

    def _leave_out(self, reason: str, head: bytes, start: int) -> None:
        """Count a sentence that is not read. Given its `start`, others like it will go quickly."""
        self._decoder.left_out.add(reason, head[1:].replace(b",", b""))
        if start and len(self._unread) < _MAX_STARTS:
            self._unread[start] = b"" if len(head) < START_LENGTH else head + b",", reason

    def _passes_check(self, line: bytes, body: bytes, rest: bytes) -> bool:
        """Return whether to use a sentence that does not simply end with its checksum."""
        mode, reject = self._options.checksums, self._decoder.count_bad_frame
        if rest:
            if mode == "ignore" or is_right(body, rest[1:3].upper().rstrip()):
                if b"\\" in rest:  # The next datagram followed without a line end.
                    self._read_other(rest[rest.index(b"\\") :])
                return True
            advice = 'if all of a sender\'s are wrong, set checksums = "ignore"'
            reject("sentences with a wrong checksum", line.removesuffix(CUT), advice)
        elif body.endswith(CUT):
            reject("sentences that were cut off", line.removesuffix(CUT))
        elif mode == "auto" and self._seen_checksum:
            advice = 'if a sender never gives one, set checksums = "optional"'
            reject("sentences without a checksum", line, advice)
        else:
            return True
        return False

    def _read_other(self, line: bytes) -> None:
        """Read a line that is no sentence. Tag blocks describe the sentence that follows."""
        line = line.removesuffix(CUT).removeprefix(_NETWORK_HEADER)
        if not line:
            return
        self._tag, self._tag_ns = b"", None
        while match := _TAG_BLOCK.match(line):
            line = line[match.end() :]
            is_wrong = match[2] is not None and int(match[2], 16) != xor(match[1])
            if is_wrong and self._options.checksums != "ignore":
                self._decoder.left_out.add("tag blocks with a wrong checksum", match[0])
                continue
            tags = {tag[:2]: tag[2:] for tag in match[1].split(b",")}
            self._tag = tags.get(b"s:", self._tag)[:40]
            if (stamp := tags.get(b"c:", b"")).isdigit() and len(stamp) < 16:
                self._tag_ns = int(stamp) * (SECOND if len(stamp) <= 12 else SECOND // 1000)
        if line.strip():
            self._tag, self._tag_ns = b"", None
            if line.startswith(b"!"):
                self._decoder.left_out.add(_NOT_READ, line[1:6])
            elif line[0] not in b"#\\":
                self._decoder.count_bad_frame("lines that are not NMEA sentences", line)

    def _change_sender(self, sender: bytes) -> None:
        if self._seen_checksum and len(self._senders_with_checksums) < _MAX_SOURCES:
            self._senders_with_checksums.add(self._sender)
        self._sender, self._seen_checksum = sender, sender in self._senders_with_checksums
        self._known.clear()
        self._usual.clear()
        self._unread.clear()

    def _add_source(self, body: bytes, tag_name: bytes) -> SentenceSource | str | None:
        """Return a sentence's new source, or the reason to leave it out, or None if it has none."""
        first, _, rest = body[1:].partition(b",")
        if first == SENDER_ADDRESS:
            self._change_sender(rest[:60])
            return None
        if not _ADDRESS.fullmatch(first):
            self._decoder.count_bad_frame("lines that are not NMEA sentences", body)
            return None
        key = self._sender, tag_name, b"$" + first
        sender, tag, address = (
            part.decode("ascii", "replace") for part in (self._sender, tag_name, first)
        )
        kind, label = kind_of(address), "/".join(filter(None, (sender, tag, address)))
        names = {kind, address, label}
        for prefix in filter(None, (tag, sender, sender.rpartition(":")[0])):
            names |= {f"{prefix}/{address}", f"{prefix}/{kind}"}
        wanted, reason = self._options.sentences, None
        if kind not in SENTENCES:
            reason = _NOT_READ
        elif wanted and kind != "ZDA" and names.isdisjoint(wanted):
            reason = "sentences that the option `sentences` does not name"
        if reason:
            if len(self._sources) < _MAX_SOURCES:
                self._sources[key] = reason
            return reason
        if len(self._sources) >= 2 * _MAX_SOURCES:
            return "sentences of more sources than can be followed"
        source = SentenceSource(label, kind, list(SENTENCES).index(kind), SENTENCES[kind])
        source.fields_at = 1 + len(first)
        signals = source.sentence.signals
        if kind == "XDR":
            signs = {"roll": self._state.roll_sign, "pitch": self._state.pitch_sign}
            reader = TransducerReader(self._options.transducers, signs, self._decoder.left_out)
            source.transducers, signals = reader, reader.signals
        source.selectors = [self._selector(name) for name in signals]
        self._sources[key] = source
        return source

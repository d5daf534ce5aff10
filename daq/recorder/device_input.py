"""The input of one device: its bytes are kept and decoded, and its outages become gaps."""

import json
import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from traceback import extract_tb

from daq.core.block import SECOND, Block
from daq.core.driver import AnyDriver, Decoded, Decoder, Reading
from daq.core.errors import DeviceError, TankdaqError
from daq.core.events import Event, Gap, Received
from daq.core.left_out import LeftOut
from daq.recorder.event_log import EventLog
from daq.recorder.outages import Outages
from daq.recorder.repeats import RepeatWatch
from daq.recorder.streams import Streams
from daq.store.records import Origin, StoredGap

_SLEEP_MARGIN_NS = SECOND // 4

_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


def fault(error: BaseException) -> str:
    """Return an error as text. An unexpected one also gets its type, file and line.

    Its whole traceback goes to the log file.
    """
    if isinstance(error, TankdaqError):
        return str(error)
    _LOG.error("an unexpected error", exc_info=error)
    places = [
        f" ({Path(f.filename).name}, line {f.lineno})" for f in extract_tb(error.__traceback__)
    ]
    return f"{type(error).__name__}: {error}".removesuffix(": ") + "".join(places[-1:])


class DeviceInput:
    """Takes one device's readings into the streams and the event log.

    Without a driver it keeps bytes but decodes none. Samples from `end_ns` on are left out.
    `problem` is the cause of the present outage, or empty. `sleeps` is the clock's list of them.
    """

    def __init__(
        self,
        name: str,
        driver: AnyDriver | None,
        streams: Streams,
        event_log: EventLog,
        keep_bytes: Callable[[str, list[Received]], None],
        end_ns: int | None = None,
    ) -> None:
        self.name = name
        self.driver = driver
        self._streams = streams
        self._event_log = event_log
        self._keep_bytes = keep_bytes
        self._end_ns = end_ns
        self._lock = threading.RLock()
        self._decoder: Decoder | None = None
        self._earlier_bad_frames = 0
        self._earlier_invalid_reason = ""
        self.left_out = LeftOut()
        self._decoder_has_timed = self._decoder_is_open = False
        self._repeats: dict[str, RepeatWatch] = {}
        self._arrival_ns = self._sleeps_seen = 0
        self.outages = Outages(event_log)
        self.sleeps: Sequence[tuple[int, int]] = ()
        self._closed = False
        self.problem = ""
        self.last_ns = 0
        self.blocks = 0
        self.bytes = 0

    @property
    def bad_frames(self) -> int:
        decoder = self._decoder
        return self._earlier_bad_frames + (decoder.bad_frames if decoder else 0)

    @property
    def invalid_reason(self) -> str:
        """Why the decoder last marked a value as invalid, or empty."""
        decoder = self._decoder
        return decoder.invalid_reason if decoder else self._earlier_invalid_reason

    def connected(self, time_ns: int | None) -> None:
        """Mark the start of a new connection in the stored bytes."""
        if self.driver is not None and self.driver.decoder() is not None:
            self.take([Received(b"", time_ns)])

    def take(self, readings: Iterable[Reading]) -> None:
        """Keep and decode the bytes among the readings, and record the rest as it is."""
        if self._closed:  # A stalled driver may wake after the session has ended.
            return
        pieces: list[Received] = []  # Decoded together, which is much cheaper for some protocols.
        for reading in readings:
            if self._sleeps_seen < len(self.sleeps):
                self._note_sleep(reading)
            if isinstance(reading, Received) and reading.data:
                self.bytes += len(reading.data)
                pieces.append(reading)
                continue
            if pieces:
                self._keep_and_decode(pieces)
                pieces = []
            if isinstance(reading, Received):
                self._keep_bytes(self.name, [reading])
                self.flush()
                if self._goes_on and reading.arrival_ns is not None:
                    self.outages.reopened(self.last_ns, reading.arrival_ns)
            else:
                self._accept(reading, "driver")
        if pieces:
            self._keep_and_decode(pieces)

    def flush(self) -> None:
        """Take the samples that the decoder still holds, because the connection has ended."""
        decoder, was_open, self._decoder_is_open = self._decoder, self._decoder_is_open, False
        if decoder is not None and was_open:
            self._decode_guarded(decoder.finish)
            self.left_out.move_from(decoder.left_out)
        if not self._goes_on:
            self._drop_decoder()

    def lost(self, cause: str, found_by: Origin = "driver", *, delay: bool = False) -> None:
        """Open a gap, unless one is open. The next sample closes it.

        If it may be a mere `delay`, or the decoder's time base goes on, those samples can show that
        nothing was lost.
        """
        with self._lock:
            self.problem = cause
            if not self._closed:
                gap = StoredGap(0, self.name, self.last_ns, None, cause, None, found_by)
                self.outages.begin(gap, provisional=delay or self._goes_on)
                self._streams.break_off(self.name)

    def close(self, end_ns: int) -> None:
        """Finish the decoder and any open gap, because the session ends."""
        self.flush()
        self._closed = True
        with self._lock:
            self.outages.end(end_ns)
        if count := self.bad_frames:
            message = f"{count} bad frame{'s' * (count > 1)} skipped"
            event = Event(end_ns, "bad-frames", message, {"count": count})
            self._event_log.event(event, "decoder", self.name)
        for count, message in self.left_out.messages():
            event = Event(end_ns, "left-out", message, {"count": count})
            self._event_log.event(event, "decoder", self.name)

    @property
    def _goes_on(self) -> bool:
        """Whether the decoder's time base goes on from one connection to the next."""
        decoder = self._decoder
        return decoder is not None and decoder.resumable and self._decoder_has_timed

    def _drop_decoder(self) -> None:
        self._earlier_invalid_reason = self.invalid_reason
        self._earlier_bad_frames, self._decoder = self.bad_frames, None
        self._decoder_has_timed = False

    def _note_sleep(self, reading: Reading) -> None:
        """Open a gap just before the first reading from after the computer's sleep."""
        start_ns, end_ns = self.sleeps[self._sleeps_seen]
        if isinstance(reading, Block):
            time_ns = int(reading.times[-1]) if len(reading) else None
        elif isinstance(reading, Received):
            time_ns = reading.arrival_ns
        else:
            time_ns = reading.end_ns if isinstance(reading, Gap) else None
        if time_ns is not None and time_ns >= end_ns - _SLEEP_MARGIN_NS:
            self._sleeps_seen += 1
            self.lost(f"the computer slept for {(end_ns - start_ns) / SECOND:.0f} s", delay=True)

    def _keep_and_decode(self, pieces: list[Received]) -> None:
        self._keep_bytes(self.name, pieces)
        if self.driver is not None:
            decoder = self._decoder = self._decoder or self.driver.decoder()
            if decoder is None:
                raise DeviceError("the driver gives bytes but has no decoder")
            self._decoder_is_open, self._arrival_ns = True, pieces[-1].arrival_ns or 0
            self._decode_guarded(lambda: decoder.feed_all(pieces))

    def _decode_guarded(self, decode: Callable[[], Iterable[Decoded]]) -> None:
        """Run a decoder. Its failure is a gap, and the bytes are still kept for a replay."""
        try:
            for decoded in list(decode()):
                self._accept(decoded, "decoder")
        except Exception as error:
            if isinstance(error, TankdaqError) and not isinstance(error, DeviceError):
                raise
            self._drop_decoder()
            self._earlier_bad_frames += 1
            self.lost(f"decoding failed: {fault(error)}", "decoder")

    def _accept(self, decoded: Decoded, origin: Origin) -> None:
        if isinstance(decoded, Block):
            self._write(decoded, origin)
        elif isinstance(decoded, Gap):
            times = int(decoded.start_ns), int(decoded.end_ns)
            samples = None if decoded.samples is None else int(decoded.samples)
            with self._lock:
                self.outages.report(
                    StoredGap(0, self.name, *times, str(decoded.cause), samples, origin)
                )
            self._streams.break_off(self.name)
        elif isinstance(decoded, Event):
            # Data that is no JSON must fail here, in the driver's thread, and not in a commit.
            data = json.loads(json.dumps(dict(decoded.data), allow_nan=False))
            event = Event(int(decoded.time_ns), str(decoded.kind), str(decoded.message), data)
            self._event_log.event(event, origin, self.name)
        else:
            raise DeviceError(f"the driver gave a {type(decoded).__name__}, which is no reading")

    def _write(self, block: Block, origin: Origin) -> None:
        if not len(block.times):
            return
        last_ns = block.times.item(-1)
        if self._end_ns is not None and last_ns >= self._end_ns:
            if not len(block := block.between(None, self._end_ns)):
                return
            last_ns = block.times.item(-1)
        was_lost = self.problem or self.outages.current is not None
        joined = bool(was_lost) and self._streams.joins(self.name, block)
        self._streams.write(self.name, block)
        if was_lost:
            with self._lock:
                self.outages.end(int(block.times[0]), self._arrival_ns, joined=joined)
                self.problem = ""
        if last_ns > self.last_ns:
            self.last_ns = last_ns
        self.blocks += 1
        self._decoder_has_timed |= origin == "decoder"
        if self.driver is not None:
            if (watch := self._repeats.get(block.stream.name)) is None:
                watch = self._repeats[block.stream.name] = RepeatWatch(block.stream)
            if event := watch.add(block):
                self._event_log.event(event, origin, self.name)

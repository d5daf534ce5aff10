"""QTM's packets in, a stream for each rigid body out."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from daq.core.block import Block, Stream
from daq.core.driver import Decoded
from daq.core.events import Event, Gap
from daq.core.tracking import POSE_COLUMNS, Tracking, body_motions, body_signals
from drivers.base.frames import FrameDecoder, FrameScanner
from drivers.base.timebase import Timebase
from drivers.qualisys import packets
from drivers.qualisys.packets import CameraFrame

_TICK_RATE = 1e6
_MAX_PAUSE_TICKS = 3600 * 10**6
_MAX_BODIES = 100
_SIGNALS_PER_BODY = len(body_signals(""))
_EVENTS = {
    packets.CLOSED: "QTM has closed its measurement",
    packets.CAPTURE_STARTED: "QTM has started a capture",
    packets.CAPTURE_STOPPED: "QTM has stopped its capture",
    packets.PLAYBACK_STARTED: "QTM is playing back a file, so these motions are not live",
    packets.PLAYBACK_STOPPED: "QTM has stopped playing back a file",
    packets.SHUTTING_DOWN: "QTM is shutting down",
}


class QualisysDecoder(FrameDecoder):
    """Decodes rigid bodies, timed by the cameras' clock, which restarts with each capture.

    Frames that QTM skips are a gap, and so is the time between two captures.
    """

    resumable = False
    invalid_reason = "the cameras do not see the body"

    def __init__(self, tracking: Tracking) -> None:
        super().__init__(FrameScanner(packets.FRAMING))
        self._tracking = tracking
        self._timebase = Timebase(_TICK_RATE, ticks=True)
        self._bodies: list[tuple[str, bool]] | None = None
        self._waiting: list[CameraFrame] = []
        self._previous: CameraFrame | None = None
        self._origin = 0
        self._steps: deque[int] = deque(maxlen=9)
        self._loss: tuple[str, int | None] | None = None
        """The cause of a gap before the next sample, and the number of frames in it."""
        self._last_ns = 0

    def _decode(self, frames: Iterable[tuple[bytes, int]]) -> list[Decoded]:
        out: list[Decoded] = []
        for packet, _ in frames:
            kind, body = packets.unwrap(packet)
            if kind == packets.DATA:
                out += self._add(packets.read_frame(body))
                continue
            out += self._stamp()
            if kind == packets.XML:
                out += self._read_parameters(body)
            elif kind == packets.ERROR:
                out += self._warn(f"QTM answers: {packets.as_text(body)}")
            elif kind == packets.EVENT and (message := _EVENTS.get(body[0])):
                level = "warning" if body[0] == packets.PLAYBACK_STARTED else "source"
                out.append(Event(self._arrival_ns or self._last_ns, level, message))
        return out + self._stamp()

    def _flush(self) -> list[Decoded]:
        return self._by_body(self._timebase.finish())

    def _read_parameters(self, document: bytes) -> list[Decoded]:
        try:
            bodies = packets.read_bodies(document)
        except ValueError:
            self.count_bad_frame("settings that are no XML", document)
            return []
        if bodies is None:
            return []
        self._bodies = bodies
        warnings = self._tracking.unknown_bodies([name for name, _ in bodies])
        if not bodies:
            warnings.append("QTM tracks no rigid body; define one under 6DOF Tracking")
        return [event for message in warnings for event in self._warn(message)]

    def _names(self, count: int) -> list[str] | None:
        """Return the names of a frame's bodies, or None if QTM's settings do not fit it."""
        if self._bodies is None:  # A capture that begins within a stream.
            return [f"body{n + 1}" for n in range(count)] if count <= _MAX_BODIES else None
        names = [name for name, enabled in self._bodies if enabled or len(self._bodies) == count]
        return names if len(names) == count else None

    def _add(self, frame: CameraFrame | None) -> list[Decoded]:
        if frame is None or not frame.bodies:
            self.left_out.add("frames without a rigid body")
            return []
        if self._names(frame.bodies) is None:
            self.count_bad_frame("frames whose bodies are not those of QTM's settings", b"")
            return []
        previous, self._previous = self._previous, frame
        out: list[Decoded] = []
        if previous is None:
            self._origin = frame.microseconds
        elif frame[:2] == previous[:2]:
            self.left_out.add("frames that came twice")
            return []
        elif (loss := self._loss_between(previous, frame)) or frame[2:4] != previous[2:4]:
            out, self._loss = self._stamp(), loss
            if loss and loss[1] is None:
                self._origin = frame.microseconds
        self._waiting.append(frame)
        return out

    def _loss_between(
        self, previous: CameraFrame, frame: CameraFrame
    ) -> tuple[str, int | None] | None:
        step = frame.number - previous.number
        if step <= 0 or not 0 < frame.microseconds - previous.microseconds < _MAX_PAUSE_TICKS:
            self._steps.clear()
            return "QTM began a new measurement", None
        # QTM can be set to send only every n-th frame in real time, which is no loss.
        self._steps.append(step)
        usual = sorted(self._steps)[(len(self._steps) - 1) // 2]
        missing = round(step / usual) - 1
        return ("QTM skipped frames", missing) if missing > 0 else None

    def _stamp(self) -> list[Decoded]:
        frames, self._waiting = self._waiting, []
        if not frames:
            return []
        _, _, bodies, floats, _ = frames[0]
        names = self._names(bodies) or []
        poses = np.full((len(frames), bodies, POSE_COLUMNS), np.nan)
        numbers = np.frombuffer(b"".join(frame.poses for frame in frames), "<f4")
        with np.errstate(invalid="ignore"):
            poses[:, :, :floats] = numbers.reshape(len(frames), bodies, floats)
        values = np.hstack(
            [body_motions(self._tracking, n, poses[:, i]) for i, n in enumerate(names)]
        )
        stream = Stream("bodies", tuple(signal for n in names for signal in body_signals(n)))
        ticks = np.array([frame.microseconds - self._origin for frame in frames])
        return self._by_body(self._timebase.stamp(stream, values, self._arrival_ns, counts=ticks))

    def _by_body(self, decoded: list[Decoded]) -> list[Decoded]:
        """Split the blocks by body, since bodies may come and go, and give each gap its cause."""
        out: list[Decoded] = []
        for item in decoded:
            if isinstance(item, Gap) and self._loss:
                item, self._loss = replace(item, cause=self._loss[0], samples=self._loss[1]), None
            if not isinstance(item, Block):
                out.append(item)
                continue
            if self._loss:
                out.append(Gap(self._last_ns, int(item.times[0]), *self._loss))
            self._loss, self._last_ns = None, int(item.times[-1])
            for start in range(0, len(item.stream.signals), _SIGNALS_PER_BODY):
                columns = slice(start, start + _SIGNALS_PER_BODY)
                signals = item.stream.signals[columns]
                stream = Stream(signals[0].name.rpartition(".")[0], signals)
                out.append(Block(stream, item.times, item.values[:, columns]))
        return out

"""Where every source puts its blocks: a ring for each stream, and the operator's zeros."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from daq.core.angles import mean_direction, wrap_180
from daq.core.block import SECOND, Block, Samples
from daq.core.channel import Channel, Zeros
from daq.core.errors import DeviceError
from daq.core.events import Event
from daq.core.ring import Ring
from daq.recorder.delays import DelayedStream, delayed_streams
from daq.recorder.event_log import EventLog
from daq.recorder.stream_buffer import StreamBuffer
from daq.setup.channel_plan import ChannelPlan
from daq.store.records import StoredStream

_RING_SECONDS = 64
_RING_ROWS = 1 << 16
_RING_BYTES = 16 << 20


class Streams:
    """The ring buffers of a session. Each device's thread writes here without waiting.

    A source that can wait sets `make_room`, which is then called until a block fits.
    """

    def __init__(self, plan: ChannelPlan, event_log: EventLog) -> None:
        self._plan = plan
        self._event_log = event_log
        self._lock = threading.RLock()
        self._by_key: dict[tuple[str, str], StreamBuffer] = {}
        self._delayed: dict[StreamBuffer, list[tuple[DelayedStream, StreamBuffer]]] = {}
        self._pending_zeros: list[tuple[int, str, int]] = []
        self._warned_of_order: set[StreamBuffer] = set()
        self.on_new_buffer: list[Callable[[StreamBuffer], None]] = []
        self.make_room: Callable[[StreamBuffer, int], None] | None = None
        # Each of these is replaced, never changed, so that other threads can read it freely.
        self.buffers: Sequence[StreamBuffer] = ()
        self.channels: Mapping[str, tuple[StreamBuffer, Channel]] = {}
        self.zeros: Mapping[str, Zeros] = {}

    @property
    def latest_ns(self) -> int:
        """The time of the newest sample."""
        return max((t.last_ns for t in self.buffers if t.last_ns is not None), default=0)

    def write(self, device: str, block: Block, derived: Channel | None = None) -> None:
        """Take a block of at least one sample. DeviceError if it breaks the driver contract."""
        buffer = self._by_key.get((device if derived is None else ".", block.stream.name))
        if buffer is None:
            buffer = self._add_buffer(device, block, derived)
        elif block.stream is not buffer.ring.stream or block.values.dtype != buffer.ring.dtype:
            _check_same_shape(buffer, block)
        block, joined = self._in_order(buffer, block), buffer.unbroken
        self._write_in_parts(buffer, block)
        for delayed, own_buffer in self._delayed.get(buffer, ()):
            own_buffer.unbroken = own_buffer.unbroken and joined
            self._write_in_parts(own_buffer, delayed.block(block))
        if (rate := buffer.new_mismatch()) is not None:
            name, stated = buffer.stored.stream.name, buffer.stored.stream.rate
            message = f"{name} comes at {rate:.5g} Hz, not the stated {stated:.5g} Hz"
            data = {"stream": name, "measured": rate, "stated": stated}
            event = Event(int(block.times[-1]), "rate-mismatch", message, data)
            self._event_log.event(event, device=buffer.stored.device)

    def joins(self, device: str, block: Block) -> bool:
        """Return whether a block begins one usual interval after the last sample of its stream."""
        buffer = self._by_key.get((device, block.stream.name))
        if buffer is None or buffer.last_ns is None or not buffer.measured_rate:
            return False
        return bool(block.times[0] - buffer.last_ns < 1.5 * SECOND / buffer.measured_rate)

    def of_device(self, device: str) -> list[StreamBuffer]:
        """Return the buffers of the streams that a device delivers."""
        return [
            b for b in self.buffers if b.stored.device == device and b.channels[0].kind != "named"
        ]

    def break_off(self, device: str) -> None:
        """Note that a gap lies between the device's last samples and its next."""
        for buffer in self.of_device(device):
            buffer.unbroken = False

    def recent(self, name: str, start_ns: int) -> Samples:
        """Return a channel's samples from a time on, as far as its ring still holds them."""
        if name not in self.channels:
            return Samples.join([])
        buffer, channel = self.channels[name]
        block = buffer.ring.since(start_ns)
        return channel.calibrate(block, self.zeros.get(name, ()))

    def zero(self, names: Sequence[str], time_ns: int, span_ns: int) -> int:
        """Zero channels on the `span_ns` before a time, and return the time that was used.

        It is put off past any sample already written, so that no reader ever sees one change.
        """
        with self._lock:
            last_times = [self.channels[name][0].last_ns for name in names if name in self.channels]
            time_ns = max([time_ns, *(last + 1 for last in last_times if last is not None)])
            self._pending_zeros += [(time_ns, name, span_ns) for name in names]
            self._pending_zeros.sort()
            return time_ns

    def _write_in_parts(self, buffer: StreamBuffer, block: Block) -> None:
        if self.make_room is None:
            self._write(buffer, block)
            return
        while len(block.times) > (max_rows := buffer.ring.capacity // 4):
            self.make_room(buffer, max_rows)
            self._write(buffer, block[:max_rows])
            block = block[max_rows:]
        self.make_room(buffer, len(block.times))
        self._write(buffer, block)

    def _write(self, buffer: StreamBuffer, block: Block) -> None:
        with self._lock:
            for pending in self._pending_zeros.copy():
                time_ns, name, span_ns = pending
                owner, channel = self.channels.get(name, (None, None))
                if owner is buffer and channel and block.times[-1] >= time_ns:
                    if len(before := block.between(None, time_ns)):
                        buffer.write(before)
                    block = block.between(time_ns, None)
                    self._pending_zeros.remove(pending)
                    self._take_zero(channel, buffer.ring.since(time_ns - span_ns), time_ns)
            buffer.write(block)

    def _take_zero(self, channel: Channel, rest: Block, time_ns: int) -> None:
        values, name = channel.calibrate(rest).valid().values, channel.name
        if not len(values):
            message = f"{name} was not zeroed: it had no valid sample to zero on"
            self._event_log.event(Event(time_ns, "warning", message, {"channel": name}))
            return
        offset = float(values.mean())
        if channel.circular:
            offset = wrap_180(mean_direction(values))
        message = f"{name} zeroed at {offset:.5g} {channel.unit}".rstrip()
        data = {"channel": name, "offset": offset, "samples": len(values)}
        self._event_log.event(Event(time_ns, "zeroed", message, data))
        self.zeros = {**self.zeros, name: (*self.zeros.get(name, ()), (time_ns, offset))}

    def _add_buffer(self, device: str, block: Block, derived: Channel | None) -> StreamBuffer:
        channels, problems = ([derived], []) if derived else self._plan.bind(device, block.stream)
        with self._lock:
            names = [channel.name for channel in channels]
            if len({*names, *self.channels}) < len(names) + len(self.channels):
                twice = next(n for n in names if n in self.channels or names.count(n) > 1)
                raise DeviceError(f"the driver delivers {twice} in more than one column or stream")
            delays = {} if derived else self._plan.delays
            buffer = self._register(device, block, [c for c in channels if c.name not in delays])
            self._by_key[device if derived is None else ".", block.stream.name] = buffer
            self._delayed[buffer] = [
                (delayed, self._register(device, delayed.block(block), delayed.channels))
                for delayed in delayed_streams(block.stream, channels, delays)
            ]
        for problem in problems:
            self._event_log.alarm(problem.partition(":")[0], problem, int(block.times[0]))
        return buffer

    def _register(self, device: str, block: Block, channels: Sequence[Channel]) -> StreamBuffer:
        dtype = block.values.dtype.newbyteorder("=")
        stored = StoredStream(len(self.buffers) + 1, device, block.stream, dtype)
        buffer = StreamBuffer(stored, channels, Ring(block.stream, dtype, self._capacity(block)))
        for notify in self.on_new_buffer:
            notify(buffer)
        self.channels = {**self.channels, **{c.name: (buffer, c) for c in channels}}
        self.buffers = (*self.buffers, buffer)
        return buffer

    def _capacity(self, block: Block) -> int:
        within_budget: int = max(_RING_BYTES // (block.values[0].nbytes + 8), 64)
        wanted_rows = round((block.stream.rate or 0) * _RING_SECONDS)
        if self.make_room is not None:  # The source waits, so only a zero needs some seconds held.
            return max(min(wanted_rows, within_budget), min(_RING_ROWS, within_budget))
        return max(wanted_rows, _RING_ROWS)

    def _in_order(self, buffer: StreamBuffer, block: Block) -> Block:
        times = block.times
        floor = times.item(0) if buffer.last_ns is None else buffer.last_ns
        if times.item(0) >= floor and not np.count_nonzero(times[1:] < times[:-1]):
            return block
        ordered = np.maximum(np.maximum.accumulate(times), floor)
        step_s = int((ordered - times).max()) / SECOND
        if buffer not in self._warned_of_order:
            self._warned_of_order.add(buffer)
            message = (
                f"time in stream {block.stream.name} went back by {step_s:.3g} s; "
                "such samples keep their order and take the latest time before them"
            )
            self._event_log.event(
                Event(int(ordered[0]), "warning", message), device=buffer.stored.device
            )
        return replace(block, times=ordered)


def _check_same_shape(buffer: StreamBuffer, block: Block) -> None:
    name = block.stream.name
    if block.stream.signals != buffer.ring.stream.signals:
        raise DeviceError(f"the signals of stream {name!r} changed; start a new session")
    if not np.can_cast(block.values.dtype, buffer.ring.dtype):
        raise DeviceError(f"stream {name!r} went from {buffer.ring.dtype} to {block.values.dtype}")

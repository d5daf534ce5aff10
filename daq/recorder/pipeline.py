"""The one path that live, simulated, replayed and imported data all take."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable

from daq.core.block import SECOND, to_ns
from daq.core.clock import Clock
from daq.core.driver import AnyDriver
from daq.core.errors import InputError
from daq.core.events import Event, Received
from daq.recorder.device_input import DeviceInput
from daq.recorder.event_log import CARRIED_OVER, EventLog
from daq.recorder.online.analysis import Analysis, Window
from daq.recorder.store_thread import StoreWriterThread
from daq.recorder.stream_buffer import StreamBuffer
from daq.recorder.streams import Streams
from daq.setup.resolve import Setup
from daq.store.records import StoredEvent
from daq.store.writer import SessionWriter

_STEP_NS = 10 * SECOND
_STEP_S = 0.05
_RAW_BACKLOG_BYTES = 2 << 20
ZERO_SECONDS = 2.0
_ASK_TEMPERATURE = (
    "what is the water's temperature today? Add it to the condition, as in "
    "`tankdaq condition --keep temperature=16.5`"
)


class Pipeline:
    """The ring buffers, store thread and online analysis that a source fills.

    With a `clock` the source is live and nothing holds it back. Without one it waits for its
    readers, and calls `advance` as it goes. Without a `writer` nothing is stored.
    """

    def __init__(
        self,
        setup: Setup,
        writer: SessionWriter | None,
        clock: Clock | None = None,
        window: Window = (None, None),
    ) -> None:
        self.setup = setup
        self.clock = clock
        self.event_log = EventLog(setup.plan.sources)
        self.streams = Streams(setup.plan, self.event_log)
        live = clock is not None
        self.store_thread = (
            StoreWriterThread(writer, self.streams, self.event_log, live) if writer else None
        )
        self.analysis = Analysis(setup, self.streams, self.event_log, window)
        self.device_inputs: dict[str, DeviceInput] = {}
        self.stopping = threading.Event()
        self.on_advance: Callable[[int], None] | None = None
        self._script: deque[Event] = deque()
        self._stepped_ns: int | None = None
        self._stepped_at = 0.0
        self._paced_from: tuple[float, int] | None = None
        if clock is None:
            self.streams.make_room = self._make_room

    def now(self) -> int:
        """Return the present session time in ns."""
        return self.clock.now() if self.clock else self.streams.latest_ns

    def device_input(
        self, name: str, driver: AnyDriver | None, end_ns: int | None = None
    ) -> DeviceInput:
        """Add the input of a device, and return it."""
        device_input = DeviceInput(
            name, driver, self.streams, self.event_log, self._keep_bytes, end_ns
        )
        self.device_inputs = {**self.device_inputs, name: device_input}
        return device_input

    def perform(self, event: Event) -> StoredEvent:
        """Carry out and record the operator's zero, condition or mark."""
        if event.kind == "zero":
            event = self._zero(event)
        elif event.kind == "condition":
            self.analysis.change(event.time_ns, self.setup.rig.particulars.under(event.data))
        stored = self.event_log.event(event, "operator")
        if event.kind in ("condition", CARRIED_OVER):
            lacking = self.event_log.lacks_temperature(event.time_ns)
            self.event_log.alarm(
                "temperature", _ASK_TEMPERATURE if lacking else None, event.time_ns
            )
        return stored

    def schedule(self, events: Iterable[Event]) -> None:
        """Queue the actions of a simulated or earlier operator for `perform_until`."""
        self._script.extend(sorted(events, key=lambda event: event.time_ns))

    def perform_until(self, time_ns: int) -> None:
        """Carry out the queued actions up to a time. Call it before writing samples up to then."""
        while self._script and self._script[0].time_ns <= time_ns:
            event = self._script.popleft()
            try:
                self.perform(event)
            except InputError as error:
                message = f"the operator's {event.kind} could not be repeated: {error}"
                self.event_log.event(Event(event.time_ns, "warning", message))

    def advance(self, time_ns: int | None, pace: float | None = None) -> None:
        """Run the analysis for a source that is not live and has reached `time_ns`.

        The time is None if the source's streams are not in step. With a `pace`, the source is held
        to that many times real time.
        """
        if pace is not None:
            self._keep_pace(self.streams.latest_ns if time_ns is None else time_ns, pace)
        if self.on_advance is not None and time_ns is not None:
            self.on_advance(time_ns)
        far = time_ns is None or self._stepped_ns is None or time_ns - self._stepped_ns >= _STEP_NS
        if far or time.monotonic() - self._stepped_at > _STEP_S:
            self.analysis.step(time_ns)
            self._stepped_ns, self._stepped_at = time_ns, time.monotonic()

    def drain(self) -> None:
        """Finish the decoders, the gaps and the runs under way, because the source has ended."""
        for device_input in self.device_inputs.values():
            device_input.flush()
        for device_input in self.device_inputs.values():
            device_input.close(self.now())
        self.analysis.step(None, last=True)

    def _zero(self, event: Event) -> Event:
        plan = self.setup.plan
        channels = [
            plan.channel(name) for name in event.data.get("channels") or plan.zeroed_by_default
        ]
        if not channels:
            raise InputError("name the channels to zero, or give them zero = true in the rig file")
        for channel in channels:
            if channel.kind != "named":
                raise InputError(
                    f"{channel.name} cannot be zeroed: only a channel of the rig file that has "
                    "a source can be"
                )
        names = [channel.name for channel in channels]
        seconds = event.data.get("seconds", ZERO_SECONDS)
        time_ns = self.streams.zero(names, event.time_ns, to_ns(seconds))
        data = {"channels": names, "seconds": seconds}
        return Event(time_ns, "zero", f"zero {', '.join(names)}", data)

    def _keep_pace(self, time_ns: int, pace: float) -> None:
        self._paced_from = began, first_ns = self._paced_from or (time.monotonic(), time_ns)
        early_s = began + (time_ns - first_ns) / SECOND / pace - time.monotonic()
        if early_s > 0:
            self.stopping.wait(early_s)

    def _keep_bytes(self, device: str, pieces: list[Received]) -> None:
        if self.store_thread is not None:
            self.store_thread.raw.put(device, pieces)
            if self.clock is None and self.store_thread.raw.size > _RAW_BACKLOG_BYTES:
                self.store_thread.flush()

    def _make_room(self, buffer: StreamBuffer, count: int) -> None:
        capacity, backlog = buffer.ring.capacity, buffer.backlog
        if self.store_thread is not None and backlog < capacity // 4 <= backlog + count:
            self.store_thread.hurry()
        if backlog + count > capacity:
            if buffer.channels[0].kind == "derived":  # The analysis itself is writing.
                self.analysis.read()
            else:
                self.analysis.step(None)
            if self.store_thread is not None and buffer.backlog + count > capacity:
                self.store_thread.wait_for_room(buffer, count)

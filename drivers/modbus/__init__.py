"""Load-cell transmitters and other devices on Modbus RTU or TCP, polled at a steady rate."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from daq.core.block import SECOND, Signal, to_ns
from daq.core.driver import Decoder, Reading
from daq.core.errors import DeviceError
from daq.core.events import Received
from drivers.base.frames import FrameScanner
from drivers.base.link_driver import LinkDriver
from drivers.modbus.decoder import ModbusDecoder
from drivers.modbus.options import ModbusOptions
from drivers.modbus.wire import SHORTEST_DAMAGED_REPLY, ModbusFraming, ModbusMessage

# The silence after which a reply is over: if it has its full length, and if it is still short.
_PAUSE_AFTER_WHOLE_REPLY_S, _PAUSE_WITHIN_REPLY_S = 0.02, 0.1


class Modbus(LinkDriver[ModbusOptions]):
    """Reads the registers of a load-cell transmitter or other device, over Modbus RTU or TCP.

    Each table under `registers` gives one signal. Each poll gives one sample, and a poll that fails
    is a gap.
    """

    schema = ModbusOptions

    async def open(self) -> None:
        await super().open()
        self._framing = ModbusFraming(self.options)
        self._requests = self.options.requests()
        self._index = 0  # Of the request that is out, or the next to go.
        self._transaction = 0
        self._pending: ModbusMessage | None = None
        self._refusal: str | None = None
        self._due_ns = self._quiet_until_ns = self.context.clock.now()

    async def read(self) -> Sequence[Reading]:
        if self._refusal:
            raise DeviceError(self._refusal)
        if self._pending is not None and (received := await self._read_reply(self._pending)):
            return [received]
        return [await self._send_request()]

    async def _send_request(self) -> Received:
        clock, options = self.context.clock, self.options
        await clock.wait_until(max(self._quiet_until_ns, 0 if self._index else self._due_ns))
        now = clock.now()
        if not self._index:  # Polls that there was no time for are left out, not made up.
            period = round(SECOND / options.rate)
            self._due_ns += period * ((now - self._due_ns) // period + 1)
        if options.is_tcp:
            self._transaction = (self._transaction + 1) & 0xFFFF
        self._pending = ModbusMessage.for_request(self._requests[self._index], self._transaction)
        self._replies = FrameScanner(self._framing.framing)
        self._deadline_ns = self._timeout_ns = now + to_ns(options.timeout)
        self._unframed_bytes = 0
        frame = self._framing.wrap(self._pending)
        await self.link.write(frame)
        return Received(frame, now)

    async def _read_reply(self, pending: ModbusMessage) -> Received | None:
        """Return the next bytes, or None once the poll has been given up."""
        received = None
        if (remaining_ns := self._deadline_ns - self.context.clock.now()) > 0:
            # A simulated link keeps simulated time, which a slow computer must not cut short.
            with suppress(TimeoutError):
                async with asyncio.timeout(None if self.simulated else remaining_ns / SECOND):
                    received = await self.link.read()
        if received is None:
            self._pending, self._index = None, 0
            return None
        self._unframed_bytes += len(received.data)
        for frame, _ in self._replies.scan(received.data):
            self._unframed_bytes -= len(frame)
            reply = self._framing.unwrap(frame)
            if self._pending and reply.answers(pending):
                self._accept(reply)
        if self._pending:
            self._deadline_ns = min(self._timeout_ns, self._end_of_damaged_reply())
        return received

    def _accept(self, reply: ModbusMessage) -> None:
        self._pending = None
        self._quiet_until_ns = self.context.clock.now() + self._silence_between_frames_ns
        if reply.is_temporary_refusal:
            self._index = 0
        else:
            self._refusal = reply.refusal(self._requests[self._index])
            self._index = (self._index + 1) % len(self._requests)

    def _end_of_damaged_reply(self) -> int:
        """Return when to give up on the bytes that have come but make no frame, in ns."""
        wrapping = 9 if self.options.is_tcp else 5
        missing = wrapping + 2 * self._requests[self._index].length - self._unframed_bytes
        if missing <= 0:
            wait_s = _PAUSE_AFTER_WHOLE_REPLY_S
        elif self.options.is_tcp or self._unframed_bytes < SHORTEST_DAMAGED_REPLY:
            return self._timeout_ns
        else:
            wait_s = _PAUSE_WITHIN_REPLY_S + missing * 11 / self.options.baud
        return self.context.clock.now() + to_ns(wait_s) + self._silence_between_frames_ns

    @property
    def _silence_between_frames_ns(self) -> int:
        """The pause that ends an RTU frame: 3.5 characters of 11 bits, and at least 1.75 ms."""
        return 0 if self.options.is_tcp else to_ns(max(38.5 / self.options.baud, 0.00175))

    def decoder(self) -> Decoder:
        return ModbusDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return self.options.signals()

    @property
    def silence_s(self) -> float:
        return max(5.0, 3 * (1 / self.options.rate + self.options.timeout))

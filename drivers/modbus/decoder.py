"""Samples from a Modbus conversation: the host's requests and the device's replies, in order."""

from collections.abc import Iterable

import numpy as np

from daq.core.block import SECOND, Block, Stream, to_ns
from daq.core.driver import Decoded
from daq.core.events import Gap
from drivers.base.frames import FrameDecoder, FrameScanner
from drivers.modbus.options import (
    MAX_REGISTERS,
    Flags,
    ModbusOptions,
    Register,
    RegisterId,
    Request,
)
from drivers.modbus.wire import SHORTEST_DAMAGED_REPLY, ModbusFraming, ModbusMessage


class ModbusDecoder(FrameDecoder):
    """Decodes the recorded requests and replies of one Modbus device.

    A poll gives one sample, timed midway between its first request and its last reply.

    A reply does not say which registers it holds, so the request before it is read too. Where the
    map needs only one request, replies alone will do.

    The driver stores its requests among the replies, so a replay can correct a wrong type, order or
    scale. A damaged reply, a busy device or a gateway's fault (codes 5, 6, 10 and 11) costs only
    that poll. After any other refusal the device counts as lost, and the cause names the addresses.
    """

    resumable = False  # It is polled, so whatever was not asked for in an outage is lost.

    def __init__(self, options: ModbusOptions) -> None:
        self._framing = ModbusFraming(options)
        super().__init__(FrameScanner(self._framing.framing))
        self._options = options
        self._stream = Stream("registers", options.signals(), options.rate)
        self._needed = set().union(*(register.needs for register in options.registers.values()))
        requests = options.requests()
        self._implied_request = requests[0] if len(requests) == 1 else None
        self._pending: ModbusMessage | None = None
        self._asked_ns = 0
        self._may_be_echo = False
        self._asked: set[Request] = set()
        self._words: dict[RegisterId, bytes] = {}
        self._poll_ns = 0
        self._polls = 0
        self._failed_ns: int | None = None
        self._last_ns: int | None = None

    def _decode(self, frames: Iterable[tuple[bytes, int]]) -> list[Decoded]:
        decoded: list[Decoded] = []
        for frame, skipped in frames:
            if skipped >= SHORTEST_DAMAGED_REPLY and self._pending:
                self._may_be_echo = False
            message = self._framing.unwrap(frame)
            if request := message.request:
                self._implied_request = None
                self._on_request(message, request)
                continue
            if implied := self._implied_request:
                self._on_request(ModbusMessage.for_request(implied, message.transaction), implied)
            decoded += self._on_reply(message)
        return decoded

    def _now(self) -> int:
        if self._arrival_ns is None:
            return round(self._polls * SECOND / self._options.rate)
        return self._arrival_ns

    def _on_request(self, message: ModbusMessage, request: Request) -> None:
        soon = self._now() - self._asked_ns < to_ns(self._options.timeout / 2)
        if message == self._pending and soon and self._may_be_echo:
            return  # A two-wire adapter echoes what it sends.
        if request.length <= MAX_REGISTERS and not self._needed.isdisjoint(request.places):
            if request in self._asked:  # The poll before was given up.
                self._failed_ns = self._poll_ns if self._failed_ns is None else self._failed_ns
                self._end_poll()
            if not self._asked:
                self._poll_ns = self._now()
            self._asked.add(request)
        self._pending, self._asked_ns = message, self._now()
        self._may_be_echo = True

    def _on_reply(self, reply: ModbusMessage) -> list[Decoded]:
        pending = self._pending
        request = pending and pending.request
        if not (pending and request and reply.answers(pending)):
            self.count_bad_frame("replies that fit no request", reply.body)
            return []
        self._pending = None
        if refusal := reply.refusal(request):
            self.left_out.add("polls that the device refused", reply.body)
            return self._warn(refusal)
        for n, place in enumerate(request.places, 1):
            if place in self._needed:
                self._words[place] = reply.body[2 * n : 2 * n + 2]
        return self._sample() if len(self._words) == len(self._needed) else []

    def _sample(self) -> list[Decoded]:
        registers = self._options.registers.values()
        values = np.array([[self._value(register) for register in registers]])
        valid = np.array([[not self._is_set(register, register.fault) for register in registers]])
        if not valid.all():
            self.invalid_reason = "a `fault` bit of the device is set"
        time_ns = max((self._poll_ns + self._now()) // 2, self._last_ns or 0)
        decoded: list[Decoded] = []
        if self._failed_ns is not None:
            start_ns = self._failed_ns if self._last_ns is None else self._last_ns
            decoded.append(Gap(start_ns, time_ns, "no good reply"))
        self._failed_ns, self._last_ns = None, time_ns
        self._end_poll()
        return [*decoded, Block(self._stream, np.array([time_ns], np.int64), values, valid)]

    def _end_poll(self) -> None:
        self._asked.clear()
        self._words.clear()
        self._polls += 1

    def _value(self, register: Register) -> float:
        data = b"".join([register.in_order(self._words[place]) for place in register.places])
        value: float = np.frombuffer(data, register.dtype).item()
        return (-abs(value) if self._is_set(register, register.sign) else value) * register.scale

    def _is_set(self, register: Register, flags: Flags | None) -> bool:
        if flags is None:
            return False
        return bool(
            int.from_bytes(self._words[register.function, flags.address], "big") & flags.mask
        )

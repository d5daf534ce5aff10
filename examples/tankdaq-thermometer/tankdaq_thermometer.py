"""A driver for a made-up network thermometer.

Each frame is four bytes: 0x54, the temperature in 0.01 °C as a big-endian int16, and the low byte
of the sum of those three.
"""

import asyncio
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from daq import Block, Context, Decoder, DeviceError, Driver, Options, Received, Signal, Stream

STREAM = Stream("temperature", (Signal("water_temperature", "degC"),), rate=10.0)
PERIOD_NS = 100_000_000


class ThermometerOptions(Options):
    host: str = Field("", description="Its name or address")
    tcp_port: int = Field(4001, ge=1, le=65535, description="Its TCP port")


class ThermometerDecoder(Decoder):
    def __init__(self) -> None:
        self._rest = b""
        self._in_step = True
        self._last_ns = -PERIOD_NS

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Block]:
        data, at, values = self._rest + data, 0, []
        while at + 4 <= len(data):
            good = data[at] == 0x54 and sum(data[at : at + 3]) % 256 == data[at + 3]
            if good:
                values.append([int.from_bytes(data[at + 1 : at + 3], "big", signed=True) / 100])
            elif self._in_step:
                self.bad_frames += 1
            self._in_step = good
            at += 4 if good else 1
        self._rest = data[at:]
        if not values:
            return []
        if arrival_ns is None:  # A capture that kept no times: count by the stated rate.
            times = self._last_ns + PERIOD_NS * np.arange(1, len(values) + 1, dtype=np.int64)
        else:
            times = np.full(len(values), arrival_ns, np.int64)
        self._last_ns = int(times[-1])
        return [Block(STREAM, times, np.array(values))]


class Thermometer(Driver[ThermometerOptions]):
    schema = ThermometerOptions

    def __init__(self, options: ThermometerOptions, context: Context) -> None:
        super().__init__(options, context)
        self._writer: asyncio.StreamWriter | None = None

    async def open(self) -> None:
        host, port = self.options.host, self.options.tcp_port
        if not host:  # Decoding a capture needs none.
            raise DeviceError("no host is given; set `host` in the rig file")
        try:
            self._reader, self._writer = await asyncio.open_connection(host, port)
        except OSError as error:
            raise DeviceError(f"cannot connect to {host}:{port}: {error}") from None

    async def read(self) -> Sequence[Received]:
        try:
            data = await self._reader.read(4096)
        except OSError as error:
            raise DeviceError(f"link lost: {error}") from None
        if not data:
            raise DeviceError("link lost: closed by the thermometer")
        return [Received(data, self.context.clock.now())]

    async def close(self) -> None:
        if self._writer is not None:
            self._writer.close()
            self._writer = None

    def decoder(self) -> Decoder:
        return ThermometerDecoder()

    def signals(self) -> Sequence[Signal]:
        return STREAM.signals

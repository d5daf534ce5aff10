"""Senix ToughSonic ultrasonic probes, which measure the distance down to the water."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from daq.core.block import Block, Signal, Stream
from daq.core.driver import Context, Decoded, Decoder, Driver, Link, Reading
from daq.core.options import Length, Rate
from drivers.base.line_decoder import LineDecoder
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.modbus import Modbus
from drivers.modbus.decoder import ModbusDecoder
from drivers.modbus.options import ModbusOptions

_FRAME = re.compile(rb"\d{5}")


class SenixOptions(LinkOptions):
    """The `senix` driver's table in the rig file."""

    protocol: Literal["text", "modbus"] = Field(
        "text",
        description='With "text", the probe sends its readings by itself, which must first be '
        'enabled in SenixVIEW. With "modbus", the driver asks for each reading.',
    )
    rate: Rate | None = Field(
        None,
        ge=1e-4,
        le=1e4,
        description="The number of readings per second. By default, the driver measures the "
        "rate of a probe that sends text, and asks a Modbus probe 10 times a second.",
    )
    count_size: Length = Field(
        0.0859536e-3,
        description="The distance that one count stands for. On some models it may be twice "
        "the default of 0.0859536 mm.",
    )
    still_water: Length | None = Field(
        None,
        description="The distance from the probe down to still water. If it is given, the "
        "signal elevation is recorded too.",
    )
    unit_id: int = Field(1, ge=1, le=247, description="The probe's address on the Modbus line.")
    address: int = Field(
        0x0208,
        ge=0,
        le=0xFFFF,
        description="The address of the holding register that holds the distance in counts.",
    )

    def as_modbus(self) -> ModbusOptions:
        """Return the Modbus driver's options for this probe, with the one signal `counts`."""
        line = self.model_dump(include=set(LinkOptions.model_fields))
        registers = {"counts": {"address": self.address, "type": "uint16"}}
        return ModbusOptions.model_validate(
            line | {"unit_id": self.unit_id, "rate": self.rate or 10.0, "registers": registers}
        )

    def signals(self) -> tuple[Signal, ...]:
        names = ("distance",) if self.still_water is None else ("distance", "elevation")
        return tuple(Signal(name, "m") for name in names)


class _TextCounts(LineDecoder):
    def __init__(self, rate: float | None) -> None:
        super().__init__(Stream("counts", (Signal("counts"),), rate), steady=True)

    def read_line(self, line: bytes) -> Sequence[float]:
        if not _FRAME.fullmatch(line):
            raise ValueError("lines that are not five digits")
        return (int(line),)


class SenixDecoder(Decoder):
    """Converts the probe's counts to metres. A distance of 0 is impossible, and so invalid."""

    invalid_reason = "the probe reads 0, so it gets no echo"

    def __init__(self, options: SenixOptions) -> None:
        self._options = options
        self._counts: Decoder = (
            _TextCounts(options.rate)
            if options.protocol == "text"
            else ModbusDecoder(options.as_modbus())
        )
        self.left_out, self.resumable = self._counts.left_out, self._counts.resumable

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        return self._convert(self._counts.feed(data, arrival_ns))

    def finish(self) -> Sequence[Decoded]:
        return self._convert(self._counts.finish())

    def _convert(self, decoded: Sequence[Decoded]) -> list[Decoded]:
        self.bad_frames = self._counts.bad_frames
        return [self._in_metres(item) if isinstance(item, Block) else item for item in decoded]

    def _in_metres(self, counts: Block) -> Block:
        options = self._options
        values = np.where(counts.values > 0, counts.values * options.count_size, np.nan)
        if options.still_water is not None:
            values = np.hstack([values, options.still_water - values])
        return Block(Stream("probe", options.signals(), counts.stream.rate), counts.times, values)


class _Poller(Modbus):
    """The Modbus driver on a link that is already made."""

    def __init__(self, options: ModbusOptions, context: Context, link: Link) -> None:
        Driver.__init__(self, options, context)
        self.link = link


class Senix(LinkDriver[SenixOptions]):
    """Reads one Senix ToughSonic ultrasonic wave probe.

    The signal `distance` is measured from the probe down to the water. With the option
    `still_water`, the signal `elevation` gives the height of the surface above still water. A
    reading of 0 is invalid.
    """

    schema = SenixOptions

    def __init__(self, options: SenixOptions, context: Context) -> None:
        super().__init__(options, context)
        polled = options.protocol == "modbus"
        self._poller = _Poller(options.as_modbus(), context, self.link) if polled else None

    async def open(self) -> None:
        await (self._poller.open() if self._poller else super().open())

    async def read(self) -> Sequence[Reading]:
        return await (self._poller.read() if self._poller else super().read())

    def decoder(self) -> SenixDecoder:
        return SenixDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return self.options.signals()

    @property
    def silence_s(self) -> float:
        return self._poller.silence_s if self._poller else super().silence_s

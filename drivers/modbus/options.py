"""A Modbus device's table in the rig file, and the requests that its register map needs."""

from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from daq.core.block import Signal
from daq.core.options import Duration, Options, Rate, Unit
from drivers.base.link_driver import LinkOptions

MAX_REGISTERS = 125

_MAX_STATUS_DISTANCE = 16

RegisterId = tuple[int, int]
"""A register: the function that reads it, and its address."""

_Address = Annotated[int, Field(ge=0, le=0xFFFF)]
_Bit = Annotated[int, Field(ge=0, le=15)]


class Flags(Options):
    """Some bits in a status register. They apply when any one of them is set."""

    address: _Address = Field(description="The address of the status register, counted from 0.")
    bits: tuple[_Bit, ...] = Field(
        min_length=1,
        description="The numbers of the bits in the status register, where 0 is the lowest bit.",
        examples=[[0, 1]],
    )

    @property
    def mask(self) -> int:
        return sum(1 << bit for bit in set(self.bits))


class Register(Options):
    """The address of one signal, and how its registers become a number."""

    address: int = Field(
        ge=0,
        le=0xFFFF,
        description="The address of the value's first register, counted from 0. Register 40008 "
        "in a manual has the address 7.",
    )
    table: Literal["holding", "input"] = Field(
        "holding",
        description="Whether the value is in the holding registers (function 3) or the input "
        "registers (function 4).",
    )
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = Field(
        "int16", description="The type of number that the registers hold."
    )
    word_order: Literal["high-first", "low-first"] = Field(
        "high-first",
        description="The order of the registers in a number that fills several. Use "
        '"low-first" if the manual says CDAB or DCBA.',
    )
    byte_order: Literal["high-first", "low-first"] = Field(
        "high-first",
        description='The order of the two bytes in each register. Use "low-first" if the '
        "manual says BADC or DCBA.",
    )
    scale: float = Field(
        1.0,
        description="The number in the registers is multiplied by this factor to give the signal.",
    )
    unit: Unit = Field("", description="The unit of the signal, after scaling.")
    sign: Flags | None = Field(
        None,
        description="The status bits that give the sign. The value is negative if any of them "
        "is set.",
    )
    fault: Flags | None = Field(
        None,
        description="The status bits that report a fault. The value is invalid if any of them "
        "is set.",
    )

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would record nothing")
        if max(self.places)[1] > 0xFFFF:
            raise ValueError(f"a {self.type} at address {self.address} runs past the last register")
        return self

    @property
    def function(self) -> int:
        return 3 if self.table == "holding" else 4

    @property
    def flags(self) -> list[Flags]:
        return [flags for flags in (self.sign, self.fault) if flags]

    @property
    def needs(self) -> set[RegisterId]:
        """The registers of the value and of its status words."""
        return {*self.places, *((self.function, flags.address) for flags in self.flags)}

    def in_order(self, word: bytes) -> bytes:
        """Return a register's two bytes changed between the device's order and high first."""
        return word if self.byte_order == "high-first" else word[::-1]

    @cached_property
    def dtype(self) -> np.dtype[np.generic]:
        return np.dtype(self.type).newbyteorder(">")

    @cached_property
    def places(self) -> list[RegisterId]:
        """The value's registers, the most significant first."""
        places = Request(self.function, self.address, self.dtype.itemsize // 2).places
        return places if self.word_order == "high-first" else places[::-1]


class Request(NamedTuple):
    """A read of consecutive registers.

    Adjacent registers are read in one request. So are a value and its status register, if they are
    at most 16 registers apart.
    """

    function: int
    address: int
    length: int

    @property
    def places(self) -> list[RegisterId]:
        return [(self.function, self.address + n) for n in range(self.length)]


class ModbusOptions(LinkOptions):
    """The `modbus` driver's table in the rig file."""

    framing: Literal["rtu", "tcp"] | None = Field(
        None,
        description='Whether the device speaks Modbus RTU or Modbus TCP. The default is "tcp" '
        'for tcp://host:502, and "rtu" for any other port. Use "rtu" through a plain serial '
        "device server.",
    )
    unit_id: int = Field(1, ge=0, le=255, description="The device's address on the bus.")
    rate: Rate = Field(
        10.0,
        le=1e4,
        description="The number of times per second that the driver reads the registers. If "
        "the line is too slow for this rate, some readings are left out.",
    )
    timeout: Duration = Field(1.0, description="How long to wait for a reply from the device.")
    registers: dict[str, Register] = Field(
        default_factory=lambda: {"ch1": Register.model_validate({"address": 0, "type": "int32"})},
        min_length=1,
        description="A table for each signal, under the signal's name.",
    )

    @property
    def is_tcp(self) -> bool:
        if self.framing is not None:
            return self.framing == "tcp"
        port = self.port.strip().lower().rstrip("/")
        return port.startswith("tcp://") and port.endswith(":502")

    def signals(self) -> tuple[Signal, ...]:
        return tuple(Signal(name, register.unit) for name, register in self.registers.items())

    def requests(self) -> list[Request]:
        """Return the requests of one poll.

        A device may refuse a register that it lacks, so unused ones are read only where that brings
        a value and its status in one reply, and so from one instant.
        """
        spans = []
        for register in self.registers.values():
            first, (function, last) = register.address, max(register.places)
            for flags in register.flags:
                if abs(flags.address - register.address) <= _MAX_STATUS_DISTANCE:
                    first, last = min(first, flags.address), max(last, flags.address)
                else:
                    spans.append((function, flags.address, flags.address))
            spans.append((function, first, last))
        requests: list[Request] = []
        for function, first, last in sorted(spans):
            if requests and requests[-1].function == function:
                _, start, length = requests[-1]
                if first <= start + length and last - start < MAX_REGISTERS:
                    requests[-1] = Request(function, start, max(length, last - start + 1))
                    continue
            requests.append(Request(function, first, last - first + 1))
        return requests

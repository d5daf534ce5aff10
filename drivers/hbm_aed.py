"""HBM AED digital strain-gauge amplifiers in text mode (AD104 manual)."""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from daq.core.block import Signal, Stream
from daq.core.driver import Context, Decoded
from daq.core.events import Event, Gap
from daq.core.options import Rate
from drivers.base.line_decoder import LineDecoder
from drivers.base.line_driver import LineDriver
from drivers.base.link_driver import LinkOptions

_SIGNALS = (Signal("ch1"),)
# Eight characters of value; then, as COF chooses, two of address and three of status.
_FRAME = re.compile(rb"(?=[-+ \d]{8}(?!\d)) *([-+]?) *(\d+)(?:\D\d\d)?(?:\D(\d{3}))?")
_OVERFLOW = 0b0000_0111
_NOT_CONTIGUOUS = 0b1100_0000  # Both together. Bit 6 alone is the trigger input.


class HbmAedOptions(LinkOptions):
    """The `hbm-aed` driver's table in the rig file."""

    parity: Literal["none", "even", "odd"] = Field(
        "even",
        description="The parity of each character on the serial line. The amplifier is set to "
        "even at the factory.",
    )
    rate: Rate | None = Field(
        None,
        ge=0.1,
        le=1e4,
        description="The number of samples per second that the amplifier is set to send, which "
        "is 100 / 2^ICR on an AD104. By default, the driver measures it.",
    )
    start_commands: tuple[Annotated[str, Field(pattern=r"^[A-Za-z]{3}[ -:<-~]*;?$")], ...] = Field(
        (),
        description="Settings to send to the amplifier before it starts to measure.",
        examples=[["ICR2", "ASF3"]],
    )


class HbmAedDecoder(LineDecoder):
    """Decodes the amplifier's lines.

    The value is in the amplifier's counts: 1 000 000 at nominal load, unless NOV is set.
    """

    def __init__(self, options: HbmAedOptions) -> None:
        super().__init__(Stream("load", _SIGNALS, options.rate), steady=True)
        self._refused = self._skipping = self._began_skipping = False

    def read_line(self, line: bytes) -> Sequence[float] | None:
        if line in (b"0", b"?"):  # Its answers to a setting.
            self._refused |= line == b"?"
            return None
        if not (match := _FRAME.fullmatch(line)) or match.end(2) != 8:
            raise ValueError("lines that are not a value of eight characters")
        if (status := int(match[3] or 0)) > 255:
            raise ValueError("lines with a status over 255")
        skipping = status & _NOT_CONTIGUOUS == _NOT_CONTIGUOUS
        self._began_skipping |= skipping and not self._skipping
        self._skipping = skipping
        if status & _OVERFLOW:
            self.invalid_reason = "the amplifier reports an overflow"
        return (math.nan if status & _OVERFLOW else int(match[1] + match[2]),)

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        before = self.last_ns
        decoded = list(super().feed(data, arrival_ns))
        if self._refused:
            message = "the amplifier refused a command; check `start_commands` against its manual"
            decoded.append(Event(arrival_ns or before, "warning", message))
        if self._began_skipping:
            cause = "the amplifier skips values; raise its baud rate or lower its output rate"
            decoded.append(Gap(before, self.last_ns, cause))
        self._refused = self._began_skipping = False
        return decoded


class HbmAed(LineDriver[HbmAedOptions]):
    """Reads one HBM AED digital amplifier, such as an AD104.

    The signal `ch1` is in the amplifier's counts. The nominal load reads 1 000 000, unless `NOV` is
    set in the amplifier. An overflow gives an invalid sample.
    """

    schema = HbmAedOptions
    stop_commands = (b"STP;",)

    def __init__(self, options: HbmAedOptions, context: Context) -> None:
        super().__init__(options, context)
        settings = [f"{command.removesuffix(';')};".encode() for command in options.start_commands]
        # A lone ";" clears its input. TEX172 is a comma between fields and CR LF after the last.
        self.start_commands = [b";STP;", b"COF9;", b"TEX172;", *settings, b"MSV?0;"]

    def decoder(self) -> HbmAedDecoder:
        return HbmAedDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return _SIGNALS

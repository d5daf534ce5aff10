"""ME-Systeme GSV-8 and GSV-6 strain-gauge amplifiers, streaming float32 values."""

import re
import struct
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveInt

from daq.core.block import SECOND, Mask, Signal, Stream
from daq.core.driver import Decoded, Decoder
from daq.core.events import Event
from daq.core.options import Rate
from drivers.base.frames import FrameDecoder, FrameScanner, Framing, frames_lost
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.base.timebase import Timebase

READ_RATE = bytes.fromhex("AA 90 8A 85")
START = bytes.fromhex("AA 90 24 85")

_MAX_CHANNELS = 16
_MEASUREMENT, _REPLY = 0, 1
_VALUE_BYTES = {0x9: 2, 0xA: 3, 0xB: 4}  # By the upper half of a measurement's status byte.
_FLOAT = 0xB
_SATURATED, _SIX_AXIS_ERROR = 0b01, 0b10
_REPEAT_WARNING_NS = 10 * SECOND


class Gsv8Options(LinkOptions):
    """The `gsv8` driver's table in the rig file."""

    baud: PositiveInt = Field(
        115200,
        description="The speed of the serial line, in bits per second. A GSV-6 is set to "
        "230400 at the factory.",
    )
    channels: int | None = Field(
        None,
        ge=1,
        le=_MAX_CHANNELS,
        description="The number of values in each frame. Frames of another length are left "
        "out. By default, the first frame decides.",
    )
    rate: Rate | None = Field(
        None,
        le=1e6,
        description="The number of samples per second. By default, the driver uses the rate "
        "that the amplifier reports.",
    )


def _frame_size(header: bytes) -> int:
    start, layout, status = header
    kind, interface, length = layout >> 6, layout >> 4 & 3, layout & 15
    if start != 0xAA or kind == 3 or interface not in (1, 3):
        return 0
    with_crc = interface == 3
    if kind == _MEASUREMENT:
        width = _VALUE_BYTES.get(status >> 4)
        return 4 + (length + 1) * width + 2 * with_crc if width else 0
    return 4 + length + with_crc + (status if kind == _REPLY and length == 15 else 0)


FRAMING = Framing(re.compile(b"\xaa"), 3, _frame_size, lambda frame: frame[-1] == 0x85)


def _signals(channels: int) -> tuple[Signal, ...]:
    return tuple(Signal(f"ch{n}") for n in range(1, channels + 1))


class _SaturationFinder:
    """Finds the saturated input, which the frame's flag does not name.

    It is one that has moved before, and now repeats its highest or lowest value exactly.
    """

    def __init__(self) -> None:
        self._history: NDArray[np.float32] | None = None
        """Three rows: each input's lowest, highest and latest value."""

    def find(self, values: NDArray[np.float32], flagged: Mask) -> Mask:
        """Return which of the values, in the `flagged` rows, are at the end of their range."""
        rows = np.vstack([values[[0, 0, 0]] if self._history is None else self._history, values])
        self._history = np.array([np.fmin.reduce(rows), np.fmax.reduce(rows), rows[-1]])
        if not flagged.any():
            return np.zeros(values.shape, bool)
        lowest, highest = np.fmin.accumulate(rows)[3:], np.fmax.accumulate(rows)[3:]
        at_extreme = (lowest < highest) & ((values == lowest) | (values == highest))
        saturated: Mask = flagged[:, None] & at_extreme & (values == rows[2:-1])
        return saturated


class Gsv8Decoder(FrameDecoder):
    """Decodes GSV frames. Values keep the amplifier's own scale, as a frame names no unit.

    A frame's saturation flag gives a warning, but does not say which input is saturated. An input
    that then repeats its highest or lowest value exactly is made invalid, and the others are kept.
    Integer frames are not decoded, and give a warning. In CRC mode, the CRC is skipped and not
    checked.
    """

    def __init__(self, options: Gsv8Options) -> None:
        # The first frame fixes the number of channels, so it must not be a chance match.
        super().__init__(FrameScanner(FRAMING, confirm=options.channels is None))
        self._channels = options.channels
        self._rate = options.rate
        self._stream: Stream | None = None
        self._timebase = Timebase(options.rate)
        self._count = 0
        self._saturation = _SaturationFinder()
        self._saturated_ns: int | None = None

    def _decode(self, frames: Iterable[tuple[bytes, int]]) -> list[Decoded]:
        decoded: list[Decoded] = []
        rows: list[bytes] = []
        counts: list[int] = []
        for frame, skipped in frames:
            kind, channels = frame[1] >> 6, (frame[1] & 15) + 1
            if kind != _MEASUREMENT:
                if rate := _reported_rate(frame):
                    decoded += self._stamp(rows, counts)
                    rows, counts = [], []
                    self._rate = self._rate or rate
                    self._timebase.restate(rate)
            elif frame[2] >> 4 != _FLOAT:
                self.count_bad_frame("frames of integers", frame)
                message = "the amplifier sends integers, whose scale is unknown; set it to float"
                decoded += self._warn(message)
            elif self._channels not in (None, channels):
                self.count_bad_frame("frames with another number of values", frame)
                message = f"the amplifier sends {channels} values a frame, not {self._channels}"
                decoded += self._warn(message)
            else:
                self._channels, self._scanner.confirm = channels, False
                self._count += 1 + (skipped and frames_lost(skipped, len(frame)))
                rows.append(frame[2 : 3 + 4 * channels])
                counts.append(self._count)
        return decoded + self._stamp(rows, counts)

    def _stamp(self, rows: list[bytes], counts: list[int]) -> list[Decoded]:
        if not rows:
            return []
        table = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
        values = table[:, 1:].copy().view(">f4").astype(np.float32)
        self._stream = self._stream or Stream("values", _signals(values.shape[1]), self._rate)
        flagged, sensor_error = (table[:, 0] & bit != 0 for bit in (_SATURATED, _SIX_AXIS_ERROR))
        invalid = self._saturation.find(values, flagged)
        warnings = self._warn_of_saturation(invalid) if flagged.any() else []
        if sensor_error.any():
            invalid[sensor_error, :6] = True  # Each of the six is computed from all its bridges.
            self.invalid_reason = "the amplifier reports an error of the six-axis sensor"
            warnings += self._warn(f"{self.invalid_reason}, so ch1 to ch6 are invalid meanwhile")
        valid = ~invalid if invalid.any() else None
        stamped = self._timebase.stamp(
            self._stream, values, self._arrival_ns, valid, np.array(counts)
        )
        return warnings + stamped

    def _warn_of_saturation(self, saturated: Mask) -> list[Decoded]:
        """Return a warning for each new spell of saturation, and one for each input found."""
        now, before = self._arrival_ns or 0, self._saturated_ns
        self._saturated_ns = now
        warnings: list[Decoded] = []
        if before is None or now - before > _REPEAT_WARNING_NS:
            message = "the amplifier reports a saturated input, so one channel may read too little"
            warnings.append(Event(now, "warning", message))
        for column in np.flatnonzero(saturated.any(axis=0)):
            self.invalid_reason = f"ch{column + 1} is saturated"
            warnings += self._warn(f"{self.invalid_reason}, and is invalid while it is")
        return warnings

    def _flush(self) -> list[Decoded]:
        return self._timebase.finish()


def _reported_rate(frame: bytes) -> float | None:
    """Return the data rate in Hz if the frame is the reply to READ_RATE, or else None.

    A reply names no command, but of those sent here only READ_RATE is answered with a value.
    """
    if frame[1] & 0xCF != 0x44 or frame[2]:
        return None
    rate: float = struct.unpack_from(">f", frame, 3)[0]
    return rate if 0.01 <= rate <= 1e6 else None


class Gsv8(LinkDriver[Gsv8Options]):
    """Reads an ME-Systeme GSV-8 or GSV-6 strain-gauge amplifier.

    The signals are `ch1`, `ch2` and so on. They have the scale that is set in the amplifier, and no
    unit. An input is invalid while it is saturated. An error of a six-axis sensor makes `ch1` to
    `ch6` invalid.
    """

    schema = Gsv8Options
    wake_command = READ_RATE + START

    def decoder(self) -> Decoder:
        return Gsv8Decoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return _signals(self.options.channels or _MAX_CHANNELS)

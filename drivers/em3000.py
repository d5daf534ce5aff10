"""Motion sensors that send the Kongsberg EM Attitude 3000 format."""

import re
import struct
from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import Field

from daq.core.angles import wrap_360
from daq.core.block import Signal, Stream
from daq.core.driver import Decoded, Decoder
from daq.core.options import Rate
from drivers.base.frames import FrameDecoder, FrameScanner, Framing, frames_lost
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.base.timebase import Timebase

SIGNALS = (
    Signal("roll", "deg"),
    Signal("pitch", "deg"),
    Signal("heave", "m"),
    Signal("heading_true", "deg", circular=True),
)
# Status, sync, then hundredths. The heading is unsigned: 35999 does not fit a signed word.
FRAME = np.dtype([("status", "u1"), ("sync", "u1"), ("motion", "<i2", 3), ("heading", "<u2")])
FIRST_INVALID = 0x9A

_FIELDS = struct.Struct("<2xhhhH")
_LIMITS = np.array([179.99, 179.99, 9.99, 360.0])
_HEADER_INSIDE = re.compile(rb"[\x00\x90-\xaf]\x90|\x90\Z")


class Em3000Options(LinkOptions):
    """The `em3000` driver's table in the rig file."""

    rate: Rate | None = Field(
        None, le=1e4, description="The number of samples per second that the sensor is set to send."
    )


def _frame_size(header: bytes) -> int:
    return (
        FRAME.itemsize if header[1] == 0x90 and (0x90 <= header[0] <= 0xAF or not header[0]) else 0
    )


def _is_doubtful(frame: bytes) -> bool:
    """Return whether a value is out of range, and is not one of those that mean "no value"."""
    roll, pitch, heave, heading = _FIELDS.unpack(frame)
    return bool(
        18000 <= abs(roll) < 0x7FFF
        or 18000 <= abs(pitch) < 0x7FFF
        or 1000 <= abs(heave) < 0x7FFF
        or 36000 < heading < 0xFFFF
    )


def _is_aligned(frame: bytes) -> bool:
    """Return False for a doubtful frame that holds the start of another, as it is cut wrongly."""
    return not (_is_doubtful(frame) and _HEADER_INSIDE.search(frame, 1))


_FRAMING = Framing(
    re.compile(b"[\x00\x90-\xaf]"), 2, _frame_size, _is_aligned, is_doubtful=_is_doubtful
)


class Em3000Decoder(FrameDecoder):
    """Decodes EM3000 frames. Their signs are tankdaq's: port up, bow up and heave up.

    The format has no checksum. After bad bytes, two frames must therefore follow each other
    directly before either is accepted.
    """

    def __init__(self, options: Em3000Options) -> None:
        super().__init__(FrameScanner(_FRAMING, confirm=True))
        self._stream = Stream("attitude", SIGNALS, options.rate)
        self._timebase = Timebase(options.rate)
        self._count = 0

    def _decode(self, frames: Iterable[tuple[bytes, int]]) -> list[Decoded]:
        rows, counts = [], []
        for frame, skipped in frames:
            self._count += 1 + (skipped and frames_lost(skipped, len(frame)))
            rows.append(frame)
            counts.append(self._count)
        if not rows:
            return []
        table = np.frombuffer(b"".join(rows), FRAME)
        values = np.column_stack([table["motion"], table["heading"]]) / 100
        in_range, good = np.abs(values) <= _LIMITS, table["status"] < FIRST_INVALID
        values[:, 3] = wrap_360(values[:, 3])
        warnings = []
        for column in np.flatnonzero(~in_range[good].all(axis=0)):
            self.invalid_reason = f"the sensor sends {SIGNALS[column].name} out of range"
            warnings += self._warn(f"{self.invalid_reason}; those values are invalid")
        if not good.all():
            self.invalid_reason = f"the sensor's status is {table['status'][~good][-1]:02X}"
        valid = in_range & good[:, None]
        return warnings + self._timebase.stamp(
            self._stream, values, self._arrival_ns, None if valid.all() else valid, np.array(counts)
        )

    def _flush(self) -> list[Decoded]:
        return self._timebase.finish()


class Em3000(LinkDriver[Em3000Options]):
    """Listens to a motion sensor that sends Kongsberg's EM Attitude 3000 format.

    The signals are `roll`, `pitch`, `heading_true` and `heave`. A sample is invalid if its status
    is "invalid" or "sensor fault", but not if it is "less accurate". A value that is out of range
    is invalid too, such as the heading of a sensor that has no compass.
    """

    schema = Em3000Options

    def decoder(self) -> Decoder:
        return Em3000Decoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return SIGNALS

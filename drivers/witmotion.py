"""WitMotion inclinometers and inertial sensors (WT901, HWT905) in their 11-byte serial format."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import Field

from daq.core.angles import wrap_360
from daq.core.block import Signal, Stream
from daq.core.driver import Decoded, Decoder
from daq.core.options import Rate
from drivers.base.frames import FrameDecoder, FrameScanner, Framing
from drivers.base.inertial import ACCELERATION, ANGULAR_RATE, ATTITUDE
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.base.timebase import Timebase

FRAME = np.dtype([("sync", "u1"), ("type", "u1"), ("values", "<i2", 4), ("sum", "u1")])
ANGLES = 0x53
# By frame type: the stream, its signals, and what one count is worth. The maker's g is 9.8 m/s².
# The sensor's Z points up, so with X ahead its pitch is bow down and its yaw is to port.
TYPES = {
    0x51: (
        "acceleration",
        (*ACCELERATION, Signal("sensor_temperature", "degC")),
        np.array([16 * 9.8 / 32768] * 3 + [0.01]),
    ),
    0x52: ("angular_rate", ANGULAR_RATE, np.full(3, 2000 / 32768)),
    ANGLES: ("attitude", ATTITUDE, np.array([1, -1, -1]) * 180 / 32768),
}


class WitMotionOptions(LinkOptions):
    """The `witmotion` driver's table in the rig file."""

    rate: Rate | None = Field(
        None, le=1e4, description="The number of samples per second, as it is set in the sensor."
    )


_FRAMING = Framing(
    re.compile(b"\x55"),
    2,
    lambda header: FRAME.itemsize if header[0] == 0x55 and header[1] >> 4 == 5 else 0,
    lambda frame: sum(frame[:-1]) & 0xFF == frame[-1],
)


class WitMotionDecoder(FrameDecoder):
    """Decodes WitMotion frames.

    A sample is one frame of each chosen type, in rising order of type, so a missing sample can be
    noticed.
    """

    def __init__(self, options: WitMotionOptions) -> None:
        super().__init__(FrameScanner(_FRAMING))
        self._streams = {
            kind: Stream(name, signals, options.rate) for kind, (name, signals, _) in TYPES.items()
        }
        self._timebases = {kind: Timebase(options.rate) for kind in TYPES}
        self._count = 0
        self._last_type = 0

    def _decode(self, frames: Iterable[tuple[bytes, int]]) -> list[Decoded]:
        table = np.frombuffer(b"".join([frame for frame, _ in frames]), FRAME)
        if not len(table):
            return []
        types = table["type"]
        counts = self._count + np.cumsum(types <= np.append(self._last_type, types[:-1]))
        self._count, self._last_type = int(counts[-1]), int(types[-1])
        decoded: list[Decoded] = []
        for kind, (_, signals, scales) in TYPES.items():
            rows = types == kind
            values = table["values"][rows, : len(signals)] * scales
            if kind == ANGLES:
                values[:, 2] = wrap_360(values[:, 2])
            stream, timebase = self._streams[kind], self._timebases[kind]
            decoded += timebase.stamp(stream, values, self._arrival_ns, counts=counts[rows])
        return decoded

    def _flush(self) -> list[Decoded]:
        return [item for timebase in self._timebases.values() for item in timebase.finish()]


class WitMotion(LinkDriver[WitMotionOptions]):
    """Listens to a WitMotion WT901 or HWT905 motion sensor.

    The signals are `roll`, `pitch`, `yaw`, `sensor_temperature`, and the accelerations and angular
    rates along the sensor's own axes. The angles have tankdaq's signs, so `pitch` and `yaw` have
    the opposite sign to the sensor's own values. The sensor reports no faults.
    """

    schema = WitMotionOptions

    def decoder(self) -> Decoder:
        return WitMotionDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return [signal for _, signals, _ in TYPES.values() for signal in signals]

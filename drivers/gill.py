"""Gill WindSonic and WindObserver anemometers (manuals 1405-PS-0019 and 1390-PS-0039)."""

import math
import re
from collections.abc import Iterator, Sequence
from math import nan
from typing import Literal

import numpy as np
from pydantic import Field

from daq.core.angles import wrap_360
from daq.core.block import Block, Signal, Stream
from daq.core.driver import Context, Decoded
from daq.core.events import Event
from daq.core.options import Rate
from drivers.base.line_decoder import LineDecoder
from drivers.base.line_driver import LineDriver
from drivers.base.lines import xor
from drivers.base.link_driver import LinkOptions

CALM = 0.05  # m/s, below which it measures no direction
_UNITS = {b"M": 1.0, b"N": 1852 / 3600, b"P": 0.44704, b"K": 1 / 3.6, b"F": 0.3048 / 60}
_NO_FAULT = (b"00", b"60")  # 60: the heating is on.
# With these the wind is still valid (WindObserver 65 manual, appendix K).
_NOTICES = {
    b"51": "its average is still building up",
    **dict.fromkeys((b"62", b"63", b"65"), "its heating has a fault"),
}
_MAX_NOTICES = 10
_NUMBER = rb"(?:[-+]?\d{1,5}(?:\.\d{1,4})?)?"
_FRAME = re.compile(
    rb"\x02(([A-Z]),(%b),(%b),([MNPKF]),((?:%b,){0,2})(\w\w),)\x03([0-9A-Fa-f]{2})"
    % (_NUMBER, _NUMBER, _NUMBER)
)
_NINES = re.compile(rb"[-+]?999+(?:\.9+)?")
_LABEL = re.compile(rb"([A-Za-z]\w{0,15}),")

_WIND = (Signal("apparent_wind_speed", "m/s"), Signal("apparent_wind_angle", "deg", circular=True))
# Only some models and modes send these, so each is a stream of its own.
_EXTRAS = (
    Signal("wind_u", "m/s"),
    Signal("wind_v", "m/s"),
    Signal("sound_speed", "m/s"),
    Signal("sonic_temperature", "degC"),
)


class GillOptions(LinkOptions):
    """The `gill` driver's table in the rig file."""

    rate: Rate | None = Field(
        None,
        ge=1e-4,
        le=100,
        description="The number of readings per second that the anemometer is set to send. If "
        "it is polled, this is the number of requests per second, which is 1 by default.",
    )
    polled: bool = Field(
        False,
        description="Whether the driver asks for each reading. The anemometer's modes M3 and "
        "M4 need this.",
    )
    node: str | None = Field(
        None,
        pattern="^[A-Z]$",
        description="The letter that identifies the anemometer. By default, the driver accepts "
        "any letter, and polls Q.",
    )
    label: str | None = Field(
        None,
        pattern=r"^[A-Za-z]\w{0,15}$",
        description="Chooses one anemometer in a log of several, by the name that stands "
        "before its frames. By default, the first name in the log is used.",
    )
    v_positive: Literal["from-east", "from-west"] | None = Field(
        None,
        description="The wind that gives a positive V in UV mode. Find it by blowing on the "
        "anemometer. Without this option, UV mode gives a speed but no angle.",
    )


class GillDecoder(LineDecoder):
    """Decodes Gill's polar and UV frames.

    The angle is clockwise from the north mark, which should point to the bow.
    """

    def __init__(self, options: GillOptions) -> None:
        super().__init__(Stream("all", _WIND + _EXTRAS, options.rate), steady=False)
        self._options = options
        self._label = options.label
        self._notices: dict[str, str] = {}
        """Each message so far, with the kind of its event."""

    def read_line(self, line: bytes) -> Sequence[float] | None:
        match = _FRAME.search(line)
        if not match:
            raise ValueError("lines that hold no Gill frame")
        if xor(match[1]) != int(match[8], 16):
            raise ValueError("frames with a wrong checksum")
        node, first, second, unit, extras, status = match.groups()[1:7]
        before = line[: match.start()]
        if self._options.node not in (None, node.decode()) or self._is_other_anemometer(before):
            self.left_out.add("frames of another anemometer", line)
            return None
        if status in _NOTICES:
            notice = f"the anemometer's status is {status.decode()}: {_NOTICES[status]}"
            self._notify("warning", f"{notice}; the wind is still valid")
        elif status not in _NO_FAULT:
            self.invalid_reason = f"the anemometer's status is {status.decode()}"
            return [nan] * len(self.stream.signals)
        u = v = sound_speed = temperature = nan
        if first.startswith((b"+", b"-")) or second.startswith((b"+", b"-")):
            u, v = _parse_reading(first) * _UNITS[unit], _parse_reading(second) * _UNITS[unit]
            speed = math.hypot(u, v)
            eastward = {"from-east": v, "from-west": -v, None: nan}[self._options.v_positive]
            angle = math.degrees(math.atan2(eastward, -u))  # U is positive for wind from the south.
        else:
            angle, speed = _parse_reading(first), _parse_reading(second) * _UNITS[unit]
        for value in map(_parse_reading, extras.split(b",")):
            if value > 200:
                sound_speed = value
            elif math.isfinite(value):
                temperature = value
        # In a calm the fixed-field mode repeats the last direction.
        return speed, wrap_360(angle) if speed >= CALM else nan, u, v, sound_speed, temperature

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        known = len(self._notices)
        decoded = [part for item in super().feed(data, arrival_ns) for part in _split_streams(item)]
        new = list(self._notices.items())[known:]
        return decoded + [Event(arrival_ns or 0, kind, message) for message, kind in new]

    def finish(self) -> Sequence[Decoded]:
        return [part for item in super().finish() for part in _split_streams(item)]

    def _notify(self, kind: str, message: str) -> None:
        if len(self._notices) < _MAX_NOTICES:
            self._notices[message] = kind

    def _is_other_anemometer(self, before: bytes) -> bool:
        """Return whether the text before a frame names another anemometer."""
        if not (match := _LABEL.fullmatch(before)):
            if before.strip():
                self.count_bad_frame("stray bytes before a frame", before)
            return False
        label = match[1].decode()
        self._label = self._label or label
        if label != self._label:
            message = f"the wind comes from {self._label}, and {label} is left out"
            self._notify("source", f"{message}; choose with the option `label`")
        return label != self._label


def _parse_reading(field: bytes) -> float:
    """Return a field's number, or NaN for a failed reading, which is empty or all nines."""
    return float(field) if field and not _NINES.fullmatch(field) else nan


def _split_streams(decoded: Decoded) -> Iterator[Decoded]:
    if not isinstance(decoded, Block):
        yield decoded
        return
    times, values, rate = decoded.times, decoded.values, decoded.stream.rate
    yield Block(Stream("wind", _WIND, rate), times, values[:, : len(_WIND)].copy())
    for column, signal in enumerate(_EXTRAS, len(_WIND)):
        if (sent := np.isfinite(values[:, column])).any():
            stream = Stream(signal.name, (signal,), rate)
            yield Block(stream, times[sent], values[sent, column : column + 1])


class Gill(LineDriver[GillOptions]):
    """Reads a Gill WindSonic or WindObserver anemometer, in polar or UV mode.

    The signals are `apparent_wind_speed` and `apparent_wind_angle`. The angle runs clockwise from
    the anemometer's north mark, and is invalid in a wind below 0.05 m/s. Some models and modes also
    send `sound_speed`, `sonic_temperature`, and the anemometer's own components `wind_u` and
    `wind_v`.

    A sample is valid if its status is 00 or 60. It is valid with a warning if its status is 51 (the
    average is not complete), or 62, 63 or 65 (the heating has a fault).
    """

    schema = GillOptions

    def __init__(self, options: GillOptions, context: Context) -> None:
        super().__init__(options, context)
        if options.polled:
            self.start_commands, self.stop_commands = [b"?"], [b"!"]
            self.poll = (options.node or "Q").encode()

    def decoder(self) -> GillDecoder:
        return GillDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return _WIND + _EXTRAS

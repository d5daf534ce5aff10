"""Sensors' JSON messages. Each is stored as a line, with its topic, for a replay to decode anew."""

import json
import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from daq.core.block import Block, Signal, Stream
from daq.core.driver import Decoded, Decoder
from daq.core.options import Options, Unit

_MAX_PAYLOAD_BYTES = 1 << 18


class JsonSignal(Options):
    """The place of one signal in a sensor's JSON messages, and its unit."""

    topic: str = Field(
        pattern="^[^+#\\x00]+$",
        description="The topic on which the sensor publishes. Wildcards are not allowed.",
    )
    field: str = Field(
        "",
        description="The path to the value in the JSON message, with dots between its parts, "
        'such as "water.temp". A number in the path chooses an item of a list. Leave it out if '
        "the message is only a number.",
    )
    unit: Unit = Field(min_length=1, description="The unit in which the sensor sends the value.")
    circular: bool = Field(
        False, description="Whether the value is a direction in degrees, which wraps at 360."
    )

    def signal(self, name: str) -> Signal:
        return Signal(name, self.unit, self.circular)


def frame(topic: str, payload: bytes) -> bytes:
    """Return a message and its topic as one line of JSON, which is how it is stored."""
    return (
        json.dumps([topic, payload[:_MAX_PAYLOAD_BYTES].decode(errors="replace")]).encode() + b"\n"
    )


class SensorDecoder(Decoder):
    """Decodes the stored lines of JSON sensors.

    A field that holds no number gives an invalid sample. A message without the field gives no
    sample.
    """

    def __init__(self, signals: Mapping[str, JsonSignal]) -> None:
        self._wanted = [
            (sensor, Stream(name, (sensor.signal(name),))) for name, sensor in signals.items()
        ]
        self._pending = b""

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        *lines, rest = (self._pending + data).split(b"\n")
        self._pending, blocks = rest[: 8 * _MAX_PAYLOAD_BYTES], []
        times = np.array([arrival_ns or 0], np.int64)
        for line in lines:
            try:
                topic, payload = json.loads(line)
                document = json.loads(payload)
            except (ValueError, TypeError, RecursionError):
                topic = None
            found = [
                Block(stream, times, np.array([[value]]))
                for sensor, stream in self._wanted
                if sensor.topic == topic and (value := _value(document, sensor.field)) is not None
            ]
            if topic is None:
                self.count_bad_frame("messages that are not JSON", line)
            elif not found:
                self.count_bad_frame("messages without any of the signals' fields", line)
            blocks += found
        return blocks


def _value(document: object, field: str) -> float | None:
    for key in field.split(".") if field else ():
        if isinstance(document, dict) and key in document:
            document = document[key]
        elif isinstance(document, list) and key.isdecimal() and int(key) < len(document):
            document = document[int(key)]
        else:
            return None
    try:
        return float(document) if isinstance(document, int | float | str) else math.nan
    except (ValueError, OverflowError):
        return math.nan

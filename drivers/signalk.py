"""A Signal K server's stream of deltas, for the own vessel."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic import Field

from daq.core.angles import wrap_360
from daq.core.block import SECOND, Signal
from daq.core.driver import Decoded, Decoder
from daq.core.events import Received
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.nmea.bus import BusChannels, BusValue, bus_signal
from drivers.nmea.log_clock import Stamp

_SUBSCRIBE = {"context": "vessels.self", "subscribe": [{"path": "*", "policy": "instant"}]}
_MAX_LINE_BYTES = 1 << 16
_MAX_NAME = 60
_STALE_NS = 5 * SECOND
_CACHE_ARRIVES_WITHIN_NS = 2 * SECOND
_DEGREES = math.degrees(1)

# For each path, the signal and the factor from Signal K's unit.
_PATHS = {
    "navigation.position.latitude": ("latitude", 1.0),
    "navigation.position.longitude": ("longitude", 1.0),
    "navigation.position.altitude": ("altitude", 1.0),
    "navigation.attitude.roll": ("roll", _DEGREES),
    "navigation.attitude.pitch": ("pitch", _DEGREES),
    "navigation.attitude.yaw": ("yaw", _DEGREES),
    "navigation.rateOfTurn": ("rate_of_turn", _DEGREES),
    "navigation.headingTrue": ("heading_true", _DEGREES),
    "navigation.headingMagnetic": ("heading_magnetic", _DEGREES),
    "navigation.courseOverGroundTrue": ("course_over_ground", _DEGREES),
    "navigation.courseOverGroundMagnetic": ("course_over_ground_magnetic", _DEGREES),
    "navigation.speedOverGround": ("speed_over_ground", 1.0),
    "navigation.speedThroughWater": ("speed_through_water", 1.0),
    "navigation.speedThroughWaterTransverse": ("transverse_speed_through_water", 1.0),
    "navigation.gnss.satellites": ("satellites", 1.0),
    "navigation.gnss.horizontalDilution": ("hdop", 1.0),
    "steering.rudderAngle": ("rudder_angle", _DEGREES),
    "steering.rudderAngleTarget": ("rudder_order", _DEGREES),
    "environment.heave": ("heave", 1.0),
    "environment.wind.speedApparent": ("apparent_wind_speed", 1.0),
    "environment.wind.angleApparent": ("apparent_wind_angle", _DEGREES),
    "environment.wind.speedTrue": ("true_wind_speed", 1.0),
    "environment.wind.angleTrueWater": ("true_wind_angle", _DEGREES),
    "environment.wind.speedOverGround": ("ground_wind_speed", 1.0),
    "environment.wind.angleTrueGround": ("ground_wind_angle", _DEGREES),
    "environment.wind.directionTrue": ("true_wind_direction", _DEGREES),
    "environment.wind.directionMagnetic": ("true_wind_direction_magnetic", _DEGREES),
    "environment.depth.belowSurface": ("depth", 1.0),
    "environment.depth.belowTransducer": ("depth", 1.0),
    "environment.depth.belowKeel": ("depth_below_keel", 1.0),
    "environment.water.temperature": ("water_temperature", 1.0),
    "environment.outside.temperature": ("air_temperature", 1.0),
    "environment.outside.pressure": ("air_pressure", 1.0),
    "propulsion.*.revolutions": ("engine_revolutions", 1.0),
    "propulsion.*.fuel.rate": ("fuel_rate", 3.6e6),
    "propulsion.*.engineLoad": ("engine_load", 100.0),
    "propulsion.*.engineTorque": ("engine_torque", 100.0),
}
_FALLBACK_PATH = "environment.depth.belowTransducer"
_OBJECTS = ("navigation.position", "navigation.attitude")
_ENGINE = re.compile(r"propulsion\.([^.]+)\.(.+)")
_DIRECTIONS = {name for name, _ in _PATHS.values() if bus_signal(f"any.{name}").circular}
_KELVIN = 273.15


class SignalKOptions(LinkOptions):
    """The `signalk` driver's table in the rig file."""

    vessel: str = Field(
        "",
        description='The identifier of your vessel, such as "urn:mrn:imo:mmsi:244000000". By '
        "default, it is the vessel that the server names in its greeting. In a capture without "
        "the greeting, it is the first vessel that has a UUID.",
    )


class SignalKDecoder(Decoder):
    """Decodes deltas, one JSON object on each line. Each `$source` keeps channels of its own.

    The old values that a server sends to a new client are left out. A capture is timed by the time
    stamps of its deltas.
    """

    invalid_reason = "the server gives null for it"

    def __init__(self, options: SignalKOptions) -> None:
        self._channels = BusChannels(None, self.left_out)
        self._vessel = _context(options.vessel) if options.vessel else ""
        self._pending = b""
        self._greeting: tuple[int, int] | None = None
        """The server's time in its greeting, and when that arrived."""

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        return self.feed_all([Received(data, arrival_ns)])

    def feed_all(self, pieces: Sequence[Received]) -> Sequence[Decoded]:
        for piece in pieces:
            self._channels.arrive(piece.arrival_ns)
            *lines, rest = (self._pending + piece.data).split(b"\n")
            self._pending = rest[: _MAX_LINE_BYTES + 1]
            for line in lines:
                self._read_line(line)
        return self._channels.take(final=False)

    def finish(self) -> Sequence[Decoded]:
        line, self._pending = self._pending, b""
        self._read_line(line)
        return self._channels.take(final=True)

    def _read_line(self, line: bytes) -> None:
        if len(line) > _MAX_LINE_BYTES:
            self.count_bad_frame("lines that are too long", line[:100])
        elif line.strip():
            try:
                self._read_object(json.loads(line), line)
            except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
                self.count_bad_frame("lines that are no Signal K delta", line)

    def _read_object(self, delta: Any, line: bytes) -> None:
        if "updates" not in delta:
            if isinstance(delta.get("self"), str):
                self._vessel = _context(delta["self"])
                if (time_ns := _time_ns(delta.get("timestamp"))) is not None:
                    self._greeting = time_ns, self._channels.now_ns
            else:
                self.left_out.add("messages without updates", line)
        elif self._is_own(delta.get("context") or "vessels.self"):
            for update in delta["updates"]:
                self._read_update(update)
        elif self._vessel:
            self.left_out.add("deltas of other vessels")
        else:
            self.left_out.add(
                "deltas of a vessel that may not be the own one",
                delta["context"].encode(errors="replace"),
                "the server's greeting is missing, so give the option `vessel`",
            )

    def _is_own(self, context: str) -> bool:
        if self._vessel or context == "vessels.self":
            return context in (self._vessel, "vessels.self")
        # Ships that are heard over AIS go by their MMSI, so a UUID is the server's own vessel.
        if context.startswith("vessels.urn:mrn:signalk:uuid:"):
            self._vessel = context
        return context == self._vessel

    def _read_update(self, update: Any) -> None:
        values = [value for entry in update.get("values") or () for value in self._values(entry)]
        if not values:
            return
        source, time_ns = _source(update), _time_ns(update.get("timestamp"))
        if self._is_cached(time_ns):
            self.left_out.add("old values that the server had kept from before the connection")
        else:
            stamp = None if time_ns is None else Stamp(source, time_ns, daily=False)
            self._channels.add(source, values[0][0], values, stamp)

    def _is_cached(self, time_ns: int | None) -> bool:
        """Return whether a live update is one of the last values that a new client is sent."""
        if self._greeting is None or time_ns is None or self._channels.needs_stamps:
            return False
        greeted_ns, arrival_ns = self._greeting
        is_early = self._channels.now_ns - arrival_ns < _CACHE_ARRIVES_WITHIN_NS
        return is_early and time_ns < greeted_ns - _STALE_NS

    def _values(self, entry: Any) -> Iterator[BusValue]:
        path, value = entry["path"], entry.get("value")
        if path in _OBJECTS:  # A member that the sensor does not measure is null.
            members = {f"{path}.{k}": v for k, v in (value or {}).items() if v is not None}
        else:
            members = {path: value}
        for path, value in members.items():
            engine = _ENGINE.fullmatch(path)
            known = _PATHS.get(f"propulsion.*.{engine[2]}" if engine else path)
            if known is None:
                self.left_out.add("values whose path is not read", path.encode(errors="replace"))
                continue
            name, factor = known
            number = value * factor if type(value) in (int, float) else math.nan
            if name in _DIRECTIONS:
                number = wrap_360(number)
            elif name.endswith("temperature"):
                number -= _KELVIN
            yield f"{name}_{_word(engine[1])}" if engine else name, number, path == _FALLBACK_PATH


def _context(vessel: str) -> str:
    return f"vessels.{vessel.removeprefix('vessels.')}"


def _word(text: str) -> str:
    return re.sub(r"\W", "_", text[-_MAX_NAME:], flags=re.ASCII)


def _source(update: Any) -> str:
    """Return the name of an update's source, such as `n2k_24` for `n2k.24`."""
    if not (name := update.get("$source")):
        source = update.get("source") or {}
        parts = source.get("label"), source.get("src", source.get("talker"))
        name = ".".join(str(part) for part in parts if part is not None)
    return _word(name) or "unknown"


def _time_ns(text: object) -> int | None:
    try:
        time = datetime.fromisoformat(str(text))
        return round(time.replace(tzinfo=time.tzinfo or UTC).timestamp() * 1e6) * 1000
    except (ValueError, OverflowError):
        return None


class SignalK(LinkDriver[SignalKOptions]):
    """Reads your own vessel's data from the TCP stream of a Signal K server.

    A signal's name begins with its source. For example, the source `n2k.24` gives `n2k_24.roll`. An
    engine's name is added at the end, as in `engine_revolutions_port`.

    The signals are those of the driver `nmea2000`, with these differences:

    - It also gives `ground_wind_angle`, `satellites`, `hdop`, `water_temperature`,
      `air_temperature` and `air_pressure`.
    - It does not give `water_wind_speed`, `water_wind_angle`, `fix_quality`, or the longitudinal
      and transverse speeds over ground.

    A null gives an invalid sample. Within a position or an attitude, a null gives no sample.
    """

    schema = SignalKOptions
    wake_command = json.dumps(_SUBSCRIBE).encode() + b"\r\n"

    @classmethod
    def describe(cls, name: str) -> Signal:
        return bus_signal(name)

    def decoder(self) -> SignalKDecoder:
        return SignalKDecoder(self.options)

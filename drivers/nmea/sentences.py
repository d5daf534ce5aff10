"""Each sentence's layout, and how its fields become signals in SI units and degrees.

The layouts follow gpsd's "NMEA Revealed" and the makers' manuals. A reader gives one value for
each of its signals: None for an empty field, and NaN for one that the sender marks as invalid.
It raises ValueError for a sentence that makes no sense.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from math import nan

from daq.core.angles import wrap_360
from drivers.nmea.fields import (
    KNOT,
    Values,
    compile_layout,
    coordinate,
    direction,
    either_speed,
    invalid_if,
    number,
    signed_by_side,
)
from drivers.nmea.signals import SHAFT_SUFFIXES
from drivers.nmea.transducers import TRANSDUCER_SIGNALS

_FOOT = 0.3048
_SPEEDS = {b"N": KNOT, b"M": 1.0, b"K": 1 / 3.6, b"S": 0.44704}

Fields = tuple[bytes, ...]


@dataclass
class SenderState:
    """The maker's conventions, and what one sentence says about those that follow it."""

    roll_sign: float
    pitch_sign: float
    heave_sign: float
    imu_healthy: bytes | None
    seapath_quality: Fields = (b"", b"", b"")


Reader = Callable[[Fields, SenderState], Values]


@dataclass(frozen=True, slots=True)
class Sentence:
    """One type of sentence: its pattern, its signals, its reader and its time field."""

    layout: re.Pattern[bytes]
    signals: tuple[str, ...]
    read: Reader
    time_field: int | None


SENTENCES: dict[str, Sentence] = {}
"""In order of preference, for a signal that several of them carry."""


def kind_of(address: str) -> str:
    """Return a sentence's type, such as "RMC" for "GPRMC". A proprietary one has no talker."""
    return address if address.startswith("P") or len(address) != 5 else address[2:]


def _sentence(kind: str, layout: str, signals: str) -> Callable[[Reader], Reader]:
    def register(read: Reader) -> Reader:
        pattern, time_field = compile_layout(layout)
        SENTENCES[kind] = Sentence(pattern, tuple(signals.split()), read, time_field)
        return read

    return register


@_sentence(
    "GGA",
    "time place N|S place E|W # # # # M; #",
    "latitude longitude altitude fix_quality satellites hdop",
)
def _gga(f: Fields, _: SenderState) -> Values:
    quality, satellites, hdop, altitude = number(f[5]), number(f[6]), number(f[7]), number(f[8])
    latitude, longitude = coordinate(f[1], f[2], 90.0), coordinate(f[3], f[4], 180.0)
    if quality == 0:
        latitude = longitude = altitude = nan
    return latitude, longitude, altitude, quality, satellites, hdop


@_sentence("VTG", "# T # M # N # K; flag", "speed_over_ground course_over_ground")
def _vtg(f: Fields, _: SenderState) -> Values:
    return invalid_if(f[4] == b"N", either_speed(f[2], f[3], 1 / 3.6), direction(f[0]))


@_sentence(
    "RMC",
    "time A|V place N|S place E|W # # #; # E|W flag",
    "latitude longitude speed_over_ground course_over_ground",
)
def _rmc(f: Fields, _: SenderState) -> Values:
    place = coordinate(f[2], f[3], 90), coordinate(f[4], f[5], 180)
    return invalid_if(f[1] != b"A" or f[11] == b"N", *place, number(f[6], KNOT), direction(f[7]))


@_sentence(
    "GNS", "time place N|S place E|W modes # # #", "latitude longitude altitude satellites hdop"
)
def _gns(f: Fields, _: SenderState) -> Values:
    place = coordinate(f[1], f[2], 90), coordinate(f[3], f[4], 180), number(f[8])
    # There is a mode letter for each satellite system, and N means no fix from that one.
    return (*invalid_if(not f[5].strip(b"N"), *place), number(f[6]), number(f[7]))


@_sentence("GLL", "place N|S place E|W; time A|V flag", "latitude longitude")
def _gll(f: Fields, _: SenderState) -> Values:
    place = coordinate(f[0], f[1], 90), coordinate(f[2], f[3], 180)
    return invalid_if(f[5] == b"V" or f[6] == b"N", *place)


@_sentence("ZDA", "time # # #", "")
def _zda(f: Fields, _: SenderState) -> Values:
    return ()  # Only the time of day is used: old receivers' dates are 1024 weeks early.


@_sentence("PASHR", "time # T # # #; # # # # #", "roll pitch heave heading_true")
def _pashr(f: Fields, state: SenderState) -> Values:
    return invalid_if(
        state.imu_healthy is not None and f[9] not in (b"", state.imu_healthy),
        number(f[2], state.roll_sign),
        number(f[3], state.pitch_sign),
        number(f[4], state.heave_sign),
        direction(f[1]),
    )


@_sentence("PSXN", "20|23 # # # #", "roll pitch heave heading_true")
def _psxn(f: Fields, state: SenderState) -> Values:
    if f[0] != b"23":
        state.seapath_quality = f[2:]
        return None, None, None, None
    if b"2" not in state.seapath_quality:
        return number(f[1]), number(f[2]), number(f[4], -1.0), direction(f[3])
    height, heading, attitude = state.seapath_quality
    return (
        *invalid_if(attitude == b"2", number(f[1]), number(f[2])),
        *invalid_if(height == b"2", number(f[4], -1.0)),
        *invalid_if(heading == b"2", direction(f[3])),
    )


@_sentence("HDT", "# T", "heading_true")
def _hdt(f: Fields, _: SenderState) -> Values:
    return (direction(f[0]),)


@_sentence("THS", "# flag", "heading_true")
def _ths(f: Fields, _: SenderState) -> Values:
    return invalid_if(f[1] == b"V", direction(f[0]))


@_sentence("PRDID", "# # #", "roll pitch heading_true")
def _prdid(f: Fields, _: SenderState) -> Values:
    return number(f[1]), number(f[0]), direction(f[2])


@_sentence("HDG", "# # E|W # E|W", "heading_magnetic heading_true")
def _hdg(f: Fields, _: SenderState) -> Values:
    reading = direction(f[0])
    deviation, variation = signed_by_side(f[1], f[2], b"W"), signed_by_side(f[3], f[4], b"W")
    if reading is None:
        return None, None
    magnetic = reading + (deviation or 0.0)
    return wrap_360(magnetic), None if variation is None else wrap_360(magnetic + variation)


@_sentence("HDM", "# M", "heading_magnetic")
def _hdm(f: Fields, _: SenderState) -> Values:
    return (direction(f[0]),)


@_sentence("ROT", "# A|V", "rate_of_turn")
def _rot(f: Fields, _: SenderState) -> Values:
    return invalid_if(f[1] == b"V", number(f[0], 1 / 60))


@_sentence(
    "VBW",
    "# # A|V # # A|V; # A|V # A|V",
    "speed_through_water transverse_speed_through_water longitudinal_speed_over_ground "
    "transverse_speed_over_ground stern_transverse_speed_through_water "
    "stern_transverse_speed_over_ground",
)
def _vbw(f: Fields, _: SenderState) -> Values:
    # Logs mark as invalid the axes that they lack, which should not become channels.
    return [
        nan if f[status] == b"V" and (f[at] or at == 0) else number(f[at], KNOT)
        for at, status in ((0, 2), (1, 2), (3, 5), (4, 5), (6, 7), (8, 9))
    ]


@_sentence("VHW", "# T # M # N # K", "speed_through_water heading_true heading_magnetic")
def _vhw(f: Fields, _: SenderState) -> Values:
    return either_speed(f[2], f[3], 1 / 3.6), direction(f[0]), direction(f[1])


@_sentence(
    "MWV",
    "# R|T # K|M|N|S; A|V",
    "apparent_wind_speed apparent_wind_angle true_wind_speed true_wind_angle",
)
def _mwv(f: Fields, _: SenderState) -> Values:
    if (f[2] and not f[3]) or ((f[0] or f[2]) and not f[1]):
        raise ValueError("no unit or reference")
    wind = invalid_if(f[4] == b"V", number(f[2], _SPEEDS.get(f[3], nan)), direction(f[0]))
    return (None, None, *wind) if f[1] == b"T" else (*wind, None, None)


@_sentence("VWR", "# L|R # N # M; # K", "apparent_wind_speed apparent_wind_angle")
def _vwr(f: Fields, _: SenderState) -> Values:
    angle, speed = signed_by_side(f[0], f[1], b"L"), either_speed(f[2], f[3], 1.0)
    if angle is not None and abs(angle) > 360:
        raise ValueError("no direction")
    return number(f[4], 1 / 3.6) if speed is None else speed, angle and wrap_360(angle)


@_sentence(
    "MWD", "# T # M # N # M", "true_wind_speed true_wind_direction true_wind_direction_magnetic"
)
def _mwd(f: Fields, _: SenderState) -> Values:
    return either_speed(f[2], f[3], 1.0), direction(f[0]), direction(f[1])


@_sentence("RSA", "# A|V; # A|V", "rudder_angle rudder_angle_port")
def _rsa(f: Fields, _: SenderState) -> Values:
    port = nan if f[2] and f[3] == b"V" else number(f[2])
    return nan if f[1] == b"V" else number(f[0]), port


_SHAFT_SIGNALS = ("revolutions", "engine_revolutions", "propeller_pitch")


@_sentence(
    "RPM", "S|E # # # A|V", " ".join(name + n for n in SHAFT_SUFFIXES for name in _SHAFT_SIGNALS)
)
def _rpm(f: Fields, _: SenderState) -> Values:
    shaft = int(f[1] or 0)
    speed, pitch = number(f[2], 1 / 60), number(f[3])
    if f[4] == b"V":
        speed, pitch = nan, None if pitch is None else nan
    if not f[0] or not 0 <= shaft < len(SHAFT_SUFFIXES):
        return ()
    return (None,) * (3 * shaft) + ((speed, None, pitch) if f[0] == b"S" else (None, speed, pitch))


@_sentence("DPT", "# #", "depth depth_below_keel")
def _dpt(f: Fields, _: SenderState) -> Values:
    depth, offset = number(f[0]), number(f[1]) or 0.0
    if depth is None:
        return ()
    return (depth, depth + offset) if offset < 0 else (depth + offset, None)


@_sentence("DBT", "# f # M; # F", "depth")
@_sentence("DBS", "# f # M; # F", "depth")
def _depth(f: Fields, _: SenderState) -> Values:
    return (float(f[1]) if f[1] else number(f[0], _FOOT),)


@_sentence("MTW", "# C", "water_temperature")
def _mtw(f: Fields, _: SenderState) -> Values:
    return (number(f[0]),)


# A TransducerReader reads this one, since its signals depend on the rig.
SENTENCES["XDR"] = Sentence(re.compile(b"(,.*)"), TRANSDUCER_SIGNALS, lambda *_: (), None)

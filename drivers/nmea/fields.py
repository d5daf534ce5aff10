"""The fields of NMEA sentences: their syntax, and their values. An empty field gives None."""

import re
from collections.abc import Sequence
from math import nan

from daq.core.angles import wrap_360

KNOT = 1852 / 3600

Values = Sequence[float | None]

_FIELDS = {
    "#": r"([0-9.]{0,20}+|[-+][0-9.]{1,20}+)",
    "time": r"([0-9]{6}(?:\.[0-9]*+)?+|)",
    "place": r"([0-9]{3,5}+(?:\.[0-9]*+)?+|)",
    "flag": r"([A-Z]?)",
    "modes": r"([A-Z]{0,10})",
}


def compile_layout(layout: str) -> tuple[re.Pattern[bytes], int | None]:
    """The pattern for what follows a sentence's address, and which of its groups is the time.

    `#` is a number, `N|S` a choice and `T` a fixed letter, which makes no group; any of them may
    be empty. The fields after `;` may be missing, and further ones are ignored.
    """

    def pattern(field: str) -> str:
        return "," + _FIELDS.get(field, f"({field}|)" if "|" in field else f"{field}?")

    needed, _, optional = (part.split() for part in layout.partition(";"))
    tail = "".join(f"(?:{pattern(field)}" for field in optional) + "(?:,.*)?"
    regex = "".join(map(pattern, needed)) + tail + ")?" * len(optional)
    groups = [field for field in needed + optional if "|" in field or field in _FIELDS]
    return re.compile(regex.encode()), groups.index("time") if "time" in groups else None


def number(field: bytes, gain: float = 1.0) -> float | None:
    """Return the field's number times `gain`."""
    return float(field) * gain if field else None


def direction(field: bytes) -> float | None:
    """Return a direction from 0 to 360 degrees. Raises ValueError if it is out of range."""
    if not field:
        return None
    if 0.0 < (degrees := float(field)) < 360.0:
        return degrees
    if not -360 <= degrees <= 360:
        raise ValueError("no direction")
    return wrap_360(degrees)


def either_speed(knots: bytes, other: bytes, other_gain: float) -> float | None:
    """Return a speed in m/s from the field in knots, or else from the `other` field."""
    second = float(other) * other_gain if other else None
    return float(knots) * KNOT if knots else second


def signed_by_side(field: bytes, side: bytes, negative: bytes) -> float | None:
    """Return the field's number, with a minus sign if `side` is the letter `negative`."""
    if not field:
        return None
    if not side and float(field):
        raise ValueError("no side")
    return -float(field) if side == negative else float(field)


def coordinate(field: bytes, side: bytes, limit: float) -> float | None:
    """Return a latitude or longitude in degrees, north and east positive, from `ddmm.mm`."""
    if not field:
        return None
    minutes = (both := float(field)) % 100.0
    degrees = (both - minutes) / 100.0 + minutes / 60.0
    if minutes > 60.0 or degrees > limit or not side:
        raise ValueError("no position")
    return -degrees if side in (b"S", b"W") else degrees


def invalid_if(invalid: bool, *values: float | None) -> Values:
    """Return the values, or NaN for each of them if they are `invalid`."""
    return (nan,) * len(values) if invalid else values

"""Reading and converting units. Pint is loaded only when it is needed."""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from typing import Any, TypeVar

from daq.core.block import Floats
from daq.core.errors import InputError

STANDARD_GRAVITY = 9.80665

_Number = TypeVar("_Number", float, Floats)

# Spellings of this field that Pint lacks or reads otherwise ("kt" would be a kilotonne).
_SPELLINGS = {
    "kn": "knot",
    "kt": "knot",
    "kts": "knot",
    "PS": "metric_horsepower",
    "Nm": "(N*m)",
    "kNm": "(kN*m)",
    "kgfm": "(kgf*m)",
    "rpm": "(1/min)",
    "rps": "(1/s)",
    "rev": "1",
    "dps": "(deg/s)",
    "C": "degC",
    "°C": "degC",
    "℃": "degC",
    "°F": "degF",
    "°": "deg",
    "Deg": "deg",
    "DEG": "deg",
    "%": "percent",
}
_WORD = re.compile(r"°[CF]?|[%℃]|[^\W\d]+")
# Headings in capitals lose a unit's case. "KN" may be a speed or a force.
_USUAL_UNITS = ["m", "cm", "mm", "km", "ft", "s", "min", "h", "kg", "t", "lb", "kn", "kt", "kts"]
_USUAL_UNITS += ["N", "kN", "kgf", "Nm", "kNm", "kgfm", "W", "kW", "PS", "hp", "Pa", "kPa"]
_USUAL_UNITS += ["deg", "rad", "rpm", "rps", "Hz", "degC"]
_MASSES = {"kg": "kilograms", "g": "grams", "t": "tonnes", "lb": "pounds"}
_WIDE = re.compile("[\u3000\u3380-\u33df\uff01-\uff5e]")  # As typed in Chinese or Japanese.
_BARE_POWER = re.compile(r"(?<=[A-Za-z])(-?[234]|-1)(?![\w.])")
# Pint evaluates arithmetic, and a tower of powers would never return.
_POWER = re.compile(r"\^|\*\*")
_SMALL_POWER = re.compile(r"(?:\^|\*\*)\s*-?\d(?:\.\d+)?(?![\d.]|\s*(?:\^|\*\*))")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(|[^\d,.\s].*?|1/.*?)\s*")


@dataclass(frozen=True)
class Conversion:
    """A change of unit, `gain * value + offset`. An uncertainty takes the gain alone."""

    gain: float = 1.0
    offset: float = 0.0

    def __call__(self, value: _Number) -> _Number:
        return value * self.gain + self.offset


@lru_cache(maxsize=1024)
def conversion(source: str, target: str) -> Conversion:
    """Return the conversion from one unit to another, or raise InputError if there is none.

    A revolution counts as 1, so that rpm converts to 1/s. A source that does not fit as it is
    written is tried in the usual case of its letters: "T" is tonnes where a mass is wanted.
    """
    try:
        return _conversion(source, target)
    except InputError:
        for spelling in _usual_spellings(source):
            with suppress(InputError):
                return _conversion(spelling, target)
        raise


def is_unit_in_any_case(text: str) -> bool:
    """Return whether `text` names a unit, as it is written or in the usual case of its letters."""
    return any(map(is_unit, [text, *_usual_spellings(text)]))


def _usual_spellings(unit: str) -> list[str]:
    cases = []
    for word in re.split(r"([A-Za-z]+)", _narrow(unit), maxsplit=6):
        usual = [symbol for symbol in _USUAL_UNITS if symbol.lower() == word.lower()]
        cases.append(usual or [word.lower() if len(word) > 3 else word])  # A long word is a name.
    return ["".join(words) for words in product(*cases)]


def _conversion(source: str, target: str) -> Conversion:
    if source == target:
        return Conversion()
    given, wanted = _parse(source), _parse(target)
    # Pint counts an angle as a pure number, which would let a percentage pass for one.
    root = _registry().get_root_units
    if root(given)[1] != root(wanted)[1]:
        is_weight = root(given)[1] * _parse("m/s^2") == root(wanted)[1]
        raise InputError(
            f"{source or 'a pure number'} cannot be converted to {target or '1'}"
            + (_weight_advice(source) if is_weight else "")
        )
    quantity = _registry().Quantity
    offset = float(quantity(0.0, given).to(wanted).magnitude)
    return Conversion(float(root(given)[0] / root(wanted)[0]), offset)


def _weight_advice(source: str) -> str:
    """Return how to write the force that a user meant by a unit of mass."""
    masses = [word for word in _WORD.findall(_narrow(source).lower()) if word in _MASSES]
    return f"; a force in {_MASSES[masses[0]]} is {masses[0]}f" if masses else ""


@lru_cache(maxsize=1024)
def is_convertible(source: str, target: str) -> bool:
    """Whether two units measure the same kind of quantity."""
    try:
        conversion(source, target)
    except InputError:
        return False
    return True


def is_unit(text: str) -> bool:
    """Whether `text` names a unit."""
    try:
        _parse(text)
    except InputError:
        return False
    return bool(text.strip())


def split_quantity(text: str) -> tuple[float, str] | None:
    """Split "2.4 m" into (2.4, "m") and "2.4" into (2.4, ""). Text without a number gives None."""
    match = _QUANTITY.fullmatch(_narrow(text))
    if match is None or not math.isfinite(float(match[1])):
        return None
    return float(match[1]), match[2]


def parse_quantity(text: str, unit: str) -> float:
    """Read a text such as "12 kn" as a number in `unit`. A bare number is already in `unit`."""
    parts = split_quantity(text)
    if parts is None:
        raise InputError(f'{text!r} is not a number with a unit, such as "2.5 {unit}"')
    return conversion(parts[1] or unit, unit)(parts[0])


@lru_cache(maxsize=1024)
def _parse(text: str) -> Any:
    spelled = _WORD.sub(lambda word: _SPELLINGS.get(word[0], word[0]), _narrow(text).strip())
    spelled = _BARE_POWER.sub(r"^\1", spelled)
    if len(spelled) > 80 or len(_POWER.findall(spelled)) != len(_SMALL_POWER.findall(spelled)):
        raise InputError(f"{text!r} is not a unit")
    try:
        return _registry().parse_units("" if spelled in ("1", "-") else spelled)
    except Exception:  # Pint's parser lets through whatever its tokenizer and operators raise.
        raise InputError(f"{text!r} is not a unit; examples are N, kgf, m/s, kn, deg") from None


def _narrow(text: str) -> str:
    """Return text with full-width letters, digits and units in their ordinary form."""
    return _WIDE.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text).replace("−", "-")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()

"""The XDR sentence: groups of a type, a value, a unit and the name that a maker chose.

If the sentence's checksum is good, each correct group is used even if another is broken.
"""

import re
from collections.abc import Mapping

from daq.core.angles import wrap_360
from daq.core.left_out import LeftOut
from drivers.nmea.fields import KNOT, Values
from drivers.nmea.signals import SIGNALS

TRANSDUCER_SIGNALS = (
    "roll",
    "pitch",
    "rudder_angle",
    "air_temperature",
    "air_pressure",
    "water_temperature",
)

# A signal, by the type of a group and its name in capitals.
_NAMES = {
    (kind, name): signal
    for signal, kind, names in [
        ("roll", b"A", b"ROLL HEEL"),
        ("pitch", b"A", b"PITCH PTCH TRIM"),
        ("rudder_angle", b"A", b"RUDDER"),
        ("air_temperature", b"C", b"AIRTEMP TEMPAIR ENV_OUTAIR_T ENV_OUTSIDE_T"),
        ("air_pressure", b"P", b"AIRPRES ENV_ATMOS_P"),
        ("water_temperature", b"C", b"WATERTEMP TEMPWATER ENV_WATER_T"),
    ]
    for name in names.split()
}
# The factor to a signal's unit from each of the unit letters that it can have.
_GAINS = {
    "deg": {b"D": 1.0, b"": 1.0},
    "degC": {b"C": 1.0},
    "Pa": {b"B": 1e5, b"P": 1.0},
    "m": {b"M": 1.0},
    "m/s": {b"M": 1.0, b"N": KNOT, b"K": 1 / 3.6},
    "1/s": {b"R": 1 / 60},
    "%": {b"P": 1.0},
}
_NUMBER = rb"[-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})"
_GROUP = re.compile(rb",([A-Z]),(%b|),([^,]?),(?!%b(?:,|$))([^,]*)" % (_NUMBER, rb"[-+]?\d*\.\d*"))
_ROLL_WITH_PREFIX = re.compile(rb"(.+[-_ .])(?:ROLL|HEEL)")
_PITCH_WITH_PREFIX = re.compile(rb"(.+[-_ .])(?:PITCH|PTCH|TRIM)")


class TransducerReader:
    """Reads one source's XDR sentences. Each signal keeps to the first name that gave it.

    `names` is the rig's table from a transducer's name, or "TYPE:NAME", to a signal.
    """

    def __init__(
        self, names: Mapping[str, str], signs: Mapping[str, float], left_out: LeftOut
    ) -> None:
        self.signals = tuple(dict.fromkeys([*TRANSDUCER_SIGNALS, *names.values()]))
        self._names = {name.upper().encode(): signal for name, signal in names.items()}
        self._signs = signs
        self._left_out = left_out
        self._chosen: dict[str, bytes] = {}

    def read(self, text: bytes, *, checked: bool) -> Values:
        """Return a value or None for each signal, from the text that follows the address.

        If the checksum was good, each sound group counts by itself. Otherwise a broken group may
        be damage on the line, and raises ValueError.
        """
        groups = _GROUP.findall(text)
        if broken := _GROUP.sub(b"", text).strip(b","):
            if not checked or not groups:
                raise ValueError("a broken group")
            if re.search(rb"\d", broken):  # Some makers double a type letter, which loses nothing.
                self._left_out.add("XDR groups that are broken", broken)
        values: dict[str, float] = {}
        # A roll comes first, since it shows whether a pitch with a prefix is one.
        groups.sort(key=lambda group: not _ROLL_WITH_PREFIX.fullmatch(group[3].upper()))
        for kind, number, unit, name in groups:
            if number and (signal := self._signal(kind, name)):
                gain = 1.0
                if signal in SIGNALS and SIGNALS[signal].unit in _GAINS:
                    gain = _GAINS[SIGNALS[signal].unit].get(unit, 0.0)
                if not gain:
                    self._left_out.add("XDR groups whose unit does not fit their signal", name)
                    continue
                value = float(number) * gain * self._signs.get(signal, 1.0)
                if signal == "air_pressure" and value > 5e7:  # Millibars, sent as bars.
                    value /= 1000
                is_direction = signal in SIGNALS and SIGNALS[signal].circular
                values[signal] = wrap_360(value) if is_direction else value
        return [values.get(signal) for signal in self.signals]

    def _signal(self, kind: bytes, name: bytes) -> str | None:
        upper = name.upper()
        signal = self._names.get(b"%b:%b" % (kind, upper)) or self._names.get(upper)
        if signal is None and (signal := self._usual_signal(kind, upper)) in self._names.values():
            signal = None  # The rig has chosen another transducer for it.
        if signal is None or self._chosen.setdefault(signal, kind + upper) != kind + upper:
            advice = "name their signals in the option `transducers`"
            self._left_out.add("XDR groups of transducers that are not read", name, advice)
            return None
        return signal

    def _usual_signal(self, kind: bytes, name: bytes) -> str | None:
        if kind == b"P" and name.startswith(b"BARO"):
            return "air_pressure"
        if kind == b"A" and _ROLL_WITH_PREFIX.fullmatch(name):
            return "roll"
        # PROP_PITCH is no attitude, so a prefix must be that of the roll.
        roll = _ROLL_WITH_PREFIX.fullmatch(self._chosen.get("roll", b"")[1:])
        pitch = _PITCH_WITH_PREFIX.fullmatch(name)
        if kind == b"A" and roll and pitch and roll[1] == pitch[1]:
            return "pitch"
        return _NAMES.get((kind, name))

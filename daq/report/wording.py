"""Names, units and conditions in the words that a client reads."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from daq import estimators, studies
from daq.core.kinds import Label, find_label

_OTHER_NAMES = {"lcg": "LCG", "record": "Noise in the record"}  # These are not results.
_ORDINARY_WORD = re.compile(r"(?:[a-z]{2,}|a(?! =))(?!\w|\.\w)")  # Not k, kW or amp.ch1.
_SUPERSCRIPTS = str.maketrans("-.0123456789", "⁻˙⁰¹²³⁴⁵⁶⁷⁸⁹")


@lru_cache(maxsize=1024)
def registered_label(name: str) -> Label:
    """Return the label and display unit that an estimator or a study has registered for a name."""
    return find_label(name, [*estimators.KINDS.values(), *studies.KINDS.values()])


def label(name: str, unit: str = "") -> str:
    """A result's name in plain English. `form_factor[hull=A]` keeps its condition."""
    if qualified := re.fullmatch(r"(\w+)\[(.+)\]", name):
        return f"{label(qualified[1], unit)}, {phrase(qualified[2])}"
    if name == "alpha" and unit.startswith("PS"):  # The power law's, not a decay's.
        return "Coefficient α"
    if text := registered_label(name).text or _OTHER_NAMES.get(name):
        return _superscript(text)
    # Anything but snake_case is a name that the user chose, or a device's signal.
    return name.replace("_", " ").capitalize() if re.fullmatch(r"[a-z][a-z0-9_ ]*", name) else name


def kind_title(kind: str) -> str:
    return estimators.KINDS[kind].title if kind in estimators.KINDS else label(kind)


def unit_text(unit: str) -> str:
    """Return a unit for display: `kg/m^3` as kg/m³, `1e-3` as ×10⁻³, and "1" as nothing."""
    if unit == "1":
        return ""
    unit = re.sub(r"^1e(-?\d+)", r"×10^\1", unit)
    unit = re.sub(r"\bdeg([CF])\b", r"°\1", unit)
    return _superscript(unit.replace("**", "^")).replace("*", "·")


def with_unit(words: str, unit: str) -> str:
    return f"{words} [{text}]" if (text := unit_text(unit)) else words


def phrase(text: str) -> str:
    """Return labels as words: `wetted_area=2 m^2` becomes "wetted area 2 m²"."""
    text = re.sub(r"\b(name|test)=", "", text)
    text = re.sub(r"\b([a-z][a-z_]*)=", lambda key: f"{key[1].replace('_', ' ')} ", text)
    return re.sub(r"\bm\^[23]\b|\bdegC\b", lambda unit: unit_text(unit[0]), text)


def spelt_out(message: str) -> str:
    """A study's flag, with the results that it names in plain English."""
    return phrase(
        re.sub(r"\b[a-z]+_\w+", lambda name: registered_label(name[0]).text or name[0], message)
    )


def condition_text(condition: Mapping[str, str], keys: Iterable[str]) -> str:
    return phrase(", ".join(f"{key}={condition[key]}" for key in keys if key in condition))


def sentence(text: str) -> str:
    """Return a text with a capital first letter, unless it begins with a symbol or a name."""
    return text[0].upper() + text[1:] if _ORDINARY_WORD.match(text) else text


def counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'s' * (count != 1)}"


def _superscript(text: str) -> str:
    return re.sub(r"\^(-?\d+(?:\.\d+)?)", lambda power: power[1].translate(_SUPERSCRIPTS), text)

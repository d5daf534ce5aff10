"""What a registry holds for each kind of estimator or study.

This module imports no numerical library, so that `--help` can read the registries quickly.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Literal

from daq.core.errors import InputError, unknown

Display = Literal["auto", "kn", "%", "1e-3", "yes/no"]
"""The unit in which people read a result. With "auto", the size of the values decides."""


@dataclass(frozen=True)
class Label:
    """How a result is shown. An empty `text` means the result's name, with spaces."""

    text: str = ""
    display: Display = "auto"


@dataclass(frozen=True)
class Result:
    """The description of a result, or of a column of a study's table.

    Attributes:
        unit: Its unit in JSON, and "1" for a pure number. It is empty if it depends on the input.
        meaning: One to three sentences for the manual.
        label: Its name in reports and the console, if that is not just the name with spaces.
        display: The unit in which reports and the console show it.
        written: How the manual writes the names, such as "kt0, kt1, ...". It is needed only where
            the key is a regular expression, whose groups the label may use.
    """

    unit: str
    meaning: str
    label: str = ""
    display: Display = "auto"
    written: str = ""


@dataclass(frozen=True)
class Kind:
    """One kind of estimator or study, with everything that it can give.

    The manual's reference is generated from these entries. An entry that is the same in several
    kinds is printed once, so define it once and put it into each of them.

    Attributes:
        target: The "module:name" of its implementation.
        title: The heading of its section in a report.
        summary: Its line in `--help`.
        results: Its results, by name or by a regular expression for several names.
        columns: The columns of a study's table and of its table of runs, likewise.
        flags: What each flag means and what to do about it, by the flag's name.
    """

    target: str
    title: str
    summary: str
    results: Mapping[str, Result] = field(default_factory=dict)
    columns: Mapping[str, Result] = field(default_factory=dict)
    flags: Mapping[str, str] = field(default_factory=dict)

    @property
    def labels(self) -> dict[str, Label]:
        """The labels of those results and columns that have one, by the same keys."""
        return {
            name: Label(entry.label, entry.display)
            for name, entry in (*self.columns.items(), *self.results.items())
            if entry.label or entry.display != "auto"
        }


def load_kind(name: str, kinds: Mapping[str, Kind], what: str) -> Any:
    """Import the implementation of a kind. `what` is "estimator" or "study"."""
    if name not in kinds:
        raise InputError(unknown(f"kind of {what}", name, kinds))
    return resolve_name(kinds[name].target)


def find_label(name: str, kinds: Iterable[Kind]) -> Label:
    """The label of a result, from the first of `kinds` that has one, or else an empty label."""
    for kind in kinds:
        for pattern, label in kind.labels.items():
            if match := re.fullmatch(pattern, name):
                return Label(match.expand(label.text), label.display)
    return Label()

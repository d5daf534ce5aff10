"""Results: estimates with their uncertainty, the runs that hold them, and figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from daq.core.budget import Budget, Source, by_name
from daq.core.units import conversion


@dataclass(frozen=True)
class Estimate:
    """A value with the half-width of its 95 % interval, or None where none can be given.

    The unit is SI with angles in degrees, and "1" for a pure number. A value that could not be
    found is NaN, and null in JSON. `budget` breaks the uncertainty down by source, as far as that
    is known; calculate with `shares()`, which is always complete.
    """

    value: float
    u95: float | None
    unit: str
    budget: Budget = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def from_budget(cls, value: float, budget: Budget, unit: str) -> "Estimate":
        """Return the estimate whose uncertainty is the root sum of the squared shares."""
        budget = {source: float(share) for source, share in budget.items() if share}
        return cls(float(value), math.hypot(*budget.values()), unit, budget)

    def shares(self, name: str = "record") -> Budget:
        """Return the whole budget. What `budget` leaves unexplained is a new source, `name`."""
        if not self.u95:
            return {}
        rest = self.u95**2 - math.hypot(*self.budget.values()) ** 2
        if rest <= 1e-9 * self.u95**2:
            return self.budget
        return {Source.unique(name): math.sqrt(rest), **self.budget}

    def with_shares(self, added: Budget) -> "Estimate":
        """Return this estimate with more sources of error. Without an uncertainty it gains none."""
        if self.u95 is None:
            return self
        budget = dict(self.shares())
        budget |= {source: budget.get(source, 0.0) + share for source, share in added.items()}
        return Estimate.from_budget(self.value, budget, self.unit)

    @property
    def common(self) -> Budget:
        """The shares that neither a longer record nor more runs would reduce."""
        return {source: share for source, share in self.budget.items() if source.common}

    @property
    def relative_noise(self) -> float | None:
        """The relative 95 % uncertainty without the common shares, if there is one."""
        if self.u95 is None or not self.value:
            return None
        own = [share for source, share in self.shares().items() if not source.common]
        return finite(math.hypot(*own) / abs(self.value))

    def to(self, unit: str) -> "Estimate":
        """Return the same estimate in another unit."""
        convert = conversion(self.unit, unit)
        u95 = None if self.u95 is None else self.u95 * convert.gain
        budget = {source: share * convert.gain for source, share in self.budget.items()}
        return Estimate(convert(self.value), u95, unit, budget)

    def rounded(self) -> tuple[str, str]:
        """Return the value and the uncertainty as text, rounded to two figures of the latter."""
        if not math.isfinite(self.value):
            return "-", ""
        if not self.u95 or not math.isfinite(self.u95) or self.u95 < abs(self.value) * 1e-9:
            return (
                f"{self.value:.0f}" if 1e5 <= abs(self.value) < 1e12 else f"{self.value:.5g}"
            ), ""
        decimals = 1 - math.floor(math.log10(float(f"{self.u95:.1e}")))
        if decimals > 9:
            return f"{self.value:.4e}", f"{self.u95:.1e}"
        value, u95 = (f"{round(x, decimals):z.{max(decimals, 0)}f}" for x in (self.value, self.u95))
        return value, u95

    def __str__(self) -> str:
        text = " ± ".join(filter(None, self.rounded()))
        return text if self.unit in ("", "1") else f"{text} {self.unit}"

    def to_json(self) -> dict[str, Any]:
        return {"value": finite(self.value), "u95": finite(self.u95), "unit": self.unit}


@dataclass(frozen=True)
class Series:
    """Points or a line of a figure; `u95` gives error bars on `y`."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line"] = "points"
    u95: Sequence[float] | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "x": [finite(x) for x in self.x],
            "y": [finite(y) for y in self.y],
            "style": self.style,
            "u95": None if self.u95 is None else [finite(u) for u in self.u95],
        }


@dataclass(frozen=True)
class Figure:
    """A plot as data, which the console and the report both draw. Labels end in "[unit]"."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]

    def to_json(self) -> dict[str, Any]:
        labels = {"title": self.title, "x_label": self.x_label, "y_label": self.y_label}
        return labels | {"series": [series.to_json() for series in self.series]}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Figure":
        def numbers(values: list[float | None]) -> list[float]:
            return [math.nan if value is None else value for value in values]

        series = [
            Series(
                entry["label"],
                numbers(entry["x"]),
                numbers(entry["y"]),
                entry["style"],
                None if entry["u95"] is None else numbers(entry["u95"]),
            )
            for entry in data["series"]
        ]
        return cls(data["title"], data["x_label"], data["y_label"], series)


@dataclass(frozen=True)
class Run:
    """One reduced stretch of a session; `start_s` to `end_s` is the window that was used.

    `results` come in order of importance. A flag reads "short name: what it means here", and
    programs may rely on the name. A run that is not `usable` has no trustworthy main result, and
    studies leave it out unless the operator accepts it.
    """

    kind: str
    start_s: float
    end_s: float
    results: Mapping[str, Estimate]
    flags: Sequence[str] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)
    usable: bool = True

    @property
    def budget(self) -> dict[str, dict[str, float]]:
        """The results' budgets as they are shown and stored, by result and by name of source."""
        return {name: by_name(found.budget) for name, found in self.results.items() if found.budget}

    def to_json(self, *, figures: bool = False, budget: bool = True) -> dict[str, Any]:
        data: dict[str, Any] = {
            "kind": self.kind,
            "start_s": float(self.start_s),
            "end_s": float(self.end_s),
            "flags": list(self.flags),
            "usable": bool(self.usable),
            "results": {name: estimate.to_json() for name, estimate in self.results.items()},
        }
        if budget:
            data["budget"] = {
                name: {source: finite(share) for source, share in shares.items()}
                for name, shares in self.budget.items()
            }
        if figures:
            data["figures"] = {name: figure.to_json() for name, figure in self.figures.items()}
        return data


def finite(number: float | None) -> float | None:
    """Return a number fit for JSON and SQL, with None in place of NaN and infinity."""
    return float(number) if number is not None and math.isfinite(number) else None

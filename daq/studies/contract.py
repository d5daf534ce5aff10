"""The study contract: observations in, findings out."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from daq.core.block import Samples
from daq.core.budget import Source, by_name
from daq.core.errors import InputError, unknown
from daq.core.options import Options
from daq.core.particulars import Particulars
from daq.core.results import Estimate, Figure, Run, finite

_Options = TypeVar("_Options", bound=Options)

TESTS: tuple[str, ...] = ("resistance", "open-water", "self-propulsion", "wake-survey", "wave-cut")
TESTS += ("attitude", "restoring", "forced", "waves")
"""What the label `test` may say, where a session or a table holds several kinds of test."""


@dataclass
class Usage:
    """What a study did with one observation: the values it read, or why it left it out.

    `flags` are raised about this observation by code that has no findings of its own.
    """

    read: set[str] = field(default_factory=set)
    left_out: str = ""
    flags: list[str] = field(default_factory=list)


class MissingValueError(InputError):
    """A study asked an observation for the value `name`, which it does not have."""

    def __init__(self, message: str, name: str, usage: Usage) -> None:
        super().__init__(message)
        self.name, self.usage = name, usage


@dataclass(frozen=True)
class Observation:
    """One accepted run of a session, or one row of a table.

    `origin` names it in messages. `values` are the run's results and the numbers among its
    condition's labels, or the row's numbers; `labels` are the whole condition, or the row's
    texts. A run also has its estimator's name, the operator's `marks` made during or after it,
    and `read`, which gives a channel in a unit from one time to another, in seconds.
    Runs with the same `calibration` were measured with the same calibrations. `began_s` is
    when its session began, in seconds since 1970, which puts several sessions on one clock.
    A `caveat` is a flag for any study that uses it. `gain_error` gives the relative 95 %
    uncertainty that a channel's calibration has at an amplitude in a unit.
    """

    origin: str
    values: Mapping[str, Estimate]
    labels: Mapping[str, str] = field(default_factory=dict)
    particulars: Particulars = field(default_factory=Particulars)
    run: Run | None = None
    estimator: str = ""
    marks: Sequence[str] = ()
    read: Callable[[str, str, float, float], Samples] | None = None
    calibration: str = ""
    began_s: float = 0.0
    caveat: str = ""
    gain_error: Callable[[str, float, str], float] | None = None
    usage: Usage = field(default_factory=Usage, repr=False, compare=False)
    _identity: object = field(default_factory=object, repr=False, compare=False)

    def value(self, name: str, unit: str) -> Estimate:
        """Return the value `name` in `unit`, or raise an error that says what is missing.

        Its budget's common sources are shared with the same result of the estimator's other runs.
        """
        if name not in self.values:
            fault = unknown("result" if self.run else "column", name, self.values)
            advice = "" if self.run else f" (--column {name}=HEADING reads it from another)"
            raise MissingValueError(f"{self.origin}: {fault}{advice}", name, self.usage)
        self.usage.read.add(name)
        found = self.values[name]
        if not found.unit and unit != "1":
            raise InputError(f"{self.origin}: {name} has no unit; write it as '{name} [{unit}]'")
        try:
            return self._scoped(name, found).to(unit)
        except InputError as error:
            raise InputError(f"{self.origin}: {name}: {error}") from None

    def leave_out(self, reason: str) -> None:
        """Note that the study does not use this observation, for the flag `left out`."""
        self.usage.left_out = reason

    def without_label(self, key: str) -> "Observation":
        """Return this observation with one of its labels removed."""
        return replace(self, labels={k: text for k, text in self.labels.items() if k != key})

    def _scoped(self, name: str, found: Estimate) -> Estimate:
        """Tie each source of error to this observation, or to its calibration if it is common."""
        measured = self.run is not None and found is self.run.results.get(name)
        if not found.u95 or (found.budget and not measured):
            return found
        budget: dict[Source, float] = {}
        for source, share in found.shares().items():
            owner = (self.calibration, self.estimator) if source.common else self._identity
            # The uncertainty of a table's cell has no name yet.
            title = source.name if measured else f"{name} as stated"
            key = Source(title, source.common, (owner, name))
            # A stored share has no sign, and an error of gain has that of the value.
            budget[key] = math.copysign(math.hypot(budget.get(key, 0.0), share), found.value)
        return Estimate.from_budget(found.value, budget, found.unit)


@dataclass(frozen=True)
class ResultRow:
    """One line of a study's table; `label` names its condition or method."""

    values: Mapping[str, Estimate]
    label: str = ""


@dataclass(frozen=True)
class Findings:
    """The results, table, flags and figures of a study.

    A flag reads "short name: what it means here", like the flags of a run. `methods` are
    paragraphs on what was done to these observations, and `constants` are the values and formulas
    that were applied, as text. `run_rows` show the corrections of each run, under its origin.
    """

    results: Mapping[str, Estimate]
    rows: Sequence[ResultRow]
    flags: Sequence[str] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)
    methods: Sequence[str] = ()
    constants: Mapping[str, str] = field(default_factory=dict)
    run_rows: Sequence[ResultRow] = ()

    def to_json(self) -> dict[str, Any]:
        runs = {
            "run_rows": [_values(row.values) for row in self.run_rows],
            "run_labels": [row.label for row in self.run_rows],
        }
        return {
            "results": _values(self.results),
            "rows": [_values(row.values) for row in self.rows],
            "row_labels": [row.label for row in self.rows],
            "flags": list(self.flags),
            "budget": _budgets(self.results),
            "row_budgets": [_budgets(row.values) for row in self.rows],
            "methods": list(self.methods),
            "constants": dict(self.constants),
        } | (runs if self.run_rows else {})


def _values(values: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: estimate.to_json() for name, estimate in values.items()}


def _budgets(values: Mapping[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {
        name: {source: finite(share) for source, share in by_name(value.shares()).items()}
        for name, value in values.items()
        if value.u95
    }


@dataclass(frozen=True)
class Study(Generic[_Options]):
    """A kind of study: its options, the part of its method that always applies, and its function.

    `estimator` is the kind that finds its runs in a recording. A table with the column
    `point_column` has a row for each point of a run, and may therefore be long.
    """

    schema: type[_Options]
    method: str
    evaluate: Callable[[Sequence[Observation], _Options], Findings]
    estimator: str = "steady"
    point_column: str = ""


AnyStudy = Study[Any]

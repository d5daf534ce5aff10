"""The flags that any study can raise: about what it left out, and about what it used."""

from collections.abc import Iterable, Sequence

from daq.core.errors import list_some
from daq.core.particulars import Model
from daq.studies.contract import TESTS, Findings, Observation
from daq.studies.repeats import Disagreement

_MAX_LISTED = 6
# A run of which only the speed was read has been sorted, and then passed over.
_SORTING_VALUES = {"speed", "corrected_speed"}
# Columns that do their work as particulars, or by telling conditions apart.
_SETTINGS = {*Model.model_fields, "temperature", "heel", "trim", "decay", "tap"}
# A quadratic term that may be zero spoils neither N nor the extinction curve, which studies use.
_HARMLESS_FLAGS = {"not identified"}


def common_flags(findings: Findings, observations: Sequence[Observation]) -> list[str]:
    """Return the flags that follow from the findings and from each observation's `usage`."""
    used = [run for run in observations if is_used(run)]
    return [
        *(flag for run in observations for flag in run.usage.flags),
        *_left_out(observations, used),
        *_disagreements(findings),
        *(run.caveat for run in used if run.caveat),
        *_flagged_runs(used),
        *_unused_columns([run for run in observations if run.run is None]),
    ]


def is_used(run: Observation) -> bool:
    """Return whether a study that has been evaluated made use of this observation."""
    return bool(run.usage.read - _SORTING_VALUES) and not run.usage.left_out


def _left_out(observations: Sequence[Observation], used: Sequence[Observation]) -> list[str]:
    # One example of each sort of observation is enough to see what the others lack.
    examples = {(r.estimator, r.labels.get("test"), *r.values): r for r in used}.values()
    origins: dict[str, list[str]] = {}
    for run in observations:
        if not is_used(run):
            reason = run.usage.left_out or _likely_reason(run, list(examples))
            origins.setdefault(reason, []).append(run.origin)
    return [f"left out: {_by_source(listed)} ({reason})" for reason, listed in origins.items()]


def _likely_reason(run: Observation, used: Sequence[Observation]) -> str:
    """Return why a study passed over an observation, by comparing it with those that it used."""
    test = run.labels.get("test")
    if test in TESTS and all(other.labels.get("test") != test for other in used):
        return f"labelled as another test, {test}"
    peers = [other for other in used if other.estimator == run.estimator]
    if run.estimator and test in TESTS:
        peers = [other for other in peers if other.labels.get("test") in (test, None)]
    if run.estimator and not peers:
        return "found by an estimator that this study does not need in that test"
    lacking = [
        sorted(other.usage.read & other.values.keys() - run.values.keys()) for other in peers
    ]
    if fewest := min(lacking, key=len, default=[]):
        return f"no value for {' or '.join(fewest)}"
    return "a condition or speed that this study does not need"


def _disagreements(findings: Findings) -> list[str]:
    """Return a flag for the first value of each row whose budget holds a new disagreement."""
    flags, seen = [], set[Disagreement]()
    rows = [(row.values, row.label) for row in findings.rows]
    for values, label in [*rows, (findings.results, "")]:
        found = [
            (name, source.scope)
            for name, estimate in values.items()
            for source in estimate.budget
            if isinstance(source.scope, Disagreement) and source.scope not in seen
        ]
        seen.update(disagreement for _, disagreement in found)
        if found:
            key, setting = next(iter(values.items()))
            place = ", ".join(filter(None, [label, f"{key} {setting.value:.4g} {setting.unit}"]))
            name, disagreement = found[0]
            flags.append(f"repeats disagree: {name} at {place.removesuffix(' 1')} {disagreement}")
    return flags


def _flagged_runs(runs: Sequence[Observation]) -> list[str]:
    flagged: dict[str, list[str]] = {}
    for run in runs:
        for flag in run.run.flags if run.run else ():
            flagged.setdefault(flag.partition(":")[0], []).append(run.origin)
    return [
        f"flagged runs: {name} in {_by_source(origins)}"
        for name, origins in flagged.items()
        if name not in _HARMLESS_FLAGS
    ]


def _unused_columns(rows: Sequence[Observation]) -> list[str]:
    taken = _SETTINGS.union(*(row.usage.read for row in rows))
    unused = list(dict.fromkeys(name for row in rows for name in row.values if name not in taken))
    return [f"unused columns: {list_some(unused, _MAX_LISTED)}"] if unused else []


def _by_source(origins: Iterable[str]) -> str:
    """Return origins in short, such as "session 1, runs 2, 5–8; tows.csv, line 3"."""
    numbers: dict[str, set[int]] = {}
    for origin in origins:
        source, _, number = origin.rpartition(" ")
        numbers.setdefault(source, set()).add(int(number))
    return "; ".join(
        f"{source}{'s' if len(listed) > 1 else ''} {run_numbers(listed)}"
        for source, listed in numbers.items()
    )


def run_numbers(numbers: Iterable[int]) -> str:
    """Return run numbers as ranges, such as "1–4, 7"."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in spans)

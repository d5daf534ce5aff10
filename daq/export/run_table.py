"""The run table of `tankdaq export --runs`: a run as a row, and a row as a run again."""

import math
from bisect import bisect_right, insort
from collections.abc import Container, Mapping, Sequence

from daq.core.block import to_ns
from daq.core.budget import Source
from daq.core.errors import InputError
from daq.core.results import Estimate, Run, finite
from daq.files import Column, Table
from daq.files.headings import join_heading
from daq.files.writers import Cell
from daq.store.campaigns.campaign import Campaign
from daq.store.records import StoredRun
from daq.store.session import StoredSession

_IDENTIFYING_COLUMNS = ("run", "estimator", "kind", "start", "end")
_CAMPAIGN_COLUMNS = ("campaign_run", "session", "source")
_REMARKS = ("accepted", "reason", "flags", "marks")
_VERDICTS = {"yes": True, "y": True, "true": True, "1": True, "": True}
_VERDICTS |= {"no": False, "n": False, "false": False, "0": False}


def marks_by_run(session: StoredSession, all_runs: Sequence[StoredRun]) -> dict[int, list[str]]:
    """Return, by run number, the marks from its start until its estimator's next run.

    `all_runs` are all the session's runs.
    """
    marks = [entry.event for entry in session.events() if entry.event.kind == "mark"]
    runs = [stored for stored in all_runs if stored.replaced_by is None]
    starts: dict[str, list[int]] = {}
    for stored in runs:
        insort(starts.setdefault(stored.estimator, []), to_ns(stored.run.start_s))
    found = {}
    for stored in runs:
        own, start = starts[stored.estimator], to_ns(stored.run.start_s)
        end = own[bisect_right(own, start)] if start < own[-1] else math.inf
        found[stored.number] = [mark.message for mark in marks if start <= mark.time_ns < end]
    return found


def run_row(
    stored: StoredRun, marks: Sequence[str], reserved: Sequence[str] = ()
) -> list[dict[str, Cell]]:
    """Return a run's cells by heading, in three parts: identity and labels, results, remarks.

    No label takes one of the `reserved` headings.
    """
    run = stored.run
    results: dict[str, Cell] = {}
    for name, estimate in run.results.items():
        results[join_heading(name, estimate.unit)] = finite(estimate.value)
        results[join_heading(f"{name}_u95", estimate.unit)] = finite(estimate.u95)
        if common := math.hypot(*estimate.common.values()):
            results[join_heading(f"{name}_calibration_u95", estimate.unit)] = finite(common)
    place: dict[str, Cell] = {
        "run": stored.number,
        "estimator": stored.estimator,
        "kind": run.kind,
        "start [s]": run.start_s,
        "end [s]": run.end_s,
        "accepted": "yes" if stored.accepted else "no",
    }
    remarks: dict[str, Cell] = {"reason": stored.reason, "flags": "; ".join(run.flags)}
    remarks["marks"] = "; ".join(marks)
    taken = place.keys() | remarks.keys() | run.results.keys() | set(reserved)
    labels = {k + " (condition)" * (k in taken): text for k, text in stored.condition.items()}
    return [place | labels, results, remarks]


def campaign_rows(campaign: Campaign) -> list[list[dict[str, Cell]]]:
    """Return the row of each of a campaign's runs, which begins with its place in the campaign."""
    marks = {session: marks_by_run(session, runs) for session, runs in campaign.stored_runs.items()}
    rows = []
    for run in campaign.runs:
        metadata = campaign.family(run.session)[0].metadata
        place: dict[str, Cell] = {"campaign_run": run.number, "session": run.session.number}
        place |= {"source": metadata.source} if metadata.origin == "import" else {}
        notes = marks[run.session].get(run.stored.number, [])
        rows.append([place, *run_row(run.stored, notes, _CAMPAIGN_COLUMNS)])
    return rows


def joined_rows(rows: Sequence[Sequence[Mapping[str, Cell]]]) -> list[list[Cell]]:
    """Return the headings, and then the cells, of rows that are given in parts.

    Each part has the columns of every row, so that like stays beside like.
    """
    parts = [
        dict.fromkeys(key for cells in part for key in cells) for part in zip(*rows, strict=True)
    ]
    table = [[row[at].get(key) for at, keys in enumerate(parts) for key in keys] for row in rows]
    return [[key for keys in parts for key in keys], *table]


def is_run_table(table: Table) -> bool:
    """Return whether the table has the columns that identify exported runs."""
    return set(_IDENTIFYING_COLUMNS) <= {column.name for column in table.columns}


def is_accepted(text: str) -> bool:
    """Return the meaning of a cell in the column `accepted`. A blank cell means yes."""
    if (word := text.strip().casefold()) not in _VERDICTS:
        raise InputError(f"accepted is {text!r}; write yes or no")
    return _VERDICTS[word]


def exported_run(table: Table, row: int) -> tuple[StoredRun, list[str]]:
    """Return the run in one row, and the operator's marks on it.

    Results are the columns with a `_u95` beside them, and the rest are the condition's labels.
    """
    texts = {column.name: _text(column, row) for column in table.columns}
    columns = [(_name(column.name, texts), column) for column in table.columns]
    numbers = {(name, column.unit): float(column.numbers[row]) for name, column in columns}
    results, condition = {}, {}
    places = _CAMPAIGN_COLUMNS if "campaign_run" in texts else ()
    for name, column in columns:
        unit, text = column.unit, _text(column, row)
        if not text or name in _IDENTIFYING_COLUMNS + _REMARKS + places:
            continue
        is_result = unit and (f"{name}_u95", unit) in numbers
        is_u95 = unit and name.endswith("_u95")
        if name.startswith("wetted_area") or not (is_result or is_u95):  # Its _u95 is a label.
            condition[name.removesuffix(" (condition)")] = text
        elif is_result:
            u95 = finite(numbers[f"{name}_u95", unit])
            common = finite(numbers.get((f"{name}_calibration_u95", unit)))
            budget = {Source.calibration(): common} if common else {}
            results[name] = Estimate(_number(column, row), u95, unit, budget)
    names = ("campaign_run" if places else "run", "start", "end")
    number, start, end = (_number(table.column(name), row) for name in names)
    run = Run(texts["kind"], start, end, results, _flags(texts.get("flags", "")))
    # The table does not say whether a temperature was read or stated; it was in force either way.
    assumed = any(flag.startswith("no temperature") for flag in run.flags)
    stored = StoredRun(
        int(number),
        texts["estimator"],
        run,
        channels={} if assumed else {"temperature": "temperature"},
        condition=condition,
        accepted=is_accepted(texts.get("accepted", "")),
    )
    return stored, [mark for mark in texts.get("marks", "").split("; ") if mark]


def _name(heading: str, headings: Container[str]) -> str:
    """Return a heading without the "_2" that the reader adds to a repeated name."""
    name, _, count = heading.rpartition("_")
    is_repeat = name.endswith("_u95") or f"{name}_u95_{count}" in headings
    return name if count.isdecimal() and is_repeat else heading


def _text(column: Column, row: int) -> str:
    """Return a cell's text, without the apostrophe that keeps it from being a formula."""
    text = column.texts[row].strip()
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _number(column: Column, row: int) -> float:
    if not math.isfinite(column.numbers[row]):
        raise InputError(f"{column.name} is {column.texts[row]!r}, not a number")
    return float(column.numbers[row])


def _flags(text: str) -> list[str]:
    """Split flags that were joined by "; ". Each begins "short name:" and may hold "; " too."""
    flags: list[str] = []
    for part in filter(None, text.split("; ")):
        if flags and ": " not in part:
            flags[-1] += f"; {part}"
        else:
            flags.append(part)
    return flags

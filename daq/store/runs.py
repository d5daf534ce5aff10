"""Reading stored runs, of any number of sessions in a few queries."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

from sqlalchemy import Connection, Engine, Text, cast, select

from daq.core.budget import Source
from daq.core.results import Estimate, Figure, Run
from daq.store import schema
from daq.store.records import StoredRun, Verdict

_SESSIONS_AT_ONCE = 500
_RUNS, _RESULTS = schema.runs.c, schema.results.c
_VERDICT = _RUNS["accepted", "reason", "replaced_by"]
_OUTLINE = _RUNS["estimator", "kind", "start_s", "end_s", "usable", "manual"]
_DETAILS = (*_RUNS["flags", "channels", "condition", "budget"], cast(_RUNS.figures, Text))
_source = lru_cache(maxsize=1024)(Source.from_json)


def read_runs(
    engine: Engine, sessions: Sequence[int], first: int = 1, last: int = 2**31 - 1
) -> dict[int, list[StoredRun]]:
    """Return, by session number, the runs whose numbers are from `first` to `last`."""
    found: dict[int, list[StoredRun]] = {session: [] for session in sessions}
    with engine.connect() as connection:
        # The runs are read first, so that every run seen has its results committed.
        runs = _rows(connection, (*_VERDICT, *_OUTLINE, *_DETAILS), sessions, first, last)
        columns = _RESULTS["position", "name", "value", "u95", "unit"]
        results = defaultdict(list)
        for row in _rows(connection, tuple(columns), sessions, first, last):
            results[row[:2]].append(row[2:])
    for row in runs:
        found[row[0]].append(_stored_run(row, sorted(results[row[:2]])))
    return found


def read_outlines(engine: Engine, sessions: Sequence[int]) -> dict[int, list[StoredRun]]:
    """Return, by session number, runs with only their windows and verdicts, to count them."""
    found: dict[int, list[StoredRun]] = {session: [] for session in sessions}
    with engine.connect() as connection:
        for row in _rows(connection, (*_VERDICT, *_OUTLINE), sessions):
            run = Run(row.kind, row.start_s, row.end_s, {}, usable=row.usable)
            stored = StoredRun(row.run, row.estimator, run, {}, {}, row.manual, *row[2:5])
            found[row.session_id].append(stored)
    return found


def read_verdicts(engine: Engine, sessions: Sequence[int]) -> dict[int, list[Verdict]]:
    """Return, by session number, the verdict of each run. Nothing else of a run ever changes."""
    found: dict[int, list[Verdict]] = {session: [] for session in sessions}
    with engine.connect() as connection:
        for session, *verdict in _rows(connection, tuple(_VERDICT), sessions):
            found[session].append(Verdict(*verdict))
    return found


def _rows(
    connection: Connection,
    columns: Sequence[Any],
    sessions: Sequence[int],
    first: int = 1,
    last: int = 2**31 - 1,
) -> list[Any]:
    """Return rows that begin with the numbers of their session and run, in the order of the run."""
    session, run = columns[0].table.c["session_id", "run"]
    query = select(session, run, *columns).where(run.between(first, last)).order_by(session, run)
    rows: list[Any] = []
    for start in range(0, len(sessions), _SESSIONS_AT_ONCE):
        some = sessions[start : start + _SESSIONS_AT_ONCE]
        rows += connection.execute(query.where(session.in_(some))).all()
    return rows


def _stored_run(row: Any, results: Sequence[tuple[Any, ...]]) -> StoredRun:
    flags, channels, condition, budgets, figures = row[-len(_DETAILS) :]
    estimates = {}
    for _, name, value, u95, unit in results:
        budget = {
            _source(source): math.nan if share is None else share
            for source, share in budgets.get(name, {}).items()
        }
        estimates[name] = Estimate(math.nan if value is None else value, u95, unit, budget)
    if lost := budgets.keys() - estimates.keys():  # Its row is missing from the results.
        raise KeyError(min(lost))
    drawn = {} if figures == "{}" else _StoredFigures(figures)
    run = Run(row.kind, row.start_s, row.end_s, estimates, flags, drawn, row.usable)
    return StoredRun(row.run, row.estimator, run, channels, condition, row.manual, *row[2:5])


class _StoredFigures(Mapping[str, Figure]):
    """A run's figures, decoded when they are first used. They are large, and seldom needed."""

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _figures(self) -> dict[str, Figure]:
        return {name: Figure.from_json(data) for name, data in json.loads(self._text).items()}

    def __getitem__(self, name: str) -> Figure:
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

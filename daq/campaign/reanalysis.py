"""Runs found in many files or sessions, taken as one test without being stored."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from daq.core.results import Run
from daq.rig.schema import EstimatorTable, Rig, StudyTable
from daq.store.campaigns.campaign import Campaign
from daq.store.records import StoredRun
from daq.store.session import StoredSession
from daq.studies import KINDS, load_study

# Another format may round the samples. True repeats differ by far more, in length or in results.
_SAME_RECORD = 1e-5
_RESULTS_COMPARED = 2


class ReanalysedSession(StoredSession):
    """A stored session's samples, with runs that were found just now in place of its own."""

    def __init__(self, session: StoredSession, runs: Sequence[StoredRun]) -> None:
        vars(self).update(vars(session))
        self._found = list(runs)

    def runs(self) -> list[StoredRun]:
        return self._found


def analysed_rig(rig: Rig, kind: str, options: Mapping[str, Any]) -> Rig:
    """Return the rig with one estimator, named after its kind, and the studies of such runs."""

    def is_of_kind(table: StudyTable) -> bool:
        names = table.estimators or list(rig.estimators)
        if {rig.estimators[name].kind for name in names if name in rig.estimators} == {kind}:
            return True
        return (
            not table.estimators
            and table.kind in KINDS
            and load_study(table.kind).estimator == kind
        )

    studies = {
        name: table.model_copy(update={"estimators": []})
        for name, table in rig.studies.items()
        if is_of_kind(table)
    }
    estimators = {kind: EstimatorTable(kind=kind, **options)}
    return rig.model_copy(update={"estimators": estimators, "studies": studies})


def as_campaign(name: str, sessions: Sequence[StoredSession]) -> Campaign:
    """Return the sessions, in this order, as a campaign that is in no store."""
    campaign = Campaign(name, sessions, {}, {}, {})
    campaign.sessions = list(sessions)
    campaign.stored_runs = {session: session.runs() for session in sessions}
    return campaign


def numbered_through(
    found: Mapping[str, Sequence[StoredRun]], name: Callable[[str], str]
) -> dict[str, list[StoredRun]]:
    """Return each source's runs, numbered through all of them. `name` names a source.

    A copy of an earlier source's run is not accepted, since it would be a perfect repeat.
    """
    earlier: list[tuple[str, StoredRun]] = []
    numbered: dict[str, list[StoredRun]] = {}
    for source, runs in found.items():
        numbered[source] = []
        for number, stored in enumerate(runs, len(earlier) + 1):
            stored = replace(stored, number=number)
            if twin := next((pair for pair in earlier if _same(pair[1].run, stored.run)), None):
                flag = f"duplicate: the same record as run {twin[1].number}, in {name(twin[0])}"
                run = replace(stored.run, flags=[*stored.run.flags, flag], usable=False)
                stored = replace(stored, run=run, accepted=False)
            numbered[source].append(stored)
        earlier += [(source, stored) for stored in numbered[source]]
    return numbered


def _same(one: Run, other: Run) -> bool:
    """Return whether two runs have the same window and the same main results."""
    pairs = [(one.start_s, other.start_s), (one.end_s, other.end_s)]
    for name, estimate in list(one.results.items())[:_RESULTS_COMPARED]:
        if name not in other.results:
            return False
        pairs += [(estimate.value, other.results[name].value)]
    return all(math.isclose(a, b, rel_tol=_SAME_RECORD) for a, b in pairs)

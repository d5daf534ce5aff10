"""Running studies: one on chosen observations, or all that a rig file lists on a session."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from daq.campaign.observations import (
    chosen,
    session_observations,
    with_same_spelling,
)
from daq.campaign.study_flags import common_flags
from daq.core.errors import InputError, TankdaqError
from daq.core.options import Options
from daq.progress import task
from daq.rig.schema import Rig
from daq.setup.studies import resolve_study
from daq.store.session import StoredSession
from daq.studies import KINDS
from daq.studies.contract import AnyStudy, Findings, MissingValueError, Observation, Usage
from daq.studies.settings import with_settings


@dataclass(frozen=True)
class StudyOutcome:
    """A study with its findings, or with the `error` for which there are none."""

    name: str
    kind: str
    title: str
    findings: Findings | None
    error: str = ""

    def to_json(self) -> dict[str, Any]:
        heading = {"name": self.name, "kind": self.kind, "title": self.title}
        return heading | (self.findings.to_json() if self.findings else {"error": self.error})


def session_studies(session: StoredSession, rig: Rig) -> list[StudyOutcome]:
    """Return the outcome of each of the rig's studies of a session. Any may hold an error."""
    return rig_studies(rig, lambda: session_observations(session, rig.particulars))


def rig_studies(rig: Rig, observe: Callable[[], list[Observation]]) -> list[StudyOutcome]:
    """Return the outcome of each of a rig's studies of what `observe` gives."""
    observations: list[Observation] | None = None
    outcomes = []
    for name, table in rig.studies.items():
        outcome = StudyOutcome(name, table.kind, name, None)
        try:
            study, options = resolve_study(name, table)
            outcome = replace(outcome, title=KINDS[table.kind].title)
            if observations is None:
                observations = observe()
            selected = chosen(observations, table.estimators, table.where)
            outcome = replace(outcome, findings=evaluate(study, selected, options))
        except TankdaqError as error:
            outcome = replace(outcome, error=str(error))
        except Exception as error:  # A fault in one study must not cost the others, or the report.
            outcome = replace(outcome, error=f"a fault in tankdaq: {error!r}")
        outcomes.append(outcome)
    return outcomes


def evaluate(study: AnyStudy, observations: Sequence[Observation], options: Options) -> Findings:
    """Return a study's findings, with its whole method and the flags that any study can raise.

    An observation that lacks a value which others of its sort have is left out.
    """
    spelled = with_same_spelling(observations)
    blanks: dict[int, str] = {}
    errors: list[InputError] = []
    while True:
        fresh = [
            replace(run, usage=Usage(left_out=blanks.get(n, ""))) for n, run in enumerate(spelled)
        ]
        try:
            kept = [run for run in fresh if not run.usage.left_out]
            with task("Working out the study"):
                findings = study.evaluate(with_settings(kept), options)
            break
        except MissingValueError as error:
            errors.append(error)
            index = next(n for n, run in enumerate(fresh) if run.usage is error.usage)
            peers = [run for run in kept if run.estimator == fresh[index].estimator]
            if not any(error.name in run.values for run in peers):
                raise errors[0] from None
            blanks[index] = f"no value for {error.name}"
        except InputError as error:
            if blanks:
                index, reason = next(iter(blanks.items()))
                message = f"{fresh[index].origin} has {reason} and is left out; {error}"
                raise InputError(message) from None
            raise
    flags = dict.fromkeys([*findings.flags, *common_flags(findings, fresh)])
    return replace(findings, flags=list(flags), methods=[study.method, *findings.methods])

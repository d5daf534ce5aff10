"""Running studies: one on chosen observations, or all that a rig file lists on a session."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from daq.acquire.observations import chosen, session_observations
from daq.core.errors import InputError, TankdaqError, unknown
from daq.core.options import Options, parse_options
from daq.rig.loading import blaming
from daq.rig.schema import Rig, StudyTable
from daq.store.session import Session
from daq.studies import load_study
from daq.studies.contract import AnyStudy, Findings, Observation

_MOST_NAMED = 6


@dataclass(frozen=True)
class Outcome:
    """A study with its findings, or with the `error` for which there are none."""

    name: str
    kind: str
    title: str
    method: str
    findings: Findings | None
    error: str = ""

    def to_json(self) -> dict[str, Any]:
        heading = {"name": self.name, "kind": self.kind, "title": self.title}
        return heading | (self.findings.to_json() if self.findings else {"error": self.error})


def check_studies(rig: Rig) -> None:
    """Refuse a rig whose `[studies]` are wrong, while there is still time to mend them."""
    with blaming(rig.origin):
        for name, table in rig.studies.items():
            _prepared(name, table)
            for estimator in table.estimators:
                if estimator not in rig.estimators:
                    fault = unknown("estimator", estimator, rig.estimators)
                    raise InputError(f"studies.{name}.estimators: {fault}")


def session_studies(session: Session, rig: Rig) -> list[Outcome]:
    """Each of the rig's studies of a session, with the rig's particulars. Any of them may fail."""
    observations: list[Observation] | None = None
    outcomes = []
    for name, table in rig.studies.items():
        outcome = Outcome(name, table.kind, name, "", None)
        try:
            study, options = _prepared(name, table)
            outcome = replace(outcome, title=study.title, method=study.method)
            if observations is None:
                observations = session_observations(session, rig.particulars)
            selected = chosen(observations, table.estimators, table.where)
            outcome = replace(outcome, findings=evaluate(study, selected, options))
        except TankdaqError as error:
            outcome = replace(outcome, error=str(error))
        except Exception as error:  # A fault in one study must not cost the others, or the report.
            outcome = replace(outcome, error=f"a fault in tankdaq: {error!r}")
        outcomes.append(outcome)
    return outcomes


def evaluate(study: AnyStudy, observations: Sequence[Observation], options: Options) -> Findings:
    """A study's findings, with a flag for each kind of flag on the runs that it was given."""
    findings = study.evaluate(observations, options)
    flagged: dict[str, dict[str, None]] = {}
    for each in observations:
        for flag in each.run.flags if each.run else ():
            flagged.setdefault(flag.partition(":")[0], {})[each.origin] = None
    flags = list(dict.fromkeys(findings.flags))
    for name, origins in flagged.items():
        more = f" and {len(origins) - _MOST_NAMED} more" if len(origins) > _MOST_NAMED else ""
        flags.append(f"flagged runs: {name} in {'; '.join(list(origins)[:_MOST_NAMED])}{more}")
    return replace(findings, flags=flags)


def _prepared(name: str, table: StudyTable) -> tuple[AnyStudy, Options]:
    with blaming(f"studies.{name}.kind"):
        study = load_study(table.kind)
    return study, parse_options(study.schema, table.options, f"studies.{name}")

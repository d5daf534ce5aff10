"""A campaign's report: the answer first, then what it rests on, and the runs as appendices."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from daq.campaign.results import ReducedCampaign
from daq.campaign.study_flags import run_numbers
from daq.progress import steps
from daq.report.budget import budget_section
from daq.report.campaign.answer import answer_section, detail_sections, study_budgets
from daq.report.campaign.changes import changes_section
from daq.report.campaign.conditions import (
    dates_section,
    dates_text,
    instrument_sections,
    model_section,
    source_name,
    water_section,
)
from daq.report.document import (
    Block,
    Facts,
    Letterhead,
    Notice,
    Report,
    RunDetails,
    Section,
    Signatures,
)
from daq.report.provenance import simulation_notices, state_notices
from daq.report.reports import TRACES, methods_section, overview, runs_section, written
from daq.report.runs import by_estimator
from daq.report.sea_trial import trial_section
from daq.report.traces import run_records
from daq.report.wording import counted
from daq.store.reader import StoreReader
from daq.store.records import StoredRun
from daq.store.session import StoredSession


def campaign_report(
    store: StoreReader,
    results: ReducedCampaign,
    letterhead: Letterhead,
    left_out: Mapping[str, str] | None = None,
) -> Report:
    """Return the report of a campaign. `left_out` gives the reason for each file not used."""
    campaign, rig = results.campaign, results.rig
    runs = [_without_temperature(run.renumbered()) for run in campaign.runs]
    groups = {
        title: sorted(group, key=lambda stored: stored.number)
        for title, group in by_estimator(runs).items()
    }
    sessions = campaign.current_sessions
    simulated = _merged({s: simulation_notices(store, s) for s in sessions})
    unfinished = _merged({s: state_notices(s) for s in sessions if s.state == "recording"})
    files = [Notice("Files left out", _files_text(left_out))] if left_out else []
    budget = budget_section(groups)
    tables = [runs_section(title, group, rig) for title, group in groups.items()]
    sections = [
        answer_section(results, groups),
        model_section(results),
        dates_section(results),
        water_section(results),
        trial_section([(run.session, run.renumbered()) for run in campaign.runs]),
        instrument_sections(store, results),
        replace(methods_section(runs, results.studies), title="Methods and constants"),
        replace(budget, blocks=[*study_budgets(results), *budget.blocks]),
        changes_section(results, overview(groups) if runs else [], left_out or {}),
        _signatures(results),
        Section("Appendix: runs and studies", [*tables, *detail_sections(results)], new_page=True),
        Section("Appendix: traces", _traces(results, groups), new_page=True),
    ]
    return Report(
        "Simulated test report" if simulated else "Test report",
        campaign.name,
        [*simulated, *unfinished, *files, _identity(results)],
        [section for section in sections if section.blocks],
        bool(simulated),
        letterhead,
    )


def _without_temperature(stored: StoredRun) -> StoredRun:
    """Return a run without the label that would give each day a curve of its own."""
    return replace(
        stored, condition={k: v for k, v in stored.condition.items() if k != "temperature"}
    )


def _merged(notices: Mapping[StoredSession, Sequence[Notice]]) -> list[Notice]:
    """Return each kind of notice once, with the further sessions of which it is true."""
    kinds = defaultdict(list)
    for session, found in notices.items():
        for notice in found:
            kinds[notice.title].append((session.number, notice))
    merged = []
    for (_, first), *others in kinds.values():
        numbers = run_numbers(number for number, _ in others)
        more = f" It is also true of session{'s' * (len(others) > 1)} {numbers}." if others else ""
        merged.append(replace(first, text=first.text + more))
    return merged


def _files_text(left_out: Mapping[str, str]) -> str:
    return (
        f"{len(left_out)} of the files gave no result. The reasons are given under "
        "“Corrections and rejected runs”."
    )


def _identity(results: ReducedCampaign) -> Facts:
    details = results.campaign.details
    details = details | {"model": details["model"] or results.rig.model.name}
    facts = [(key.capitalize(), text) for key, text in details.items() if text]
    return Facts("", [*facts, ("Tested", dates_text(results.campaign)), written()])


def _signatures(results: ReducedCampaign) -> Section:
    """Return the places to sign, after words that tie this page to the test."""
    campaign, roles = results.campaign, results.rig.report.signatures
    text = (
        f"These signatures are for the report “{campaign.name}” and its appendices, with "
        f"{counted(len(campaign.runs), 'run')} and "
        f"{counted(len(campaign.corrections), 'correction')}. Written {written()[1]}."
    )
    return Section("Signatures", [text, Signatures(roles)] if roles else [])


def _traces(results: ReducedCampaign, groups: Mapping[str, Sequence[StoredRun]]) -> list[Block]:
    def session_of(stored: StoredRun) -> StoredSession:
        return results.campaign.run(stored.number).session

    sections: list[Block] = []
    for title, group in groups.items():
        parts = [(session, list(runs)) for session, runs in groupby(group, key=session_of)]
        records = [
            replace(record, summary=f"{record.summary}. From {source_name(session)}.")
            for session, runs in steps("Reading the traces", parts)
            for record in run_records(session, runs, results.rigs[session])
        ]
        sections.append(Section(title, [RunDetails(records)]))
    return [TRACES, *sections] if sections else []

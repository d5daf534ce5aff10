"""The two reports: of a session, and of one study."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from daq.campaign.studies import StudyOutcome, session_studies
from daq.campaign.study_flags import run_numbers
from daq.core.particulars import Particulars
from daq.estimators import KINDS, load_estimator
from daq.report.budget import budget_section
from daq.report.document import Block, Facts, Notice, Report, RunDetails, Section
from daq.report.equipment import duration, instruments_section, particulars_section
from daq.report.findings import (
    method_blocks,
    options_facts,
    result_facts,
    study_blocks,
    study_title,
)
from daq.report.form_factor import runs_cr_note
from daq.report.log import damaged_stretches, log_section, log_summary
from daq.report.provenance import (
    SUPERSEDED,
    origin_text,
    readable_rig,
    simulation_notices,
    state_notices,
    superseded_notices,
)
from daq.report.runs import by_estimator, run_blocks, varying_labels
from daq.report.sea_trial import session_trial_section
from daq.report.tables import simple_table
from daq.report.traces import MAX_STRIPS, run_records, session_record
from daq.report.wording import kind_title
from daq.rig.schema import Rig
from daq.store.calibrations import calibrations
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.lookup import superseded_notice
from daq.store.reader import StoreReader
from daq.store.records import StoredRun
from daq.store.session import StoredSession
from daq.studies.contract import Observation

_CONVENTIONS = (
    "The number after ± is the half-width of the 95 % interval. It is rounded to two figures, and "
    "the value is rounded to match. Error bars show the same interval. A value without ± was "
    "entered or counted, or its uncertainty is not known. "
    "Speed is positive ahead, roll to starboard, pitch and "
    "trim bow up, heave up and sinkage down. Times are seconds on the session's clock."
)
TRACES = (
    f"Up to {MAX_STRIPS} channels of each run are shown. The shaded window is the part used for "
    "the result. A trace shows the lowest and highest value in each step of time, so no peak is "
    "lost."
)
_LABELS_FIRST = "If a run's condition gives another value for one of these, that value is used."
_HEADLINE_RESULTS = 4


def session_report(
    store: StoreReader,
    session: StoredSession,
    rig: Rig | None = None,
    studies: Sequence[StudyOutcome] | None = None,
) -> Report:
    """Return the report of a session.

    `rig` gives the particulars and the studies in place of the session's own. `studies` are that
    rig's outcomes, if the caller has them already.
    """
    recorded, notices = readable_rig(session)
    used, runs, damage = rig or recorded, session.runs(), damaged_stretches(session)
    studies = session_studies(session, used) if studies is None else studies
    events = sorted(session.events(), key=lambda stored: stored.event.time_ns)
    gaps, groups = session.gaps() + damage, by_estimator(runs)
    notices += state_notices(session)
    if damage:
        text = "Some stored samples cannot be read. They are listed with the gaps, and are missing "
        notices.append(Notice("Damaged data", text + "from the traces."))
    if used.text != recorded.text and rig:
        text = "The particulars and the studies follow a rig file given afterwards. The runs' own "
        notices.append(Notice("Another rig file", text + "results are as they were recorded."))
    simulated = simulation_notices(store, session)
    notice = superseded_notice(store, session)
    superseded = [Notice(SUPERSEDED, f"{notice}.")] if notice else []
    conditions = [_LABELS_FIRST] * any(stored.condition for stored in runs)
    traces: list[Block] = [
        Section(t, [RunDetails(run_records(session, g, recorded))]) for t, g in groups.items()
    ]
    sections = [
        Section("Summary", [*overview(groups), log_summary(gaps, events), *headlines(studies)]),
        particulars_section(used.particulars, *conditions),
        instruments_section(session, recorded, calibrations(store)),
        session_trial_section(session, used, studies),
        Section("Runs", [runs_section(title, group, recorded) for title, group in groups.items()]),
        budget_section(groups),
        Section("Studies", [_study_section(study, used) for study in studies]),
        log_section(session, gaps, events, runs),
        methods_section(runs, studies),
        Section("Traces", [TRACES, *traces] if runs else _whole_session(session)),
    ]
    several_hulls = not {"name", "hull"}.isdisjoint(varying_labels(runs))
    return Report(
        "Simulated test report" if simulated else "Test report",
        session.metadata.name if several_hulls else used.model.name or session.metadata.name,
        [*superseded, *simulated, *notices, _identity(session)],
        [section for section in sections if section.blocks],
        bool(simulated),
    )


def study_report(
    outcome: StudyOutcome,
    observations: Sequence[Observation],
    options: Mapping[str, Any],
    particulars: Particulars,
    store: StoreReader | None,
    campaign: Campaign | None,
) -> Report:
    """Return the report of one study. `options` are those the user stated, as in a rig file."""
    simulated, unfinished = [], []
    superseded = superseded_notices(store, campaign.runs) if store and campaign else []
    for session in campaign.current_sessions if campaign else ():
        simulated += simulation_notices(store, session) if store else []
        unfinished += state_notices(session)
    sources = defaultdict(list)
    for observed in observations:
        if origin := re.fullmatch(r"(.+), (run|line) (\d+)", observed.origin, re.DOTALL):
            source, what, number = origin.groups()
            sources[re.sub(r"^session (?=\d+$)", "Session ", source), what].append(int(number))
    used = [(name, f"{what}s {run_numbers(numbers)}") for (name, what), numbers in sources.items()]
    names = {
        observed.labels.get("hull") or observed.particulars.model.name for observed in observations
    }
    name = names.pop() if len(names) == 1 else ""
    return Report(
        "Study of simulated data" if simulated else "Study report",
        outcome.title + f": {name}" * bool(name),
        [*superseded, *simulated, *unfinished, Facts("", [*used, written()])],
        [
            Section("Results", study_blocks(outcome)),
            particulars_section(particulars, _LABELS_FIRST),
            Section("Method", [*method_blocks(outcome), options_facts(options), _CONVENTIONS]),
        ],
        bool(simulated),
    )


def _identity(session: StoredSession) -> Facts:
    started = session.metadata.started_at
    facts = [
        ("Session", f"{session.number}, {session.metadata.name}"),
        ("Data", origin_text(session)),
        ("Started", f"{started:%Y-%m-%d %H:%M} UTC" if started else "not known"),
        ("Duration", duration(session)),
        ("Identifier", session.uuid),
    ]
    return Facts("", [*facts, written()])


def written() -> tuple[str, str]:
    """Return the fact of when, and by which version, a report was written."""
    return "Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, tankdaq {version('tankdaq')}"


def overview(groups: Mapping[str, Sequence[StoredRun]]) -> list[Block]:
    """Return a table of how many runs each test has, and which are left out."""
    rows = [
        (
            title,
            str(len(runs)),
            str(sum(stored.accepted for stored in runs)),
            str(sum(bool(stored.run.flags) for stored in runs)),
            _named_runs([stored.number for stored in runs if not stored.accepted]),
        )
        for title, runs in groups.items()
    ]
    headings = ["Test", ">Runs", ">Accepted", ">Flagged", "Left out"]
    return [simple_table("", headings, rows) if rows else "This session has no run."]


def _named_runs(numbers: Sequence[int]) -> str:
    """Return "run 4" or "runs 2, 5–7", which cannot be mistaken for a count."""
    return f"run{'s' if len(numbers) > 1 else ''} {run_numbers(numbers)}" if numbers else ""


def headlines(studies: Sequence[StudyOutcome]) -> list[Block]:
    """Return each study's first results, with the names of its flags."""
    blocks: list[Block] = []
    for study in studies:
        if study.findings is None:
            blocks.append(f"The study {study_title(study)} gave nothing.")
        else:
            flags = dict.fromkeys(flag.partition(":")[0] for flag in study.findings.flags)
            caption = study_title(study) + f" – note: {', '.join(flags)}" * bool(flags)
            blocks.append(Facts(caption, result_facts(study.findings)[:_HEADLINE_RESULTS]))
    return blocks


def runs_section(title: str, runs: Sequence[StoredRun], rig: Rig) -> Section:
    """Return an estimator's runs with its settings."""
    table = rig.estimators.get(runs[0].estimator)
    options = table.options if table else {}
    note = runs_cr_note([stored.run.results for stored in runs], options)
    stated = options_facts(options, "Channels and settings")
    return Section(title, [*run_blocks(title, runs), *note, stated])


def _study_section(outcome: StudyOutcome, rig: Rig) -> Section:
    table = rig.studies[outcome.name]
    stated = options_facts(table.where | table.options)
    return Section(study_title(outcome), [*study_blocks(outcome), stated])


def methods_section(runs: Sequence[StoredRun], studies: Sequence[StudyOutcome]) -> Section:
    """Return how the runs were reduced, and what each study did and applied."""
    kinds = dict.fromkeys(stored.run.kind for stored in runs if stored.run.kind in KINDS)
    sections = [Section(kind_title(kind), [load_estimator(kind).method]) for kind in kinds]
    sections += [
        Section(f"Study: {study_title(study)}", method_blocks(study))
        for study in studies
        if study.findings
    ]
    return Section("Methods", [_CONVENTIONS, *sections])


def _whole_session(session: StoredSession) -> list[Block]:
    record = session_record(session)
    return [RunDetails([record])] if record.trace.strips else []

"""What was corrected, rejected or lost in a campaign."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from daq.campaign.results import ReducedCampaign
from daq.campaign.study_flags import run_numbers
from daq.core.block import SECOND
from daq.report.campaign.conditions import source_name
from daq.report.document import Block, Section
from daq.report.log import alarm_rows, damaged_stretches, gap_row, limited_table
from daq.report.runs import operator_remarks
from daq.report.tables import simple_table
from daq.report.wording import sentence
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.records import Correction


def changes_section(
    results: ReducedCampaign, counts: Sequence[Block], left_out: Mapping[str, str]
) -> Section:
    """Return the corrections, the runs and files that do not count, and the gaps and alarms."""
    campaign = results.campaign
    corrections = [_correction_row(correction) for correction in campaign.corrections]
    rejected, edited = _remarks(campaign, accepted=False), _remarks(campaign, accepted=True)
    gaps, alarms = _gaps_and_alarms(campaign)
    absent = {
        "Nothing was corrected.": corrections,
        "No run was rejected.": rejected,
        "No gap was recorded.": gaps,
        "No alarm was raised.": alarms,
    }
    none = " ".join(text for text, rows in absent.items() if not rows)
    headings = [">No.", "Runs", "Change", "Reason", "By", "When, UTC", "State"]
    span = ["Recording", ">From [s]", ">To [s]"]
    blocks: list[Block] = [*counts, *[none] * bool(none)]
    blocks += [
        simple_table("Corrections; the raw data are unchanged", headings, corrections),
        simple_table("Rejected runs", ["Runs", "Reason"], rejected),
        simple_table("Accepted runs that the operator changed", ["Runs", "Change"], edited),
        simple_table("Files left out", ["File", "Reason"], list(left_out.items())),
        limited_table("Gaps", [*span, "Device", "Cause", ">Samples lost", "In runs"], gaps),
        limited_table("Alarms", [*span, "Alarm", "In runs"], alarms),
        limited_table("Warnings", ["Recording", "Warning"], _warnings(campaign)),
    ]
    return Section("Corrections and rejected runs", blocks)


def _correction_row(correction: Correction) -> list[str]:
    first, dash, last = correction.runs.partition("-")
    runs = f"{first} onwards" if dash and not last else correction.runs.replace("-", "–")
    state = correction.state
    if correction.undone_at:
        state += f" {correction.undone_at:%Y-%m-%d}"
        state += f" by {correction.undone_by}" * bool(correction.undone_by)
    what = [correction.summary, correction.reason]
    who = [correction.made_by, f"{correction.made_at:%Y-%m-%d %H:%M}"]
    return [str(correction.number), runs, *what, *who, state]


def _remarks(campaign: Campaign, *, accepted: bool) -> list[tuple[str, str]]:
    """Return each remark once, after its runs. An unusable run's reasons are its flags."""
    numbers = defaultdict(list)
    for run in campaign.runs:
        stored = run.stored
        if stored.accepted == accepted:
            notes = operator_remarks(stored)
            if not (accepted or stored.reason):
                flags = [] if stored.run.usable else stored.run.flags
                notes += map(sentence, flags or ["rejected by the operator, with no reason given"])
            for note in notes:
                numbers[note].append(run.number)
    return [(run_numbers(group), note) for note, group in numbers.items()]


def _warnings(campaign: Campaign) -> list[tuple[str, str]]:
    found = [
        (source_name(campaign.family(session)[0]), sentence(stored.event.message))
        for session in campaign.current_sessions
        for stored in session.events()
        if stored.event.kind == "warning"
    ]
    return list(dict.fromkeys(found))


def _gaps_and_alarms(campaign: Campaign) -> tuple[list[list[str]], list[list[str]]]:
    gaps, alarms = [], []
    for span in campaign.spans:
        session = span.session
        family = campaign.family(session)
        runs = [run.renumbered() for run in campaign.runs if run.session in family]
        name = source_name(family[0])
        for gap in sorted(session.gaps() + damaged_stretches(session), key=lambda g: g.start_ns):
            if span.start_s <= gap.start_ns / SECOND < span.end_s:
                gaps.append([name, *gap_row(gap, runs)])
        events = [
            stored
            for stored in sorted(session.events(), key=lambda stored: stored.event.time_ns)
            if stored.event.kind != "alarm"
            or span.start_s <= stored.event.time_ns / SECOND < span.end_s
        ]
        alarms += [[name, *row] for row in alarm_rows(events, runs)]
    return gaps, alarms

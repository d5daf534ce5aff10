"""What a campaign was tested with: its model, dates, water and instruments."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta

from daq.campaign.results import ReducedCampaign
from daq.campaign.study_flags import run_numbers
from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.core.particulars import Particulars, Water
from daq.report.document import Block, Section
from daq.report.equipment import duration, instruments_section, particulars_section
from daq.report.tables import simple_table
from daq.report.wording import condition_text, sentence
from daq.store.calibrations import calibrations
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.records import CampaignRun
from daq.store.reader import StoreReader
from daq.store.session import StoredSession

_UNKNOWN = "not known"


def source_name(session: StoredSession) -> str:
    """Return the name of the file that a session was imported from, or else its number."""
    imported = session.metadata.origin == "import"
    return session.metadata.source if imported else f"session {session.number}"


def dates_text(campaign: Campaign) -> str:
    """Return the first and the last day of a test, in UTC."""
    days = {_day(run.session, run.stored.run.start_s) for run in campaign.runs}
    days = days or {_day(s, s.start_ns / SECOND) for s in campaign.current_sessions}
    known = sorted(days - {_UNKNOWN})
    return " to ".join(dict.fromkeys([known[0], known[-1]])) if known else "dates not known"


def model_section(results: ReducedCampaign) -> Section:
    """Return the model and the tank, once for each way in which they were stated."""
    hulls: defaultdict[str, list[StoredSession]] = defaultdict(list)
    for session in _sessions_with_runs(results.campaign):
        hulls[repr((results.rigs[session].model, results.rigs[session].tank))].append(session)
    blocks: list[Block] = []
    for sessions in hulls.values():
        rig = results.rigs[sessions[0]]
        stated = particulars_section(Particulars(model=rig.model, tank=rig.tank)).blocks
        blocks += _titled(results.campaign, sessions, stated, alone=len(hulls) == 1)
    runs = [run.renumbered() for run in results.campaign.runs]
    conditions = defaultdict(list)
    for stored in runs:
        keys = [key for key in stored.condition if key != "temperature"]
        conditions[condition_text(stored.condition, keys)].append(stored.number)
    if any(conditions):
        rows = [(sentence(k or "no condition set"), run_numbers(v)) for k, v in conditions.items()]
        blocks.append(simple_table("Conditions", ["Condition", "Runs"], rows))
        blocks.append("If a run's condition gives a particular, that value is used for the run.")
    return Section("Model and conditions", blocks)


def dates_section(results: ReducedCampaign) -> Section:
    """Return a row for each recording, with the runs that it holds."""
    campaign, rows = results.campaign, []
    recordings: defaultdict[StoredSession, list[StoredSession]] = defaultdict(list)
    for session in campaign.current_sessions:
        recordings[campaign.family(session)[0]].append(session)
    for original, sessions in recordings.items():
        started = original.metadata.started_at
        if started:
            started += timedelta(seconds=original.start_ns / SECOND)
        corrected = run_numbers(s.number for s in sessions if s is not original)
        rows.append(
            (
                f"{started:%Y-%m-%d %H:%M}" if started else _UNKNOWN,
                source_name(original),
                duration(original),
                _runs_of(campaign, sessions) or "none",
                corrected,
                {"interrupted": "did not end cleanly", "recording": "still recording"}.get(
                    original.state, ""
                ),
            )
        )
    headings = ["Started, UTC", "Recording", ">Duration", "Runs", "Corrected as session", "Remark"]
    return Section("Test dates", [simple_table("", headings, rows)])


def water_section(results: ReducedCampaign) -> Section:
    """Return a row for each day's water, and another wherever it was stated anew."""
    days: defaultdict[tuple[str, Water], list[CampaignRun]] = defaultdict(list)
    for run in results.campaign.runs:
        particulars = results.rigs[run.session].particulars
        try:
            water = particulars.under(run.stored.condition).water
        except InputError:  # The studies report the label that is at fault.
            water = particulars.water
        days[_day(run.session, run.stored.run.start_s), water].append(run)
    rows = [
        (
            day,
            run_numbers(run.number for run in runs),
            water.kind,
            _span(runs, "temperature", "degC", water.temperature, "{:.1f}"),
            _temperature_source(runs, water),
            _span(runs, "density", "kg/m^3", water.density, "{:.2f}"),
            _span(runs, "viscosity", "mm^2/s", water.viscosity and water.viscosity * 1e6, "{:.4f}"),
        )
        for (day, water), runs in days.items()
    ]
    headings = ["Day, UTC", "Runs", "Water", ">Temperature [°C]", "Its source"]
    headings += [">Density [kg/m³]", ">Kinematic viscosity [10⁻⁶ m²/s]"]
    return Section("Water", [simple_table("", headings, rows)] if rows else [])


def instrument_sections(store: StoreReader, results: ReducedCampaign) -> Section:
    """Return the instruments and calibrations, once for each set of them that was in use."""
    records = calibrations(store)
    sets: dict[str, tuple[Sequence[Block], list[StoredSession]]] = {}
    for session in _sessions_with_runs(results.campaign):
        runs = [run.stored for run in results.campaign.runs_in(session)]
        used = {name for stored in runs for name in stored.channels.values()}
        rig = results.rigs[session]
        blocks = instruments_section(session, rig, records, only=used).blocks
        sets.setdefault(repr(blocks), (blocks, []))[1].append(session)
    found = [
        block
        for blocks, sessions in sets.values()
        for block in _titled(results.campaign, sessions, blocks, alone=len(sets) == 1)
    ]
    return Section("Instruments and calibrations", found)


def _sessions_with_runs(campaign: Campaign) -> list[StoredSession]:
    return list(dict.fromkeys(run.session for run in campaign.runs)) or campaign.current_sessions


def _titled(
    campaign: Campaign, sessions: Sequence[StoredSession], blocks: Sequence[Block], *, alone: bool
) -> list[Block]:
    """Return the blocks under a title that names their runs, unless they hold for all."""
    numbers = _runs_of(campaign, sessions)
    title = f"Run{'s' * (not numbers.isdecimal())} {numbers}"
    title = title if numbers else sentence(source_name(sessions[0]))
    return list(blocks) if alone else [Section(title, blocks)]


def _runs_of(campaign: Campaign, sessions: Sequence[StoredSession]) -> str:
    return run_numbers(run.number for session in sessions for run in campaign.runs_in(session))


def _day(session: StoredSession, time_s: float) -> str:
    started = session.metadata.started_at
    return f"{started + timedelta(seconds=time_s):%Y-%m-%d}" if started else _UNKNOWN


def _span(
    runs: Iterable[CampaignRun], name: str, unit: str, stated: float | None, form: str
) -> str:
    """Return the least and the greatest value that the runs used, or else the stated one."""
    found = (run.stored.run.results.get(name) for run in runs)
    values = [value.to(unit).value for value in found if value and math.isfinite(value.value)]
    values = values or ([] if stated is None else [stated])
    ends = (min(values), max(values)) if values else ()
    return " to ".join(dict.fromkeys(map(form.format, ends)))


def _temperature_source(runs: Sequence[CampaignRun], water: Water) -> str:
    if any("temperature" in run.stored.channels for run in runs):
        return "measured"
    if water.temperature is not None:
        return "stated"
    return "assumed" if any("temperature" in run.stored.run.results for run in runs) else "none"

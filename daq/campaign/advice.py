"""A campaign's resistance test so far: advice on the next runs, and the ship's prediction."""

import math
import threading
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import groupby
from typing import Any

import numpy as np

from daq.campaign.observations import accepted_runs, with_same_spelling, with_session
from daq.campaign.studies import evaluate
from daq.core.errors import InputError
from daq.core.options import parse_options
from daq.core.results import finite
from daq.setup.stored_rig import stored_rig
from daq.store.campaigns.campaign import Campaign
from daq.studies.contract import Observation
from daq.studies.hull import Hull, Point
from daq.studies.resistance.advice import CurveAdvice, MeasuredTow, Proposal
from daq.studies.resistance.resistance_test import STUDY, ResistanceStudyOptions
from daq.studies.selection import by_condition, of_test
from daq.studies.values import has

MOST_PREDICTED_RUNS = 50
"""The prediction follows every run, in the recorder's process, so its work must have a limit."""

_MOST_KEPT = 8


class AdviceCache:
    """Works out a campaign's advice once, however many pages ask, until its runs change."""

    def __init__(self) -> None:
        self._basis: object = None
        self._advice: dict[int | None, dict[str, Any]] = {}
        self._lock = threading.Lock()

    def advice(self, campaign: Campaign, run: int | None = None) -> dict[str, Any]:
        """Return `campaign_advice`. The caller must not change it."""
        # The last session has the options, even before its first run.
        last = campaign.current_sessions[-1]
        basis = campaign.name, last.uuid, [(r.session.uuid, r.stored) for r in campaign.runs]
        with self._lock:
            if basis != self._basis or len(self._advice) > _MOST_KEPT:
                self._basis, self._advice = basis, {}
            if run not in self._advice:
                self._advice[run] = campaign_advice(campaign, run)
            return self._advice[run]


def campaign_advice(campaign: Campaign, run: int | None = None) -> dict[str, Any]:
    """Return the advice and the prediction for one condition, as JSON.

    The condition is that of the campaign's run `run`, or else of the last accepted tow.
    """
    numbers = {id(entry.stored.run): entry.number for entry in campaign.runs}
    groups = _towed_conditions(campaign)
    last = {name: numbers[id(group[-1].run)] for name, group in groups.items()}
    conditions = [{"name": name, "last_run": number} for name, number in last.items()]
    if not groups:
        return {"conditions": [], "condition": None}
    name = max(last, key=last.__getitem__)
    if run is not None:
        holding = (
            n for n, group in groups.items() if any(numbers[id(o.run)] == run for o in group)
        )
        name = next(holding, name)
    rig = stored_rig(campaign.current_sessions[-1])
    tables = [table.options for table in rig.studies.values() if table.kind == "resistance"]
    options = parse_options(ResistanceStudyOptions, tables[0] if tables else {})
    group = groups[name]
    hull = Hull.of(group[-1], options.friction_line)
    advice = CurveAdvice([_tow(observation, hull, options) for observation in group], hull.length)
    speeds, resistances, u95 = advice.band()
    runs = [numbers[id(observation.run)] for observation in group]
    return {
        "conditions": conditions,
        "condition": name,
        "runs": runs,
        "off_curve": [
            {"run": runs[off.index], "deviation": off.deviation, "repeated": off.repeated}
            for off in advice.off_curve
        ],
        "next_speeds": [
            asdict(proposal) | {"u95": finite(proposal.u95)}
            for proposal in _proposals(advice, hull, options)
        ],
        "precision": rig.console.precision,
        "curve": {
            "speed": speeds.tolist(),
            "resistance": resistances.tolist(),
            "u95": (u95 * resistances).tolist(),
        },
        "prediction": _prediction(campaign, group, options),
    }


def _towed_conditions(campaign: Campaign) -> dict[str, list[Observation]]:
    """Return the accepted tows ahead, by condition, as the resistance study groups them."""
    observations = with_same_spelling([run for _, runs in accepted_runs(campaign) for run in runs])
    towed = [
        run
        for run in of_test(observations, "resistance", "wave-cut", "wake-survey")
        if has(run, "speed") and has(run, "resistance") and run.values["resistance"].unit == "N"
        if run.values["speed"].value > 0 and run.values["resistance"].value > 0
    ]
    return by_condition(towed, ["temperature"])


def _tow(run: Observation, hull: Hull, options: ResistanceStudyOptions) -> MeasuredTow:
    """Return a run at the carriage's speed, with the resistance it would have in `hull`'s water."""
    speed, resistance = run.value("speed", "m/s"), run.value("resistance", "N")
    noise = math.hypot(resistance.relative_noise or 0, 2 * (speed.relative_noise or 0))
    if run.particulars.water != hull.water:
        point = Point.of(run, options.friction_line)
        resistance = point.in_water_of(hull, options.form_factor or 0.0).resistance
    return MeasuredTow(speed.value, resistance.value, noise)


def _proposals(advice: CurveAdvice, hull: Hull, options: ResistanceStudyOptions) -> list[Proposal]:
    """Return the speeds to run next, the most useful first."""
    found = [advice.for_curve()]
    if (
        options.method == "ittc78"
        and options.form_factor is None
        and not hull.missing_particulars()
    ):
        span = hull.speed_at(options.prohaska_from), hull.speed_at(options.prohaska_to)
        found.append(advice.for_form_factor(*span))
    return sorted(filter(None, found), key=lambda proposal: -proposal.u95)


def _prediction(
    campaign: Campaign, group: Sequence[Observation], options: ResistanceStudyOptions
) -> dict[str, Any]:
    """Return the resistance study's findings. Of very many runs, it takes an even selection."""
    flags, count = [], len(group)
    if count > MOST_PREDICTED_RUNS:
        by_speed = sorted(group, key=lambda run: run.values["speed"].value)
        group = [by_speed[n] for n in np.linspace(0, count - 1, MOST_PREDICTED_RUNS, dtype=int)]
        flags = [f"selection: this is from {len(group)} of the {count} runs; the report uses all"]
    sessions = {id(run.stored.run): run.session for run in campaign.runs}
    whole = [
        observation
        for session, runs in groupby(group, key=lambda run: sessions[id(run.run)])
        for observation in with_session(session, campaign.stored_runs[session], list(runs))
    ]
    try:
        findings = evaluate(STUDY, whole, options)
    except InputError as error:
        return {"error": str(error)}
    return replace(findings, flags=[*flags, *findings.flags]).to_json()

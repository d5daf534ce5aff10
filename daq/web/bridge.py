"""The API of the view for the bridge: the ship's present state, its history, and the double runs.

Values are in SI units and degrees, like all others of the API.
"""

import math
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Response

from daq.campaign.observations import campaign_observations, chosen
from daq.campaign.ship_log import (
    ShipInput,
    completed,
    first_fix,
    mean_of,
    ship_history,
    ship_inputs,
    track_of,
)
from daq.campaign.studies import evaluate
from daq.control.service import LIVE, NotFoundError, SessionService
from daq.core.block import SECOND, Samples
from daq.core.errors import InputError
from daq.core.results import finite
from daq.estimators.speed_trial import SpeedTrialOptions
from daq.recorder.recorder import Recorder
from daq.rig.schema import StudyTable
from daq.setup.studies import resolve_study
from daq.studies.trials.double_runs import double_runs
from daq.studies.trials.legs import Leg
from daq.studies.values import has
from daq.web.api import Service
from daq.web.replies import reply
from daq.web.strips import RingReader

router = APIRouter()

_KIND = "speed-trial"
_MEAN_NS, _SILENT_NS = 2 * SECOND, 5 * SECOND
_MOST_SECONDS = 3600
_CHARTED = ("speed_over_ground", "heading", "shaft_power", "revolutions", "true_wind_speed")
_LEG_RESULTS = ("heading", "speed_over_ground", "shaft_power", "revolutions")


@router.get("/bridge")
def present_state(service: Service) -> Response:
    """Return the ship's present `values`, in SI units and degrees.

    `channels` says where each value comes from, and `leg_seconds` gives the shortest leg of each
    speed-trial estimator. The values come from memory, so a full disk does not stop them.
    """
    recorder = _live(service)
    inputs, setup = _inputs(recorder), recorder.source.setup
    latest = {role: np.array([_latest(recorder, role, inputs[role])]) for role in inputs}
    started = recorder.source.metadata.started_at
    return reply(
        {
            "channels": {role: source.channel for role, source in inputs.items()},
            "values": {role: finite(value[0]) for role, value in completed(latest).items()},
            "started_at": started and started.isoformat(),
            "leg_seconds": {
                name: wired.options.min_duration
                for name, wired in setup.estimators.items()
                if isinstance(wired.options, SpeedTrialOptions)
            },
            "manoeuvres": any(table.kind == "manoeuvre" for table in setup.rig.estimators.values()),
        }
    )


@router.get("/bridge/history")
def history(
    service: Service,
    start_s: Annotated[int, Query(gt=-4e9, lt=4e9, description="The first second.")] = 0,
    latitude: Annotated[
        float | None, Query(ge=-90, le=90, description="The origin's latitude, in degrees.")
    ] = None,
    longitude: Annotated[
        float | None, Query(ge=-360, le=360, description="The origin's longitude, in degrees.")
    ] = None,
) -> Response:
    """Return the ship's `values` for each second, for up to an hour.

    `more` is true if later values follow. `north` and `east` are metres from the `origin`, which is
    the given position or else the first fix.
    """
    inputs, session = _inputs(_live(service)), service.read(LIVE)[1]
    start_s = max(start_s, session.start_ns // SECOND)
    count = session.end_ns // SECOND + 1 - start_s
    times = (start_s + np.arange(np.clip(count, 1, _MOST_SECONDS), dtype=np.int64)) * SECOND
    found = ship_history(session, inputs, times, SECOND)
    origin = first_fix(found) if latitude is None or longitude is None else (latitude, longitude)
    shown = {role: found[role] for role in _CHARTED if role in found} | track_of(found, origin)
    values = {role: list(map(finite, column.round(3).tolist())) for role, column in shown.items()}
    more = count > _MOST_SECONDS
    return reply({"start_s": start_s, "more": more, "origin": origin, "values": values})


@router.get("/bridge/double-runs")
def trial(service: Service) -> Response:
    """Return the live campaign's accepted `legs`, each with the number of its `double_run`.

    The answer also has the speed-trial `study` of these legs, or its `error`.
    """
    studies = _live(service).rig.studies
    tables = [(name, table) for name, table in studies.items() if table.kind == _KIND]
    name, table = tables[0] if tables else (_KIND, StudyTable(kind=_KIND))
    observed = campaign_observations(service.campaign(LIVE))
    runs = [run for run in observed if run.run and run.run.kind == _KIND]
    if table.estimators:
        runs = [run for run in runs if run.estimator in table.estimators]
    numbers: dict[str, int] = {}
    found: dict[str, Any] = {"study": None, "error": None}
    with suppress(InputError):  # Until the first leg has its return, there is nothing to study.
        powered = [run for run in runs if has(run, *_LEG_RESULTS[:3])]
        legs = [Leg.of(run) for run in powered if run.values["shaft_power"].value > 0]
        pairs = double_runs(sorted(legs, key=lambda leg: leg.time))[0]
        numbers = {leg.run.origin: n for n, pair in enumerate(pairs, 1) for leg in pair}
    if numbers:
        try:
            study, options = resolve_study(name, table)
            findings = evaluate(study, chosen(runs, (), table.where), options)
            found["study"] = findings.to_json() | {"curve": findings.figures["power"].to_json()}
        except InputError as error:
            found["error"] = str(error)
    found["legs"] = [
        {"run": int(run.origin.rpartition(" ")[2]), "double_run": numbers.get(run.origin)}
        | {key: run.values[key].value if has(run, key) else None for key in _LEG_RESULTS}
        for run in runs
    ]
    return reply(found)


def _live(service: SessionService) -> Recorder:
    if (recorder := service.live) is None:
        raise NotFoundError("nothing is being recorded or replayed here")
    return recorder


def _inputs(recorder: Recorder) -> dict[str, ShipInput]:
    channels = [channel for _, channel in list(recorder.streams.channels.values())]
    return ship_inputs(recorder.source.setup, channels)


def _latest(recorder: Recorder, role: str, source: ShipInput) -> float:
    """Return the mean of a channel's last two seconds, or NaN if it has fallen silent."""
    buffer, channel = recorder.streams.channels[source.channel]
    silent_ns = max(_SILENT_NS, round(3 * SECOND / (buffer.measured_rate or math.inf)))
    zeros = recorder.streams.zeros.get(channel.name, ())
    pieces = [channel.calibrate(block, zeros) for block in RingReader(buffer, silent_ns).blocks()]
    recent = Samples.join(pieces).valid().between(recorder.pipeline.now() - silent_ns, None)
    if not len(recent.times):
        return math.nan
    values = recent.between(int(recent.times[-1]) - _MEAN_NS, None).values
    return mean_of(role, source.convert(values))

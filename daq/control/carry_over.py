"""Going on with a campaign after a restart, a crash or a night."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from daq.campaign.corrections.changes import with_edits
from daq.control.run_plan import stored_plan
from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.core.events import Event
from daq.recorder.editing import condition_event
from daq.recorder.event_log import CARRIED_OVER, EventLog
from daq.recorder.sources.devices import Devices
from daq.rig.schema import Rig
from daq.setup.stored_rig import stored_rig
from daq.store import database
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.lookup import campaigns
from daq.store.campaigns.records import Correction
from daq.store.campaigns.tables import campaign_of
from daq.store.reader import StoreReader

_NIGHT = timedelta(hours=6)


def continuing(rig: Rig, db: str | Path, campaign: str | None = None, **options: Any) -> Devices:
    """Return a rig's devices as a source that goes on where its campaign stopped.

    `options` are those of `Devices`. Nothing about the earlier sessions can prevent a recording.
    """
    source = Devices(rig, **options)
    source.join(campaign)
    if (
        database.is_url(db)
        or not (path := database.file_path(db)).is_file()
        or database.is_new(path)
    ):
        return source
    name = campaign_of(source.metadata)
    try:
        with StoreReader(path) as store:
            earlier = next((found for found in campaigns(store) if found.name == name), None)
            if earlier is None:
                return source
            corrected, applied, outdated = with_corrections(rig, earlier)
            continued = source if corrected.text == rig.text else Devices(corrected, **options)
            continued.join(name)
            continued.carried_over = _events(earlier, continued, applied, outdated)
            return continued
    except Exception as error:
        message = f"nothing could be carried over from {name}: {database.cause(error)}"
        source.carried_over = [Event(0, CARRIED_OVER, message)]
        return source


def with_corrections(
    rig: Rig, campaign: Campaign
) -> tuple[Rig, list[Correction], list[Correction]]:
    """Return a rig with the campaign's open corrections whose fault it still has.

    Also return the corrections that changed it, and those whose keys have other values by now.
    """
    applied, outdated = [], []
    for correction in campaign.corrections:
        if correction.state == "in force":
            if (edited := with_edits(rig, correction.rig_edits)) is None:
                outdated.append(correction)
            elif edited.text != rig.text:
                rig = edited
                applied.append(correction)
    return rig, applied, outdated


def _events(
    campaign: Campaign, source: Devices, applied: list[Correction], outdated: list[Correction]
) -> list[Event]:
    """Return the notice of what is carried over, and the events that restore it."""
    first_run, rig = len(campaign.runs) + 1, source.setup.rig
    parts = [f"The campaign {campaign.name} goes on with its run {first_run}"]
    parts += [f"New runs use correction {c.number}: {c.summary}" for c in applied]
    last = campaign.spans[-1].session
    recording, events = campaign.family(last)[0], []
    data: dict[str, Any] = {"first_run": first_run, "ask_temperature": False}
    script = source.simulation.script() if source.simulation else ()
    if recording.metadata.origin == source.metadata.origin:
        before, _, outdated_before = with_corrections(stored_rig(recording), campaign)
        had = [correction for correction in outdated if correction not in outdated_before]
        parts += [f"Correction {c.number} is not used, as the rig file has changed" for c in had]
        log = EventLog.of(last, lambda name: [name])
        labels = _still_valid(log.condition(2**62), before, rig)
        began = last.metadata.started_at or last.created_at
        ended = began + timedelta(seconds=recording.end_ns / SECOND)
        pause = datetime.now(UTC) - ended
        if recording.metadata.origin == "record":
            parts.append(f"The previous session ended at {ended:%Y-%m-%d %H:%M:%S} UTC")
        if _needs_stated_temperature(source, before, labels) and (
            pause > _NIGHT or log.lacks_temperature(2**62)
        ):
            data["ask_temperature"] = True
            if old := labels.pop("temperature", None):
                parts.append(f"The water's temperature was {old}, and must be given again")
        if labels and not any(event.kind == "condition" for event in script):
            events.append(condition_event(labels, 0))
            parts.append(f"The condition is still {events[-1].message}")
        if (plan := stored_plan(last)) and rig.console.plan is None:
            events.append(Event(0, "plan", f"test plan {plan['name']}", plan))
            parts.append(f"The test plan is still {plan['name']}")
        if last.zeros() and not any(event.kind == "zero" for event in script):
            parts.append("Before the next run, zero the channels again with the model at rest")
    return [*events, Event(0, CARRIED_OVER, ". ".join(parts), data)]


def _still_valid(labels: Mapping[str, str], before: Rig, rig: Rig) -> dict[str, str]:
    """Return the labels but for those whose key was changed in the rig file, which is newer."""
    if before.model.name != rig.model.name:
        return {key: text for key, text in labels.items() if key == "temperature"}
    old, new = (r.model.model_dump() | {"temperature": r.water.temperature} for r in (before, rig))
    kept = {key: text for key, text in labels.items() if old.get(key) == new.get(key)}
    try:
        rig.particulars.under(kept)
    except InputError:
        return {}
    return kept


def _needs_stated_temperature(source: Devices, before: Rig, labels: Mapping[str, str]) -> bool:
    """Return whether the results rest on a temperature that nobody has stated anew."""
    stated = source.setup.rig.water.temperature
    measured = any("temperature" in wired.wires for wired in source.setup.estimators.values())
    in_use = stated is not None or "temperature" in labels
    return in_use and not measured and stated == before.water.temperature

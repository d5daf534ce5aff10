"""Making and undoing a correction, during a recording or after it."""

import math
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import Field

from daq.campaign.corrections.changes import resolve_changes
from daq.campaign.corrections.replaying import CorrectedReplay, RunRange, closed, covered_spans
from daq.control.carry_over import with_corrections
from daq.control.commands import Text
from daq.control.service import SessionService
from daq.core.block import SECOND
from daq.core.errors import InputError, TankdaqError
from daq.core.events import Event
from daq.core.options import Options
from daq.progress import steps, task
from daq.recorder.editing import EDITS
from daq.recorder.recorder import Recorder
from daq.setup.stored_rig import stored_rig
from daq.store import schema
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.correcting import writing_correction
from daq.store.campaigns.defaults import Row, correction_row
from daq.store.campaigns.lookup import PREFIX
from daq.store.campaigns.records import CampaignRun, Correction, Span
from daq.store.campaigns.tables import change_rows, user_name
from daq.store.entries import append_entries
from daq.store.reader import StoreReader
from daq.store.records import StoredEvent
from daq.store.session import StoredSession

_CORRECTED = "corrected"
_ONE_AT_A_TIME = threading.Lock()


class CorrectionRequest(Options):
    """What to correct in which runs of a campaign."""

    changes: dict[Text, Text] = Field(
        min_length=1,
        examples=[{"tow_force.factor": "-1"}],
        description="The right value of each key as a text, as for `tankdaq correct`.",
    )
    runs: Text = Field(
        default="1-",
        description="The campaign's runs to correct: `4`, `4-7`, or `4-` for run 4 and all later "
        "ones.",
    )
    reason: Text = Field(default="", description="Why. It is required, except in a dry run.")
    by: Text = Field(default="", description="Who did it. The default is the login name.")
    dry_run: bool = Field(
        default=False, description="Whether only to show the outcome, and store nothing."
    )


class UndoRequest(Options):
    """Which correction to undo."""

    correction: int | None = Field(
        default=None,
        description="The correction's number. The default is the last one that is in force.",
    )
    by: Text = Field(default="", description="Who did it. The default is the login name.")


def correct(service: SessionService, name: str, request: CorrectionRequest) -> dict[str, Any]:
    """Correct runs of a campaign, and return them as they were before and are after.

    `name` is "campaign:NAME" or one of its sessions. The replays hold no lock that a recorder or
    an operator's command needs.
    """
    runs = RunRange.parse(request.runs)
    if not (request.reason.strip() or request.dry_run):
        raise InputError("give a reason for the correction; the report will state it")
    folder = None if request.dry_run else service.store.changeable_path().resolve().parent
    with _ONE_AT_A_TIME, _scratch_file(folder) as scratch:
        campaign = service.campaign(name)
        state = _state(campaign)
        replays = [CorrectedReplay(s, request.changes) for s in covered_spans(campaign, runs)]
        row = _new_row(campaign, request, runs, replays)
        restart = any("path" in edit for edit in row["onwards"])
        is_open = runs.last is None and not request.dry_run
        recorder = _idle_recorder(service, campaign, restart) if is_open else None
        for replay in steps("Reducing the runs again", replays):
            if replay.span.session.state == "recording" and not (recorder and restart):
                replay.span = closed(replay.span)
            _note_correction(scratch, _record(replay, scratch), row)
        with StoreReader(scratch) as made:
            pairs = list(zip(made.sessions(), (replay.span for replay in replays), strict=True))
            if request.dry_run:
                return _outcome(campaign, campaign.with_correction(row, _members(row, pairs)), row)
            with writing_correction(service.store.changeable_path(), row) as writer:
                for session, span in steps("Storing the correction", pairs):
                    writer.add(session, span, campaign.name)
                with service.lock:
                    _refuse_if_changed(service, campaign, state, [span for _, span in pairs])
                    if recorder:
                        _idle_recorder(service, campaign, restart)
                    writer.finish()
                    if recorder:
                        _set_labels(recorder, replays[-1].changes.relabelled(_labels(recorder)))
    outcome = _outcome(campaign, service.campaign(PREFIX + campaign.name), row)
    if restart:
        goes_on = "The recording goes on in a new session. " if recorder else ""
        outcome["notes"].append(
            f"{goes_on}Later recordings of this campaign take over the correction until the rig "
            "file is changed, which tankdaq leaves to you"
        )
        if recorder:  # Last, since the console that sends this answer ends with the session.
            recorder.restart()
    return outcome


def undo(service: SessionService, name: str, request: UndoRequest) -> dict[str, Any]:
    """Undo a correction or a replay, and return the runs as they were before and are after."""
    with _ONE_AT_A_TIME, service.lock:
        campaign = service.campaign(name)
        correction = _to_undo(campaign, request.correction)
        restart = bool(correction.rig_edits)
        recorder = _idle_recorder(service, campaign, restart) if correction.onwards else None
        undone = {"undone_at": datetime.now(UTC), "undone_by": request.by.strip() or user_name()}
        change_rows(service.store.changeable_path(), schema.corrections, [correction.uuid], undone)
        notes = [
            note
            for session in campaign.sessions
            if session.number in correction.sessions and (original := campaign.made_from(session))
            for note in _repeat_later_edits(service, session, original)
        ]
        if recorder:
            labels = _labels(recorder)
            for edit in correction.onwards:
                if "label" in edit and labels.get(edit["label"], "") == edit["after"]:
                    labels[edit["label"]] = edit["before"]
            _set_labels(recorder, labels)
    after = service.campaign(PREFIX + campaign.name)
    if correction.onwards and (later := [r for r in after.runs if _is_after(after, r, correction)]):
        notes.append(
            f"Runs from {later[0].number} on were recorded with the correction, and keep it. "
            "Another correction can change them"
        )
    outcome = _outcome(campaign, after, {"uuid": correction.uuid, "changes": correction.changes})
    if recorder and restart:
        notes.append("The recording goes on in a new session, without the correction")
        recorder.restart()
    return outcome | {"notes": [*outcome["notes"], *notes]}


def _record(replay: CorrectedReplay, path: Path) -> int:
    """Store a replay, and return the number of its session."""
    with task("Replaying", lambda: replay.progress), Recorder(replay, path) as recorder:
        recorder.wait()
    return recorder.number


@contextmanager
def _scratch_file(folder: Path | None) -> Iterator[Path]:
    """Give a file for the replays, beside the store, since a temporary disk may be too small."""
    with TemporaryDirectory(prefix="tankdaq-", dir=folder, ignore_cleanup_errors=True) as scratch:
        yield Path(scratch, "correction.db")


def _new_row(
    campaign: Campaign,
    request: CorrectionRequest,
    runs: RunRange,
    replays: Sequence[CorrectedReplay],
) -> Row:
    found = [change for replay in replays for change in replay.differences(campaign.runs)]
    changes = list({tuple(change.values()): change for change in found}.values())
    if not changes:
        raise InputError(f"runs {runs} already have these values, so nothing was changed")
    onwards: list[Mapping[str, Any]] = []
    if runs.last is None:
        # The next recording starts from the rig file, which no earlier correction has changed.
        recording = campaign.family(replays[-1].span.session)[0]
        rig, _, _ = with_corrections(stored_rig(recording), campaign)
        onwards += resolve_changes(recording, rig, request.changes).edits
        onwards += replays[-1].last_labels()
    stated = {"reason": request.reason.strip(), "runs": str(runs), "changes": changes}
    stated |= {"made_by": request.by.strip() or user_name(), "onwards": onwards}
    return correction_row(str(uuid.uuid4()), "correction", datetime.now(UTC), **stated)


def _members(
    row: Row, pairs: Sequence[tuple[StoredSession, Span]]
) -> list[tuple[StoredSession, Row]]:
    return [(session, span.replacement_row(session, "", row)) for session, span in pairs]


def _note_correction(path: Path, number: int, row: Row) -> None:
    """End a corrected session's log with an event, so that later edits can be told from earlier."""
    with StoreReader(path) as store:
        session = store.session(number)
        following = max((stored.number for stored in session.events()), default=0) + 1
    by = f" by {row['made_by']}" if row["made_by"] else ""
    message = f"runs {row['runs']} of the campaign{by}: {row['reason']}"
    event = Event(session.end_ns, _CORRECTED, message, {"changes": row["changes"]})
    append_entries(path, number, [StoredEvent(following, event, "recorder")])


def _idle_recorder(service: SessionService, campaign: Campaign, restart: bool) -> Recorder | None:
    """Return the campaign's recorder, if it is recording, to take over a correction now."""
    session = next((s for s in campaign.sessions if s.state == "recording"), None)
    if session is None:
        return None
    recorder, instead = service.recorder, "Only a closed range of runs, such as 1-5, needs no pause"
    if recorder is None or recorder.uuid != session.uuid or (restart and not recorder.can_restart):
        raise TankdaqError(
            f"the recorder of session {session.number} cannot take over a correction. "
            f"Stop it first. {instead}"
        )
    if recorder.manual_run or recorder.pipeline.analysis.provisional():
        raise TankdaqError(f"a run is under way, so nothing was changed. Let it end. {instead}")
    return recorder


def _state(campaign: Campaign) -> dict[str, Any]:
    """Return what a replay depends on: each session's runs and edits, and the corrections."""
    found: dict[str, Any] = {"": [(c.uuid, c.state) for c in campaign.corrections]}
    for session in campaign.current_sessions:
        edits = [stored.number for stored in session.events() if stored.event.kind in EDITS]
        found[session.uuid] = edits, session.runs()
    return found


def _refuse_if_changed(
    service: SessionService, campaign: Campaign, before: Mapping[str, Any], spans: Sequence[Span]
) -> None:
    now = _state(service.campaign(PREFIX + campaign.name))
    changed = now[""] != before[""]
    for span in spans if not changed else ():
        (edits, runs), (old_edits, old_runs) = now[span.session.uuid], before[span.session.uuid]
        is_last = span.end_s * SECOND > span.session.end_ns
        changed |= edits != old_edits or (is_last and len(runs) > len(old_runs))
    if changed:
        raise TankdaqError("the runs changed during the correction, so it was not made; try again")


def _labels(recorder: Recorder) -> dict[str, str]:
    return recorder.event_log.condition(recorder.pipeline.now())


def _set_labels(recorder: Recorder, labels: Mapping[str, str]) -> None:
    if (wanted := {key: text for key, text in labels.items() if text}) != _labels(recorder):
        recorder.set_condition(wanted)


def _to_undo(campaign: Campaign, number: int | None) -> Correction:
    standing = [c for c in campaign.corrections if c.state != "undone"]
    chosen = [
        c for c in standing if c.number == number or (number is None and c.state == "in force")
    ]
    if not chosen:
        which = "no correction" if number is None else f"no correction {number}"
        raise InputError(f"the campaign {campaign.name!r} has {which} that could be undone")
    if later := [c.number for c in standing if {*c.replaced} & {*chosen[-1].sessions}]:
        raise InputError(f"correction {later[-1]} was made from its results; undo that one first")
    return chosen[-1]


def _repeat_later_edits(
    service: SessionService, corrected: StoredSession, original: StoredSession
) -> Iterator[str]:
    """Give the original the verdicts and windows made since its correction; yield what failed."""
    events = [stored.event for stored in corrected.events()]
    made = max((n for n, event in enumerate(events) if event.kind == _CORRECTED), default=math.inf)
    for event in (e for n, e in enumerate(events) if n > made and e.kind in EDITS):
        try:
            with service.editor(str(original.number)) as editor:
                editor.repeat(replace(event, time_ns=editor.now()))
        except TankdaqError as error:
            yield f"Not carried back to session {original.number}: {error}"


def _is_after(campaign: Campaign, run: CampaignRun, correction: Correction) -> bool:
    """Return whether a run lies after all that a correction replayed."""
    replayed = [session for session in campaign.sessions if session.number in correction.sessions]
    recording = campaign.family(run.session)[0]
    own = [s for s in replayed if campaign.family(s)[0] is recording]
    if own:
        return run.stored.run.start_s * SECOND > max(session.end_ns for session in own)
    return recording.created_at > correction.made_at


def _outcome(before: Campaign, after: Campaign, row: Row) -> dict[str, Any]:
    """Return the runs that only one of the two campaigns has, as JSON."""

    def only_in(one: Campaign, other: Campaign) -> list[dict[str, Any]]:
        shared = {(run.session.uuid, run.stored.number) for run in other.runs}
        return [r.to_json() for r in one.runs if (r.session.uuid, r.stored.number) not in shared]

    old, new = only_in(before, after), only_in(after, before)
    stored = after.sessions[-1].engine is before.sessions[-1].engine
    number = next(c.number for c in after.corrections if c.uuid == row["uuid"]) if stored else None
    notes = []
    if len(old) != len(new):
        notes.append(f"{len(old)} runs have become {len(new)}, so later runs have other numbers")
    return {
        "campaign": before.name,
        "correction": number,
        "changes": list(row["changes"]),
        "before": old,
        "after": new,
        "notes": notes,
    }

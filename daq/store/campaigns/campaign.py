"""A campaign: the sessions of one test, its current runs and its corrections."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from daq.core.errors import InputError
from daq.store.campaigns.defaults import Row, stated_details
from daq.store.campaigns.records import CampaignRun, Correction, Span
from daq.store.campaigns.run_cache import RunCache, by_session
from daq.store.campaigns.tables import DETAILS
from daq.store.records import StoredRun
from daq.store.runs import read_outlines
from daq.store.session import StoredSession


class Campaign:
    """The sessions of one test, as they were when fetched. `name` is "" for any other set of them.

    `sessions` are all of them, oldest first. A recording and its replays form a family, in which
    exactly one session has the current results for each moment. Whoever reads a campaign again and
    again sets `run_cache` to a cache of their own.
    """

    def __init__(
        self,
        name: str,
        sessions: Sequence[StoredSession],
        members: Mapping[str, Row],
        corrections: Mapping[str, Row],
        details: Mapping[str, str],
    ) -> None:
        self.name = name
        self.sessions = sorted(sessions, key=lambda session: (session.created_at, session.number))
        self._members, self._corrections, self._details = members, corrections, details
        self._by_uuid = {session.uuid: session for session in self.sessions}
        self.run_cache = RunCache()

    @cached_property
    def details(self) -> dict[str, str]:
        """The client, project, model and operator: as they were set, or as the rigs state them."""
        rigs = [session.metadata.rig for session in self.current_sessions]
        by_rig = {rig: stated_details(rig) for rig in set(rigs)}
        stated = [by_rig[rig] for rig in rigs]
        found = {}
        for key in DETAILS:
            texts = [rig[key] for rig in stated if key in rig]
            texts = list(dict.fromkeys(texts)) if key == "operator" else texts[-1:]
            found[key] = self._details.get(key) or ", ".join(texts)
        return found

    @cached_property
    def spans(self) -> list[Span]:
        """The parts of the recordings that make up the test, in the order of the test."""
        return [span for spans in self._spans_by_recording.values() for span in spans]

    @cached_property
    def current_sessions(self) -> list[StoredSession]:
        """The sessions that are not wholly superseded, in the order of the test."""
        return list(dict.fromkeys(span.session for span in self.spans))

    @cached_property
    def stored_runs(self) -> dict[StoredSession, list[StoredRun]]:
        """All runs of each current session, with those that are replaced or superseded."""
        return self.run_cache.runs_of(self.current_sessions)

    @cached_property
    def runs(self) -> list[CampaignRun]:
        """The current runs, rejected ones too. One with a new window keeps its number."""
        return self._current_runs(self.stored_runs)

    def runs_in(self, session: StoredSession) -> list[CampaignRun]:
        """Return the current runs that a session holds."""
        return self._runs_by_session.get(session.uuid, [])

    @cached_property
    def corrections(self) -> list[Correction]:
        """The corrections and replays, oldest first, with those that were undone."""
        made: dict[str, list[StoredSession]] = {}
        for session in self.sessions:
            if row := self._correction_row(session):
                made.setdefault(row["uuid"], []).append(session)
        used = {uuid for session in self.current_sessions for uuid in self._lineage(session)}
        found = []
        for number, (uuid, sessions) in enumerate(made.items(), 1):
            row = {k: v for k, v in self._corrections[uuid].items() if k != "changed_at"}
            state = "in force" if any(s.uuid in used for s in sessions) else "superseded"
            originals = filter(None, map(self.made_from, sessions))
            found.append(
                Correction(
                    number,
                    **row,
                    sessions=[session.number for session in sessions],
                    replaced=[session.number for session in originals],
                    state="undone" if row["undone_at"] else state,
                )
            )
        return found

    def run(self, number: int) -> CampaignRun:
        """Return the run that has this number in the campaign."""
        if not 1 <= number <= len(self.runs):
            have = f"its runs are 1 to {len(self.runs)}" if self.runs else "it has none"
            raise InputError(f"the campaign {self.name!r} has no run {number}; {have}")
        return self.runs[number - 1]

    def with_correction(
        self, correction: Row, made: Sequence[tuple[StoredSession, Row]]
    ) -> "Campaign":
        """Return the campaign as it would be with a correction, given its sessions and rows."""
        sessions = [*self.sessions, *(session for session, _ in made)]
        members = {**self._members, **{session.uuid: row for session, row in made}}
        corrections = {**self._corrections, correction["uuid"]: correction}
        return Campaign(self.name, sessions, members, corrections, self._details)

    def made_from(self, session: StoredSession) -> StoredSession | None:
        """Return the session that this one is a replay of, if it is among these."""
        return self._by_uuid.get(self._member(session.uuid).get("replaces") or "")

    def family(self, session: StoredSession) -> list[StoredSession]:
        """Return the sessions that hold the same recording as this one, the original first."""
        return list(self._families.get(self._lineage(session)[-1], []))

    def family_spans(self, session: StoredSession) -> list[Span]:
        """Return the spans of the recording that this session holds."""
        return list(self._spans_by_recording.get(self._lineage(session)[-1], []))

    def superseded(self, session: StoredSession) -> str:
        """Return a notice of who superseded a session's results, when and why; or "" if nobody."""
        spans = self.family_spans(session)
        others = {span.session.number for span in spans} - {session.number}
        if not others:
            return ""
        undone = [c for c in self.corrections if session.number in c.sessions and c.undone_at]
        causes = [
            f"correction {correction.number}, which made it, was undone" for correction in undone
        ]
        causes += [
            str(correction)
            for correction in self.corrections
            if correction.state == "in force"
            and session.number not in correction.sessions
            and (session.number in correction.replaced or others & {*correction.sessions})
        ]
        partly = any(span.session.uuid == session.uuid for span in spans)
        return (
            f"Session {session.number} is {'partly ' if partly else ''}superseded"
            f"{': ' if causes else ''}{'; '.join(causes)}. "
            f"The current results are those of campaign:{self._member(session.uuid)['campaign']}"
        )

    def session_json(self, session: StoredSession) -> dict[str, Any]:
        """Return what a session's JSON says of its place in the campaign."""
        return {"campaign": self.name, "superseded": self.superseded(session) or None}

    def brief_json(self) -> dict[str, Any]:
        """Return what a list of campaigns shows."""
        outlines = by_session(read_outlines, self.current_sessions)
        return self._heading_json(len(self._current_runs(outlines)))

    def _heading_json(self, run_count: int) -> dict[str, Any]:
        times = [s.metadata.started_at or s.created_at for s in self.current_sessions]
        return {
            "campaign": self.name,
            **self.details,
            "first_at": min(times).isoformat(),
            "last_at": max(times).isoformat(),
            "session_count": len(self.sessions),
            "run_count": run_count,
        }

    def to_json(self, *, budget: bool = True) -> dict[str, Any]:
        """Return the whole campaign. Without `budget`, its runs lack their uncertainty budgets."""
        current = {session.uuid for session in self.current_sessions}
        sessions = [
            s.brief_json() | self.session_json(s) | {"current": s.uuid in current}
            for s in self.sessions
        ]
        return self._heading_json(len(self.runs)) | {
            "sessions": sessions,
            "runs": [run.to_json(budget=budget) for run in self.runs],
            "corrections": [correction.to_json() for correction in self.corrections],
        }

    def _current_runs(self, runs: Mapping[StoredSession, Sequence[StoredRun]]) -> list[CampaignRun]:
        stored = {session: _without_replaced(own) for session, own in runs.items()}
        found = [(s.session, run) for s in self.spans for run in stored[s.session] if s.holds(run)]
        return [CampaignRun(number, *pair) for number, pair in enumerate(found, 1)]

    @cached_property
    def _runs_by_session(self) -> dict[str, list[CampaignRun]]:
        found: dict[str, list[CampaignRun]] = {}
        for run in self.runs:
            found.setdefault(run.session.uuid, []).append(run)
        return found

    @cached_property
    def _families(self) -> dict[str, list[StoredSession]]:
        """The sessions of each recording, by the recording's UUID."""
        found: dict[str, list[StoredSession]] = {}
        for session in self.sessions:
            found.setdefault(self._lineage(session)[-1], []).append(session)
        return found

    @cached_property
    def _spans_by_recording(self) -> dict[str, list[Span]]:
        return {uuid: self._family_spans(family) for uuid, family in self._families.items()}

    def _member(self, uuid: str) -> Row:
        return self._members.get(uuid, {})

    def _lineage(self, session: StoredSession) -> list[str]:
        """Return the UUIDs from a session back to the recording that it was made from."""
        found = [session.uuid]
        while (earlier := self._member(found[-1]).get("replaces")) and earlier not in found:
            found.append(earlier)
        return found

    def _correction_row(self, session: StoredSession) -> Row | None:
        """Return the correction that made a session, once the session is complete."""
        uuid = self._member(session.uuid).get("correction")
        complete = session.state == "complete"
        return self._corrections.get(uuid) if uuid and complete else None

    def _family_spans(self, family: Sequence[StoredSession]) -> list[Span]:
        """Lay each replay over what is current of its original, or else over all before it."""
        family = sorted(family, key=lambda s: len(self._lineage(s)) > 1)
        spans = [Span(family[0])]
        for session in family[1:]:
            member, correction = self._member(session.uuid), self._correction_row(session)
            if correction is None or correction["undone_at"]:
                continue
            start_s = -math.inf if member["start_s"] is None else member["start_s"]
            end_s = math.inf if member["end_s"] is None else member["end_s"]
            parts, original = [], member["replaces"]
            is_current = any(span.session.uuid == original for span in spans)
            for span in spans:
                first, last = max(span.start_s, start_s), min(span.end_s, end_s)
                covered = span.session.uuid == original or not is_current
                if covered and first < last:
                    parts += [replace(span, end_s=first), Span(session, first, last)]
                    span = replace(span, start_s=last)
                parts.append(span)
            spans = [span for span in parts if span.start_s < span.end_s]
        return spans


def _without_replaced(runs: Sequence[StoredRun]) -> list[StoredRun]:
    """Return the runs that no other has replaced, each in the place of the first that it has."""
    by_number = {stored.number: stored for stored in runs}
    found = {}
    for stored in runs:
        seen = {stored.number}
        while stored.replaced_by in by_number and stored.replaced_by not in seen:
            stored = by_number[stored.replaced_by or 0]
            seen.add(stored.number)
        found[stored.number] = stored
    return list(found.values())

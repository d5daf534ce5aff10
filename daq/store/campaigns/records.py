"""What a campaign consists of: its runs, its corrections, and the spans of its recordings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from daq.store.campaigns.defaults import Row, member_row
from daq.store.records import StoredRun
from daq.store.session import StoredSession


@dataclass(frozen=True)
class CampaignRun:
    """A run of a session, with its `number` in the campaign."""

    number: int
    session: StoredSession
    stored: StoredRun

    def renumbered(self) -> StoredRun:
        """Return the run under its number in the campaign."""
        return replace(self.stored, number=self.number)

    def to_json(self, *, figures: bool = False, budget: bool = True) -> dict[str, Any]:
        place = {"session": self.session.number, "campaign_run": self.number}
        return place | self.stored.to_json(figures=figures, budget=budget)


@dataclass(frozen=True)
class Correction:
    """A correction of runs, or a replay, with its `number` in the campaign.

    Each of `changes` has a `key`, and its value `before` and `after`, as texts. `onwards` are the
    edits of the rig and of the condition that later runs take over. `sessions` hold the corrected
    results, and `replaced` are the sessions that they were made from. `state` is "in force",
    "undone", or "superseded" by a later replay of what it replaced.
    """

    number: int
    uuid: str
    kind: str
    made_at: datetime
    made_by: str
    reason: str
    runs: str
    changes: Sequence[Mapping[str, str]]
    onwards: Sequence[Mapping[str, Any]]
    undone_at: datetime | None
    undone_by: str
    sessions: Sequence[int]
    replaced: Sequence[int]
    state: str

    @property
    def rig_edits(self) -> list[Mapping[str, Any]]:
        """Those of `onwards` that change the key of the rig file at their `path`."""
        return [edit for edit in self.onwards if "path" in edit]

    @property
    def summary(self) -> str:
        """What was changed, in one line."""
        what = "; ".join(
            f"{change['key']} {change['before'] or '(none)'} → {change['after'] or '(none)'}"
            for change in self.changes
        )
        if self.kind == "replay":
            return f"replayed as session {self.sessions[0]}" + (f", with {what}" if what else "")
        return what

    def __str__(self) -> str:
        by = f" by {self.made_by}" if self.made_by else ""
        why = f" ({self.reason})" if self.reason else ""
        when = f"{self.made_at:%Y-%m-%d %H:%M} UTC"
        return f"correction {self.number}{by}, {when}: {self.summary}{why}"

    def to_json(self) -> dict[str, Any]:
        found = {k: v.isoformat() if isinstance(v, datetime) else v for k, v in vars(self).items()}
        found["onwards"] = self.runs.endswith("-")
        return {"correction": found.pop("number"), **found, "summary": self.summary}


@dataclass(frozen=True)
class Span:
    """The part of a recording, in session seconds, for which `session` has the current results."""

    session: StoredSession
    start_s: float = -math.inf
    end_s: float = math.inf

    def holds(self, stored: StoredRun) -> bool:
        """Return whether the middle of a run lies in this part."""
        return self.start_s <= (stored.run.start_s + stored.run.end_s) / 2 < self.end_s

    def replacement_row(self, session: StoredSession, campaign: str, correction: Row) -> Row:
        """Return the row of `campaign_sessions` by which a session takes this part's place."""
        row = member_row(session.uuid, campaign, correction["made_at"])
        for key, seconds in (("start_s", self.start_s), ("end_s", self.end_s)):
            row[key] = seconds if math.isfinite(seconds) else None
        return row | {"replaces": self.session.uuid, "correction": correction["uuid"]}

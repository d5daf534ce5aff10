"""The sessions that a range of runs lies in, and their replay with a correction."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from daq.campaign.corrections.changes import Changes, resolve_changes
from daq.core.block import SECOND, to_ns
from daq.core.errors import InputError
from daq.core.events import Event
from daq.core.results import Run
from daq.recorder.editing import condition_event
from daq.recorder.event_log import EventLog
from daq.recorder.sources.replay import Replay
from daq.setup.stored_rig import rig_differences, stored_rig, stored_setup
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.records import CampaignRun, Span
from daq.store.session import StoredSession

_RUNS = re.compile(r"\s*(\d{1,9})\s*(?:([-–])\s*(\d{1,9})?)?\s*")


@dataclass(frozen=True)
class RunRange:
    """Runs of a campaign by their numbers. With no `last`, all later runs, even future ones."""

    first: int
    last: int | None

    @classmethod
    def parse(cls, text: str) -> "RunRange":
        """Return the range that "4", "4-7" or "4-" stands for."""
        if match := _RUNS.fullmatch(text):
            first = int(match[1])
            last = int(match[3]) if match[3] else None if match[2] else first
            if 1 <= first <= (first if last is None else last):
                return cls(first, last)
        raise InputError(f"runs are given as 4, as 4-7, or as 4- for all from 4 on; not {text!r}")

    def __str__(self) -> str:
        return f"{self.first}" if self.first == self.last else f"{self.first}-{self.last or ''}"


def covered_spans(campaign: Campaign, runs: RunRange) -> list[Span]:
    """Return the stretch of each current session that holds the runs, in the order of the test.

    A range may begin with the run that is still to come. One that is open also covers recordings
    in which no run was found, since the fault may be the reason for that.
    """
    recordings = [campaign.family(span.session)[0] for span in campaign.spans]
    places = {session.uuid: index for index, session in reversed(list(enumerate(recordings)))}

    def place(session: StoredSession) -> int:
        return places[campaign.family(session)[0].uuid]

    def boundary(run: CampaignRun, after: bool) -> tuple[int, float]:
        family = campaign.family(run.session)
        others = [r.stored.run for session in family for r in campaign.runs_in(session)]
        cut_s = _cut(run.stored.run, others, after)
        if cut_s == math.inf and campaign.family(run.session)[0].state == "recording":
            cut_s = run.stored.run.end_s  # The next run may be under way.
        return place(run.session), cut_s

    start, end = (0, -math.inf), (len(recordings), math.inf)
    if runs.last is None and runs.first == len(campaign.runs) + 1 > 1:
        last = campaign.runs[-1]
        start = place(last.session), last.stored.run.end_s
    elif runs.last is not None or runs.first > 1:
        chosen = [campaign.run(n) for n in range(runs.first, (runs.last or runs.first) + 1)]
        start = min(boundary(run, after=False) for run in chosen)
        if runs.last is not None:
            end = max(boundary(run, after=True) for run in chosen)
    found: dict[str, Span] = {}
    for span in campaign.spans:
        here = place(span.session)
        start_s = start[1] if start[0] == here else -math.inf
        end_s = end[1] if end[0] == here else math.inf
        if start[0] <= here <= end[0] and max(start_s, span.start_s) < min(end_s, span.end_s):
            found[span.session.uuid] = Span(span.session, start_s, end_s)
    return list(found.values())


def _cut(run: Run, runs: Sequence[Run], after: bool) -> float:
    """Return the time that parts a run from its neighbour, or infinity if it has none there."""

    def middle(of: Run) -> float:
        return (of.start_s + of.end_s) / 2

    sign = 1 if after else -1
    neighbours = [other for other in runs if sign * middle(other) > sign * middle(run)]
    if not neighbours:
        return sign * math.inf
    pair = run, min(neighbours, key=lambda other: sign * middle(other))
    earlier, later = sorted(pair, key=middle)
    if earlier.end_s <= later.start_s:
        return (earlier.end_s + later.start_s) / 2
    return (middle(earlier) + middle(later)) / 2


class CorrectedReplay(Replay):
    """A session's stored signals as a source, with a correction and no other change.

    Labels change within `span`. The rig changes for the whole session, of which the campaign then
    uses only `span`.
    """

    def __init__(self, span: Span, wanted: Mapping[str, str]) -> None:
        session = span.session
        super().__init__(session)
        self.span = span
        self.changes = resolve_changes(session, self.setup.rig, wanted)
        self.setup = stored_setup(session, self.changes.rig, same_signals=True)
        self.metadata = replace(self.metadata, rig=self.changes.rig.text)
        self._conditions = EventLog.of(session, lambda name: [name]).condition
        if self.changes.labels or self.changes.overrides:
            self._script = list(self._relabelled(self._script, self.changes))

    def differences(self, runs: Sequence[CampaignRun]) -> Iterator[dict[str, str]]:
        """Yield the `key` of each thing that changes, with its text `before` and `after`."""
        session = self.span.session
        rig = stored_rig(session)
        yield from rig_differences(rig, self.changes.rig)
        own = [r.stored for r in runs if r.session is session and self.span.holds(r.stored)]
        times = [to_ns(stored.run.start_s) for stored in own] or [session.end_ns]
        for before in map(self._conditions, times):
            after = self.changes.relabelled(before)
            for key in dict.fromkeys([*before, *after]):
                was = before.get(key, "")
                if was != after.get(key, ""):
                    if not was and key == "temperature" and rig.water.temperature is not None:
                        was = f"{rig.water.temperature:g}"
                    yield {"key": key, "before": was, "after": after.get(key, "")}

    def last_labels(self) -> list[dict[str, str]]:
        """Return each `label` that changes in the last condition, `before` and `after`."""
        before = self._conditions(2**62)
        after = self.changes.relabelled(before)
        return [
            {"label": key, "before": before.get(key, ""), "after": after.get(key, "")}
            for key in dict.fromkeys([*before, *after])
            if before.get(key) != after.get(key)
        ]

    def _relabelled(self, script: Sequence[Event], changes: Changes) -> Iterator[Event]:
        span, session = self.span, self.span.session
        windows = [stored.run for stored in session.runs() if span.holds(stored)]
        start_s = min([span.start_s, *(run.start_s for run in windows)])
        start_ns = to_ns(start_s) if math.isfinite(start_s) else min(session.start_ns, 0)
        end_ns = to_ns(span.end_s) if math.isfinite(span.end_s) else math.inf
        for event in script:
            if event.kind == "condition" and start_ns <= event.time_ns < end_ns:
                yield condition_event(changes.relabelled(event.data), event.time_ns)
            else:
                yield event
        if (first := changes.relabelled(self._conditions(start_ns))) != self._conditions(start_ns):
            yield condition_event(first, start_ns)
        if isinstance(end_ns, int) and changes.relabelled(last := self._conditions(end_ns)) != last:
            yield condition_event(last, end_ns)


def closed(span: Span) -> Span:
    """Return a span that ends with what its session holds at present."""
    return replace(span, end_s=min(span.end_s, (span.session.end_ns + 1) / SECOND))

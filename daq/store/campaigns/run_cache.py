"""The decoded runs of the campaign that was read last, kept for the next request."""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from sqlalchemy import Engine

from daq.store.records import StoredRun, Verdict
from daq.store.runs import read_runs, read_verdicts
from daq.store.session import StoredSession

_Found = TypeVar("_Found")


class RunCache:
    """Gives the runs of sessions as they are now, and decodes only those that it has not seen.

    Runs are only ever added, and only their verdicts change, so the verdicts are read each time.
    A run that has not changed is the same object as before. Any thread may use the cache.
    """

    def __init__(self) -> None:
        self._runs: dict[str, list[StoredRun]] = {}
        self._lock = threading.Lock()

    def runs_of(self, sessions: Sequence[StoredSession]) -> dict[StoredSession, list[StoredRun]]:
        """Return the runs of these sessions, and forget those of any others."""
        with self._lock:
            found = {}
            seen = [session for session in sessions if session.uuid in self._runs]
            for session, verdicts in by_session(read_verdicts, seen).items():
                known = self._runs[session.uuid]
                numbers = [verdict.run for verdict in verdicts]
                if numbers[: len(known)] == [stored.number for stored in known]:
                    found[session] = list(map(_with_verdict, known, verdicts))
                    if added := numbers[len(known) :]:
                        later = read_runs(session.engine, [session.number], added[0], added[-1])
                        found[session] += later[session.number]
            found |= by_session(read_runs, [s for s in sessions if s not in found])
            self._runs = {session.uuid: runs for session, runs in found.items()}
            return found


def by_session(
    read: Callable[[Engine, Sequence[int]], Mapping[int, _Found]], sessions: Sequence[StoredSession]
) -> dict[StoredSession, _Found]:
    """Return what `read` gives for each session. It is called once for each of their stores."""
    stores = defaultdict(list)
    for session in sessions:
        stores[session.engine].append(session.number)
    found = {engine: read(engine, numbers) for engine, numbers in stores.items()}
    return {session: found[session.engine][session.number] for session in sessions}


def _with_verdict(stored: StoredRun, verdict: Verdict) -> StoredRun:
    now = verdict.accepted, verdict.reason, verdict.replaced_by
    if now == (stored.accepted, stored.reason, stored.replaced_by):
        return stored
    return replace(stored, accepted=now[0], reason=now[1], replaced_by=now[2])

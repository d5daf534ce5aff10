"""Comparing two copies of a session, such as a store's and its mirror's.

A session only grows: events, runs and chunks are numbered and never removed, and a verdict changes
only with a new event or run. One recorder wrote everything but the operator's later changes. So two
copies are either stages of one history, or have diverged by the operator's events.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Connection, Engine, Table, func, select

from daq.core.errors import list_some
from daq.progress import steps
from daq.store import schema
from daq.store.campaigns.tables import read_tables
from daq.store.reader import StoreReader
from daq.store.session import StoredSession

_MAX_NAMED = 3
_CAMPAIGN_ROWS = {
    schema.campaigns: "the details of the campaign {name}",
    schema.campaign_sessions: "its place in the campaign {campaign}",
    schema.corrections: "the {kind} of {made_at:%Y-%m-%d %H:%M:%S} UTC",
}


@contextmanager
def snapshot(engine: Engine) -> Iterator[Connection]:
    """Give a connection whose queries all see the store as it was at one moment."""
    with engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


@dataclass(frozen=True)
class SessionHistory:
    """How far one copy of a session has come.

    `events`, `runs` and `chunks` are the highest numbers. `edits` are the operator's events by
    number. `absent` are the numbers of earlier events that a mirror refused to store.
    """

    events: int
    runs: int
    chunks: int
    complete: bool
    edits: dict[int, Any]
    absent: set[int]

    @classmethod
    def read(cls, connection: Connection, session: int) -> Self:
        """Read the history of the session that has this number in the connection's store."""
        events, own = schema.events.c, schema.events.c.session_id == session
        row = connection.execute(
            select(*schema.sessions.c["chunks", "state"]).where(schema.sessions.c.id == session)
        ).one()
        count, last = extent(connection, schema.events, session)
        absent = set()
        if count < last:
            absent = {*range(1, last)} - {*connection.scalars(select(events.event).where(own))}
        edits = select(*events["event", "time_ns", "kind", "message", "data"])
        found = connection.execute(edits.where(own, events.origin == "operator"))
        _, runs = extent(connection, schema.runs, session)
        by_number = {edit.event: edit for edit in found}
        return cls(last, runs, row.chunks, row.state == "complete", by_number, absent)

    @property
    def stage(self) -> tuple[int, int, int, bool]:
        """What puts copies that have not diverged in order, from older to newer."""
        return self.events, self.runs, self.chunks, self.complete

    def divergence(self, mirror: "SessionHistory") -> str | None:
        """Return how this copy and the mirror's contradict each other, or None if they do not."""
        for number in sorted({*self.edits, *mirror.edits} - self.absent - mirror.absent):
            here, there = self.edits.get(number), mirror.edits.get(number)
            if number <= min(self.events, mirror.events) and here != there:
                return f"event {number} is {_describe(here)} here, and {_describe(there)} there"
        # A mirror gets its events before its chunks, so only a changed copy has the opposite.
        if self.events > mirror.events and self.chunks < mirror.chunks:
            edit = _describe(self.edits.get(mirror.events + 1))
            return f"it has {edit} here, but lacks the later samples that are there"
        return None


def extent(connection: Connection, table: Table, session: int) -> tuple[int, int]:
    """Return the number of a session's rows in a table, and the highest number that one has."""
    highest = func.coalesce(func.max(list(table.primary_key)[1]), 0)
    query = select(func.count(), highest).where(table.c.session_id == session)
    count, last = connection.execute(query).one()
    return count, last


@dataclass(frozen=True)
class MirrorDifference:
    """Something in which a mirror differs from a store. `session` is its number in the store."""

    session: int | None
    problem: str


def compare_stores(store: StoreReader, mirror: StoreReader) -> list[MirrorDifference]:
    """Return what the mirror lacks of the store, or has otherwise.

    Other stores' sessions in the mirror are no difference, nor is the lag behind a recording.
    """
    copies = {copy.uuid: copy for copy in mirror.sessions()}
    found = [
        MirrorDifference(session.number, problem)
        for session in steps("Comparing with the mirror", store.sessions())
        for problem in _compare_sessions(session, copies.get(session.uuid))
    ]
    with store.engine.connect() as local, mirror.engine.connect() as remote:
        query = select(schema.calibrations.c.uuid)
        if lacking := {*local.scalars(query)} - {*remote.scalars(query)}:
            found.append(MirrorDifference(None, f"calibrations not in the mirror: {len(lacking)}"))
        own, copied = read_tables(local), read_tables(remote)
    numbers = {session.uuid: session.number for session in store.sessions()}
    for table, rows in own.items():
        for key, row in rows.items():
            # A session that the mirror lacks has been named already.
            if row != copied[table].get(key) and (key in copies or key not in numbers):
                state = "different in" if key in copied[table] else "not in"
                problem = f"{_CAMPAIGN_ROWS[table].format_map(row)}: {state} the mirror"
                found.append(MirrorDifference(numbers.get(key), problem))
    return found


def _compare_sessions(session: StoredSession, copy: StoredSession | None) -> Iterator[str]:
    if copy is None:
        yield "it is not in the mirror"
        return
    # The mirror is read first, so that a copy that is under way cannot put it ahead.
    with snapshot(copy.engine) as remote:
        there, copied = SessionHistory.read(remote, copy.number), _contents(remote, copy.number)
    with snapshot(session.engine) as local:
        here, own = SessionHistory.read(local, session.number), _contents(local, session.number)
    if divergence := here.divergence(there):
        yield f"it has diverged from the mirror: {divergence}"
    elif here.stage < there.stage:
        yield "the mirror is newer than this copy"
    elif session.state == "recording":
        return
    elif session.state != copy.state:
        yield f"it is {session.state} here, and {copy.state} in the mirror"
    for name, rows in own.items():
        others = copied[name]
        for problem, numbers in (
            ("not in the mirror", rows.keys() - others.keys()),
            ("only in the mirror", others.keys() - rows.keys()),
            ("different in the mirror", {n for n in rows if others.get(n, rows[n]) != rows[n]}),
        ):
            if numbers:
                yield f"{name} {list_some(sorted(numbers), _MAX_NAMED)}: {problem}"


def _contents(connection: Connection, session: int) -> dict[str, dict[int, int]]:
    """Return a hash of each numbered thing in a session, by the name of its kind.

    A chunk's checksum stands for its data, and their totals for a channel's summaries.
    """
    contents = {}
    for table in schema.metadata.sorted_tables:
        if "session_id" not in table.c:
            continue
        key, name = list(table.primary_key)[1], table.name.replace("_", " ").removesuffix("s")
        query: Any = select(*(c for c in list(table.c)[1:] if c is not table.c.get("data")))
        if table is schema.events:
            query = query.add_columns(table.c.data)
        elif table is schema.results:
            name, query = "the results of run", query.order_by(table.c.position)
        elif table is schema.summaries:
            totals = func.count(), func.max(table.c.second), func.sum(table.c["count"])
            name, query = "the summaries of channel", select(key, *totals).group_by(key)
        hashes = contents[name] = dict[int, int]()
        for number, *values in connection.execute(query.where(table.c.session_id == session)):
            hashes[number] = hash((hashes.get(number, 0), repr(values)))
    return contents


def _describe(edit: Any) -> str:
    return "one of the recorder's" if edit is None else f'{edit.kind} "{edit.message}"'

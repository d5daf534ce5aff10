"""Copying sessions to PostgreSQL.

The server's own rows say how far a copy has come, so it resumes after any cut. A session is known
there by its UUID, and gets whatever number is free.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, Engine, Table, bindparam, func, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import DatabaseError, DataError, IntegrityError

from daq.progress import steps
from daq.store import schema
from daq.store.campaigns.tables import read_tables
from daq.store.database import cause, is_damage
from daq.store.mirror.comparison import SessionHistory, extent, snapshot
from daq.store.reader import StoreReader
from daq.store.session import StoredSession, utc

_CHUNKS_AT_ONCE = 32
_ROWS_AT_ONCE = 5000
_MAX_PROBLEMS = 10
_VERDICT = ("run", "accepted", "reason", "replaced_by")
_GROWING = (schema.events, schema.runs, schema.results)
_CHANGING = (schema.streams, schema.channels, schema.gaps)

Row = dict[str, Any]
Outcome = Literal["copied", "older", "diverged"]


@dataclass(frozen=True)
class CopyResult:
    """What became of a session. `mirrored` is its number on the server.

    An "older" copy only adds samples that the server lacks, and one that has "diverged" adds
    nothing. `problems` name the divergence, or the rows that had to be left out.
    """

    session: int
    uuid: str
    mirrored: int
    outcome: Outcome
    problems: list[str]


def copy_session(session: StoredSession, server: Engine) -> CopyResult:
    """Copy what the server lacks of a session. Nothing there is replaced by something older."""
    copy = _SessionCopy(session, server)
    outcome = copy.log()
    if outcome != "diverged":
        copy.chunks()
        copy.summaries()
    if outcome == "copied":
        copy.finish()
    problems = [f"session {session.number}: {problem}" for problem in copy.problems]
    return CopyResult(session.number, session.uuid, copy.number, outcome, problems[:_MAX_PROBLEMS])


def copy_calibrations(store: StoreReader, server: Engine) -> list[str]:
    """Copy the calibration records, and return a message for each that the server refused."""
    table = schema.calibrations
    with store.engine.connect() as local:
        rows = [{**row, "made_at": utc(row["made_at"])} for row in _mappings(local, select(table))]
    with server.begin() as remote:
        return _write(remote, insert(table).on_conflict_do_nothing(), rows)


def copy_campaigns(store: StoreReader, server: Engine) -> list[str]:
    """Copy the rows of campaigns and corrections, unless the server's were changed later.

    Call it before copying sessions, so that the server never counts a replay as a recording.
    Return a message for each row that the server refused.
    """
    with snapshot(store.engine) as local:
        own = read_tables(local)
    problems = []
    with server.begin() as remote:
        copied = read_tables(remote)
        for table, rows in own.items():
            plain = insert(table)
            not_older = table.c.changed_at <= plain.excluded.changed_at
            upsert = plain.on_conflict_do_update(
                table.primary_key, set_=dict(plain.excluded), where=not_older
            )
            changed = [row for key, row in sorted(rows.items()) if copied[table].get(key) != row]
            problems += _write(remote, upsert, changed)
    return problems


def unfinished_copies(sessions: Sequence[StoredSession], server: Engine) -> list[StoredSession]:
    """Return the sessions whose copy was begun and never finished."""
    c = schema.sessions.c
    with server.connect() as remote:
        begun = set(remote.scalars(select(c.uuid).where(c.state == "recording")))
    return [session for session in sessions if session.uuid in begun]


class _SessionCopy:
    def __init__(self, session: StoredSession, server: Engine) -> None:
        self._session = session
        self._server = server
        self.problems: list[str] = []
        sessions = schema.sessions
        find = select(sessions.c.id, sessions.c.chunks).where(sessions.c.uuid == session.uuid)
        row = session.metadata.columns() | {"uuid": session.uuid, "version": session.version}
        row |= {"created_at": session.created_at, "state": "recording", "chunks": 0}
        with server.begin() as remote:
            if remote.execute(find).first() is None:  # A clashing insert would use up a number.
                remote.execute(insert(sessions).on_conflict_do_nothing(), row)
            self.number: int
            self.number, self._chunks = remote.execute(find).one()

    def log(self) -> Outcome:
        """Copy everything but the samples in one transaction, unless the server's is newer."""
        runs, ids = schema.runs, schema.sessions.c.id
        with self._server.begin() as remote:
            # The store is read under this lock, so no other copy of it can be ahead.
            remote.execute(select(ids).where(ids == self.number).with_for_update(key_share=True))
            there = SessionHistory.read(remote, self.number)
            reached = {table: extent(remote, table, self.number) for table in _GROWING}
            with snapshot(self._session.engine) as local:
                here = SessionHistory.read(local, self._session.number)
                if divergence := here.divergence(there):
                    self.problems.append(
                        f"it has diverged from the mirror, and was not copied: {divergence}. "
                        "Sync the store that the mirror came from, or make a new session of "
                        f"this copy with `tankdaq replay {self._session.number}`"
                    )
                    return "diverged"
                if here.stage < there.stage:
                    return "older"
                new = {table: self._new_rows(local, table, *reached[table]) for table in _GROWING}
                current = {table: self._read(local, table) for table in _CHANGING}
                verdicts = self._read(local, runs, columns=_VERDICT)
            for table, rows in new.items():
                self._insert(remote, table, self._lacking(remote, table, rows, reached[table][1]))
            for table, rows in current.items():
                plain = insert(table)
                upsert = plain.on_conflict_do_update(table.primary_key, set_=dict(plain.excluded))
                self.problems += _write(remote, upsert, self._changed(remote, table, rows))
            this = runs.c.session_id == self.number, runs.c.run == bindparam("number")
            changed = [
                row | {"number": row["run"]} for row in self._changed(remote, runs, verdicts)
            ]
            self.problems += _write(remote, update(runs).where(*this), changed)
        return "copied"

    def chunks(self) -> None:
        """Copy the chunks together with their count, so that the copy verifies at every moment."""
        sessions = schema.sessions
        for done in steps("Copying", range(self._chunks, self._session.chunks, _CHUNKS_AT_ONCE)):
            last = min(done + _CHUNKS_AT_ONCE, self._session.chunks)
            with self._server.begin() as remote:
                for table in (schema.chunks, schema.raw_chunks):
                    self._insert(remote, table, self._readable_chunks(table, done + 1, last))
                this = (sessions.c.id == self.number, sessions.c.chunks < last)
                remote.execute(update(sessions).where(*this).values(chunks=last))

    def summaries(self) -> None:
        table, channels = schema.summaries, schema.channels.c
        own = (table.c.session_id == channels.session_id, table.c.channel == channels.channel)
        newest = select(func.max(table.c.second)).where(*own).scalar_subquery()
        with self._server.connect() as remote:
            query = select(channels.channel, newest).where(channels.session_id == self.number)
            reached = remote.execute(query).all()
        rows: list[Row] = []
        for channel, second in reached:
            while True:
                later = () if second is None else (table.c.second > second,)
                with self._session.engine.connect() as local:
                    wanted = table.c.channel == channel, *later
                    page = self._read(local, table, *wanted, limit=_ROWS_AT_ONCE)
                rows += page
                if len(rows) >= _ROWS_AT_ONCE:
                    self._commit(table, rows)
                if len(page) < _ROWS_AT_ONCE:
                    break
                second = page[-1]["second"]
        self._commit(table, rows)

    def finish(self) -> None:
        session, c = self._session, schema.sessions.c
        row = {
            "state": session.state,
            "started_at": session.metadata.started_at,
            "start_ns": session.start_ns,
            "end_ns": session.end_ns,
        }
        with self._server.begin() as remote:
            # Another copy, with a later view of the session, may have overtaken this one.
            this = (c.id == self.number, c.chunks == session.chunks, c.state != "complete")
            remote.execute(update(schema.sessions).where(*this).values(row))

    def _commit(self, table: Table, rows: list[Row]) -> None:
        with self._server.begin() as remote:
            self._insert(remote, table, rows)
        rows.clear()

    def _insert(self, remote: Connection, table: Table, rows: list[Row]) -> None:
        self.problems += _write(remote, insert(table).on_conflict_do_nothing(), rows)

    def _read(
        self,
        local: Connection,
        table: Table,
        *conditions: Any,
        columns: Iterable[str] = (),
        limit: int | None = None,
    ) -> list[Row]:
        """Return rows of the session, under its number on the server."""
        query = select(*([table.c[name] for name in columns] or table.c))
        query = query.where(table.c.session_id == self._session.number, *conditions)
        rows = _mappings(local, query.order_by(*table.primary_key).limit(limit))
        return [{**row, "session_id": self.number} for row in rows]

    def _readable_chunks(self, table: Table, first: int, last: int) -> list[Row]:
        try:
            with self._session.engine.connect() as local:
                return self._read(local, table, table.c.chunk.between(first, last))
        except DatabaseError as error:
            if not is_damage(error):
                raise
        if first == last:
            self.problems.append(f"chunk {first} is damaged in the store, and was left out")
            return []
        return [row for n in range(first, last + 1) for row in self._readable_chunks(table, n, n)]

    def _new_rows(self, local: Connection, table: Table, count: int, highest: int) -> list[Row]:
        """Return the rows after the server's last, or all if it lacks some before that."""
        new = self._read(local, table, list(table.primary_key)[1] > highest)
        total, _ = extent(local, table, self._session.number)
        return new if count + len(new) >= total else self._read(local, table)

    def _lacking(
        self, remote: Connection, table: Table, rows: list[Row], highest: int
    ) -> list[Row]:
        """Return those of `_new_rows` that are not on the server."""
        names = [column.name for column in table.primary_key]
        if not rows or rows[0][names[1]] > highest:
            return rows
        query = select(*table.primary_key).where(table.c.session_id == self.number)
        on_server = set(map(tuple, remote.execute(query)))
        return [row for row in rows if tuple(row[name] for name in names) not in on_server]

    def _changed(self, remote: Connection, table: Table, rows: list[Row]) -> list[Row]:
        if not rows:
            return []
        query = select(*table.c[tuple(rows[0])]).where(table.c.session_id == self.number)
        key = list(table.primary_key)[1].name
        on_server = {row[key]: dict(row) for row in _mappings(remote, query)}
        return [row for row in rows if on_server.get(row[key]) != row]


def _mappings(connection: Connection, query: Any) -> Sequence[Any]:
    return connection.execute(query).mappings().all()


def _write(remote: Connection, statement: Any, rows: list[Row]) -> list[str]:
    """Write the rows that the server takes, and return a message for each that it refuses.

    Only a fault in a row's own values counts. Any other error may pass, so it is raised.
    """
    if not rows:
        return []
    try:
        with remote.begin_nested():
            remote.execute(statement, rows)
        return []
    except (DataError, IntegrityError) as error:
        if len(rows) == 1:
            keys = [key.name for key in statement.table.primary_key if key.name != "session_id"]
            row = ", ".join(f"{key} {rows[0][key]}" for key in keys)
            return [f"{row} of the table {statement.table.name} was left out: {cause(error)}"]
    half = len(rows) // 2
    return _write(remote, statement, rows[:half]) + _write(remote, statement, rows[half:])

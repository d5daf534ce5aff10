"""Storing a correction: its sessions, which were made in another file, and then its own row.

The sessions count only once that row is there, so a correction that is cut off changes nothing.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, Table, insert, select, update
from sqlalchemy.exc import DBAPIError

from daq.core.errors import TankdaqError
from daq.store import database, schema
from daq.store.campaigns.defaults import Row
from daq.store.campaigns.records import Span
from daq.store.session import StoredSession
from daq.store.store_file import delete_session

_TRANSACTION_BYTES = 2 << 20
_ROW_BYTES = 200
_PAUSE_S = 0.03  # Long enough for a waiting recorder to get its turn.


class CorrectionWriter:
    """Copies sessions into a store in short transactions, since a recorder may be writing to it."""

    def __init__(self, engine: Engine, correction: Row) -> None:
        self._engine = engine
        self._correction = correction
        self.unfinished: dict[int, Mapping[str, Any]] = {}

    def add(self, session: StoredSession, replaced: Span, campaign: str) -> None:
        """Copy a session that is to take the place of a span."""
        sessions = schema.sessions
        with session.engine.connect() as source:
            query = select(*list(sessions.c)[1:]).where(sessions.c.id == session.number)
            row = dict(source.execute(query).mappings().one())
        member = replaced.replacement_row(session, campaign, self._correction)
        with self._engine.begin() as connection:
            connection.execute(insert(schema.campaign_sessions), member)
            begun = row | {"state": "interrupted", "chunks": 0}
            number = connection.execute(insert(sessions), begun).lastrowid
        self.unfinished[number] = row
        for table in schema.metadata.sorted_tables:
            for rows in _pages(session, table) if "session_id" in table.c else ():
                with self._engine.begin() as connection:
                    connection.execute(insert(table), [r | {"session_id": number} for r in rows])
                time.sleep(_PAUSE_S)

    def finish(self) -> None:
        """Make the correction and all of its sessions count, in one transaction."""
        with self._engine.begin() as connection:
            for number, row in self.unfinished.items():
                connection.execute(
                    update(schema.sessions).where(schema.sessions.c.id == number), row
                )
            connection.execute(insert(schema.corrections), database.storable(self._correction))
        self.unfinished = {}


@contextmanager
def writing_correction(path: Path, correction: Row) -> Iterator[CorrectionWriter]:
    """Give a writer. Unless it is finished within the block, what it copied is removed again."""
    engine = database.open_for_writing(path)
    writer = CorrectionWriter(engine, correction)
    try:
        yield writer
    except DBAPIError as error:
        problem = f"cannot write {path}: {database.cause(error)}. Nothing was corrected"
        raise TankdaqError(problem) from None
    finally:
        for number in writer.unfinished:
            with suppress(DBAPIError), engine.begin() as connection:
                delete_session(connection, number)
        engine.dispose()


def _pages(session: StoredSession, table: Table) -> Iterator[Sequence[Row]]:
    page, size = [], 0
    with session.engine.connect() as source:
        query = select(table).where(table.c.session_id == session.number)
        for row in source.execute(query).mappings():
            page.append(dict(row))
            size += _ROW_BYTES + len(row.get("data", ""))
            if size >= _TRANSACTION_BYTES:
                yield page
                page, size = [], 0
    if page:
        yield page

"""The rows of one commit, and the statements that write them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Table, insert, update

from daq.store import database, schema
from daq.store.entries import write_entries
from daq.store.records import Entry
from daq.store.summaries import TotalRow

_ROWS_AT_ONCE = 32
_TOTALS = (
    "UPDATE channels SET count = ?, minimum = ?, mean = ?, maximum = ? "
    "WHERE session_id = ? AND channel = ?"
)
_RATES = "UPDATE streams SET measured_rate = ? WHERE session_id = ? AND stream = ?"


@dataclass(frozen=True)
class CommitBatch:
    """Everything that one commit writes.

    It shares nothing with its writer, so the next can be gathered while this one is written.
    """

    session_id: int
    session: Mapping[str, Any]
    rows: Mapping[Table, Sequence[Any]]
    entries: Sequence[Entry]
    totals: Sequence[TotalRow]
    rates: Mapping[int, float]
    bytes_so_far: int

    @property
    def is_empty(self) -> bool:
        return not (self.rows or self.entries or "state" in self.session)

    def write(self, connection: Connection) -> None:
        for table, rows in self.rows.items():
            if rows and isinstance(rows[0], tuple):  # The bulk, which skips SQLAlchemy's row work.
                _insert_tuples(connection, table, rows)
            elif rows:
                connection.execute(insert(table), [database.storable(row) for row in rows])
        write_entries(connection, self.session_id, self.entries)
        totals = [(*figures, self.session_id, channel) for channel, *figures in self.totals]
        rates = [(rate, self.session_id, stream) for stream, rate in self.rates.items()]
        for statement, rows in ((_TOTALS, totals), (_RATES, rates)):
            if rows:
                connection.exec_driver_sql(statement, rows)
        sessions = schema.sessions
        connection.execute(update(sessions).where(sessions.c.id == self.session_id), self.session)


def _insert_tuples(connection: Connection, table: Table, rows: Sequence[Any]) -> None:
    """Insert rows. Summaries go in groups, as each statement waits for Python's other threads."""
    statement, marks = f"INSERT INTO {table.name} VALUES ", f"({', '.join('?' * len(table.c))})"
    grouped = len(rows) // _ROWS_AT_ONCE * _ROWS_AT_ONCE if table is schema.summaries else 0
    if grouped:
        starts = range(0, grouped, _ROWS_AT_ONCE)
        groups = [tuple(chain.from_iterable(rows[at : at + _ROWS_AT_ONCE])) for at in starts]
        connection.exec_driver_sql(statement + ", ".join([marks] * _ROWS_AT_ONCE), groups)
    if grouped < len(rows):
        connection.exec_driver_sql(statement + marks, rows[grouped:])

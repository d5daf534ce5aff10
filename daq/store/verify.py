"""Checking that everything in a store can still be read and is what was written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import text
from sqlalchemy.exc import DatabaseError

from daq.core.block import SECOND
from daq.progress import steps, task
from daq.store import chunks, database
from daq.store.chunk_reader import Chunk, raw_chunks, sample_chunks
from daq.store.reader import StoreReader
from daq.store.session import StoredSession


@dataclass(frozen=True)
class Damage:
    """What is wrong and where. Damaged raw bytes have a device but no channels."""

    problem: str
    session: int | None = None
    device: str = ""
    channels: list[str] = field(default_factory=list)
    start_s: float | None = None
    end_s: float | None = None


@dataclass
class Verification:
    """What a check of a store found: how much was read, and what is damaged."""

    sessions: int = 0
    chunks: int = 0
    damage: list[Damage] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": not self.damage,
            "session_count": self.sessions,
            "chunk_count": self.chunks,
            "damage": [vars(damage) for damage in self.damage],
        }


def verify(store: StoreReader) -> Verification:
    """Read every chunk of every session, and check the file's own structure."""
    outcome = Verification()
    for session in steps("Checking the samples", store.sessions()):
        outcome.sessions += 1
        found = 0
        try:
            with task("Checking a session") as done:
                for chunk, damage in _check_chunks(session):
                    found += chunk.number <= session.chunks  # Later ones came while we looked.
                    outcome.damage += [damage] if damage else []
                    done(found / max(session.chunks, 1))
            session.to_json()
            for stored in session.runs():
                stored.to_json(figures=True)
        except (DatabaseError, ValueError, KeyError, TypeError) as error:
            problem = f"its tables cannot be read: {database.cause(error)}"
            outcome.damage.append(Damage(problem, session.number))
        else:
            if found != session.chunks:
                problem = f"{session.chunks - found} of its {session.chunks} chunks are missing"
                outcome.damage.append(Damage(problem, session.number))
        outcome.chunks += found
    if store.path is not None:
        outcome.damage += _check_file(store)
    return outcome


def _check_chunks(session: StoredSession) -> Iterator[tuple[Chunk, Damage | None]]:
    def damage(chunk: Chunk, problem: str, device: str, channels: list[str]) -> Damage:
        start_s, end_s = (None if t is None else t / SECOND for t in (chunk.start_ns, chunk.end_ns))
        return Damage(problem, session.number, device, channels, start_s, end_s)

    channels = session.channels()
    for stream in session.streams():
        names = [
            stored.channel.name for stored in channels if stored.stream.number == stream.number
        ]
        for batch in sample_chunks(session.engine, session.number, stream):
            for chunk in batch:
                extent = chunk.count, chunk.start_ns
                intact = chunk.data and chunks.block_extent(chunk.data) == extent
                problem = f"{chunk.count} samples are damaged"
                yield chunk, None if intact else damage(chunk, problem, stream.device, names)
    for device in session.raw_devices():
        for batch in raw_chunks(session.engine, session.number, device):
            for chunk in batch:
                problem = f"{chunk.count} of the instrument's own bytes are damaged"
                yield chunk, None if chunk.data else damage(chunk, problem, device, [])


def _check_file(store: StoreReader) -> list[Damage]:
    try:
        with task("Checking the file"), store.engine.connect() as connection:
            lines = list(connection.scalars(text("PRAGMA quick_check(5)")))
    except DatabaseError as error:
        lines = [database.cause(error)]
    return [Damage(f"SQLite finds: {' '.join(line.split())}") for line in lines if line != "ok"]

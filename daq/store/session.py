"""Reading one stored session. It may still be growing, and need not have ended cleanly."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from sqlalchemy import Engine, Table, select

from daq.core.block import SECOND, Block, Samples, Signal, Stream
from daq.core.channel import Channel, Zeros, find_channel
from daq.core.errors import InputError
from daq.core.events import Event, Received
from daq.store import chunks, schema
from daq.store.chunk_reader import raw_chunks, sample_chunks
from daq.store.records import (
    SessionMetadata,
    StoredChannel,
    StoredEvent,
    StoredGap,
    StoredRun,
    StoredStream,
)
from daq.store.runs import read_runs


class StoredSession:
    """A session in a store. Attributes are as they were when fetched; methods read afresh.

    `start_ns` and `end_ns` are the times of its first and last sample.
    """

    def __init__(self, engine: Engine, row: Any, *, interrupted: bool) -> None:
        self.engine = engine
        self.number: int = row.id
        self.uuid: str = row.uuid
        self.state: str = "interrupted" if interrupted else row.state
        self.created_at = utc(row.created_at)
        self.start_ns: int = row.start_ns or 0
        self.end_ns: int = row.end_ns or 0
        self.chunks: int = row.chunks
        self.version: str = row.version
        started_at = row.started_at and utc(row.started_at)
        self.metadata = SessionMetadata(
            row.name, row.origin, row.rig, started_at, row.source, row.source_digest
        )

    def streams(self) -> list[StoredStream]:
        return [
            StoredStream(
                row.stream,
                row.device,
                Stream(
                    row.name, tuple(Signal(**signal) for signal in row.signals), row.stated_rate
                ),
                np.dtype(row.dtype),
                row.measured_rate,
            )
            for row in self._rows(schema.streams)
        ]

    def channels(self) -> list[StoredChannel]:
        """The rig file's channels, then the signals as the devices delivered them."""
        rows = self._rows(schema.channels)  # Before the streams, which may be growing too.
        streams = {stored.number: stored for stored in self.streams()}
        found = []
        for row in rows:
            rest: dict[str, Any] = {
                k: tuple(v) if isinstance(v, list) else v for k, v in row.calibration.items()
            }
            channel = Channel(row.name, row.unit, row.kind, row.circular, **rest)
            figures = (row._mapping["count"], row.minimum, row.mean, row.maximum)
            found.append(StoredChannel(row.channel, channel, streams[row.stream], *figures))
        return sorted(found, key=lambda stored: stored.channel.kind == "signal")

    def channel(self, name: str) -> StoredChannel:
        """The channel that a user means by `name`."""
        by_name = {stored.channel.name: stored for stored in self.channels()}
        return by_name[find_channel(name, by_name)]

    def blocks(
        self, stream: StoredStream, start_ns: int | None = None, end_ns: int | None = None
    ) -> Iterator[Block]:
        """A stream as it was delivered, from `start_ns` up to `end_ns`. Damage gives a warning."""
        for batch in sample_chunks(self.engine, self.number, stream, start_ns, end_ns):
            parts = []
            for chunk in batch:
                if chunk.data is None:
                    chunk.warn(stream.device or stream.stream.name)
                else:
                    parts.append(chunks.decode_block(chunk.data, stream.stream, stream.dtype))
            if parts and len(block := Block.join(parts).between(start_ns, end_ns)):
                yield block

    def samples(
        self,
        stored: StoredChannel,
        start_ns: int | None = None,
        end_ns: int | None = None,
        zeros: Mapping[str, Zeros] | None = None,
    ) -> Iterator[Samples]:
        """A channel, calibrated and zeroed, in pieces of bounded size.

        A caller that reads many stretches can give the session's `zeros`, to read them only once.
        """
        own = (self.zeros() if zeros is None else zeros).get(stored.channel.name, ())
        for block in self.blocks(stored.stream, start_ns, end_ns):
            yield stored.channel.calibrate(block, own)

    def read(self, name: str, start_ns: int | None = None, end_ns: int | None = None) -> Samples:
        """A channel, calibrated and zeroed, in one piece."""
        return Samples.join(list(self.samples(self.channel(name), start_ns, end_ns)))

    def zeros(self) -> dict[str, Zeros]:
        found = defaultdict(list)
        for row in self._rows(schema.events, schema.events.c.kind == "zeroed"):
            if row.origin == "recorder":
                found[row.data["channel"]].append((row.time_ns, row.data["offset"]))
        return dict(found)

    def raw_devices(self) -> list[str]:
        """The devices whose own bytes are stored."""
        c = schema.raw_chunks.c
        query = select(c.device).where(c.session_id == self.number).distinct().order_by(c.device)
        with self.engine.connect() as connection:
            return list(connection.scalars(query))

    def received(self, device: str) -> Iterator[Received]:
        """A device's bytes as they arrived. An empty piece marks the start of a connection."""
        for batch in raw_chunks(self.engine, self.number, device):
            for chunk in batch:
                if chunk.data is None:
                    chunk.warn(device)
                    yield Received(b"", chunk.end_ns)  # No frame may be joined across the hole.
                else:
                    yield from chunks.decode_received(chunk.data)

    def gaps(self) -> list[StoredGap]:
        """Return the gaps in order of time. One that a crash cut short ends with the session."""
        found = []
        for row in self._rows(schema.gaps):
            if row.samples == 0:  # Withdrawn: the samples of this outage came after all.
                continue
            end_ns = row.end_ns
            if end_ns is None and self.state != "recording":
                end_ns = max(self.end_ns, row.start_ns)
            details = row.cause, row.samples, row.found_by
            found.append(StoredGap(row.gap, row.device, row.start_ns, end_ns, *details))
        return sorted(found, key=lambda gap: gap.start_ns)

    def events(self) -> list[StoredEvent]:
        """Return the events in the order in which they were recorded."""
        return [
            StoredEvent(r.event, Event(r.time_ns, r.kind, r.message, r.data), r.origin, r.device)
            for r in self._rows(schema.events)
        ]

    def runs(self) -> list[StoredRun]:
        return read_runs(self.engine, [self.number])[self.number]

    def run(self, number: int) -> StoredRun:
        found = []
        if 0 < number < 2**31:
            found = read_runs(self.engine, [self.number], number, number)[self.number]
        if not found:
            count = len(self._rows(schema.runs))
            have = f"its runs are 1 to {count}" if count else "it has none"
            raise InputError(f"session {self.number} has no run {number}; {have}")
        return found[0]

    def brief_json(self) -> dict[str, Any]:
        """What a list of sessions shows."""
        metadata = self.metadata
        return {
            "session": self.number,
            "state": self.state,
            "uuid": self.uuid,
            "name": metadata.name,
            "origin": metadata.origin,
            "source": metadata.source,
            "created_at": self.created_at.isoformat(),
            "started_at": metadata.started_at and metadata.started_at.isoformat(),
            "start_s": self.start_ns / SECOND,
            "end_s": self.end_ns / SECOND,
        }

    def to_json(self) -> dict[str, Any]:
        return self.brief_json() | {
            "channels": [channel.to_json() for channel in self.channels()],
            "gaps": [gap.to_json() for gap in self.gaps()],
            "runs": [run.to_json() for run in self.runs()],
            "events": [event.to_json() for event in self.events()],
        }

    def _rows(self, table: Table, *conditions: Any) -> Sequence[Any]:
        query = select(table).where(table.c.session_id == self.number, *conditions)
        with self.engine.connect() as connection:
            return connection.execute(query.order_by(*table.primary_key)).all()


def utc(moment: datetime) -> datetime:
    """Return a time in UTC. One without a time zone, as SQLite returns it, is taken as UTC."""
    return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)

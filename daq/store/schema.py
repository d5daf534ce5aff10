"""The tables. Any change here needs a migration; docs/reference/store.md describes every column.

Everything in a session is numbered within it, so a mirror has only the session's id to translate.
The tables of campaigns name a session by its UUID.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

REVISION = "0002"

metadata = MetaData()


def _session() -> Column[int]:
    return Column("session_id", Integer, ForeignKey("sessions.id"), primary_key=True)


def _key(name: str, kind: Any = Integer) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


sessions = Table(
    "sessions",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("uuid", String(36), nullable=False, unique=True),
    _required("name", Text),
    _required("state", Text),
    _required("origin", Text),
    _required("source", Text),
    Column("source_digest", Text),
    _required("created_at", DateTime(timezone=True)),
    Column("started_at", DateTime(timezone=True)),
    Column("start_ns", BigInteger),
    Column("end_ns", BigInteger),
    _required("chunks", Integer),
    _required("version", Text),
    _required("rig", Text),
)

streams = Table(
    "streams",
    metadata,
    _session(),
    _key("stream"),
    _required("device", Text),
    _required("name", Text),
    _required("signals", JSON),
    _required("dtype", Text),
    Column("stated_rate", Double),
    Column("measured_rate", Double),
)

channels = Table(
    "channels",
    metadata,
    _session(),
    _key("channel"),
    _required("name", Text),
    _required("unit", Text),
    _required("kind", Text),
    _required("circular", Boolean),
    _required("stream", Integer),
    _required("calibration", JSON),
    _required("count", BigInteger),
    Column("minimum", Double),
    Column("mean", Double),
    Column("maximum", Double),
)

chunks = Table(
    "chunks",
    metadata,
    _session(),
    _key("chunk"),
    _required("stream", Integer),
    _required("start_ns", BigInteger),
    _required("end_ns", BigInteger),
    _required("count", Integer),
    _required("checksum", BigInteger),
    _required("data", LargeBinary),
    Index("chunks_by_time", "session_id", "stream", "end_ns", "chunk", "start_ns", "count"),
)

raw_chunks = Table(
    "raw_chunks",
    metadata,
    _session(),
    _key("chunk"),
    _required("device", Text),
    Column("start_ns", BigInteger),
    Column("end_ns", BigInteger),
    _required("count", Integer),
    _required("checksum", BigInteger),
    _required("data", LargeBinary),
    Index("raw_chunks_by_device", "session_id", "device", "chunk", "start_ns", "end_ns", "count"),
)

summaries = Table(
    "summaries",
    metadata,
    _session(),
    _key("channel"),
    _key("second", BigInteger),
    _required("count", Integer),
    _required("minimum", Double),
    _required("mean", Double),
    _required("maximum", Double),
    sqlite_with_rowid=False,
)

gaps = Table(
    "gaps",
    metadata,
    _session(),
    _key("gap"),
    _required("device", Text),
    _required("start_ns", BigInteger),
    Column("end_ns", BigInteger),
    _required("cause", Text),
    Column("samples", BigInteger),
    _required("found_by", Text),
)

events = Table(
    "events",
    metadata,
    _session(),
    _key("event"),
    _required("time_ns", BigInteger),
    _required("kind", Text),
    _required("origin", Text),
    _required("device", Text),
    _required("message", Text),
    _required("data", JSON),
)

runs = Table(
    "runs",
    metadata,
    _session(),
    _key("run"),
    _required("estimator", Text),
    _required("kind", Text),
    _required("start_s", Double),
    _required("end_s", Double),
    _required("manual", Boolean),
    _required("usable", Boolean),
    _required("accepted", Boolean),
    _required("reason", Text),
    Column("replaced_by", Integer),
    _required("condition", JSON),
    _required("channels", JSON),
    _required("flags", JSON),
    _required("budget", JSON),
    _required("figures", JSON),
)

results = Table(
    "results",
    metadata,
    _session(),
    _key("run"),
    _key("name", Text),
    _required("position", Integer),
    Column("value", Double),
    Column("u95", Double),
    _required("unit", Text),
)

calibrations = Table(
    "calibrations",
    metadata,
    Column("uuid", String(36), primary_key=True),
    _required("made_at", DateTime(timezone=True)),
    _required("channel", Text),
    _required("unit", Text),
    _required("source", Text),
    _required("source_unit", Text),
    _required("polynomial", JSON),
    Column("see", Double),
    Column("u95", Double),
    _required("points", JSON),
    _required("note", Text),
)

campaigns = Table(
    "campaigns",
    metadata,
    Column("name", Text, primary_key=True),
    _required("client", Text),
    _required("project", Text),
    _required("model", Text),
    _required("operator", Text),
    _required("changed_at", DateTime(timezone=True)),
)

campaign_sessions = Table(
    "campaign_sessions",
    metadata,
    Column("uuid", String(36), primary_key=True),
    _required("campaign", Text),
    Column("replaces", String(36)),
    Column("correction", String(36)),
    Column("start_s", Double),
    Column("end_s", Double),
    _required("changed_at", DateTime(timezone=True)),
)

corrections = Table(
    "corrections",
    metadata,
    Column("uuid", String(36), primary_key=True),
    _required("kind", Text),
    _required("made_at", DateTime(timezone=True)),
    _required("made_by", Text),
    _required("reason", Text),
    _required("runs", Text),
    _required("changes", JSON),
    _required("onwards", JSON),
    Column("undone_at", DateTime(timezone=True)),
    _required("undone_by", Text),
    _required("changed_at", DateTime(timezone=True)),
)

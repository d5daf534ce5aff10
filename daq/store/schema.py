"""The tables. Any change to their SQL needs a migration.

`doc` and `info` describe each column and table for the manual, and do not reach the database.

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
    doc = "The session's `id`."
    return Column("session_id", Integer, ForeignKey("sessions.id"), primary_key=True, doc=doc)


def _key(name: str, kind: Any = Integer, *, doc: str) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False, doc=doc)


def _required(name: str, kind: Any, *, doc: str) -> Column[Any]:
    return Column(name, kind, nullable=False, doc=doc)


def _changed_at() -> Column[Any]:
    doc = "When the row was last changed. Of two copies, the mirror keeps the later one."
    return _required("changed_at", DateTime(timezone=True), doc=doc)


sessions = Table(
    "sessions",
    metadata,
    Column("id", Integer, primary_key=True, doc="The session's number."),
    Column(
        "uuid",
        String(36),
        nullable=False,
        unique=True,
        doc="The session's identity in every store and mirror.",
    ),
    _required("name", Text, doc="The name of the rig or the imported file."),
    _required(
        "state",
        Text,
        doc="`recording`, `complete` or `interrupted`. After a crash it stays `recording` until "
        "the next recorder opens the store.",
    ),
    _required("origin", Text, doc="`record`, `simulation`, `replay` or `import`."),
    _required("source", Text, doc="The imported file, or the replayed session."),
    Column("source_digest", Text, doc="A hash by which a repeated import is recognised."),
    _required("created_at", DateTime(timezone=True), doc="When the session was stored."),
    Column("started_at", DateTime(timezone=True), doc="The UTC of time 0, if it is known."),
    Column("start_ns", BigInteger, doc="The time of the first sample."),
    Column("end_ns", BigInteger, doc="The time of the last sample."),
    _required("chunks", Integer, doc="The number of rows in `chunks` and `raw_chunks`."),
    _required("version", Text, doc="The version of tankdaq that made the session."),
    _required("rig", Text, doc="The text of the rig file."),
    info={"doc": "One row for each recording, import or replay."},
)

streams = Table(
    "streams",
    metadata,
    _session(),
    _key("stream", doc="The stream's number."),
    _required("device", Text, doc="The device. It is empty for a file or a formula."),
    _required("name", Text, doc="The stream's name."),
    _required("signals", JSON, doc="The name and unit of each signal, in their stored order."),
    _required("dtype", Text, doc="The NumPy type of the stored values."),
    Column("stated_rate", Double, doc="The sampling rate that the source states, in Hz."),
    Column("measured_rate", Double, doc="The measured sampling rate, in Hz."),
    info={"doc": "One row for each group of signals that share their sample times."},
)

channels = Table(
    "channels",
    metadata,
    _session(),
    _key("channel", doc="The channel's number."),
    _required("name", Text, doc="The channel's name."),
    _required("unit", Text, doc="The channel's unit."),
    _required(
        "kind",
        Text,
        doc="`signal` for a signal as delivered, `named` for a channel of the rig, or `derived` "
        "for a formula.",
    ),
    _required("circular", Boolean, doc="Whether the channel is a direction in degrees."),
    _required("stream", Integer, doc="The stream that holds its samples."),
    _required(
        "calibration",
        JSON,
        doc="Its `columns` in the stream, their `weights`, its `polynomial` (lowest power first), "
        "`u95`, `relative_u95` and `limits`.",
    ),
    _required("count", BigInteger, doc="The number of valid samples."),
    Column("minimum", Double, doc="The lowest value."),
    Column("mean", Double, doc="The mean value."),
    Column("maximum", Double, doc="The highest value."),
    info={"doc": "One row for each channel. The statistics cover its valid samples."},
)

chunks = Table(
    "chunks",
    metadata,
    _session(),
    _key("chunk", doc="The chunk's number."),
    _required("stream", Integer, doc="The stream that the samples belong to."),
    _required("start_ns", BigInteger, doc="The time of the first sample."),
    _required("end_ns", BigInteger, doc="The time of the last sample."),
    _required("count", Integer, doc="The number of samples."),
    _required("checksum", BigInteger, doc="The CRC-32 of `data`."),
    _required("data", LargeBinary, doc="The times and values, as a chunk of samples."),
    Index("chunks_by_time", "session_id", "stream", "end_ns", "chunk", "start_ns", "count"),
    info={"doc": "The samples as they were delivered, before any calibration."},
)

raw_chunks = Table(
    "raw_chunks",
    metadata,
    _session(),
    _key("chunk", doc="The chunk's number."),
    _required("device", Text, doc="The device that sent the bytes."),
    Column("start_ns", BigInteger, doc="The first arrival time, if it is known."),
    Column("end_ns", BigInteger, doc="The last arrival time, if it is known."),
    _required("count", Integer, doc="The number of pieces."),
    _required("checksum", BigInteger, doc="The CRC-32 of `data`."),
    _required("data", LargeBinary, doc="The pieces and their times, as a chunk of bytes."),
    Index("raw_chunks_by_device", "session_id", "device", "chunk", "start_ns", "end_ns", "count"),
    info={"doc": "The bytes that each instrument sent."},
)

summaries = Table(
    "summaries",
    metadata,
    _session(),
    _key("channel", doc="The channel's number."),
    _key("second", BigInteger, doc="The whole seconds since the session's start."),
    _required("count", Integer, doc="The number of valid samples."),
    _required("minimum", Double, doc="The lowest value."),
    _required("mean", Double, doc="The mean value."),
    _required("maximum", Double, doc="The highest value."),
    sqlite_with_rowid=False,
    info={
        "doc": "Statistics of each channel's calibrated values, for each second that has a valid "
        "sample. After a crash, the last second may be missing."
    },
)

gaps = Table(
    "gaps",
    metadata,
    _session(),
    _key("gap", doc="The gap's number."),
    _required("device", Text, doc="The device that lost samples."),
    _required("start_ns", BigInteger, doc="The start of the gap."),
    Column("end_ns", BigInteger, doc="The end of the gap. It is null while the gap lasts."),
    _required("cause", Text, doc="Why the samples were lost."),
    Column(
        "samples",
        BigInteger,
        doc="The number of lost samples, if it is known. An outage that lost none has 0, and "
        "tankdaq does not show it as a gap.",
    ),
    _required("found_by", Text, doc="`driver`, `decoder` or `recorder`."),
    info={"doc": "One row for each period in which a device's samples were lost."},
)

events = Table(
    "events",
    metadata,
    _session(),
    _key("event", doc="The event's number."),
    _required("time_ns", BigInteger, doc="When the event happened."),
    _required("kind", Text, doc="A short name for programs, such as `mark`."),
    _required("origin", Text, doc="`operator`, `driver`, `decoder` or `recorder`."),
    _required("device", Text, doc="The device that it concerns, if any."),
    _required("message", Text, doc="What happened, in words."),
    _required("data", JSON, doc="Details for programs."),
    info={"doc": "The session's log: zeros, marks, conditions, alarms, warnings and so on."},
)

runs = Table(
    "runs",
    metadata,
    _session(),
    _key("run", doc="The run's number in its session."),
    _required("estimator", Text, doc="The estimator's name in the rig."),
    _required("kind", Text, doc="The estimator's kind."),
    _required("start_s", Double, doc="The start of the window that was used."),
    _required("end_s", Double, doc="The end of that window."),
    _required("manual", Boolean, doc="Whether the operator chose the window."),
    _required("usable", Boolean, doc="Whether the main result can be trusted."),
    _required("accepted", Boolean, doc="Whether studies use the run."),
    _required("reason", Text, doc="Why the run was accepted or rejected."),
    Column("replaced_by", Integer, doc="The run that replaced this one, if any."),
    _required("condition", JSON, doc="The labels of the run's condition."),
    _required("channels", JSON, doc="The channel for each input of the estimator."),
    _required("flags", JSON, doc="The run's flags."),
    _required("budget", JSON, doc="The sources of each result's uncertainty."),
    _required("figures", JSON, doc="The data of the run's plots."),
    info={"doc": "One row for each run, including rejected and superseded runs."},
)

results = Table(
    "results",
    metadata,
    _session(),
    _key("run", doc="The run's number in its session."),
    _key("name", Text, doc="The result's name."),
    _required("position", Integer, doc="Its place among the run's results, by importance."),
    Column("value", Double, doc="The result's value."),
    Column("u95", Double, doc="The half-width of its 95 % interval, if it has one."),
    _required("unit", Text, doc="The unit of `value` and `u95`."),
    info={"doc": "One row for each result of a run."},
)

calibrations = Table(
    "calibrations",
    metadata,
    Column("uuid", String(36), primary_key=True, doc="The record's identity."),
    _required("made_at", DateTime(timezone=True), doc="When the calibration was made."),
    _required("channel", Text, doc="The calibrated channel."),
    _required("unit", Text, doc="The channel's unit."),
    _required("source", Text, doc="The signal that was read."),
    _required("source_unit", Text, doc="The unit of the readings."),
    _required("polynomial", JSON, doc="The fitted coefficients, with the lowest power first."),
    Column("see", Double, doc="The standard error of estimate, in `unit`."),
    Column("u95", Double, doc="The 95 % uncertainty, in `unit`."),
    _required("points", JSON, doc="The load, reading and residual of each point."),
    _required("note", Text, doc="The operator's note."),
    info={"doc": "The dated calibration records. They belong to no session."},
)

campaigns = Table(
    "campaigns",
    metadata,
    Column("name", Text, primary_key=True, doc="The campaign's name."),
    _required("client", Text, doc="The client."),
    _required("project", Text, doc="The project."),
    _required("model", Text, doc="The model."),
    _required("operator", Text, doc="The operator."),
    _changed_at(),
    info={"doc": "The details that `tankdaq campaigns --set` gave in place of the rig's."},
)

campaign_sessions = Table(
    "campaign_sessions",
    metadata,
    Column("uuid", String(36), primary_key=True, doc="The session's UUID."),
    _required("campaign", Text, doc="The campaign's name."),
    Column("replaces", String(36), doc="The UUID of the session that this one supersedes."),
    Column("correction", String(36), doc="The UUID of the correction that made this session."),
    Column("start_s", Double, doc="The time from which it supersedes. Null is no limit."),
    Column("end_s", Double, doc="The time up to which it supersedes. Null is no limit."),
    _changed_at(),
    info={"doc": "One row for each session, with its place in a campaign."},
)

corrections = Table(
    "corrections",
    metadata,
    Column("uuid", String(36), primary_key=True, doc="The correction's identity."),
    _required("kind", Text, doc="`correction` or `replay`."),
    _required("made_at", DateTime(timezone=True), doc="When the correction was made."),
    _required("made_by", Text, doc="Who made it."),
    _required("reason", Text, doc="Why it was made."),
    _required("runs", Text, doc="The range of runs, such as `4-7`."),
    _required("changes", JSON, doc="What it changed."),
    _required("onwards", JSON, doc="The changes that later recordings take over."),
    Column("undone_at", DateTime(timezone=True), doc="When it was undone, if it was."),
    _required("undone_by", Text, doc="Who undid it."),
    _changed_at(),
    info={"doc": "One row for each correction or replay."},
)

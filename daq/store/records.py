"""What a session holds, as objects: the same when it is written, published and read back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np

from daq.core.block import SECOND, Stream
from daq.core.channel import Channel
from daq.core.events import Event
from daq.core.results import Run, finite

Origin = Literal["operator", "driver", "decoder", "recorder"]


@dataclass(frozen=True)
class SessionMetadata:
    """A session's name, origin, rig file and start time.

    `source` is the imported file's name or the replayed session. The last three fields tell the
    writer the session's place in a campaign, and are not read back: `campaign` overrides the
    default, and a replay has the UUID of its original and the differences from the original's rig.
    """

    name: str
    origin: Literal["record", "simulation", "replay", "import"]
    rig: str
    started_at: datetime | None
    source: str = ""
    source_digest: str | None = None
    campaign: str = ""
    replay_of: str = ""
    rig_changes: Sequence[Mapping[str, str]] = ()

    def columns(self) -> dict[str, Any]:
        """Return the fields that are columns of the table `sessions`."""
        names = ("name", "origin", "rig", "started_at", "source", "source_digest")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class StoredStream:
    """A stream of a session. `device` is empty for a file's columns and for derived channels."""

    number: int
    device: str
    stream: Stream
    dtype: np.dtype[Any]
    measured_rate: float | None = None


@dataclass(frozen=True)
class StoredChannel:
    """A channel with the count, minimum, mean and maximum of its valid samples."""

    number: int
    channel: Channel
    stream: StoredStream
    count: int
    minimum: float | None
    mean: float | None
    maximum: float | None

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.channel.name,
            "unit": self.channel.unit,
            "kind": self.channel.kind,
            "device": self.stream.device,
            "rate": self.stream.measured_rate or self.stream.stream.rate,
            "count": self.count,
            "mean": finite(self.mean),
            "min": finite(self.minimum),
            "max": finite(self.maximum),
        }


@dataclass(frozen=True)
class StoredGap:
    """A stretch of time in which a device's samples are lost. `end_ns` is None while it lasts."""

    number: int
    device: str
    start_ns: int
    end_ns: int | None
    cause: str
    samples: int | None
    found_by: Origin

    def to_json(self) -> dict[str, Any]:
        return {
            "gap": self.number,
            "device": self.device,
            "start_s": self.start_ns / SECOND,
            "end_s": None if self.end_ns is None else self.end_ns / SECOND,
            "cause": self.cause,
            "samples": self.samples,
        }


@dataclass(frozen=True)
class StoredEvent:
    """An event with its number in the session, and who reported it."""

    number: int
    event: Event
    origin: Origin
    device: str = ""

    def to_json(self) -> dict[str, Any]:
        return {
            "event": self.number,
            "time_s": self.event.time_ns / SECOND,
            "kind": self.event.kind,
            "origin": self.origin,
            "device": self.device,
            "message": self.event.message,
            "data": dict(self.event.data),
        }


@dataclass(frozen=True)
class StoredRun:
    """A run with its place in the test.

    `channels` maps the estimator's roles to channels. A `manual` run's window is the operator's.
    A run that is `replaced_by` a manual one is kept, but is not `accepted`.
    """

    number: int
    estimator: str
    run: Run
    channels: Mapping[str, str] = field(default_factory=dict)
    condition: Mapping[str, str] = field(default_factory=dict)
    manual: bool = False
    accepted: bool = True
    reason: str = ""
    replaced_by: int | None = None

    def to_json(self, *, figures: bool = False, budget: bool = True) -> dict[str, Any]:
        return {
            "run": self.number,
            "estimator": self.estimator,
            **self.run.to_json(figures=figures, budget=budget),
            "channels": dict(self.channels),
            "condition": dict(self.condition),
            "manual": self.manual,
            "accepted": self.accepted,
            "reason": self.reason,
            "replaced_by": self.replaced_by,
        }


@dataclass(frozen=True)
class Verdict:
    """A change to whether a stored run counts."""

    run: int
    accepted: bool
    reason: str
    replaced_by: int | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


Entry = StoredRun | Verdict | StoredEvent | StoredGap
"""A line of a session's log. A gap with a number seen before takes the earlier one's place."""

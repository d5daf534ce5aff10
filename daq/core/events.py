"""What a session holds besides samples: instruments' bytes, gaps and events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class Received:
    """Bytes from an instrument, and when the last of them arrived.

    `arrival_ns` is None in a capture that kept no times.
    """

    data: bytes
    arrival_ns: int | None


@dataclass(frozen=True)
class Gap:
    """A stretch for which samples are lost, with their number where it is known."""

    start_ns: int
    end_ns: int
    cause: str
    samples: int | None = None


@dataclass(frozen=True)
class Event:
    """Something worth keeping that happened at one moment. `data` must be JSON."""

    time_ns: int
    kind: str
    message: str
    data: Mapping[str, Any] = field(default_factory=dict)

"""A channel thinned for plotting, with its peaks kept."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sqlalchemy import func, select

from daq.core.block import SECOND, Floats, Samples
from daq.core.channel import Zeros
from daq.store import schema
from daq.store.records import StoredChannel
from daq.store.session import StoredSession

_MAX_VALUES_READ = 16_000_000


@dataclass(frozen=True)
class Overview:
    """The lowest and highest value in equal steps of time, NaN where there is no valid sample.

    Where few enough samples were asked for, `exact` is true and these are the samples themselves.
    """

    seconds: Floats
    minimum: Floats
    maximum: Floats
    exact: bool


def thin(samples: Samples, start_ns: int, end_ns: int, points: int) -> Overview:
    """Samples between two times as at most `points` steps; steps with no sample are left out."""
    if len(samples.times) <= points:
        return Overview(samples.seconds, samples.values, samples.values, exact=True)
    step = -(-(end_ns - start_ns) // points)
    steps = (samples.times - start_ns) // step
    starts = np.flatnonzero(np.diff(steps, prepend=steps[0] - 1))
    return Overview(
        (start_ns + (steps[starts] + 0.5) * step) / SECOND,
        np.fmin.reduceat(samples.values, starts),
        np.fmax.reduceat(samples.values, starts),
        exact=False,
    )


def overview(
    session: StoredSession,
    stored: StoredChannel,
    start_ns: int,
    end_ns: int,
    points: int,
    zeros: Mapping[str, Zeros] | None = None,
) -> Overview:
    """Return a channel thinned to `points` steps. A long stretch uses the per-second table.

    `zeros` are the session's, if the caller has them already.
    """
    span_s = (end_ns - start_ns) / SECOND
    stream = stored.stream
    rate = stream.measured_rate or stream.stream.rate or 1.0
    values = span_s * rate * len(stream.stream.signals)
    if span_s <= 60 or (span_s < points and values <= _MAX_VALUES_READ):
        samples = Samples.join(list(session.samples(stored, start_ns, end_ns, zeros)))
        return thin(samples, start_ns, end_ns, points)
    first, last = start_ns // SECOND, (end_ns - 1) // SECOND
    step = -(-(last - first + 1) // points)
    c = schema.summaries.c
    bucket = ((c.second - first) // step).label("bucket")
    query = (
        select(bucket, func.min(c.minimum), func.max(c.maximum))
        .where(c.session_id == session.number, c.channel == stored.number)
        .where(c.second.between(first, last))
        .group_by("bucket")
        .order_by("bucket")
    )
    with session.engine.connect() as connection:
        rows = np.array([tuple(row) for row in connection.execute(query)], float).reshape(-1, 3)
    return Overview(first + (rows[:, 0] + 0.5) * step, rows[:, 1], rows[:, 2], exact=False)

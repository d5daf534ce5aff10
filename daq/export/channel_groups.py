"""A stored stream's chosen channels as a group for a file writer, with their calibrations."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from daq.core.block import SECOND, Block, Signal, Stream
from daq.core.channel import Zeros
from daq.export.selection import sources
from daq.files.writers import ChannelGroup
from daq.numerics.quality import longest_step
from daq.store.records import StoredChannel, StoredStream
from daq.store.session import StoredSession

_CELLS_AT_ONCE = 1 << 19


def channel_group(
    session: StoredSession,
    channels: Sequence[StoredChannel],
    stored: Sequence[StoredChannel],
    window: tuple[int, int],
    rate: float | None,
) -> ChannelGroup:
    """Return `channels`, which are of one stream, as a group. `stored` is all of the session's."""
    source, zeros = channels[0].stream, session.zeros()
    signals = tuple(Signal(c.channel.name, c.channel.unit, c.channel.circular) for c in channels)
    name = ".".join(dict.fromkeys(filter(None, (source.device, source.stream.name)))) or "data"
    stream = Stream(name, signals, rate)

    def read(start_ns: int, end_ns: int) -> Iterator[Block]:
        size = max(_CELLS_AT_ONCE // len(channels), 1)
        for block in session.blocks(source, start_ns, end_ns):
            for start in range(0, len(block), size):
                part = block[start : start + size]
                columns = [
                    c.channel.calibrate(part, zeros.get(c.channel.name, ())) for c in channels
                ]
                yield Block(stream, part.times, np.array([column.values for column in columns]).T)

    if rate is None:
        blocks = read(window[0], window[1] + 1)
    else:
        from daq.export.resampling import resample  # SciPy is slow to load.

        gaps = [
            (gap.start_ns, session.end_ns if gap.end_ns is None else gap.end_ns)
            for gap in session.gaps()
            if gap.device == source.device
        ]
        native_rate, longest_ns = _sampling(session, source)
        blocks = resample(read, stream, native_rate, gaps, window, longest_ns)
    return ChannelGroup(
        stream, [_calibration(column, stored, zeros) for column in channels], blocks
    )


def _sampling(session: StoredSession, stream: StoredStream) -> tuple[float | None, float | None]:
    """A stream's rate in Hz and, if it states no rate, its longest step in ns that is no gap."""
    if stream.stream.rate:
        return stream.stream.rate, None
    times = next((block.times for block in session.blocks(stream)), np.empty(0, np.int64))
    steps = np.diff(times)
    if not steps.any():
        return None, None
    # The mean, since samples may come in bursts, of the steps that are not themselves gaps.
    usual = steps[steps <= 2 * np.quantile(steps[steps > 0], 0.95, method="lower")]
    return float(SECOND / usual.mean()), longest_step(times)


def _calibration(
    channel: StoredChannel, stored: Sequence[StoredChannel], zeros: Mapping[str, Zeros]
) -> dict[str, Any]:
    """How a channel follows from signals; for a signal, how channels follow from it."""
    definition = channel.channel
    if definition.kind == "signal":
        users = {
            other.channel.name: _calibration(other, stored, zeros)
            for other in stored
            if other.channel.kind == "named"
            and other.stream.number == channel.stream.number
            and definition.columns[0] in other.channel.columns
        }
        return {"kind": definition.kind, "unit": definition.unit, "channels": users}
    return {
        "kind": definition.kind,
        "unit": definition.unit,
        "sources": [source.channel.name for source in sources(channel, stored)],
        "weights": list(definition.weights),
        "polynomial": list(definition.polynomial),
        "zeros": [
            {"time_s": at / SECOND, "offset": zero} for at, zero in zeros.get(definition.name, ())
        ],
        "u95": definition.u95,
        "relative_u95": definition.relative_u95,
    }

"""The part of a stretch in which every signal has settled."""

from collections.abc import Callable, Sequence

from daq.core.block import Floats, Samples
from daq.hydro.settling import transient_length


def steady_window(
    signals: Sequence[Samples],
    start_ns: int,
    end_ns: int,
    unsettled: Callable[[Floats], int] = transient_length,
) -> tuple[int, int]:
    """Narrow a stretch of valid samples: its end, judged by the later half, then its start."""
    middle_ns = (start_ns + end_ns) // 2
    ends = [end_ns]
    for signal in signals:
        times, values = signal.between(middle_ns, end_ns)
        if cut := unsettled(values[::-1]):
            ends.append(int(times[-cut]))
    end_ns = min(ends)
    starts = [start_ns]
    for signal in signals:
        times, values = signal.between(start_ns, end_ns)
        if cut := unsettled(values):
            starts.append(int(times[cut]))
    return max(starts), end_ns

"""The part of a stretch in which every signal has settled."""

from collections.abc import Callable, Sequence

from daq.core.block import Floats, Samples
from daq.hydro.settling import disturbance_length, transient_length


def steady_window(
    signals: Sequence[Samples],
    start_ns: int,
    end_ns: int,
    unsettled: Callable[[Floats], int] = transient_length,
) -> tuple[int, int]:
    """Narrow a stretch of valid samples: its end, judged by the later half, then its start."""
    middle_ns = (start_ns + end_ns) // 2
    # A disturbance may fill most of the later half, as when a guide outlasts the carriage's run.
    ends = [_end(signal.between(start_ns, end_ns), _long_disturbance) for signal in signals]
    if any(ends):
        end_ns = min(filter(None, ends))
        middle_ns = (start_ns + end_ns) // 2
    ends = [_end(signal.between(middle_ns, end_ns), unsettled) for signal in signals]
    end_ns = min(filter(None, ends), default=end_ns)
    starts = [start_ns]
    for signal in signals:
        times, values = signal.between(start_ns, end_ns)
        if cut := unsettled(values):
            starts.append(int(times[cut]))
    return max(starts), end_ns


def _end(signal: Samples, unsettled: Callable[[Floats], int]) -> int | None:
    cut = unsettled(signal.values[::-1])
    return int(signal.times[-cut]) if cut else None


def _long_disturbance(values: Floats) -> int:
    """One that is longer than the rest of the record is taken to be the run itself."""
    cut = disturbance_length(values)
    return cut if len(values) // 4 < cut < len(values) // 2 else 0


def only_swings(signal: Samples, earlier_ns: int, start_ns: int, end_ns: int) -> bool:
    """Whether from `earlier_ns` to a window's start a signal swings about its mean in the window.

    The weights fade towards a window's ends, so ringing or a group of waves does little harm there.
    """
    before, kept = signal.between(earlier_ns, start_ns), signal.between(start_ns, end_ns)
    if not len(before.values) or not len(kept.values):
        return True
    level = kept.values.mean()
    return bool(abs(before.values.mean() - level) <= max(before.values.std() / 2, abs(level) / 200))

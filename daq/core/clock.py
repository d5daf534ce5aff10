"""Session time. It goes on while the computer sleeps, and setting its clock has no effect."""

import asyncio
import sys
import threading
import time
from typing import Protocol

from daq.core.block import SECOND

_MIN_JUMP_NS = SECOND // 2

if sys.platform == "win32":
    import ctypes

    _tick_count = ctypes.WinDLL("kernel32").GetTickCount64
    _tick_count.restype = ctypes.c_uint64

    def _uptime_ns() -> int:
        """Return a time that counts the computer's sleep too, and that nobody can set."""
        return int(_tick_count()) * 1_000_000

else:
    _UPTIME_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)  # Linux; macOS.

    def _uptime_ns() -> int:
        """Return a time that counts the computer's sleep too, and that nobody can set."""
        return time.clock_gettime_ns(_UPTIME_CLOCK)


class Clock(Protocol):
    """A source of session time, in nanoseconds since the session's start."""

    def now(self) -> int:
        """Return the present time. Any thread may call this."""

    async def wait_until(self, time_ns: int) -> None:
        """Return once `now()` has reached `time_ns`."""


class HostClock:
    """A clock that follows the host's, `pace` times as fast as real time.

    The host's precise clock may stop while it sleeps, so that time is added. `sleeps` holds the
    session times at which each sleep began and ended, to within the time between two readings.
    """

    def __init__(self, pace: float = 1.0) -> None:
        self._pace = pace
        self._lock = threading.Lock()
        self.restart()

    def restart(self) -> None:
        """Make this moment time 0."""
        # perf_counter is monotonic too; before Python 3.13, monotonic() on Windows ticks at 16 ms.
        self._origin = time.perf_counter_ns()
        self._uptime_origin, self._wall_origin = _uptime_ns(), time.time_ns()
        self._last_ns = 0
        self.sleeps: list[tuple[int, int]] = []

    def now(self) -> int:
        with self._lock:
            # In this order, a pause between the two readings cannot look like a sleep.
            uptime = _uptime_ns() - self._uptime_origin
            elapsed = time.perf_counter_ns() - self._origin
            if uptime - elapsed > _MIN_JUMP_NS:
                self._origin -= uptime - elapsed
                self.sleeps.append((int(self._last_ns * self._pace), int(uptime * self._pace)))
                elapsed = uptime
            else:  # The two clocks may drift apart; only a jump counts.
                self._uptime_origin += max(uptime - elapsed, 0)
            self._last_ns = elapsed
        return int(elapsed * self._pace)

    def wall_step(self) -> int:
        """Return by how many ns the host's date and time were set since the last call, or 0."""
        before, wall, after = self.now(), time.time_ns(), self.now()
        step = wall - self._wall_origin - int(after / self._pace)
        if after - before > _MIN_JUMP_NS / 10:  # The readings were not of one moment.
            return 0
        self._wall_origin += step
        return step if abs(step) > _MIN_JUMP_NS else 0

    async def wait_until(self, time_ns: int) -> None:
        while True:  # Yields even when late, so that a source that is behind starves nobody.
            await asyncio.sleep(max(time_ns - self.now(), 0) / self._pace / SECOND)
            if self.now() >= time_ns:
                return


class SteppedClock:
    """A clock that jumps to the time that is waited for, for a simulation at full speed."""

    def __init__(self) -> None:
        self._now = 0

    def now(self) -> int:
        return self._now

    async def wait_until(self, time_ns: int) -> None:
        if time_ns > self._now:
            self._now = time_ns

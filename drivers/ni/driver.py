"""Continuous, hardware-timed acquisition from one NI device or chassis.

After a stall of the computer that is shorter than the buffer's 10 s, the backlog is read with its
true times. If a buffer overruns, that is a gap, and the tasks start again at once. If the device is
unplugged, wrongly named or held by another program, the gap's cause includes NI's own message.
"""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from daq.core.block import Block, Signal, Stream
from daq.core.driver import Decoded, Driver
from daq.core.errors import DeviceError, missing_extra
from daq.core.events import Event, Gap
from drivers.base.timebase import Timebase
from drivers.ni.encoders import Encoders
from drivers.ni.faults import OverrunError
from drivers.ni.options import NiOptions

if TYPE_CHECKING:
    from drivers.ni.tasks import Tasks

_Result = TypeVar("_Result")


class NiDaqmx(Driver[NiOptions]):
    """Reads voltages, bridges, strain gauges and encoders from one NI device or chassis.

    All inputs are sampled by one hardware clock. An analogue input gives one signal, with the name
    of its table. An encoder is counted on all four edges, and gives two signals:

    - `NAME` is the speed, in m/s for a wheel or a linear encoder, and in 1/s for a shaft. It is the
      change of position over `speed_window`, timed at the middle of the window so that it does not
      lag. Its smallest step is one edge per window.
    - `NAME_position` is the position, in m or in degrees. It starts from 0 when the recording
      begins, and again after each gap.
    """

    schema = NiOptions

    _tasks: "Tasks | None" = None

    async def open(self) -> None:
        try:
            from drivers.ni.tasks import Tasks
        except ImportError:
            raise missing_extra("Reading NI hardware", "nidaqmx", "ni") from None
        # NI's calls block. With one thread for them all, closing never overtakes a read.
        self._worker = ThreadPoolExecutor(1, self.context.name)
        self._tasks = tasks = Tasks(self.options, self.context.clock)
        self._reading: asyncio.Future[list[Decoded]] | None = None
        self._overrun: tuple[int, str] | None = None
        await self._call(tasks.open)
        self._stream = Stream("inputs", self.options.sampled_signals(), tasks.rate)
        self._reset(tasks.rate)
        self._pending_events: list[Decoded] = []
        if abs(tasks.rate / self.options.rate - 1) > 1e-4:
            message = (
                f"the device runs at {tasks.rate:g} Hz, not the {self.options.rate:g} Hz asked"
            )
            data = {"asked": self.options.rate, "rate": tasks.rate}
            self._pending_events.append(Event(self.context.clock.now(), "warning", message, data))

    async def read(self) -> Sequence[Decoded]:
        if (tasks := self._tasks) is None:
            raise DeviceError("the device is not open")
        # If this is cancelled, the read goes on, and the next call gets its samples.
        self._reading = self._reading or self._call(lambda: self._read(tasks))
        await asyncio.wait([self._reading])
        reading, self._reading = self._reading, None
        return reading.result()

    async def close(self) -> None:
        tasks, self._tasks = self._tasks, None
        if tasks is None:
            return
        if self._reading is not None:
            self._reading.cancel()
        try:
            await asyncio.shield(self._call(tasks.close))
        finally:
            tasks.disconnect()
            self._worker.shutdown(wait=False)

    def signals(self) -> Sequence[Signal]:
        return self.options.sampled_signals() + self.options.speed_signals()

    @property
    def silence_s(self) -> float:
        return max(5.0, 3 / self.options.rate)

    def _call(self, function: Callable[[], _Result]) -> asyncio.Future[_Result]:
        return asyncio.get_running_loop().run_in_executor(self._worker, function)

    def _reset(self, rate: float) -> None:
        self._timebase = Timebase(rate)
        self._encoders = Encoders(self.options, rate)
        self._started_ns = self.context.clock.now()

    def _read(self, tasks: "Tasks") -> list[Decoded]:
        try:
            values, angles, arrival_ns = tasks.read()
        except OverrunError as error:
            if self._overrun is not None:  # Starting anew did not help.
                raise
            held = self._with_speeds(self._timebase.finish())
            self._overrun = self._timebase.last_ns or self._started_ns, str(error)
            tasks.restart()
            self._reset(tasks.rate)
            return held
        rows = np.hstack([values, self._encoders.positions(angles)])
        decoded = self._timebase.stamp(self._stream, rows, arrival_ns)
        events, self._pending_events = self._pending_events, []
        if self._overrun is not None and isinstance(decoded[0], Block):
            (start_ns, cause), self._overrun = self._overrun, None
            events.append(Gap(start_ns, max(int(decoded[0].times[0]), start_ns), cause))
        return events + self._with_speeds(decoded)

    def _with_speeds(self, decoded: list[Decoded]) -> list[Decoded]:
        blocks = [item for item in decoded if isinstance(item, Block)]
        return [*decoded, *(speeds for item in blocks for speeds in self._encoders.speeds(item))]

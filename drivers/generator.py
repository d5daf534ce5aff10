"""Test signals that cost almost no CPU time, for trying a rig or measuring the recorder."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from daq.core.block import SECOND, Block, Signal, Stream
from daq.core.driver import Context, Driver
from daq.core.options import Options, Rate

_PERIOD = 1000


class GeneratorOptions(Options):
    """The `generator` driver's table in the rig file."""

    channels: int = Field(
        4, ge=1, le=4096, description="The number of signals. They are named ch1, ch2 and so on."
    )
    rate: Rate = Field(1000.0, le=1e7, description="The number of samples per second.")
    block: int | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="The number of samples that are delivered together. By default, a block "
        "lasts 0.05 s.",
    )


class Generator(Driver[GeneratorOptions]):
    """Makes sine waves for testing, and needs no hardware.

    The signal `chN` has an amplitude of 1 V, and makes N cycles in 1000 samples. Its values are
    float32.
    """

    schema = GeneratorOptions
    simulated = True

    def __init__(self, options: GeneratorOptions, context: Context) -> None:
        super().__init__(options, context)
        signals = tuple(Signal(f"ch{n}", "V") for n in range(1, options.channels + 1))
        self._stream = Stream("signals", signals, options.rate)
        self._rows = options.block or max(round(options.rate / 20), 1)
        self._next = 0

    async def open(self) -> None:
        self._times, self._first = np.empty(0, np.int64), self._next
        phases = np.arange(_PERIOD + self._rows) % _PERIOD * (2 * np.pi / _PERIOD)
        cycles = np.arange(1, self.options.channels + 1)
        self._table = np.sin(np.outer(phases, cycles)).astype(np.float32)

    async def read(self) -> Sequence[Block]:
        if self._next - self._first >= len(self._times):  # Small blocks share one calculation.
            count = self._rows * (_PERIOD // self._rows + 1)
            numbers = np.arange(self._next, self._next + count, dtype=np.float64)
            self._times = (numbers * (SECOND / self.options.rate)).astype(np.int64)
            self._first = self._next
        times = self._times[self._next - self._first :][: self._rows]
        await self.context.clock.wait_until(times.item(-1))
        start = self._next % _PERIOD
        self._next += self._rows
        return [Block(self._stream, times, self._table[start : start + self._rows])]

    async def close(self) -> None:
        pass

    def signals(self) -> Sequence[Signal]:
        return self._stream.signals

    @property
    def silence_s(self) -> float:
        return 5.0 + self._rows / self.options.rate

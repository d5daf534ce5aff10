"""The driver `sim`: simulated sensors read directly, with no protocol and no bytes."""

from collections.abc import Sequence

from pydantic import Field

from daq.core.block import Block, Signal, Stream
from daq.core.clock import SteppedClock
from daq.core.driver import Context, Driver
from daq.core.errors import InputError
from daq.core.options import Options, Rate
from drivers.sim.transmitter import BURST_S
from drivers.sim.world import World

# At full pace nobody waits for a sample, and the cost of a recording goes by its blocks.
_FULL_PACE_BLOCK_S = 2.0


class SimOptions(Options):
    """The `sim` driver's table in the rig file."""

    rate: Rate = Field(100.0, ge=0.001, le=1e6, description="The number of samples per second.")


class Sim(Driver[SimOptions]):
    """Reads simulated sensors directly, without a protocol or any bytes.

    Its signals are those that `[simulation.sensors]` lists for this device, and they may have any
    names. A signal has the unit of its quantity, or no unit if its sensor has a `gain`.
    """

    schema = SimOptions
    simulated = True

    def __init__(self, options: SimOptions, context: Context) -> None:
        super().__init__(options, context)
        if not isinstance(context.simulation, World):
            raise InputError('driver "sim" needs a [simulation] table in the rig file')
        self._stream = Stream("signals", context.simulation.signals(context.name), options.rate)
        self._sampler = context.simulation.sampler(context.name, options.rate)
        block_s = _FULL_PACE_BLOCK_S if isinstance(context.clock, SteppedClock) else BURST_S
        self._rows = max(int(options.rate * block_s), 1)
        self._next = 0

    async def open(self) -> None:
        pass

    async def read(self) -> Sequence[Block]:
        times = self._sampler.times(self._next, self._rows)
        await self.context.clock.wait_until(int(times[-1]))
        first, self._next = self._next, self._next + self._rows
        return [Block(self._stream, times, self._sampler.read(first, self._rows))]

    async def close(self) -> None:
        pass

    def signals(self) -> Sequence[Signal]:
        return self._stream.signals

    @property
    def silence_s(self) -> float:
        return max(5.0, 3 / self.options.rate)

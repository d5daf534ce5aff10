"""A PLC's variables through OPC UA, read only. It needs the extra `opcua`."""

from collections.abc import Sequence
from contextlib import AsyncExitStack
from importlib.util import find_spec

from daq.core.block import Signal
from daq.core.driver import Context, Driver, Reading
from daq.core.errors import DeviceError, missing_extra
from drivers.opcua.options import OpcUaOptions

__all__ = ["OpcUa", "OpcUaOptions"]


class OpcUa(Driver[OpcUaOptions]):
    """Reads the variables of a PLC or another OPC UA server, and writes nothing to it.

    Each table under `nodes` gives one signal. True and false become 1 and 0. A value with a bad or
    uncertain status is invalid. A server sends a steady value only once, and then confirms that it
    has not changed. The driver records the confirmed value up to five times a second.
    """

    schema = OpcUaOptions

    def __init__(self, options: OpcUaOptions, context: Context) -> None:
        super().__init__(options, context)
        self._connection = AsyncExitStack()

    async def open(self) -> None:
        _require_library()
        from drivers.opcua.connection import connected, device_errors
        from drivers.opcua.subscription import NodeSubscription

        if not self.options.nodes:
            raise DeviceError("the rig file names no `nodes`; `tankdaq check` lists the server's")
        client = await self._connection.enter_async_context(connected(self.options))
        self._subscription = NodeSubscription(client, self.options, self.context.clock)
        with device_errors(self.options.url):
            await self._subscription.start()

    async def read(self) -> Sequence[Reading]:
        return await self._subscription.read()

    async def close(self) -> None:
        await self._connection.aclose()

    async def browse(self) -> Sequence[tuple[str, str]]:
        _require_library()
        from drivers.opcua.connection import connected, device_errors, list_numbers

        async with connected(self.options) as client:
            with device_errors(self.options.url):
                return await list_numbers(client)

    def signals(self) -> Sequence[Signal]:
        return self.options.signals()

    @property
    def silence_s(self) -> float:
        return max(5.0, 3 / self.options.rate)


def _require_library() -> None:
    """Raise the error that says how to install asyncua. A replay works without it."""
    if find_spec("asyncua") is None:
        raise DeviceError(str(missing_extra("the opcua driver", "asyncua", "opcua")))

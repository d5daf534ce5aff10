"""A subscription to the rig's nodes, with a queue in the server so that no change is lost."""

import asyncio
import math
from collections.abc import Sequence

from asyncua import Client, ua

from daq.core.block import SECOND
from daq.core.clock import Clock
from daq.core.driver import Decoded
from daq.core.errors import DeviceError
from daq.core.events import Event
from drivers.base.links.network import describe_error
from drivers.opcua.changes import ChangeReader
from drivers.opcua.connection import node_id
from drivers.opcua.options import OpcUaOptions

_PUBLISH_EVERY_MS = 50.0
_QUEUE_S = 5.0
_LIFETIME_S = 30.0


class NodeSubscription:
    """The changes of the rig's nodes on one connection.

    The server queues 5 s of changes. If it reports that the queue overflowed, that is a gap.
    """

    def __init__(self, client: Client, options: OpcUaOptions, clock: Clock) -> None:
        self._client = client
        self._options = options
        self._clock = clock
        self._inbox: asyncio.Queue[tuple[ua.NotificationMessage, int] | Exception] = asyncio.Queue()
        self._warnings: list[Decoded] = []
        client.connection_lost_callback = self._inbox.put

    async def start(self) -> None:
        """Subscribe. DeviceError if the server has none of the nodes."""
        # The library's own subscription hides the empty messages, which confirm a steady value.
        session, start_ns = self._client.uaclient, self._clock.now()
        parameters = ua.CreateSubscriptionParameters()
        parameters.RequestedPublishingInterval = _PUBLISH_EVERY_MS
        parameters.RequestedMaxKeepAliveCount = 1
        parameters.RequestedLifetimeCount = round(_LIFETIME_S * 1000 / _PUBLISH_EVERY_MS)
        parameters.PublishingEnabled = True
        granted = await session.create_subscription(parameters, self._receive)
        request = ua.CreateMonitoredItemsParameters()
        request.SubscriptionId = granted.SubscriptionId
        request.TimestampsToReturn = ua.TimestampsToReturn.Both
        request.ItemsToCreate = [
            self._item(handle, await node_id(self._client, node.id))
            for handle, node in enumerate(self._options.nodes.values())
        ]
        results = await session.create_monitored_items(request)
        self._check(results, granted.RevisedPublishingInterval)
        sampling_ms = max(result.RevisedSamplingInterval for result in results)
        settle_ns = round(max(sampling_ms, _PUBLISH_EVERY_MS) * SECOND / 1000)
        self._reader = ChangeReader(self._options.signals(), settle_ns, start_ns)

    async def read(self) -> Sequence[Decoded]:
        """Wait for the server's next message, and return its samples."""
        item = await self._inbox.get()
        if isinstance(item, Exception):
            cause = describe_error(item) or "no answer"
            raise DeviceError(f"link lost: {self._options.url}: {cause}")
        warnings, self._warnings = self._warnings, []
        return [*warnings, *self._reader.read(*item)]

    async def _receive(self, result: ua.PublishResult) -> None:
        self._inbox.put_nowait((result.NotificationMessage, self._clock.now()))

    def _item(self, handle: int, node: ua.NodeId) -> ua.MonitoredItemCreateRequest:
        item = ua.MonitoredItemCreateRequest()
        item.ItemToMonitor.NodeId = node
        item.ItemToMonitor.AttributeId = ua.AttributeIds.Value
        item.MonitoringMode = ua.MonitoringMode.Reporting
        item.RequestedParameters.ClientHandle = handle
        item.RequestedParameters.SamplingInterval = 1000 / self._options.rate
        item.RequestedParameters.QueueSize = max(math.ceil(_QUEUE_S * self._options.rate), 100)
        item.RequestedParameters.DiscardOldest = True
        return item

    def _check(self, results: Sequence[ua.MonitoredItemCreateResult], publish_ms: float) -> None:
        """Warn of nodes that the server refuses, and where it grants less than was asked."""
        refused, limits = [], []
        for (name, node), result in zip(self._options.nodes.items(), results, strict=True):
            sampling_ms = result.RevisedSamplingInterval
            if not result.StatusCode.is_good():
                refused.append(f"the server refuses {name} ({node.id}): {result.StatusCode.name}")
            elif sampling_ms > 1.01 * 1000 / self._options.rate:
                limits.append(f"the server samples at only {1000 / sampling_ms:.3g} Hz")
            if (
                result.StatusCode.is_good()
                and 0 < result.RevisedQueueSize * sampling_ms < publish_ms
            ):
                limits.append(
                    f"the server keeps only {result.RevisedQueueSize} of a node's changes in "
                    f"{publish_ms:g} ms, so others may be lost"
                )
        if len(refused) == len(results):
            raise DeviceError(f"{'; '.join(refused[:3])}. `tankdaq check` lists its nodes")
        now = self._clock.now()
        self._warnings = [Event(now, "warning", text) for text in dict.fromkeys(refused + limits)]

"""Publishing a recording, from a thread of its own that the recorder never waits for."""

import asyncio
import logging
import threading
import time
from contextlib import AbstractContextManager, nullcontext, suppress

import aiomqtt

from daq.control.messages import encode
from daq.control.service import SessionService
from daq.core.block import SECOND
from daq.core.broker import BLOCKS_LEASE_S
from daq.mqtt.blocks import BlockFeed
from daq.mqtt.commands import answer
from daq.mqtt.outbox import Outbox
from daq.recorder.background import background_thread
from daq.recorder.device_input import fault
from daq.recorder.recorder import Recorder
from daq.recorder.status import health, live_values
from daq.rig.outputs import MqttSettings

_TICK_S, _STATUS_S, _RETRY_S, _SHUTDOWN_TIMEOUT_S = 0.1, 1.0, 1.0, 3.0

# What goes wrong is an alarm; the client's own log would only repeat it over the live view.
_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


def publishing(recorder: Recorder) -> AbstractContextManager[None]:
    """Publish while the block lasts, if the rig has an `[mqtt]` table."""
    if recorder.rig.mqtt is None:
        return nullcontext()
    publisher = _Publisher(recorder, recorder.rig.mqtt)
    return background_thread("mqtt", publisher.run, publisher.ending.set, _SHUTDOWN_TIMEOUT_S + 1)


class _Publisher:
    def __init__(self, recorder: Recorder, options: MqttSettings) -> None:
        self._recorder = recorder
        self._options = options
        self._service = SessionService(recorder.store, recorder)
        self._root = f"tankdaq/{recorder.rig.name}"
        self._outbox = Outbox(recorder)
        self._feed = BlockFeed(recorder)
        self._blocks_until = float("inf") if options.blocks else 0.0
        self.ending = threading.Event()

    def run(self) -> None:
        # Windows' default loop cannot watch the client's socket.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self._main())

    async def _main(self) -> None:
        connection = asyncio.create_task(self._stay_connected())
        while not self.ending.is_set():
            self._outbox.collect()
            await asyncio.sleep(_TICK_S)
        with suppress(TimeoutError):
            await asyncio.wait_for(connection, _SHUTDOWN_TIMEOUT_S)

    async def _stay_connected(self) -> None:
        session = {"session": self._recorder.number, "uuid": self._recorder.uuid}
        will = aiomqtt.Will(f"{self._root}/status", encode(session | {"state": "lost"}), 1, True)
        while True:
            last_try = self.ending.is_set()
            try:
                arguments = self._options.client_arguments()
                # The same name again takes over a dead connection, whose will would come late.
                identifier = f"tankdaq-{self._recorder.uuid[:13]}"
                async with aiomqtt.Client(
                    **arguments,
                    identifier=identifier,
                    will=will,
                    logger=_LOG,
                    max_queued_incoming_messages=100,
                ) as client:
                    self._alarm(None)
                    await self._serve(client)
                    return
            except Exception as error:
                cause = error.exceptions[0] if isinstance(error, ExceptionGroup) else error
                known = isinstance(cause, aiomqtt.MqttError | OSError)
                self._alarm(self._options.explain(cause if known else fault(cause)))
            if last_try:
                return
            await asyncio.sleep(0 if self.ending.is_set() else _RETRY_S)

    async def _serve(self, client: aiomqtt.Client) -> None:
        await client.subscribe(f"{self._root}/request/blocks", 1)
        if self._options.commands:
            await client.subscribe(f"{self._root}/command", 1)
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._listen(client))
            status_due = 0.0
            while True:
                began, ending = time.monotonic(), self.ending.is_set()
                await self._publish_updates(client)
                if ending or began >= status_due:
                    status_due = began + _STATUS_S
                    status = health(self._recorder) | {"dropped": self._outbox.dropped}
                    await client.publish(f"{self._root}/status", encode(status), 1, retain=True)
                if ending:
                    listening.cancel()
                    return
                await asyncio.sleep(began + _TICK_S - time.monotonic())

    async def _publish_updates(self, client: aiomqtt.Client) -> None:
        values = {value.pop("name"): value for value in live_values(self._recorder)}
        live = {"time_s": self._recorder.pipeline.now() / SECOND, "values": values}
        await client.publish(f"{self._root}/live", encode(live))
        self._outbox.collect()
        while (message := self._outbox.next()) is not None:
            await client.publish(f"{self._root}/{message[0]}", encode(message[1]), 1)
            self._outbox.delivered(message)
        if time.monotonic() > self._blocks_until:
            self._feed.release()
            return
        self._feed.follow()
        for stream, payload in self._feed.messages():
            await client.publish(f"{self._root}/blocks/{stream}", payload, 1)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if message.retain:  # Left on the broker some other day.
                continue
            if message.topic.value == f"{self._root}/request/blocks":
                self._blocks_until = max(self._blocks_until, time.monotonic() + BLOCKS_LEASE_S)
            elif self._options.commands:
                reply = await asyncio.to_thread(answer, self._service, message.payload)
                await client.publish(f"{self._root}/reply", encode(reply), 1)

    def _alarm(self, message: str | None) -> None:
        self._recorder.event_log.alarm("mqtt", message, self._recorder.pipeline.now())

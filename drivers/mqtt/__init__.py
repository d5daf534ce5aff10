"""Sensors that publish JSON, and another tankdaq's channels, through an MQTT broker."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from typing import Self

import aiomqtt
from pydantic import Field, model_validator

from daq.core.block import Signal
from daq.core.broker import BLOCKS_LEASE_S, Broker, TopicLevel
from daq.core.driver import Context, Decoder, Driver, Reading
from daq.core.errors import DeviceError
from daq.core.events import Received
from drivers.mqtt.relay import Relay
from drivers.mqtt.sensors import JsonSignal, SensorDecoder, frame

_RENEW_INTERVAL_S = BLOCKS_LEASE_S / 15  # Often, so that a sender that starts later is soon heard.

# What goes wrong becomes a gap; the client's own log would only repeat it.
_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


class MqttOptions(Broker):
    """The `mqtt` driver's table in the rig file."""

    rig: TopicLevel | None = Field(
        None,
        description="The name of the rig that another tankdaq is recording. Give either this "
        "or signals.",
    )
    signals: dict[str, JsonSignal] = Field(
        default_factory=dict,
        description="A table for each value that a sensor publishes as JSON, under the "
        "signal's name. Give either this or rig.",
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.rig is None) == (not self.signals):
            raise ValueError("give either rig, to record another tankdaq, or signals")
        return self


class Mqtt(Driver[MqttOptions]):
    """Reads JSON sensors, or the channels of another tankdaq, through an MQTT broker.

    With `rig`, each channel of the other rig is a signal, and is already calibrated. With
    `signals`, each table gives one signal.
    """

    schema = MqttOptions

    def __init__(self, options: MqttOptions, context: Context) -> None:
        super().__init__(options, context)
        self._relay = Relay()  # It outlives a connection, to tell what was lost in between.
        self._connection = AsyncExitStack()
        self._renew_at = 0.0

    async def open(self) -> None:
        topics = {sensor.topic for sensor in self.options.signals.values()}
        try:
            client = aiomqtt.Client(
                **self.options.client_arguments(), logger=_LOG, max_queued_incoming_messages=10_000
            )
            self._client = await self._connection.enter_async_context(client)
            for topic in topics or [f"tankdaq/{self.options.rig}/blocks/#"]:
                await client.subscribe(topic, 1)
        except (aiomqtt.MqttError, OSError) as error:
            raise DeviceError(self.options.explain(error)) from None
        self._renew_at = 0.0

    async def read(self) -> Sequence[Reading]:
        try:
            if self.options.rig is not None and time.monotonic() >= self._renew_at:
                self._renew_at = time.monotonic() + _RENEW_INTERVAL_S
                await self._client.publish(f"tankdaq/{self.options.rig}/request/blocks")
            async with asyncio.timeout(_RENEW_INTERVAL_S):
                message = await anext(self._client.messages)
        except TimeoutError:
            return []
        except aiomqtt.MqttError:
            raise DeviceError(f"link lost: the broker at {self.options.url} has gone") from None
        now_ns = self.context.clock.now()
        if message.retain:  # It is of unknown age.
            return []
        if self.options.rig is not None:
            return self._relay.take(message.payload, now_ns)
        return [Received(frame(message.topic.value, message.payload), now_ns)]

    async def close(self) -> None:
        with suppress(aiomqtt.MqttError):
            await self._connection.aclose()

    def decoder(self) -> Decoder | None:
        return SensorDecoder(self.options.signals) if self.options.signals else None

    def signals(self) -> Sequence[Signal] | None:
        return [sensor.signal(name) for name, sensor in self.options.signals.items()] or None

    @property
    def silence_s(self) -> float:
        return 120.0 if self.options.signals else 5.0

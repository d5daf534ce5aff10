"""The rig file's tables for the ways out: the console, MQTT and the mirror."""

from pydantic import Field

from daq.core.broker import Broker
from daq.core.options import Options


class Console(Options):
    pass


class Mqtt(Broker):
    blocks: bool = Field(False, description="Publish every sample, without being asked")
    commands: bool = Field(False, description="Obey commands from whoever can reach the broker")


class StoreSettings(Options):
    mirror: str | None = Field(None, pattern="^postgres(ql)?(\\+psycopg)?://")

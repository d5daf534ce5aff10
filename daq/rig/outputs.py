"""The rig file's tables for the ways out: the console, MQTT and the mirror."""

from daq.core.options import Options


class Console(Options):
    pass


class Mqtt(Options):
    url: str


class StoreSettings(Options):
    mirror: str | None = None

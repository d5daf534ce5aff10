"""The rig file's tables for the outputs: the console, MQTT, the mirror and the report."""

import re

from pydantic import Field, field_validator

from daq.core.broker import Broker
from daq.core.options import Length, Options


class ConsoleSettings(Options):
    """Where the console listens, and what it shows."""

    host: str = Field(
        default="127.0.0.1",
        description="The address to listen on, unless `--host` gives one. An address that other "
        "computers can reach needs a token in the environment variable "
        "`TANKDAQ_TOKEN`.",
    )
    port: int | None = Field(
        default=None,
        ge=0,
        le=65535,
        description="The port to listen on, unless `--port` gives one. The default is 8742, and "
        "0 takes any free port.",
    )
    channels: list[str] = Field(
        default_factory=list,
        examples=[["tow_force", "speed"]],
        description="The channels that the charts show until the operator chooses others. The "
        "default is the rig's first six.",
    )
    plan: str | None = Field(
        default=None,
        description="The CSV or Excel file of the test plan. The path is relative to the rig file.",
    )
    elevation: str | None = Field(
        default=None,
        description="The channel of the wave probe for the calm light. The default is the probe "
        "of the resistance estimator.",
    )
    calm_height: Length | None = Field(
        default=None,
        description="The highest significant wave height at which the calm light is green. The "
        "default is the `calm_height` of the resistance estimator.",
    )
    precision: float = Field(
        default=0.005,
        gt=0,
        lt=1,
        description="The 95 % uncertainty that the console's advice aims for, as a fraction of "
        "the result.",
    )


class MqttSettings(Broker):
    """The MQTT broker that a recording publishes to."""

    blocks: bool = Field(
        default=False,
        description="Whether to publish every sample all the time, and not only on request.",
    )
    commands: bool = Field(
        default=False,
        description="Whether to accept commands. Anyone who may publish on the broker can then "
        "give them.",
    )


class StoreSettings(Options):
    """Where a recording is copied while it is made."""

    mirror: str | None = Field(
        default=None,
        description="The URL of a PostgreSQL database, such as "
        "`postgresql://user@host/database`. The password belongs in the environment "
        "variable `PGPASSWORD`, or in `.pgpass`.",
    )

    @field_validator("mirror")
    @classmethod
    def _is_postgresql(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"postgres(ql)?(\+psycopg)?://", url):
            raise ValueError("write a PostgreSQL URL, such as postgresql://user@host/database")
        return url


class ReportSettings(Options):
    """The letterhead of a report, and who signs the report of a campaign."""

    laboratory: str = Field(
        default="", description="The laboratory's name. Further lines can give its address."
    )
    logo: str = Field(
        default="",
        description="A PNG, JPEG or SVG file of up to 5 MB. It is looked for beside the file "
        "given with `--rig`, then beside the store, and then in the current folder.",
    )
    signatures: tuple[str, ...] = Field(
        default=("Tested by", "Approved by", "Accepted for the client"),
        examples=[["Tested by", "Approved by"]],
        description="The title of each person who signs the report of a campaign.",
    )

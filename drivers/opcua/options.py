"""The `opcua` driver's table in the rig file."""

from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from daq.core.block import Signal
from daq.core.options import Options, Rate, Unit

PASSWORD_VARIABLE = "TANKDAQ_OPCUA_PASSWORD"
KEY_PASSWORD_VARIABLE = "TANKDAQ_OPCUA_KEY_PASSWORD"


class OpcNode(Options):
    """One variable of the server, and its unit."""

    id: str = Field(
        description='The identifier of the node, such as "ns=2;s=Carriage.Speed". The form '
        '"nsu=URI;i=7" still works if the number of the namespace changes.'
    )
    unit: Unit = Field("", description="The unit in which the server gives the value.")
    circular: bool = Field(
        False, description="Whether the variable is a direction in degrees, which wraps at 360."
    )

    @field_validator("id")
    @classmethod
    def _check_id(cls, text: str) -> str:
        identifier = text.partition(";")[2] if text.startswith(("ns=", "nsu=")) else text
        if identifier[:2] not in ("i=", "s=", "g=", "b=") or not identifier[2:]:
            raise ValueError(f'write it like "ns=2;s=Speed", as `tankdaq check` does; not {text!r}')
        return text


class OpcUaOptions(Options):
    """The `opcua` driver's table in the rig file."""

    url: str = Field(
        description="The address of the server, as opc.tcp://host:port. To log in, write "
        "user@host, and put the password in the environment variable TANKDAQ_OPCUA_PASSWORD."
    )
    nodes: dict[Annotated[str, Field(min_length=1)], OpcNode] = Field(
        {}, description="A table for each variable to read, under the signal's name."
    )
    rate: Rate = Field(
        100.0,
        ge=0.1,
        le=10_000,
        description="How many times per second the server should sample the variables. A "
        "warning is given if the server allows only a lower rate, or too short a queue.",
    )
    cert_file: Path | None = Field(
        None,
        description="The certificate with which tankdaq signs and encrypts the connection, as "
        "a .pem or .der file.",
    )
    key_file: Path | None = Field(
        None,
        description="The private key of that certificate. If the key has a password, put it in "
        "the environment variable TANKDAQ_OPCUA_KEY_PASSWORD.",
    )
    server_cert_file: Path | None = Field(
        None,
        description="The certificate of the server. Without it, any server at the address is "
        "trusted.",
    )
    security: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = Field(
        "Basic256Sha256",
        description="The security policy that is used when a certificate is given.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        parts = urlsplit(self.url)
        if parts.password is not None:
            raise ValueError(
                f"url must hold no password, since the rig file is stored with each session; put "
                f"it in the environment variable {PASSWORD_VARIABLE}"
            )
        if parts.scheme != "opc.tcp" or not parts.hostname or parts.port == 0:
            raise ValueError(f"url should be opc.tcp://host:port, not {self.url!r}")
        if (self.cert_file is None) != (self.key_file is None):
            raise ValueError("give both cert_file and key_file")
        if self.cert_file is None and {"server_cert_file", "security"} & self.model_fields_set:
            raise ValueError("server_cert_file and security need cert_file and key_file")
        return self

    def signals(self) -> list[Signal]:
        """Return a signal for each node."""
        return [Signal(name, node.unit, node.circular) for name, node in self.nodes.items()]

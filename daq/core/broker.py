"""What the MQTT publisher and the `mqtt` driver share: the broker's address, topics and blocks."""

import json
import os
import re
import socket
import ssl
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import unquote, urlsplit

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from daq.core.block import Block, Signal, Stream
from daq.core.options import Options

PASSWORD_VARIABLE = "TANKDAQ_MQTT_PASSWORD"
BLOCKS_LEASE_S = 30.0
"""How long one request keeps a recorder's full-rate blocks coming."""

_PORTS = {"mqtt": 1883, "mqtts": 8883}
# What OpenSSL says only under VERIFY_X509_STRICT.
_STRICT_CHECKS = re.compile("key usage extension|Key Identifier|not marked critical")


def topic_level(name: str) -> str:
    """Return `name`, or raise ValueError if it cannot be one level of an MQTT topic."""
    if not name or not name.isprintable() or set(name) & set("/+#"):
        raise ValueError(f"{name!r} cannot be part of an MQTT topic: leave out / + and #")
    return name


TopicLevel = Annotated[str, AfterValidator(topic_level)]


class Broker(Options):
    """The address of an MQTT broker, and the certificates for a TLS connection to it."""

    url: str = Field(
        examples=["mqtt://127.0.0.1:1883"],
        description="The broker's address: `mqtt://host:port`, or `mqtts://host:port` for TLS. "
        "To log in, write `user@` before the host, and put the password in the "
        "environment variable `TANKDAQ_MQTT_PASSWORD`.",
    )
    ca_file: Path | None = Field(
        default=None,
        description="The certificate of the authority to trust. The default is the system's "
        "authorities.",
    )
    cert_file: Path | None = Field(
        default=None, description="This computer's certificate, if the broker asks for one."
    )
    key_file: Path | None = Field(
        default=None,
        description="The private key of that certificate, unless `cert_file` contains it.",
    )

    @model_validator(mode="after")
    def _check_url(self) -> Self:
        parts = urlsplit(self.url)
        if parts.scheme not in _PORTS or not parts.hostname or parts.port == 0:
            raise ValueError(
                f"url should be mqtt://host:port or mqtts://host:port, not {self.url!r}"
            )
        if parts.scheme == "mqtt" and (self.ca_file or self.cert_file or self.key_file):
            raise ValueError("certificates are for TLS: begin the url with mqtts://")
        return self

    def explain(self, cause: object) -> str:
        """Return the message for a connection that failed, with the cure where one is known."""
        message = f"no MQTT at {self.url}: {cause}"
        if _STRICT_CHECKS.search(message):
            message += (
                ". Python 3.13 and later refuse a certificate without the usual extensions, as "
                "Mosquitto's recipe makes them. Make the authority's again with `-addext "
                "keyUsage=critical,keyCertSign`, and the broker's with a subjectAltName; "
                "docs/how-to/mqtt.md has the commands"
            )
        return message

    def client_arguments(self) -> dict[str, Any]:
        """Return the arguments of `aiomqtt.Client`. An unreadable certificate raises OSError."""
        parts, context = urlsplit(self.url), None
        if parts.scheme == "mqtts":
            try:
                context = ssl.create_default_context(cafile=self.ca_file)
                if self.cert_file:
                    context.load_cert_chain(self.cert_file, self.key_file, password="")
            except OSError as error:
                raise OSError(f"cannot read ca_file, cert_file or key_file: {error}") from None
        return {
            "hostname": parts.hostname,
            "port": parts.port or _PORTS[parts.scheme],
            "username": parts.username and unquote(parts.username),
            "password": os.environ.get(PASSWORD_VARIABLE) if parts.username else None,
            "tls_context": context,
            "timeout": 4.0,
            "keepalive": 5,
            "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        }


@dataclass(frozen=True)
class BlockMessage:
    """A recorder's calibrated channels of one stream: a line of JSON, the times, the values.

    `first` numbers the first sample within its stream, which shows a lost or repeated block.
    `sent_ns` is the sender's session time when it was sent.
    """

    session: str
    first: int
    sent_ns: int
    block: Block

    def encode(self) -> bytes:
        """Return the payload of the MQTT message."""
        block = self.block
        header = {"session": self.session, "first": self.first, "sent_ns": self.sent_ns}
        line = json.dumps(header | {"count": len(block), "stream": asdict(block.stream)}).encode()
        arrays = (block.times.astype("<i8").tobytes(), block.values.astype("<f8").tobytes())
        return b"".join((line, b"\n", *arrays))

    @classmethod
    def decode(cls, payload: bytes) -> "BlockMessage":
        """Read the payload of an MQTT message. Raises ValueError if it is not a block."""
        line, _, data = payload.partition(b"\n")
        try:
            header = json.loads(line)
            count, rate = int(header["count"]), header["stream"]["rate"]
            signals = tuple(
                Signal(str(signal["name"]), str(signal["unit"]), bool(signal["circular"]))
                for signal in header["stream"]["signals"]
            )
            stream = Stream(str(header["stream"]["name"]), signals, rate and float(rate))
            times = np.frombuffer(data, "<i8", count)
            values = np.frombuffer(data, "<f8", offset=times.nbytes).reshape(count, len(signals))
            block = Block(stream, times, values)
            message = cls(
                str(header["session"]), int(header["first"]), int(header["sent_ns"]), block
            )
        except (KeyError, TypeError, OverflowError, RecursionError) as error:
            raise ValueError(f"not a block: {error!r}") from None
        if not block.values.size or not abs(message.sent_ns) < 2**62:
            raise ValueError("not a block")
        return message

"""The common shape of a driver for an instrument that sends bytes down a port."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, TypeVar

from pydantic import Field, PositiveInt

from daq.core.block import to_ns
from daq.core.driver import Context, Decoder, Driver, Link, Reading
from daq.core.errors import InputError
from daq.core.events import Event
from daq.core.options import Options, quantity
from daq.core.simulation import SIMULATED_PORT
from drivers.base.links import make_link
from drivers.base.links.udp import UdpLink


class LinkOptions(Options):
    """The port and its line settings. A driver overrides the defaults with its instrument's."""

    # Decoding a capture needs no port.
    port: str = Field(
        "",
        description="Where the instrument is connected: a serial port such as COM3 or "
        "/dev/ttyUSB0, or tcp://host:port, udp://host:port or rfc2217://host:port. With sim:// "
        "the instrument is simulated.",
    )
    baud: PositiveInt = Field(
        9600,
        description="The speed of the serial line, in bits per second. It must be the same as "
        "in the instrument.",
    )
    data_bits: Literal[7, 8] = Field(
        8, description="The number of data bits in each character on the serial line."
    )
    parity: Literal["none", "even", "odd"] = Field(
        "none", description="The parity of each character on the serial line."
    )
    stop_bits: Literal[1, 2] = Field(
        1, description="The number of stop bits after each character on the serial line."
    )
    dtr: bool = Field(
        True,
        description="Whether the DTR line of the serial port is on. Turning it off stops some "
        "Arduino boards from restarting, but Linux still turns it on briefly when the port "
        "opens.",
    )
    rts: bool = Field(True, description="Whether the RTS line of the serial port is on.")
    start_delay: Annotated[float, quantity("s")] = Field(
        0.0,
        ge=0,
        le=10,
        description="How long to wait between opening the port and sending the first command. "
        'An Arduino restarts when its port opens, and needs about "2 s".',
    )


_Options = TypeVar("_Options", bound=LinkOptions)


class LinkDriver(Driver[_Options]):
    """The base of drivers that read bytes from a serial port or a socket.

    A subclass gives the decoder, and writes any commands to `self.link`.
    """

    schema: ClassVar[type[Options]] = LinkOptions

    wake_command: ClassVar[bytes] = b""
    """What starts an instrument that may be sending already. It is not sent over UDP."""

    separates_senders: ClassVar[bool] = False
    """Whether it keeps apart the readings of several senders on one UDP port."""

    def __init__(self, options: _Options, context: Context) -> None:
        super().__init__(options, context)
        self.rate: float | None = getattr(options, "rate", None)
        self.link: Link
        if not self.simulated:
            self.link = make_link(options, context.clock)
        elif context.simulation is None:
            raise InputError(f'port "{SIMULATED_PORT}" needs a [simulation] table in the rig file')
        else:
            self.link = context.simulation.link(self)

    async def open(self) -> None:
        await self.link.open()
        self.opened_ns = self.context.clock.now()
        self._warned: set[str] = set()
        if self.options.start_delay:
            await self.context.clock.wait_until(self.opened_ns + to_ns(self.options.start_delay))
        if self.wake_command and not isinstance(self.link, UdpLink):
            await self.link.write(self.wake_command)

    async def read(self) -> Sequence[Reading]:
        received = await self.link.read()
        if not isinstance(self.link, UdpLink):
            return [received]
        return [*self._udp_warnings(self.link, received.arrival_ns or 0), received]

    def _udp_warnings(self, link: UdpLink, now_ns: int) -> list[Event]:
        messages = {}
        if link.shared:
            messages["shared"] = (
                f"another program also listens on {self.options.port}. Both get broadcasts, but a "
                "datagram that is sent to this computer's own address reaches only one of them"
            )
        if not self.separates_senders and len(senders := link.senders()) > 1:
            messages["senders"] = (
                f"both {senders[0]} and {senders[1]} send to {self.options.port}, so their "
                "readings are mixed; give each instrument a port of its own"
            )
        new = [message for key, message in messages.items() if key not in self._warned]
        self._warned.update(messages)
        return [Event(now_ns, "warning", message) for message in new]

    async def close(self) -> None:
        await self.link.close()

    @abstractmethod
    def decoder(self) -> Decoder: ...

    @property
    def silence_s(self) -> float:
        return max(5.0, 3 / (self.rate or 1.0))

    @property
    def simulated(self) -> bool:
        return self.options.port == SIMULATED_PORT

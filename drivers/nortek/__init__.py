"""Nortek Vectrino and Vector acoustic velocimeters."""

from collections.abc import Sequence

from pydantic import Field

from daq.core.block import Signal
from daq.core.driver import Decoder, Reading
from daq.core.options import Rate
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.nortek.decoder import NortekDecoder
from drivers.nortek.records import SYSTEM_SIGNALS, VECTOR_SIGNALS, VECTRINO_SIGNALS
from drivers.nortek.starting import start_vector


class NortekOptions(LinkOptions):
    """The `nortek` driver's table in the rig file."""

    rate: Rate | None = Field(
        None,
        le=1e4,
        description="The number of samples per second that the instrument is set to send. For "
        "a file, the default is the rate in the file's own records.",
    )
    min_correlation: float | None = Field(
        None,
        ge=0,
        le=100,
        description="The velocities of a sample are invalid if the correlation of any beam is "
        "below this percentage; 70 is usual. Without this option all velocities are kept, and "
        "the first correlation below 70 % gives a warning.",
    )
    start: bool = Field(
        False,
        description="Whether the driver interrupts a Vector when it connects, reads its "
        "settings and starts it. This ends any recording that is running inside the Vector.",
    )


class Nortek(LinkDriver[NortekOptions]):
    """Reads a Nortek Vectrino or Vector acoustic velocimeter.

    - `u`, `v` and `w` are the velocities along the probe's X, Y and Z axes. A warning is given if
      the instrument is set to other axes, or if its axes are unknown because it was already
      running.
    - `w2` is the Vectrino's second estimate of the velocity along Z.
    - `amplitude_1`, `correlation_1` and so on give each beam's amplitude in counts, and its
      correlation in %.
    - `pressure` comes from a Vector only.
    - `water_temperature`, `sound_speed`, `battery_voltage`, `heading_magnetic`, `pitch` and `roll`
      come from a Vector once a second. The angles keep the Vector's own signs, and a tilt that is
      out of range is invalid.
    """

    schema = NortekOptions

    async def open(self) -> None:
        await super().open()
        self._unread = []
        if self.options.start:
            self._unread = await start_vector(self.link, self.context.clock, self.simulated)

    async def read(self) -> Sequence[Reading]:
        unread, self._unread = self._unread, []
        return unread or await super().read()

    def decoder(self) -> Decoder:
        return NortekDecoder(self.options.rate, self.options.min_correlation)

    def signals(self) -> Sequence[Signal]:
        return list(dict.fromkeys(VECTRINO_SIGNALS + VECTOR_SIGNALS + SYSTEM_SIGNALS))

"""NMEA 2000, the network of small craft, through a gateway."""

from collections.abc import Sequence

from daq.core.block import SECOND, Signal
from daq.core.driver import Reading
from drivers.base.link_driver import LinkDriver
from drivers.nmea.bus import bus_signal
from drivers.nmea2000.decoder import Nmea2000Decoder
from drivers.nmea2000.gateways import NGT_COMMAND, ngt_frame
from drivers.nmea2000.options import Nmea2000Options

__all__ = ["Nmea2000", "Nmea2000Options"]

# Each makes its gateway pass on every PGN. They are the commands that canboat sends.
_START_COMMANDS = {
    "ngt-1": ngt_frame(NGT_COMMAND, b"\x11\x02\x00"),
    "ikonvert": b"$PDGY,N2NET_INIT,ALL\r\n",
}
# An NGT-1 that restarts with the bus's power keeps its USB port open, but forgets the command.
_RESTART_NGT_NS = 20 * SECOND


class Nmea2000(LinkDriver[Nmea2000Options]):
    """Listens to an NMEA 2000 network through a gateway.

    A signal's name begins with its source, as in `src27.roll`. The units are those of the driver
    `nmea`. These messages are read, listed by their parameter group number (PGN):

    - 127245: `rudder_angle`, `rudder_order`.
    - 127250: `heading_true`, or `heading_magnetic` with its deviation applied. A magnetic heading
      with a variation gives both.
    - 127251: `rate_of_turn`.
    - 127252: `heave`.
    - 127257: `roll`, `pitch`, `yaw`.
    - 127488: `engine_revolutions`.
    - 127489: `fuel_rate` in L/h, and `engine_load` and `engine_torque` in %. No message gives the
      torque or power of a shaft.
    - 128259, 130578: `speed_through_water`, `speed_over_ground`, and the transverse and
      longitudinal speeds.
    - 128267: `depth`, and `depth_below_keel` if the offset is negative.
    - 129025, 129029: `latitude`, `longitude`. The second also gives `altitude` and `fix_quality`.
    - 129026: `speed_over_ground`, and `course_over_ground` or `course_over_ground_magnetic`.
    - 130306, depending on its reference: `apparent_wind_speed` and `apparent_wind_angle`;
      `true_wind_speed` and `true_wind_angle`; `water_wind_speed` and `water_wind_angle`; or
      `ground_wind_speed` with `true_wind_direction` or `true_wind_direction_magnetic`.

    If a rudder or an engine has an instance number above 0, the number is added to the name, as in
    `engine_revolutions_1`. A field that is marked as not available gives no sample. A field that is
    out of range, or a position without a fix, gives an invalid sample.
    """

    schema = Nmea2000Options

    async def open(self) -> None:
        await super().open()
        await self._start_gateway()

    async def read(self) -> Sequence[Reading]:
        is_due = self.context.clock.now() - self._started_ns > _RESTART_NGT_NS
        if is_due and self.options.gateway == "ngt-1":
            await self._start_gateway()
        return await super().read()

    async def _start_gateway(self) -> None:
        self._started_ns = self.context.clock.now()
        if self.options.gateway:
            await self.link.write(_START_COMMANDS[self.options.gateway])

    @classmethod
    def describe(cls, name: str) -> Signal:
        return bus_signal(name)

    def decoder(self) -> Nmea2000Decoder:
        return Nmea2000Decoder(self.options)

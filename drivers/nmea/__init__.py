"""NMEA 0183: satellite receivers, compasses, speed logs, anemometers and motion sensors.

In a log without a logger's times, the time stamps come from tag blocks, or from the time of day in
GGA, RMC, GNS, GLL, ZDA and PASHR, which wraps at midnight. Dates are not used. Every fault of the
clock but the last of these gives a warning:

- If the clock is absent or frozen for over 5 s, the sentences are spaced evenly until it returns.
  If that is not their usual rate, their times are marked as doubtful.
- If the clock is absent at the start or the end, the sentences keep their usual rate.
- If it jumps by over 10 s and comes back within 2000 sentences, those stamps belong to a second
  clock, and are not used.
- If it is set back, the step is removed.
- If it never runs, the times come from `rate`.
- If it jumps ahead, and there are too few sentences to fill the time, the log has a pause.
"""

from collections.abc import Sequence

from daq.core.block import Signal
from daq.core.driver import Reading
from drivers.base.link_driver import LinkDriver
from drivers.base.links.udp import Datagram
from drivers.nmea.decoder import NmeaDecoder
from drivers.nmea.options import NmeaOptions
from drivers.nmea.senders import SenderMarker

__all__ = ["Nmea", "NmeaOptions"]


class Nmea(LinkDriver[NmeaOptions]):
    """Listens to NMEA 0183, as sent by satellite receivers, compasses and other ship sensors.

    Each signal comes from the sentences that are listed after it, and the first is preferred.

    - `latitude`, `longitude`: GGA, RMC, GNS, GLL.
    - `altitude`, `satellites`, `hdop`: GGA, GNS.
    - `fix_quality`: GGA. It shows whether a position comes from dead reckoning, which counts as
      valid.
    - `speed_over_ground`, `course_over_ground`: VTG, RMC.
    - `heading_true`: PASHR, `PSXN,23`, HDT, THS, PRDID, HDG with a variation, VHW.
    - `heading_magnetic`: HDG with its deviation applied, HDM, VHW.
    - `rate_of_turn`: ROT.
    - `roll`, `pitch`: PASHR, `PSXN,23`, PRDID, XDR.
    - `heave`: PASHR, `PSXN,23`.
    - `speed_through_water`: VBW, VHW.
    - `longitudinal_speed_over_ground`, `transverse_speed_over_ground`,
      `transverse_speed_through_water`, `stern_transverse_speed_over_ground`,
      `stern_transverse_speed_through_water`: VBW. They are positive ahead or to starboard.
    - `apparent_wind_speed`, `apparent_wind_angle`: MWV with reference R, VWR.
    - `true_wind_speed`: MWV with reference T, MWD.
    - `true_wind_angle`, measured from the bow: MWV with reference T.
    - `true_wind_direction`, `true_wind_direction_magnetic`: MWD.
    - `rudder_angle`, of the starboard or only rudder: RSA, XDR.
    - `rudder_angle_port`: RSA.
    - `revolutions`, `engine_revolutions`, `propeller_pitch`: RPM. The shafts or engines numbered 1
      to 4 add `_1` to `_4` to the name.
    - `depth`: DPT, DBS, DBT. It is measured from the surface with DBS, or with a positive offset in
      DPT. Otherwise it is measured from the transducer.
    - `depth_below_keel`: DPT with a negative offset.
    - `water_temperature`: MTW, XDR.
    - `air_temperature`, `air_pressure`: XDR.

    In XDR, the driver knows the names ROLL, HEEL, PITCH, PTCH, TRIM and RUDDER, pairs such as
    IMU_ROLL and IMU_PITCH, and the usual names of temperatures and air pressure. Other names need
    the option `transducers`. AIS and all other sentences are left out.

    An empty field gives no sample. A sample is invalid if its sentence has status V or mode N. Mode
    V in THS, quality 0 in GGA and quality 2 in `PSXN,20` also make it invalid.
    """

    schema = NmeaOptions
    separates_senders = True

    async def open(self) -> None:
        self._marker = SenderMarker()
        await super().open()

    async def read(self) -> Sequence[Reading]:
        *warnings, last = await super().read()
        return [*warnings, *(self._marker.mark(last) if isinstance(last, Datagram) else [last])]

    def decoder(self) -> NmeaDecoder:
        return NmeaDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return list(self.options.signals().values())

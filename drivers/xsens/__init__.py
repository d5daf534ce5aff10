"""Xsens MTi motion sensors that send MTData2."""

from collections.abc import Sequence

from pydantic import Field, PositiveInt

from daq.core.block import Signal
from daq.core.driver import Decoder
from daq.core.options import Rate
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.xsens.decoder import XsensDecoder
from drivers.xsens.messages import STREAMS


class XsensOptions(LinkOptions):
    """The `xsens` driver's table in the rig file."""

    baud: PositiveInt = Field(
        115200, description="The speed of the serial line, in bits per second."
    )
    rate: Rate | None = Field(
        None,
        le=1e4,
        description="The number of attitude samples per second that the sensor is set to send. "
        "By default, it is found from the sensor's sample time.",
    )
    upside_down: bool = Field(
        False,
        description="Whether the sensor's Z axis points down, because of its mounting or an "
        "alignment that is set in it. The X axis must still point ahead. A roll near 180° gives "
        "a warning.",
    )


class Xsens(LinkDriver[XsensOptions]):
    """Reads an Xsens MTi motion sensor that sends MTData2.

    The signals depend on the outputs that are chosen in the sensor.

    - `roll`, `pitch` and `yaw` come from Euler angles or quaternions, in any number format and
      coordinate frame. Yaw runs clockwise from the sensor's north, which is magnetic, true or
      arbitrary, depending on the model and its settings.
    - `acceleration_x`, `angular_rate_x` and the same for y and z are along the sensor's own axes.
      An axis is invalid while it clips.
    - `free_acceleration_x` and the same for y and z are along the earth's axes, without gravity.
      They are invalid while any axis clips.
    - `status` is the sensor's status word. Its "filter valid" bit makes no sample invalid, because
      a sensor can send good angles without it.
    """

    schema = XsensOptions
    wake_command = bytes.fromhex("FA FF 10 00 F1")  # GoToMeasurement

    def decoder(self) -> Decoder:
        return XsensDecoder(self.options.rate, upside_down=self.options.upside_down)

    def signals(self) -> Sequence[Signal]:
        return [signal for signals in STREAMS.values() for signal in signals]

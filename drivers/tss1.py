"""TSS1: heave, roll and pitch from a motion sensor, 25 characters a line."""

import math
import re
from collections.abc import Sequence

from pydantic import Field

from daq.core.block import Signal, Stream
from daq.core.options import Rate
from drivers.base.line_decoder import LineDecoder
from drivers.base.link_driver import LinkDriver, LinkOptions

HORIZONTAL_COUNT = 0.03835  # m/s²
VERTICAL_COUNT = 0.000625  # m/s²

# A plus sign is sent as a space.
_FRAME = re.compile(
    rb":([0-9A-Fa-f]{2})([0-9A-Fa-f]{4}) ([-+ ]\d{4})([A-Za-z? ])([-+ ]\d{4}) ([-+ ]\d{4}) *\Z"
)
_SIGNALS = (
    Signal("roll", "deg"),
    Signal("pitch", "deg"),
    Signal("heave", "m"),
    Signal("horizontal_acceleration", "m/s^2"),
    Signal("vertical_acceleration", "m/s^2"),
)


class Tss1Options(LinkOptions):
    """The `tss1` driver's table in the rig file."""

    rate: Rate | None = Field(
        None,
        ge=1,
        le=1e4,
        description="The number of samples per second that the sensor is set to send. By "
        "default, the driver measures it.",
    )
    valid_status: str = Field(
        "UGHF",
        pattern=r"^[A-Za-z? ]+$",
        description="The status letters that mark a valid sample. A lower-case letter means "
        "that the sensor has not settled. On a NovAtel, H means that too, so leave it out.",
    )
    euler_roll: bool = Field(
        False,
        description="Whether to convert the roll to an Euler angle. TSS1 measures roll against "
        "the horizontal. At 10° of pitch, the Euler angle is 1.5 % larger.",
    )


class Tss1Decoder(LineDecoder):
    """Decodes TSS1 lines. Their signs are tankdaq's: port up, bow up and heave up."""

    def __init__(self, options: Tss1Options) -> None:
        super().__init__(Stream("motion", _SIGNALS, options.rate), steady=True)
        self._options = options

    def read_line(self, line: bytes) -> Sequence[float]:
        if not (match := _FRAME.search(line)):
            raise ValueError("lines that hold no TSS1 frame")
        if before := line[: match.start()].strip():
            self.count_bad_frame("stray bytes before a frame", before)
        horizontal, vertical, heave, status, roll_text, pitch_text = match.groups()
        if status.decode() not in self._options.valid_status:
            self.invalid_reason = (
                f"the sensor's status is {status.decode()!r}, which is not in `valid_status`"
            )
            return [math.nan] * len(_SIGNALS)
        roll, pitch = int(roll_text) / 100, int(pitch_text) / 100
        if self._options.euler_roll:
            # sin(TSS roll) = sin(Euler roll) cos(pitch)
            sine = math.sin(math.radians(roll)) / math.cos(math.radians(pitch))
            roll = math.degrees(math.asin(sine)) if abs(sine) <= 1 else math.nan
        upward = (int(vertical, 16) ^ 0x8000) - 0x8000
        accelerations = int(horizontal, 16) * HORIZONTAL_COUNT, upward * VERTICAL_COUNT
        return roll, pitch, int(heave) / 100, *accelerations


class Tss1(LinkDriver[Tss1Options]):
    """Listens to a motion sensor that sends the TSS1 format.

    The signals are `roll`, `pitch`, `heave`, `horizontal_acceleration` and `vertical_acceleration`.
    """

    schema = Tss1Options

    def decoder(self) -> Tss1Decoder:
        return Tss1Decoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return _SIGNALS

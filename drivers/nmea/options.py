"""The `nmea` driver's table in the rig file."""

from typing import Annotated, Literal

from pydantic import Field, PositiveInt, field_validator

from daq.core.block import Signal
from daq.core.errors import unknown
from daq.core.options import Rate
from drivers.base.link_driver import LinkOptions
from drivers.nmea.sentences import SENTENCES, kind_of
from drivers.nmea.signals import SIGNALS


class NmeaOptions(LinkOptions):
    """The `nmea` driver's table in the rig file."""

    baud: PositiveInt = Field(4800, description="The speed of the serial line, in bits per second.")
    sentences: tuple[str, ...] = Field(
        (),
        description='The sentences to use, such as "MWV"; by default all are used. To choose '
        'one instrument, add its talker ("WIMWV"), the source in its tag block ("mast/WIMWV"), '
        'or its UDP address ("192.168.1.20/HDT" or "192.168.1.20:4001/HDT").',
        examples=[["GGA", "WIMWV"]],
    )
    checksums: Literal["auto", "optional", "ignore"] = Field(
        "auto",
        description='With "auto", sentences without a checksum are accepted until the first '
        'one with a checksum arrives. With "optional" they are always accepted, which suits a '
        'multiplexer that mixes both kinds. With "ignore", wrong checksums are accepted too, so '
        "damaged values can be recorded.",
    )
    transducers: dict[str, Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")]] = Field(
        {},
        description="The signal for each transducer name in XDR sentences, with or without the "
        "type letter in front. A standard signal such as roll is converted to its usual unit. "
        "Any other signal keeps the number as it was sent, so give its channel a unit.",
        examples=[{"IMU_X": "roll", "C:ENGINE#0": "coolant"}],
    )
    rate: Rate | None = Field(
        None,
        ge=1e-4,
        description="How many times per second the most frequent sentence arrives. It is "
        "needed only if that sentence comes less often than every 5 s, or if a log holds no "
        "times.",
    )
    roll_positive: Literal["starboard-down", "port-down"] = Field(
        "starboard-down",
        description="The direction of roll that the instrument sends as positive in PASHR and XDR.",
    )
    pitch_positive: Literal["bow-up", "bow-down"] = Field(
        "bow-up",
        description="The direction of pitch that the instrument sends as positive in PASHR and "
        "XDR.",
    )
    heave_positive: Literal["up", "down"] = Field(
        "up",
        description="The direction of heave that the instrument sends as positive in PASHR. "
        'Use "down" for the ordinary PASHR of an SBG unit.',
    )
    imu_healthy: int | None = Field(
        None,
        ge=0,
        le=9,
        description="The value of the last field of PASHR when the sensor is working: 1 on a "
        "POS MV, and 0 on an SBG unit. Any other value then makes the sample invalid. By "
        "default, the field is ignored.",
    )

    def signals(self) -> dict[str, Signal]:
        """Return all signals by name. A transducer's own signal has no unit: the rig gives one."""
        own = {name: Signal(name) for name in self.transducers.values() if name not in SIGNALS}
        return SIGNALS | own

    @field_validator("sentences")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            address = name.rpartition("/")[2]
            if address not in SENTENCES and kind_of(address) not in SENTENCES:
                raise ValueError(unknown("sentence", name, sorted(SENTENCES)))
        return names

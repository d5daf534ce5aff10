"""The `nmea2000` driver's table in the rig file."""

from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt, field_validator, model_validator

from daq.core.options import Rate
from drivers.base.link_driver import LinkOptions

SourceName = Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")]
_Address = Annotated[int, Field(ge=0, le=253, strict=True)]
_LastingName = Annotated[str, Field(pattern="^[0-9A-Fa-f]{16}$")]


class Nmea2000Options(LinkOptions):
    """The `nmea2000` driver's table in the rig file."""

    baud: PositiveInt = Field(
        115200,
        description="The speed of the serial line, in bits per second. For an iKonvert, the "
        "default is 230400.",
    )
    gateway: Literal["ngt-1", "ikonvert"] | None = Field(
        None,
        description="The type of gateway, if it is an Actisense NGT-1 or an iKonvert, which "
        "the driver has to start. Leave it out for any other gateway.",
    )
    sources: dict[SourceName, _Address | _LastingName] = Field(
        {},
        description="Your names for the instruments on the bus. Identify each by its address, "
        "or by the 16 hexadecimal digits of its permanent name. Without a name, the instrument "
        "at address 27 is called src27.",
        examples=[{"mru": 27, "gps": "c0788c00e7e04312"}],
    )
    heave_positive: Literal["up", "down"] = Field(
        "up",
        description="The direction of heave that the instrument sends as positive. The default "
        "is not confirmed by any document, so check it.",
    )
    rate: Rate | None = Field(
        None,
        ge=1e-4,
        description="How many times per second the most frequent message arrives. It is needed "
        "only for a log that holds no times.",
    )

    @model_validator(mode="before")
    @classmethod
    def _ikonvert_baud(cls, table: Any) -> Any:
        is_ikonvert = isinstance(table, dict) and table.get("gateway") == "ikonvert"
        return {"baud": 230400} | table if is_ikonvert else table

    @field_validator("sources")
    @classmethod
    def _distinct(cls, sources: dict[str, int | str]) -> dict[str, int | str]:
        for name in sources:
            if name.startswith("src") and name[3:4].isdigit():
                raise ValueError(f"{name} is the name of an unnamed source; choose another")
        sources = {name: d.lower() if isinstance(d, str) else d for name, d in sources.items()}
        if len(set(sources.values())) < len(sources):
            raise ValueError("one device has two names")
        return sources

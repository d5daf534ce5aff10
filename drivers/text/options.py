"""The `text` driver's table in the rig file."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from daq.core.errors import unknown
from daq.core.options import Rate, Unit
from drivers.base.link_driver import LinkOptions
from drivers.text.layout import Slot, layout_pattern, parse_layout

ENCODING = "latin-1"  # One character for each byte.


def _sendable(text: str) -> str:
    if max(text, default="") > "\xff":
        raise ValueError(f"{max(text)!r} is not a single byte; write bytes like \\u00A5")
    return text


_Bytes = Annotated[str, AfterValidator(_sendable)]


class TextOptions(LinkOptions):
    """The `text` driver's table in the rig file."""

    layout: _Bytes = Field(
        "{ch1}",
        description="The line as the instrument prints it, with a name in braces in place of "
        'each number, such as "ST,{weight} kg". Lines that do not fit are left out.',
    )
    pattern: _Bytes | None = Field(
        None,
        description="A regular expression to use instead of a layout, with a named group for "
        "each signal. A device with a pattern cannot be simulated.",
    )
    units: dict[str, Unit] = Field(
        {}, description="The unit of each signal.", examples=[{"weight": "kgf"}]
    )
    circular: tuple[str, ...] = Field(
        (),
        description="The signals that are directions in degrees, which wrap at 360.",
        examples=[["heading"]],
    )
    decimal: Literal[".", ","] = Field(
        ".", description="The decimal mark that the instrument prints."
    )
    missing: tuple[str, ...] = Field(
        (),
        description="What the instrument prints for a failed reading. An empty field and NaN "
        "always count as failed readings.",
        examples=[["OVER", "9999"]],
    )
    line_end: _Bytes | None = Field(
        None,
        min_length=1,
        max_length=1,
        description='A character that ends a line in addition to CR and LF, such as `"\\u0003"`.',
    )
    rate: Rate | None = Field(
        None,
        ge=1e-4,
        le=1e5,
        description="The number of lines per second, if the instrument sends at a steady rate. "
        "The samples then get evenly spaced times instead of their arrival times. With poll, it "
        "is the number of requests per second.",
    )
    poll: _Bytes = Field(
        "",
        description="The command that asks for one reading, with its line end, such as "
        '`"SI\\r\\n"`. The driver waits up to 1 s for the answer before it asks again.',
    )
    start_commands: tuple[_Bytes, ...] = Field(
        (),
        description="The commands to send after connecting, each with its line end.",
        examples=[["START\r\n"]],
    )
    stop_commands: tuple[_Bytes, ...] = Field(
        (),
        description="The commands to send before closing the port, each with its line end.",
        examples=[["STOP\r\n"]],
    )

    @property
    def line(self) -> re.Pattern[str]:
        """The pattern that a line must match: wholly for a layout, and anywhere for a pattern."""
        whole = rf"\A{layout_pattern(parse_layout(self.layout))}\Z"
        return re.compile(whole if self.pattern is None else self.pattern)

    @property
    def hexadecimal(self) -> set[str]:
        slots = [part for part in parse_layout(self.layout) if isinstance(part, Slot)]
        return {slot.name for slot in slots if slot.hexadecimal}

    @field_validator("layout")
    @classmethod
    def _check_layout(cls, layout: str) -> str:
        if "\r" in layout or "\n" in layout:
            raise ValueError("is one line, without its line end")
        parse_layout(layout)
        return layout

    @field_validator("pattern")
    @classmethod
    def _check_pattern(cls, pattern: str | None) -> str | None:
        try:
            if pattern is not None and not re.compile(pattern).groupindex:
                raise ValueError(r"names no signal; write a group like (?P<force>\S+)")
        except (re.error, OverflowError) as error:
            raise ValueError(f"is not a regular expression: {error}") from None
        return pattern

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.pattern is not None and self.layout != "{ch1}":
            raise ValueError("give either `layout` or `pattern`")
        if self.poll and self.rate is None:
            raise ValueError("`poll` needs `rate`, how often to ask")
        if self.pattern is None and self.line_end and self.line_end in self.layout[-1:]:
            raise ValueError("leave `line_end` out of `layout`")
        if self.decimal == "," and "},{" in self.layout:
            raise ValueError("a comma cannot be both the decimal mark and what parts the fields")
        names = self.line.groupindex
        for name in [*self.units, *self.circular]:
            if name not in names:
                raise ValueError(unknown("signal", name, names))
        for name, unit in self.units.items():
            if name in self.circular and unit != "deg":
                raise ValueError(f"{name} is circular, and so its unit must be deg")
        return self

"""Steady means of any set of channels over a run.

Results: `speed`, if there is a speed channel, and one for each channel, under that channel's name.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.core.errors import unknown
from daq.core.options import Duration, Options, Positive, quantity


class SteadyOptions(Options):
    channels: tuple[str, ...] = Field(min_length=1, description="Channels to average.")
    speed: str | None = Field(None, description="Channel of the speed, from which runs are found.")
    guide: str | None = Field(
        None,
        description="Channel whose steady stretches are the runs, such as the revolutions; "
        "the first of the channels if there is no speed either.",
    )
    zeroed: tuple[str, ...] = Field(
        (), description="Those of the channels to give as under way less at rest."
    )
    despiked: tuple[str, ...] = Field(
        (), description="Those of the channels to despike first, such as a current meter's."
    )
    direction: Literal["ahead", "astern", "both"] = Field(
        "both", description="Which runs count; 'ahead' leaves out the carriage's return."
    )
    min_duration: Duration = Field(3.0, description="Shortest steady window of a good run.")
    tolerance: float = Field(
        0.02, gt=0, lt=1, description="Relative change of speed or guide that ends a stretch."
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        0.02, description="Speed below which the carriage is at rest."
    )
    rest_level: float = Field(
        0.0, ge=0, description="Without a speed: the guide's value below which all is at rest."
    )

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for name in (*self.zeroed, *self.despiked):
            if name not in self.channels:
                raise ValueError(unknown("averaged channel", name, self.channels))
        if self.speed not in (None, "speed") and "speed" in (*self.channels, self.guide):
            raise ValueError(
                f"the result 'speed' is that of {self.speed!r}; rename the channel 'speed'"
            )
        return self

"""The options of the `manoeuvre` estimator."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.core.options import Angle, Distance, Options, Positive, quantity

UNITS = {
    "heading": "deg",
    "x": "m",
    "y": "m",
    "latitude": "deg",
    "longitude": "deg",
    "rudder": "deg",
    "roll": "deg",
    "revolutions": "1/s",
    "speed_through_water": "m/s",
}
"""The options that name channels, with the unit in which each is used."""


class ManoeuvreOptions(Options):
    """The keys of a `manoeuvre` estimator."""

    heading: str = Field(
        description="The channel of the heading, which increases to starboard and may wrap round. "
        "Use the true heading with `latitude` and `longitude`."
    )
    x: str | None = Field(
        None,
        description="The channel of the position in the direction of heading 0. Give `x` and `y`, "
        "or `latitude` and `longitude`.",
    )
    y: str | None = Field(
        None, description="The channel of the position in the direction of heading 90 deg."
    )
    latitude: str | None = Field(None, description="The channel of the latitude, in place of `x`.")
    longitude: str | None = Field(
        None, description="The channel of the longitude, in place of `y`."
    )
    rudder: str | None = Field(
        None,
        description="The channel of the rudder angle, with either sign. It gives the time of the "
        "order and Nomoto's constants.",
    )
    roll: str | None = Field(
        None,
        description="The channel of the roll, positive with starboard down. It gives the heel in "
        "a turn.",
    )
    revolutions: str | None = Field(
        None,
        description="The channel of the shaft's rate of rotation. It gives the time of the order "
        "to stop.",
    )
    speed_through_water: str | None = Field(
        None,
        description="The channel of the log's speed. It shows when the ship has stopped in the "
        "water, even in a current.",
    )
    base_course: Angle | None = Field(
        None,
        description="The course of the approach. Without it, the heading just before the order is "
        "used. An error of one degree changes each overshoot by one degree.",
    )
    order_at: Annotated[float, quantity("s")] | None = Field(
        None,
        description="The time of the order, from the start of the session. Without it, the first "
        "change of the rudder or the revolutions is used.",
    )
    switch_angle: Annotated[Positive, quantity("deg")] | None = Field(
        None,
        description="The change of heading at which a zig-zag's rudder is reversed. Without it, "
        "the measured angle is used, rounded if it is near a usual value.",
    )
    antenna_forward: Distance = Field(
        0.0, description="The distance of the position antenna forward of midships."
    )
    antenna_starboard: Distance = Field(
        0.0, description="The distance of the antenna to starboard of the centre line."
    )
    antenna_height: Distance = Field(
        0.0, description="The height of the antenna above the water. It needs `roll`."
    )

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        given = [role for role in ("x", "y", "latitude", "longitude") if getattr(self, role)]
        if given not in (["x", "y"], ["latitude", "longitude"]):
            raise ValueError("give the position either as x and y, or as latitude and longitude")
        if self.antenna_height and not self.roll:
            raise ValueError("antenna_height needs the roll, positive with starboard down")
        return self

    @property
    def position_roles(self) -> tuple[str, str]:
        """The two inputs that give the position."""
        return ("x", "y") if self.x else ("latitude", "longitude")

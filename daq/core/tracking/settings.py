"""The rig file's keys that say how a tracker's axes lie in the basin and in each model."""

from typing import Literal, Self

from pydantic import Field, model_validator

from daq.core.options import Distance, Options

Axis = Literal["+x", "-x", "+y", "-y", "+z", "-z"]


class TrackedBody(Options):
    """The position and direction of one rigid body in its model."""

    bow: Axis | None = Field(
        None,
        description="The axis of the rigid body that points to the bow. By default, it is the "
        "same as forward.",
    )
    point: tuple[Distance, Distance, Distance] = Field(
        (0.0, 0.0, 0.0),
        description="The point whose position is wanted, such as the centre of gravity. Give "
        "its three distances from the origin of the body: ahead, to starboard and up.",
        examples=[["-0.12 m", 0, "-0.35 m"]],
    )


class Tracking(Options):
    """The basin's axes, and the bodies whose motions are moved to another point."""

    forward: Axis = Field("+x", description="The axis of the basin that points along heading 0.")
    up: Axis = Field(
        "+z", description="The axis that points up, both in the basin and in each rigid body."
    )
    bodies: dict[str, TrackedBody] = Field(
        {},
        description="A table for each rigid body that needs its own settings, under the body's "
        "name in QTM.",
    )

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        along_hull = [self.forward, *(body.bow for body in self.bodies.values() if body.bow)]
        if any(axis[1] == self.up[1] for axis in along_hull):
            raise ValueError(f"up is {self.up}, so forward and bow must be along another axis")
        return self

    def unknown_bodies(self, names: list[str]) -> list[str]:
        """Return a warning for each body of the rig that is not among those tracked."""
        return [
            f"the rig's settings for the body {name!r} were not used: the bodies are "
            f"{', '.join(names) or 'none'}"
            for name in self.bodies
            if name not in names
        ]

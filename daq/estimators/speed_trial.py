"""The straight, steady legs of a speed trial.

Results: `speed_over_ground` and `heading`. With their channels: `course_over_ground`,
`speed_through_water`, `shaft_power`, `revolutions`, `torque`, `apparent_wind_speed`,
`apparent_wind_angle`, `true_wind_speed` and `true_wind_direction` (at the anemometer's height),
`rudder_angle` and `depth`.
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.core.options import Duration, Options, Positive, quantity


class SpeedTrialOptions(Options):
    speed_over_ground: str = Field(description="Channel of the speed over ground.")
    heading: str = Field(description="Channel of the true heading.")
    course_over_ground: str | None = Field(None, description="Channel of the course over ground.")
    speed_through_water: str | None = Field(None, description="Channel of the log's speed.")
    shaft_power: str | None = Field(None, description="Channel of the shaft power.")
    torque: str | None = Field(None, description="Channel of the shaft's torque.")
    revolutions: str | None = Field(None, description="Channel of the shaft's rate of turning.")
    apparent_wind_speed: str | None = Field(None, description="Channel of the apparent wind speed.")
    apparent_wind_angle: str | None = Field(None, description="Channel of the apparent wind angle.")
    rudder_angle: str | None = Field(None, description="Channel of the rudder angle.")
    depth: str | None = Field(None, description="Channel of the water's depth.")
    min_duration: Duration = Field(120.0, description="Shortest steady window of a good leg.")
    tolerance: float = Field(
        0.03, gt=0, lt=1, description="Relative change of speed or revolutions that ends a leg."
    )
    heading_tolerance: Annotated[Positive, quantity("deg")] = Field(
        3.0, description="Change of heading that ends a leg."
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        1.0, description="Speed over ground below which the ship is only drifting."
    )

    @model_validator(mode="after")
    def _wind_is_complete(self) -> Self:
        if (self.apparent_wind_speed is None) != (self.apparent_wind_angle is None):
            raise ValueError("give both apparent_wind_speed and apparent_wind_angle")
        return self

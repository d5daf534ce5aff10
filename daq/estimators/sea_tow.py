"""Resistance of a boat towed at sea, after Hashimoto, Sadakane and Takashima (1975).

Results: `speed` through the water, `resistance` and `tow_force`. With their channels:
`wind_resistance`, `apparent_wind_speed`, `apparent_wind_angle`, `rudder_drag` and `rudder_angle`.
The resistance is the tow force less the wind's and the rudder's shares. The particulars add the
same numbers and coefficients as in a tank.
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.core.options import Area, Density, Duration, Length, Options, Positive, quantity
from daq.hydro.wind import AIR_DENSITY


class SeaTowOptions(Options):
    speed: str = Field(description="Channel of the speed through the water.")
    force: str = Field(description="Channel of the tow line's tension.")
    apparent_wind_speed: str | None = Field(None, description="Channel of the apparent wind speed.")
    apparent_wind_angle: str | None = Field(None, description="Channel of the apparent wind angle.")
    frontal_area: Area | None = Field(None, description="Frontal area above the water.")
    wind_coefficient: Positive = Field(0.6, description="Drag coefficient C0 in a head wind.")
    wind_direction_factors: tuple[tuple[float, float], ...] | None = Field(
        None,
        min_length=2,
        description="Rows of [wind angle, k], the drag over that in a head wind; "
        "the cosine of the angle if left out.",
    )
    air_density: Density = Field(AIR_DENSITY, description="Density of the air.")
    rudder_angle: str | None = Field(None, description="Channel of the rudder angle.")
    rudder_area: Area | None = Field(None, description="Area of the rudder.")
    rudder_aspect_ratio: Positive | None = Field(None, description="Rudder's span over its chord.")
    tow_line_length: Length | None = Field(None, description="Length of the tow line.")
    tug_length: Length | None = Field(None, description="Length of the tug.")
    min_duration: Duration = Field(20.0, description="Shortest steady window of a good run.")
    tolerance: float = Field(
        0.05, gt=0, lt=1, description="Relative change of speed that ends a steady stretch."
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        0.2, description="Speed below which the boat is not under tow."
    )

    @model_validator(mode="after")
    def _corrections_are_complete(self) -> Self:
        for keys in (
            ("apparent_wind_speed", "apparent_wind_angle", "frontal_area"),
            ("rudder_angle", "rudder_area", "rudder_aspect_ratio"),
            ("tow_line_length", "tug_length"),
        ):
            given = [key for key in keys if getattr(self, key) is not None]
            if given and (missing := [key for key in keys if key not in given]):
                raise ValueError(f"{given[0]} also needs {' and '.join(missing)}")
        return self

"""The options by which a carriage's runs are found."""

from typing import Annotated

from pydantic import Field

from daq.core.options import Duration, Options, Positive, quantity
from daq.estimators.common.underway.time_bins import Direction


class CarriageOptions(Options):
    """The keys that the estimators of a carriage's runs share."""

    direction: Direction = Field(
        "both",
        description="The direction of the runs that count. `ahead` leaves out the carriage's "
        "return.",
    )
    min_duration: Duration = Field(3.0, description="The shortest steady window of a good run.")
    tolerance: float = Field(
        0.02,
        gt=0,
        lt=1,
        description="The relative change of the speed or the guide that ends a steady part. "
        "For a guide that is a direction, it is an angle in radians.",
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        0.02, description="The speed below which the carriage is at rest."
    )

"""The options of `roll-decay`. `kinds.roll_decay` describes the results.

Figures, each with the measured points as its first series and the fitted curve as its second:

- `declining_angle`: amplitude against the number of half cycles since the first peak
- `extinction_curve`: amplitude lost in a half cycle against the mean of its two peaks
- `period_curve`: period against amplitude
- `fit`: the record against time

Their peaks are measured after the list and any steady swell are removed. While the hull rolls,
results and figures are renewed at every half cycle from the third peak on.
"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from daq.core.errors import InputError
from daq.core.options import Length, Options, Positive
from daq.core.units import parse_quantity


def _angle_or_length(value: object) -> object:
    if not isinstance(value, str | bool):
        return value
    for unit in ("deg", "m"):
        try:
            return parse_quantity(str(value), unit)
        except InputError:
            continue
    raise ValueError(f'should be an angle or a length, such as "5 deg" or "20 mm", not {value!r}')


class RollDecayOptions(Options):
    """The options of the `roll-decay` estimator."""

    roll: str = Field(
        description="The channel that decays: an angle, a length, or the rate or acceleration of "
        "either. Its unit shows which it is. An angle may wrap round at 0 or 180 deg."
    )
    at: Annotated[Positive, BeforeValidator(_angle_or_length)] | None = Field(
        None,
        description="The angle or length at which the period and damping are given. Without it, "
        "an angle uses 5 deg, and a length uses half of the first peak, or the middle of a decay "
        "that falls less. A value below 0.5 deg or 2 mm also lets smaller decays count.",
        examples=["5 deg"],
    )
    speed: str | None = Field(None, description="The channel of the speed, whose mean is reported.")
    motion: Literal["roll", "pitch"] = Field(
        "roll", description="The motion that an angle measures. B44 and GM are given only for roll."
    )
    gyradius: Length | None = Field(
        None,
        description="The radius of gyration in roll, including added inertia. It is used to "
        "calculate GM from the period. Without it, GM comes from the IS Code's formula.",
    )

"""The results and flags of the study `pressure`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import SPEED, STUDY_FLAGS

_COLUMNS = {
    **SPEED,
    "vertical_force": Result(
        "N",
        "The vertical force from the pressures, positive up. It covers only the surface "
        "between the first and last taps.",
    ),
    "horizontal_force": Result(
        "N", "The horizontal force from the pressures, positive to starboard."
    ),
    "trimming_moment": Result(
        "N*m", "The moment of the vertical force about x = 0, positive bow up."
    ),
    "ship_vertical_force": Result(
        "N",
        "The vertical force on the ship: the model's, multiplied by the ratio of the densities "
        "and by the scale cubed.",
    ),
    "ship_horizontal_force": Result(
        "N", "The horizontal force on the ship, scaled in the same way."
    ),
    "ship_trimming_moment": Result(
        "N*m", "The trimming moment on the ship, which grows with the fourth power of the scale."
    ),
}
"""If the table has only one row, its columns are also the results."""

KIND = Kind(
    "daq.studies.resistance.pressure:STUDY",
    "Surface pressure",
    "Forces and trimming moment from pressure taps.",
    results=_COLUMNS,
    columns=_COLUMNS,
    flags={
        **STUDY_FLAGS,
        "no ship": "The model has no `scale`, so the forces on the ship are left out.",
    },
)

"""The results and flags of the study `wake-survey`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import RANGE_FLAGS, STUDY_FLAGS

KIND = Kind(
    "daq.studies.propulsion.wake_survey:STUDY",
    "Wake survey",
    "The nominal wake at the propeller's disc.",
    results={
        "nominal_wake": Result(
            "1",
            "The mean of 1 − u/V over the propeller's disc, from the hub to the tip. Here u is the "
            "axial flow speed and V is the model's speed. The interval does not cover the flow "
            "between the measured points.",
        ),
    },
    columns={
        "radius": Result("m", "The radius of a circle of readings."),
        "radius_ratio": Result("1", "That radius divided by the propeller's radius.", label="r/R"),
        "wake_fraction": Result("1", "The mean of 1 − u/V round the circle."),
    },
    flags={
        **STUDY_FLAGS,
        **RANGE_FLAGS,
        "short of the tip": "The outermost readings are at less than 0.85 of the propeller's "
        "radius, so the wake is extended to the tip as a straight line. Add a probe further out.",
        "coarse survey": "More than 60° of a circle has no reading. Add angles, or set `symmetric` "
        "if one side stands for both.",
    },
)

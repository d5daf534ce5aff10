"""The results and flags of the estimator `speed-trial`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.estimators.speed_trial:SpeedTrial",
    "Speed-trial legs",
    "The straight, steady legs of a speed trial.",
    results={
        "speed_over_ground": Result("", "", display="kn"),
        "speed_through_water": Result("", "", display="kn"),
    },
    flags={},
)

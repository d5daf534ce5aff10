"""The results and flags of the study `wake-survey`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.propulsion.wake_survey:STUDY",
    "Wake survey",
    "The nominal wake at the propeller's disc.",
    results={
        "radius_ratio": Result("", "", label="r/R"),
    },
    flags={},
)

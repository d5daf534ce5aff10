"""The results and flags of the study `compare`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.resistance.compare:STUDY",
    "Comparison",
    "Hulls or conditions side by side at equal speeds.",
    results={
        "significant": Result("", "", label="Beyond its uncertainty", display="yes/no"),
        "relative_difference": Result("", "", display="%"),
    },
    flags={},
)

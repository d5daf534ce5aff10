"""The results and flags of the study `appendage`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.propulsion.appendage:STUDY",
    "Appendages",
    "The ship's resistance with appendages, by five methods.",
    results={
        "appendage_cf": Result("", "", label="Appendage CF", display="1e-3"),
        "appendage_coefficient": Result("", "", display="1e-3"),
        "appendage_share": Result("", "", display="%"),
    },
    flags={},
)

"""The results and flags of the study `power-law`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.resistance.power_law:STUDY",
    "Power law",
    "Power as a power of speed.",
    results={
        "alpha3": Result("", "", label="Coefficient α₃"),
        "alpha4": Result("", "", label="Coefficient α₄"),
        "alpha3_deviation": Result("", "", label="Standard deviation of α₃"),
        "alpha4_deviation": Result("", "", label="Standard deviation of α₄"),
    },
    flags={},
)

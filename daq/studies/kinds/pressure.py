"""The results and flags of the study `pressure`."""

from daq.core.kinds import Kind

KIND = Kind(
    "daq.studies.resistance.pressure:STUDY",
    "Surface pressure",
    "Forces and trimming moment from pressure taps.",
    results={},
    flags={},
)

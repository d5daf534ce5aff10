"""The results and flags of the study `attitude`."""

from daq.core.kinds import Kind

KIND = Kind(
    "daq.studies.seakeeping.attitude:STUDY",
    "Running attitude",
    "Running trim and sinkage, and the restoring coefficients.",
    results={},
    flags={},
)

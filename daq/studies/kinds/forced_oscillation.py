"""The results and flags of the study `forced-oscillation`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.seakeeping.forced_oscillation:STUDY",
    "Forced oscillation",
    "Added mass, damping and coupling in heave and pitch.",
    results={
        "([abc][35][35])": Result("", "", label=r"\1", written="a33, ..., c55"),
        "([abc][35][35])_prime": Result("", "", label=r"\1′", written="a33_prime, ..., c55_prime"),
    },
    flags={},
)

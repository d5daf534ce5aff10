"""The results and flags of the study `forced-oscillation`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import (
    FROUDE_NUMBER,
    GYRADIUS_FLAGS,
    MIXED_CONDITIONS,
    SPEED,
    STUDY_FLAGS,
)

KIND = Kind(
    "daq.studies.seakeeping.forced_oscillation:STUDY",
    "Forced oscillation",
    "Added mass, damping and coupling in heave and pitch.",
    results={
        "points": Result("1", "The number of rows. There is one for each speed and frequency."),
    },
    columns={
        **SPEED,
        **FROUDE_NUMBER,
        "encounter_frequency": Result(
            "rad/s", "The frequency of the forced motion. A table may give it in rad/s or in Hz."
        ),
        "([abc][35][35])": Result(
            "",
            "The added mass (a), damping (b) and restoring (c) coefficients, in SI units with "
            "angles in radians. The first digit is the load and the second is the motion, where 3 "
            "is heave and 5 is pitch. The model's own mass and inertia are not included.",
            label=r"\1",
            written="a33, ..., c55",
        ),
        "([abc][35][35])_prime": Result(
            "1",
            "The same coefficients divided by mass·Lⁿ·(g/L)^(k/2). Here n is the number of 5s in "
            "the name, and k is 0 for a, 1 for b and 2 for c. The mass and L are those at rest, "
            "unless labels or columns give `running_displacement` and `running_length`.",
            label=r"\1′",
            written="a33_prime, ..., c55_prime",
        ),
    },
    flags={
        **STUDY_FLAGS,
        **MIXED_CONDITIONS,
        **GYRADIUS_FLAGS,
        "negative damping": "`b33` or `b55` is below zero. Check that each load is the one that "
        "the rig puts on the model, and that its phase is positive when it leads the motion.",
    },
)

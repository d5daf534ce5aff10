"""The results and flags of the study `roll-damping`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.roll.roll_damping:STUDY",
    "Roll damping",
    "Pooled roll decays, against amplitude and speed.",
    results={
        "corrected_bertin_n": Result("", "", label="N corrected for period"),
        "bertin_n_ratio": Result("", "", label="Model N / ship N"),
    },
    flags={},
)

"""The results and flags of the study `wave-cut`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.resistance.wave_cut:STUDY",
    "Wave cut",
    "Wave-pattern resistance from a longitudinal cut.",
    results={
        "cwp": Result("", "", label="CWP", display="1e-3"),
    },
    flags={},
)

"""The results and flags of the study `beam-roll`."""

from daq.core.kinds import Kind

KIND = Kind(
    "daq.studies.roll.beam_roll:STUDY",
    "Roll in beam waves",
    "Rolling in regular beam waves, beside theory.",
    results={},
    flags={},
)

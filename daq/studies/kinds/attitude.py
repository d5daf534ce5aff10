"""The results and flags of the study `attitude`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import FROUDE_NUMBER, MIXED_CONDITIONS, SPEED, STUDY_FLAGS

KIND = Kind(
    "daq.studies.seakeeping.attitude:STUDY",
    "Running attitude",
    "Running trim and sinkage, and the restoring coefficients.",
    results={
        "greatest_trim": Result("deg", "The largest measured trim."),
        "greatest_trim_speed": Result("m/s", "The speed at which it was measured."),
    },
    columns={
        **SPEED,
        **FROUDE_NUMBER,
        "trim": Result("deg", "The mean trim of the free model in calm water, positive bow up."),
        "sinkage": Result("m", "The mean sinkage of the centre of gravity, positive down."),
        "c33": Result("N/m", "The restoring force per metre of heave."),
        "c35": Result("N/rad", "The restoring force per radian of pitch."),
        "c53": Result("N", "The restoring moment per metre of heave."),
        "c55": Result("N*m/rad", "The restoring moment per radian of pitch."),
    },
    flags={
        **STUDY_FLAGS,
        **MIXED_CONDITIONS,
        "negative restoring": "`c33` is below zero. Check that the force is the one that the rig "
        "puts on the model, and that both the force and the offset are positive up.",
    },
)

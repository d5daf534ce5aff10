"""The results and flags of the study `response`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import PREDICTION_FLAGS, STUDY_FLAGS, WAVE_COLUMNS

KIND = Kind(
    "daq.studies.seakeeping.response:STUDY",
    "Response in head waves",
    "Heave and pitch in head waves, measured and predicted.",
    results={
        "at_rest_heave_error": Result(
            "1",
            "The root-mean-square difference between the measured `heave_response` and that from "
            "the strip method at rest.",
            label="Heave error, strip method at rest",
        ),
        "running_heave_error": Result(
            "1",
            "The root-mean-square difference between the measured `heave_response` and that from "
            "the strip method at the running attitude.",
            label="Heave error, strip method running",
        ),
        "coefficients_heave_error": Result(
            "1",
            "The root-mean-square difference between the measured `heave_response` and that from "
            "the measured coefficients.",
            label="Heave error, measured coefficients",
        ),
        "at_rest_pitch_error": Result(
            "1",
            "The root-mean-square difference between the measured `pitch_response` and that from "
            "the strip method at rest.",
            label="Pitch error, strip method at rest",
        ),
        "running_pitch_error": Result(
            "1",
            "The root-mean-square difference between the measured `pitch_response` and that from "
            "the strip method at the running attitude.",
            label="Pitch error, strip method running",
        ),
        "coefficients_pitch_error": Result(
            "1",
            "The root-mean-square difference between the measured `pitch_response` and that from "
            "the measured coefficients.",
            label="Pitch error, measured coefficients",
        ),
    },
    columns={
        **WAVE_COLUMNS,
        "heave_response": Result(
            "1",
            "The heave amplitude divided by the wave amplitude. Each wave has a row for the "
            "measurement and a row for each prediction. Measured coefficients are interpolated in "
            "frequency, and kept constant beyond the tested frequencies.",
        ),
        "pitch_response": Result("1", "The pitch amplitude divided by the wave slope."),
        "heave_phase": Result(
            "deg", "The angle by which the heave leads the wave at the centre of gravity."
        ),
        "pitch_phase": Result(
            "deg", "The angle by which the pitch leads the wave at the centre of gravity."
        ),
    },
    flags={
        **STUDY_FLAGS,
        **PREDICTION_FLAGS,
    },
)

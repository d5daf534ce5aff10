"""The results and flags of the study `response`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.seakeeping.response:STUDY",
    "Response in head waves",
    "Heave and pitch in head waves, beside the strip method.",
    results={
        "wave_length_ratio": Result("", "", label="λ/L"),
        "valid": Result("", "", label="Method valid", display="yes/no"),
        "at_rest_heave_error": Result("", "", label="Heave error, strip method at rest"),
        "running_heave_error": Result("", "", label="Heave error, strip method running"),
        "coefficients_heave_error": Result("", "", label="Heave error, measured coefficients"),
        "at_rest_pitch_error": Result("", "", label="Pitch error, strip method at rest"),
        "running_pitch_error": Result("", "", label="Pitch error, strip method running"),
        "coefficients_pitch_error": Result("", "", label="Pitch error, measured coefficients"),
    },
    flags={},
)

"""The results and flags of the study `deck-wetness`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import PREDICTION_FLAGS, STUDY_FLAGS, WAVE_COLUMNS

KIND = Kind(
    "daq.studies.seakeeping.deck_wetness:STUDY",
    "Deck wetness",
    "Motion at the bow, and the waves that reach the deck.",
    results={
        "required_freeboard": Result("m", "The largest `required_freeboard` of the measured rows."),
        "at_rest_required_freeboard": Result(
            "m",
            "The largest freeboard that is required according to the strip method at rest.",
            label="Required freeboard, strip method at rest",
        ),
        "running_required_freeboard": Result(
            "m",
            "The largest freeboard that is required according to the strip method at the running "
            "attitude.",
            label="Required freeboard, strip method running",
        ),
        "coefficients_required_freeboard": Result(
            "m",
            "The largest freeboard that is required according to the measured coefficients.",
            label="Required freeboard, measured coefficients",
        ),
        "agreement": Result(
            "1",
            "The share of the operator's marks for which the measured motion correctly predicts "
            "whether there is green water.",
            display="%",
        ),
        "at_rest_agreement": Result(
            "1",
            "The share of the marks that are predicted correctly by the strip method at rest.",
            label="Agreement, strip method at rest",
            display="%",
        ),
        "running_agreement": Result(
            "1",
            "The share of the marks that are predicted correctly by the strip method at the "
            "running attitude.",
            label="Agreement, strip method running",
            display="%",
        ),
        "coefficients_agreement": Result(
            "1",
            "The share of the marks that are predicted correctly by the measured coefficients.",
            label="Agreement, measured coefficients",
            display="%",
        ),
    },
    columns={
        **WAVE_COLUMNS,
        "relative_motion": Result(
            "1",
            "The amplitude of the bow's motion relative to the undisturbed wave, divided by the "
            "wave amplitude. Spray and the bow's own wave are not predicted.",
        ),
        "limiting_steepness": Result(
            "1",
            "The wave height divided by the wavelength, at which the water just reaches the deck.",
        ),
        "required_freeboard": Result(
            "m",
            "The freeboard at rest that keeps this wave off the deck. It allows for the rise of "
            "the bow at the running attitude, except in the strip method at rest.",
        ),
    },
    flags={
        **STUDY_FLAGS,
        **PREDICTION_FLAGS,
        "no running attitude": "No calm-water run reaches this speed, so the freeboard at rest is "
        "used. Add runs with `trim` and `sinkage`.",
    },
)

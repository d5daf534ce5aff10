"""The results and flags of the study `deck-wetness`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.seakeeping.deck_wetness:STUDY",
    "Deck wetness",
    "Relative motion at the bow, and the limiting waves.",
    results={
        "agreement": Result("", "", display="%"),
        "at_rest_agreement": Result("", "", label="Agreement, strip method at rest", display="%"),
        "running_agreement": Result("", "", label="Agreement, strip method running", display="%"),
        "coefficients_agreement": Result(
            "", "", label="Agreement, measured coefficients", display="%"
        ),
        "at_rest_required_freeboard": Result(
            "", "", label="Required freeboard, strip method at rest"
        ),
        "running_required_freeboard": Result(
            "", "", label="Required freeboard, strip method running"
        ),
        "coefficients_required_freeboard": Result(
            "", "", label="Required freeboard, measured coefficients"
        ),
    },
    flags={},
)

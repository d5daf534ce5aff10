"""The results and flags of the estimator `deck-wetness`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import INPUT_FLAGS, MEAN_SPEED

KIND = Kind(
    "daq.estimators.deck_wetness:DeckWetness",
    "Deck wetness runs",
    "Deck wetness at the bow.",
    results={
        "wetness_events": Result("1", "The number of times that the water rose above the deck."),
        "encounters": Result(
            "1", "The number of crests that stand a tenth of the freeboard above their troughs."
        ),
        "wetness_probability": Result("1", "The events divided by the encounters.", display="%"),
        "wetness_rate": Result("1/s", "The events divided by the time that was recorded."),
        "highest_level": Result("m", "The highest water on the bow, above its level at rest."),
        **MEAN_SPEED,
    },
    flags={
        **INPUT_FLAGS,
        "no data": "The window holds too few samples, so the run is not usable. Choose a longer "
        "window, or check the channels.",
    },
)

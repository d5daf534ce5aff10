"""The results and flags of the estimator `sea-tow`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import (
    INPUT_FLAGS,
    STEADY_FLAGS,
    TOW_FLAGS,
    TOW_RESULTS,
    WIND_AND_RUDDER_RESULTS,
)

KIND = Kind(
    "daq.estimators.sea_tow:SeaTow",
    "Tows at sea",
    "Towing at sea, with wind and rudder drag taken off.",
    results={
        "speed": Result("m/s", "The mean speed through the water."),
        "resistance": Result(
            "N", "The tow force minus the wind's resistance and the rudder's drag."
        ),
        "tow_force": Result("N", "The mean tension of the tow line. No zero is subtracted."),
        "wind_resistance": Result(
            "N", "The mean resistance of the wind. It needs the wind's channels."
        ),
        "rudder_drag": Result("N", "The mean drag of the rudder. It needs the rudder's channel."),
        **WIND_AND_RUDDER_RESULTS,
        **TOW_RESULTS,
    },
    flags={
        **INPUT_FLAGS,
        **STEADY_FLAGS,
        **TOW_FLAGS,
        "short tow line": "The tow line is shorter than five tug lengths, so the boat is in the "
        "tug's wash. Use a longer line.",
        "rudder stalled": "The rudder angle exceeds 35° in over 1 % of the samples, and its drag "
        "is not known there. Repeat the run with less rudder.",
        "extrapolated": "The mean wind angle is outside `wind_direction_factors`, or the rudder's "
        "aspect ratio is outside 0.5 to 3. Extend the table, or treat that correction as rough.",
    },
)

"""The results and flags of the estimator `steady`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import (
    DISTURBED_FLAG,
    INPUT_FLAGS,
    MEAN_SPEED,
    STEADY_FLAGS,
    ZERO_FLAGS,
)

KIND = Kind(
    "daq.estimators.steady:Steady",
    "Steady runs",
    "Steady means of any channels over each run.",
    results={
        **MEAN_SPEED,
        ".+": Result(
            "",
            "The mean of the guide and of each of `channels`, with that channel's name and unit. "
            "Directions are averaged as angles. Each is a main channel, unless it holds one value "
            "throughout as a set point does.",
            written="CHANNEL",
        ),
    },
    flags={
        **INPUT_FLAGS,
        **STEADY_FLAGS,
        **ZERO_FLAGS,
        **DISTURBED_FLAG,
        "drifting guide": "The guide changes by more than a third of `tolerance` over the window. "
        "Let it settle for longer.",
        "drifting channel": "A channel clearly changes by over 10 % of its mean over the window. "
        "Let it settle for longer, or choose a later window.",
        "many spikes": "Over 10 % of the samples of a `despiked` channel were replaced. Check the "
        "sensor's signal quality.",
    },
)

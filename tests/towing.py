"""A plain towing record with a known answer: 5 N for each (m/s)², over a zero of 1 N."""

import numpy as np

RIG = """
[channels.tow_force]
source = "amp.force"
[estimators.tow]
kind = "resistance"
speed = "speed"
force = "tow_force"
"""


def towing(*speeds):
    """Seconds, speed and force. Run n is steady from 50 n + 14 s to 50 n + 38 s."""
    seconds = np.arange(5000 * len(speeds)) / 100
    speed = np.interp(seconds % 50, [12, 14, 38, 40], [0, 1, 1, 0]) * np.repeat(speeds, 5000)
    return seconds, speed, 1 + 5 * speed**2 + np.random.default_rng(0).normal(0, 0.05, len(speed))

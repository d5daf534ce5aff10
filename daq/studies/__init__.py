"""Studies: many runs in, curves and predictions out.

A new study is its implementation, a module in `kinds` that describes it, and an entry in `KINDS`.
"""

from daq.core.kinds import load_kind
from daq.studies.contract import AnyStudy
from daq.studies.kinds import (
    appendage,
    attitude,
    beam_roll,
    compare,
    deck_wetness,
    forced_oscillation,
    manoeuvring,
    open_water,
    power_law,
    pressure,
    resistance,
    response,
    roll_damping,
    self_propulsion,
    speed_trial,
    wake_survey,
    wave_cut,
)

KINDS = {
    "resistance": resistance.KIND,
    "compare": compare.KIND,
    "power-law": power_law.KIND,
    "open-water": open_water.KIND,
    "self-propulsion": self_propulsion.KIND,
    "wake-survey": wake_survey.KIND,
    "appendage": appendage.KIND,
    "pressure": pressure.KIND,
    "wave-cut": wave_cut.KIND,
    "speed-trial": speed_trial.KIND,
    "manoeuvring": manoeuvring.KIND,
    "roll-damping": roll_damping.KIND,
    "beam-roll": beam_roll.KIND,
    "attitude": attitude.KIND,
    "forced-oscillation": forced_oscillation.KIND,
    "response": response.KIND,
    "deck-wetness": deck_wetness.KIND,
}


def load_study(kind: str) -> AnyStudy:
    """Import the study of a kind."""
    study: AnyStudy = load_kind(kind, KINDS, "study")
    return study

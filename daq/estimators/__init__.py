"""On-line estimators: state machines that take samples and give runs.

A new estimator is its implementation, a module in `kinds` that describes it, and an entry in
`KINDS`. This module imports no numerical library, so that `--help` is quick.
"""

from typing import TYPE_CHECKING

from daq.core.kinds import load_kind
from daq.estimators.kinds import (
    deck_wetness,
    manoeuvre,
    resistance,
    response,
    roll_decay,
    sea_tow,
    speed_trial,
    steady,
    waves,
)

if TYPE_CHECKING:
    from daq.estimators.contract import AnyEstimator

KINDS = {
    "resistance": resistance.KIND,
    "sea-tow": sea_tow.KIND,
    "roll-decay": roll_decay.KIND,
    "waves": waves.KIND,
    "response": response.KIND,
    "steady": steady.KIND,
    "speed-trial": speed_trial.KIND,
    "manoeuvre": manoeuvre.KIND,
    "deck-wetness": deck_wetness.KIND,
}


def load_estimator(kind: str) -> "type[AnyEstimator]":
    """Import the estimator of a kind."""
    estimator: type[AnyEstimator] = load_kind(kind, KINDS, "estimator")
    return estimator

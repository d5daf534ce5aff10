"""Free decays in roll, pitch and heave. `options` lists the results and the figures."""

from daq.estimators.roll_decay.estimator import RollDecay

__all__ = ["RollDecay"]

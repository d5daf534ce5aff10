"""Wave statistics from a probe. `options` lists the results and the figures."""

from daq.estimators.waves.estimator import Waves

__all__ = ["Waves"]

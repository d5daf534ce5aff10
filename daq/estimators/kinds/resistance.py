"""The results and flags of the estimator `resistance`."""

from daq.core.kinds import Kind
from daq.estimators.kinds.shared import TOW_RESULTS

KIND = Kind(
    "daq.estimators.resistance:Resistance",
    "Resistance runs",
    "Towing runs: speed, resistance and its coefficients.",
    results=TOW_RESULTS,
    flags={},
)

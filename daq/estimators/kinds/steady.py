"""The results and flags of the estimator `steady`."""

from daq.core.kinds import Kind

KIND = Kind(
    "daq.estimators.steady:Steady",
    "Steady runs",
    "Steady means of any channels over each run.",
    results={},
    flags={},
)

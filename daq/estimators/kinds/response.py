"""The results and flags of the estimator `response`."""

from daq.core.kinds import Kind

KIND = Kind(
    "daq.estimators.response:Response",
    "Response runs",
    "Amplitude and phase against a wave or a forced motion.",
    results={},
    flags={},
)

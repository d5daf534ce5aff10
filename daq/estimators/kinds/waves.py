"""The results and flags of the estimator `waves`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.estimators.waves:Waves",
    "Wave records",
    "Wave height, period, spectrum and reflection.",
    results={
        "hm0": Result("", "", label="Significant height Hm0"),
        "h13": Result("", "", label="Significant height H1/3"),
        "hmax": Result("", "", label="Greatest height Hmax"),
        "tp": Result("", "", label="Peak period Tp"),
        "tz": Result("", "", label="Up-crossing period Tz"),
        "t01": Result("", "", label="Mean period T01"),
    },
    flags={},
)

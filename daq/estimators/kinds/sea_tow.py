"""The results and flags of the estimator `sea-tow`."""

from daq.core.kinds import Kind
from daq.estimators.kinds.shared import TOW_RESULTS

KIND = Kind(
    "daq.estimators.sea_tow:SeaTow",
    "Tows at sea",
    "Towing at sea, with wind and rudder drag taken off.",
    results=TOW_RESULTS,
    flags={},
)

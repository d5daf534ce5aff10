"""The range in which each empirical formula is used without a flag.

docs/theory/ittc.md says which limits come from a source, and which are tankdaq's own.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from daq.core.angles import wrap_180


@dataclass(frozen=True)
class Range:
    """The values of one `quantity`, from `low` to `high` in `unit`, for which a formula holds."""

    formula: str
    quantity: str
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        low = f" from {self.low:g}" if math.isfinite(self.low) else ""
        high = f" up to {self.high:g}" if math.isfinite(self.high) else ""
        return f"{self.formula} holds for {self.quantity}{low}{high} {self.unit}".strip()

    def flags(self, values: Iterable[float]) -> list[str]:
        """Return the flag `extrapolated` if any of the values lies outside. NaN is passed over."""
        outside = sorted(value for value in values if not (value in self or math.isnan(value)))
        used = " to ".join(dict.fromkeys(f"{value:.3g}" for value in outside[:1] + outside[-1:]))
        return [f"extrapolated: {self}, and is used at {used} {self.unit}".strip()] if used else []


def wind_table_flags(table: Sequence[tuple[float, float]], angles: Iterable[float]) -> list[str]:
    """Return the flag `extrapolated` if a wind angle in degrees lies beyond a table's ends."""
    first, last = min(table)[0], max(table)[0]
    if first < 0 or last > 180:  # Such a table is closed round the circle.
        return []
    covered = Range("the table of wind coefficients", "an angle", first, last, "deg")
    return covered.flags(round(abs(wrap_180(angle)), 0) for angle in angles)


FRICTION_LINE = Range("the friction line", "a Reynolds number", low=1e6)
ALLOWANCES = Range("the formula for ΔCF and CA", "a ship's Reynolds number", 1e8, 1e10)
PROHASKA = Range("Prohaska's method", "a Froude number", 0.1, 0.2)
BLOCKAGE = Range("a blockage correction", "a depth Froude number", high=0.7)
PROPELLER_SCALING = Range("the propeller's scale correction", "a blade's Reynolds number", low=2e5)
RUDDER_ANGLE = Range("the rudder's formula", "an angle", high=35.0, unit="deg")
RUDDER_ASPECT_RATIO = Range("the rudder's formula", "an aspect ratio", 0.5, 3.0)
CUTTER_DISPLACEMENT = Range("the cutter's formula", "a displacement", 2000.0, 3000.0, "kg")
CUTTER_SPEED = Range("the cutter's formula", "a speed", 0.0, 3.0, "m/s")
STAWAVE_ANGLE = Range("STAWAVE-1", "an angle between bow and waves", high=45.0, unit="deg")
STAWAVE_HEIGHT = Range("STAWAVE-1", "a wave height over √(L/100 m)", high=2.25, unit="m")
STAWAVE_HEIGHT_BY_EYE = Range(
    "STAWAVE-1", "a wave height over √(L/100 m), if it is judged by eye,", high=1.5, unit="m"
)
STAWAVE2_LENGTH = Range("STAWAVE-2", "a length", 75.0, 350.0, "m")
STAWAVE2_LENGTH_RATIO = Range("STAWAVE-2", "a length over beam", 4.0, 9.0)
STAWAVE2_BEAM_RATIO = Range("STAWAVE-2", "a beam over draught", 2.2, 5.5)
STAWAVE2_BLOCK = Range("STAWAVE-2", "a block coefficient", 0.5, 0.9)
STAWAVE2_SPEED = Range("STAWAVE-2", "a Froude number", 0.1, 0.3)
RAVEN_DRAUGHT = Range("Raven's method", "a depth over draught", low=2.5)
RAVEN_SPEED = Range("Raven's method", "a depth over V²/g", low=2.4)
RAVEN_SINKAGE = Range("Raven's method", "a displacement added by sinkage", high=5.0, unit="%")
DISPLACEMENT_CHANGE = Range("the displacement's correction", "a difference", high=2.0, unit="%")
TRIAL_WATER = Range("the water's correction", "a density", 1000.0, 1035.0, "kg/m³")
TRIAL_WIND = Range("the wind's correction", "a true wind", high=13.8, unit="m/s")
TRIAL_WIND_SMALL_SHIP = Range(
    "the wind's correction of a ship under 100 m", "a true wind", high=10.7, unit="m/s"
)
TRIAL_RUN = Range("a large ship's trial", "a run's duration", low=10.0, unit="min")
WAVE_STEEPNESS = Range("linear wave theory", "a wave height over length", high=0.1)
GM_FROM_PERIOD = Range("the IS Code's formula for GM", "a beam over draught", high=3.5)
LEWIS_FORMS = Range("the Lewis form", "a misfit of the hull's volume", high=2.0, unit="%")
STRIP_METHOD = Range("the strip method", "a Froude number", high=0.8)
MEASURED_COEFFICIENTS = Range("a prediction from coefficients", "a Froude number", high=1.2)

"""The force on a rudder below stall, after Fujii and Tsuda (1961). SI units, angles in degrees."""

import math

STALL_ANGLE = 35.0


def normal_force(
    speed: float, angle: float, area: float, aspect_ratio: float, density: float
) -> float:
    """FN = ½·ρ·A·U²·sin α·6.13Λ/(Λ + 2.25), with the sign of the angle."""
    gradient = 6.13 * aspect_ratio / (aspect_ratio + 2.25)
    return 0.5 * density * area * speed**2 * gradient * math.sin(math.radians(angle))


def rudder_drag(
    speed: float, angle: float, area: float, aspect_ratio: float, density: float
) -> float:
    """FN·sin δ: the normal force's part along the hull, positive to either side."""
    return normal_force(speed, angle, area, aspect_ratio, density) * math.sin(math.radians(angle))

"""Forces on a slender body from pressure taps, as weights on the taps' pressures.

x is forward, y to starboard and z up.
"""

import numpy as np
from numpy.typing import ArrayLike

from daq.core.block import Floats


def section_weights(y: ArrayLike, z: ArrayLike, *, closed: bool = False) -> tuple[Floats, Floats]:
    """Weights for the horizontal and the vertical force per length on one section.

    The taps go round the girth in order, either way, with the water on the convex side. Pressure
    runs straight from tap to tap, and from the last to the first if the section is `closed`.
    Taps on one straight line have no convex side, and give no force.
    """
    across, up = np.asarray(y, dtype=float), np.asarray(z, dtype=float)
    across, up = across - across.mean(), up - up.mean()
    dy, dz = np.roll(across, -1) - across, np.roll(up, -1) - up
    area = np.sum(across * dz - up * dy)
    turn = np.sign(area) if abs(area) > 1e-9 * np.sum(dy**2 + dz**2) else 0.0
    if not closed:
        dy[-1] = dz[-1] = 0.0
    return -turn * (dz + np.roll(dz, 1)) / 2, turn * (dy + np.roll(dy, 1)) / 2


def length_weights(x: ArrayLike) -> tuple[Floats, Floats]:
    """Weights for ∫f dx and ∫x·f dx, with f running straight between sections at rising x.

    For a vertical force the second is the trimming moment about x = 0, bow up.
    """
    at = np.asarray(x, dtype=float)
    step = np.diff(at)
    aft, fore = step * (2 * at[:-1] + at[1:]) / 6, step * (at[:-1] + 2 * at[1:]) / 6
    force = (np.append(step, 0) + np.insert(step, 0, 0)) / 2
    return force, np.append(aft, 0) + np.insert(fore, 0, 0)

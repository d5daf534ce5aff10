"""Means of a wake survey over a propeller's disc, as weights on the measured points."""

import numpy as np
from numpy.typing import ArrayLike

from daq.core.block import Floats


def circle_weights(angles: ArrayLike, *, mirrored: bool = False) -> Floats:
    """Weights for the mean round a circle, by trapezoids, of values at rising angles in degrees.

    `mirrored` angles lie from 0° to 180°, and stand for the other half too.
    """
    at = np.asarray(angles, dtype=float)
    before, after = (-at[0], 360 - at[-1]) if mirrored else (at[-1] - 360, at[0] + 360)
    padded = np.concatenate([[before], at, [after]])
    spans = padded[2:] - padded[:-2]
    return np.asarray(spans / spans.sum())


def disc_weights(radii: ArrayLike, hub: float, tip: float) -> Floats:
    """Weights for ∫w·r dr / ∫r dr from `hub` to `tip`, of values at two or more rising radii.

    The value runs straight between the radii, and on beyond the first and the last.
    """
    at = np.asarray(radii, dtype=float)
    edges = np.clip(np.concatenate([[hub], at[1:-1], [tip]]), hub, tip)
    area, moment = np.diff(edges**2) / 2, np.diff(edges**3) / 3
    outer = (moment - at[:-1] * area) / np.diff(at)
    weights = np.append(area - outer, 0) + np.insert(outer, 0, 0)
    return np.asarray(weights / area.sum())

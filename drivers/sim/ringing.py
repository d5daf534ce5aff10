"""A mass on a spring under a load that changes in steps: a dynamometer with a model on it."""

import cmath
import math

import numpy as np

from daq.core.block import Floats


class Ringing:
    """The response of `x'' + 2ζωx' + ω²x = ω²·load`, in closed form.

    The load is 0 at first and `loads[i]` from `times_s[i]` on. `frequency` is the undamped one
    in Hz, and `damping` the ratio ζ, below 1. For a dynamometer's inertia force, give a
    carriage's `knots_s` and the mass times its `accelerations`.
    """

    def __init__(self, times_s: Floats, loads: Floats, frequency: float, damping: float) -> None:
        root = math.sqrt(1 - damping**2)
        self._pole = 2 * math.pi * frequency * complex(-damping, root)
        self._times = np.concatenate([times_s[:1], times_s])
        self._loads = np.concatenate([[0.0], loads])
        # Each step inherits what is left of the earlier ones, so a sample costs the same
        # however many there were.
        swings = [0j]
        for elapsed, step in zip(np.diff(self._times), np.diff(self._loads), strict=True):
            left = swings[-1] * cmath.exp(self._pole * elapsed)
            swings.append(left - step * complex(1, -damping / root))
        self._swings = np.array(swings)

    def __call__(self, seconds: Floats) -> Floats:
        step = np.searchsorted(self._times[1:], seconds, "right")
        elapsed = np.maximum(seconds - self._times[step], 0.0)
        swing = (self._swings[step] * np.exp(self._pole * elapsed)).real
        return np.asarray(self._loads[step] + swing)

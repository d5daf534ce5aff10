"""The coupled equations of heave and pitch, and their coefficients from forced oscillation.

    (mass + a33)·z̈ + b33·ż + c33·z + a35·θ̈ + b35·θ̇ + c35·θ = F
    a53·z̈ + b53·ż + c53·z + (inertia + a55)·θ̈ + b55·θ̇ + c55·θ = M

Heave z and the force F are up; pitch θ, in radians, and the moment M about the centre of gravity
are bow up. Complex amplitudes go with exp(iωt), so that an argument is a phase lead.

Tasaka and others (1977) have pitch bow down and write the couplings with a minus sign, so their
coefficients keep their values here:

    a = mass + a33      b = b33    c = c33    d = a35    e = b35    g₁ = c35
    A = inertia + a55   B = b55    C = c55    D = a53    E = b53    G₁ = c53

Their phases are lags, so change the sign. Then add 180° to a phase of pitch on the wave, of the
moment on heave, or of the force on pitch. Their primed coefficients use the running displacement
and length, and their A′ includes the model's inertia, which `a55_prime` does not.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.core.block import Floats
from daq.core.units import STANDARD_GRAVITY

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Coefficients:
    """The matrices a, b and c: rows are force and moment, columns heave and pitch."""

    added_mass: Floats
    damping: Floats
    restoring: Floats


def motions(
    coefficients: Coefficients, mass: float, gyradius: float, excitation: Complexes, omega: float
) -> tuple[complex, complex]:
    """Heave and pitch under the force and moment `excitation`, at `omega` in rad/s."""
    inertia = coefficients.added_mass + np.diag([mass, mass * gyradius**2])
    stiffness = coefficients.restoring - omega**2 * inertia + 1j * omega * coefficients.damping
    heave, pitch = np.linalg.solve(stiffness, excitation)
    return complex(heave), complex(pitch)


def forced_coefficients(
    load_ratio: float, phase: float, omega: float, restoring: float, inertia: float = 0.0
) -> tuple[float, float]:
    """An added-mass and a damping coefficient from one load in pure heave or pure pitch.

    The load is what the oscillator exerts on the model: `load_ratio` times the motion (in m or
    rad), leading it by `phase` in degrees. `inertia` is the model's own, zero for a coupling term.
    After Tasaka and others (1977), appendix 2.
    """
    stiffness = cmath.rect(load_ratio, math.radians(phase))
    return (restoring - stiffness.real) / omega**2 - inertia, stiffness.imag / omega


def coefficient_scale(name: str, mass: float, length: float) -> float:
    """Return the divisor that makes a coefficient such as "b35" a pure number.

    After Tasaka and others (1977), appendix 3.
    """
    frequency = math.sqrt(STANDARD_GRAVITY / length)
    return mass * length ** name.count("5") * frequency ** "abc".index(name[0])


def relative_motion(heave: complex, pitch: complex, wave_number: float, lever: float) -> complex:
    """The rise of a point `lever` ahead of the centre of gravity above an undisturbed head wave.

    All are for a wave of unit amplitude and zero phase at the centre of gravity.
    """
    return heave + lever * pitch - cmath.exp(1j * wave_number * lever)

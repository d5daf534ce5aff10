"""Correcting a trial's power for waves, the propeller's load, the water and its depth. SI units.

The formulas follow public code, and not the text of a standard; see docs/theory/bibliography.md.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import i1e, k1e

from daq.core.block import Floats
from daq.core.units import STANDARD_GRAVITY
from daq.hydro import water
from daq.hydro.extrapolation import roughness_allowance
from daq.hydro.friction import froude_number, ittc57, reynolds_number

STANDARD_DENSITY = 1026.0
STANDARD_TEMPERATURE = 15.0
HULL_ROUGHNESS = 150e-6
MAX_SINKAGE_SHARE = 0.05
"""The most of the displacement that sinkage in shallow water is taken to add."""


@dataclass(frozen=True)
class TrialHull:
    """A ship's main dimensions on her trial, with her displaced volume."""

    length: float
    beam: float
    draught: float
    volume: float

    @property
    def block_coefficient(self) -> float:
        return self.volume / (self.length * self.beam * self.draught)


def stawave2_transfer(
    omega: Floats, speed: float, hull: TrialHull, gyradius: float, density: float
) -> tuple[Floats, Floats]:
    """Return the resistance added by the ship's motion and by reflection, per amplitude squared.

    `omega` is the head waves' own frequency, and not that of encounter. `gyradius` is in pitch.
    """
    g, length, beam, block = STANDARD_GRAVITY, hull.length, hull.beam, hull.block_coefficient
    froude = froude_number(speed, length)
    tuning = omega * math.sqrt(length / g) * math.cbrt(gyradius / length) * froude**0.143 / 1.17
    b = np.where(tuning < 1, 11.0, -8.5)
    d = np.where(tuning < 1, 14.0, -566 * (length / beam) ** -2.66)
    peak = 60.3 * block**1.34 * froude**1.5 * math.exp(-3.5 * froude)
    motion = 4 * density * g * beam**2 / length * peak * tuning**b * np.exp(b / d * (1 - tuning**d))
    # The Bessel functions are scaled, since I1 overflows in short waves.
    x = 1.5 * omega**2 / g * hull.draught
    reflected = 1 / (1 + (k1e(x) * np.exp(-2 * x) / (math.pi * i1e(x))) ** 2)
    bow = 0.692 * (speed / math.sqrt(g * hull.draught)) ** 0.769 + 1.81 * block**6.95
    return motion, density * g * beam / 2 * reflected * bow


def stawave2(
    density: float, height: float, period: float, speed: float, hull: TrialHull, gyradius: float
) -> float:
    """Return STAWAVE-2's added resistance in head seas of a significant height and mean period.

    The sea has the two-parameter spectrum, and `period` is T01.
    """
    omega = np.geomspace(2, 200, 800) / period
    spectrum = 173 * height**2 / (period**4 * omega**5) * np.exp(-691 / (period * omega) ** 4)
    motion, reflection = stawave2_transfer(omega, speed, hull, gyradius, density)
    return float(2 * np.trapezoid((motion + reflection) * spectrum, omega))


def direct_power(power: float, added_power: float, xi_p: float) -> float:
    """Return the delivered power without the added resistance, by the direct power method.

    `added_power` is ΔR·V/ηD. The efficiency changes by the factor 1 + ξP·ΔR/R with the load.
    """
    if not xi_p:
        return power - added_power
    rest = power - added_power
    return (rest + math.sqrt(rest**2 + 4 * power * added_power * xi_p)) / 2


def corrected_revolutions(revolutions: float, power: float, ideal: float, xi_n: float) -> float:
    """Return the revolutions at the `ideal` power, from those at the measured one."""
    return revolutions / (1 + xi_n * (power - ideal) / ideal)


def water_resistance(
    resistance: float, speed: float, length: float, area: float, density: float, viscosity: float
) -> float:
    """Return RAS: how much of a calm-water `resistance` would go in standard sea water.

    It solves RAS = RT0·(ρ/ρ0 − 1) − RF·(CF0/CF − 1), with RT0 = `resistance` − RAS.
    """
    standard = water.viscosity(STANDARD_TEMPERATURE, "sea")
    cf, cf0 = (sum(_friction(speed, length, nu)) for nu in (viscosity, standard))
    at_standard_viscosity = resistance + density / 2 * area * speed**2 * (cf0 - cf)
    return resistance - at_standard_viscosity * STANDARD_DENSITY / density


def shallow_viscous_resistance(
    speed: float, depth: float, hull: TrialHull, area: float, density: float, viscosity: float
) -> float:
    """Return the viscous resistance that shallow water adds, by Raven's method."""
    slenderness = (hull.beam / hull.length) ** 2 * math.sqrt(hull.draught / hull.beam)
    cf, roughness = _friction(speed, hull.length, viscosity)
    cv = 1.06 * cf * (1.017 + 20 * hull.block_coefficient * slenderness) + roughness
    return float(density / 2 * area * speed**2 * cv * 0.57 * (hull.draught / depth) ** 1.79)


def shallow_sinkage(speed: float, depth: float, hull: TrialHull) -> float:
    """Return the sinkage that shallow water adds, by Raven's method. It is never negative."""

    def squat(water_depth: float) -> float:
        froude = froude_number(speed, water_depth)
        return froude**2 / math.sqrt(1 - froude**2)

    deep = 0.3 * hull.length
    if depth >= deep:
        return 0.0
    return 1.46 * hull.volume / hull.length**2 * (squat(depth) - squat(deep))


def power_at_volume(power: float, volume_ratio: float) -> float:
    """Return the power at the same speed with `volume_ratio` times the displaced volume."""
    return float(power * volume_ratio ** (2 / 3))


def _friction(speed: float, length: float, viscosity: float) -> tuple[float, float]:
    """Return the ITTC-57 line's CF, and the allowance ΔCF for a new hull's roughness."""
    reynolds = reynolds_number(speed, length, viscosity)
    return ittc57(reynolds), roughness_allowance(HULL_ROUGHNESS, length, reynolds)

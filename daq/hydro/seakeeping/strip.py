"""The ordinary strip method for heave and pitch in regular head waves.

A strip with added mass m and damping N, rising at w through the water, feels
-D(m·w)/Dt - N·w and its buoyancy. The coefficients are those of Tasaka and others (1977),
appendix 1, with the signs of `daq.hydro.seakeeping.heave_pitch`.

At an immersed transom the flow leaves with the momentum m·w, which acts as a damper of V·m
there. This is their extra heave damping, and its lever gives the other end terms. Their pitch term
has a further 2V·∫x·m dx, which the strip method's other speed terms cancel.

The sections are summed by the trapezoidal rule, so a hull should have about 21 stations.
"""

import numpy as np

from daq.core.units import STANDARD_GRAVITY
from daq.hydro.seakeeping.heave_pitch import Coefficients, Complexes
from daq.hydro.seakeeping.lewis import section_hydrodynamics
from daq.hydro.seakeeping.offsets import Sections


class StripModel:
    """A hull's sections at `speed` in m/s, oscillating at the `encounter` frequency in rad/s."""

    def __init__(
        self,
        sections: Sections,
        speed: float,
        encounter: float,
        density: float,
        *,
        transom: bool = True,
    ) -> None:
        added_mass, damping = section_hydrodynamics(
            sections.breadth, sections.draught, sections.area, encounter, density
        )
        self._sections, self._speed, self._encounter = sections, speed, encounter
        lengths = sections.lengths
        self._shapes = np.array([np.ones_like(sections.x), sections.x])
        self._buoyancy = self._shapes * density * STANDARD_GRAVITY * sections.breadth * lengths
        self._inertia = self._shapes * added_mass * lengths
        # The force and moment that oppose a unit of each strip's w.
        self._drag = self._shapes * damping * lengths
        self._drag[1] += speed * added_mass * lengths
        if transom:
            self._drag[:, 0] += self._shapes[:, 0] * speed * added_mass[0]

    def coefficients(self) -> Coefficients:
        """Added mass, damping and restoring, the last with the terms that speed brings."""
        # A hull that is pitched bow up meets the water from below: w = ż + x·θ̇ - V·θ.
        incidence = np.outer(np.ones_like(self._sections.x), [0.0, -self._speed])
        return Coefficients(
            self._inertia @ self._shapes.T,
            self._drag @ self._shapes.T + self._inertia @ incidence,
            self._buoyancy @ self._shapes.T + self._drag @ incidence,
        )

    def excitation(self, omega: float, wave_number: float) -> Complexes:
        """The force and moment of a wave of unit amplitude with its crest at the centre of gravity.

        Each strip feels the wave at its mean depth (Smith's correction).
        """
        area, breadth = self._sections.area, self._sections.breadth
        depth = np.divide(area, breadth, out=np.zeros_like(area), where=breadth > 0)
        wave = np.exp(wave_number * (1j * self._sections.x - depth))
        resistance = self._drag + 1j * self._encounter * self._inertia
        return np.asarray((self._buoyancy + 1j * omega * resistance) @ wave, np.complex128)

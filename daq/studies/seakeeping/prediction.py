"""Heave and pitch in head waves, predicted by the three methods of Tasaka and others (1977)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from daq.core.errors import InputError
from daq.core.speeds import SPEED_TOLERANCE, same_speed
from daq.hydro.ranges import LEWIS_FORMS, MEASURED_COEFFICIENTS, STRIP_METHOD
from daq.hydro.seakeeping.heave_pitch import Coefficients, motions
from daq.hydro.seakeeping.lewis import nearest_fullness
from daq.hydro.seakeeping.offsets import OffsetStation, Sections, immerse
from daq.hydro.seakeeping.strip import StripModel
from daq.hydro.waves import dispersion
from daq.studies.contract import Observation, ResultRow
from daq.studies.hull import density_of, dimension, mass_of
from daq.studies.kinds.shared import PREDICTION_METHODS
from daq.studies.seakeeping.attitude import AttitudeOptions, running_attitudes
from daq.studies.seakeeping.forced_oscillation import (
    Oscillation,
    assumed_gyradius,
    gyradius_of,
    oscillations,
)
from daq.studies.selection import mixed_conditions


@dataclass(frozen=True)
class Method:
    """A prediction method, valid up to the Froude number `limit`. `name` prefixes results."""

    name: str
    limit: float

    @property
    def label(self) -> str:
        return PREDICTION_METHODS[self.name]

    def holds(self, froude_number: float) -> bool:
        return froude_number <= self.limit * (1 + SPEED_TOLERANCE)


AT_REST = Method("at_rest", STRIP_METHOD.high)
RUNNING = Method("running", STRIP_METHOD.high)
MEASURED = Method("coefficients", MEASURED_COEFFICIENTS.high)
_DESCRIPTIONS = {
    AT_REST: "by the ordinary strip method with Lewis sections on the hull at rest",
    RUNNING: "by the same on the hull at its running attitude",
    MEASURED: "with the measured coefficients and the strip method's wave forces",
}


class PredictionOptions(AttitudeOptions):
    """Options of the studies that predict heave and pitch."""

    transom: bool = Field(
        True,
        description="Include the damping of an immersed transom in the strip method. The speed "
        "times the transom section's added mass is added to b33, and the same force gives the "
        "other end terms.",
    )


def described_methods(rows: Sequence[ResultRow], options: PredictionOptions) -> list[str]:
    """Return a paragraph on the predictions that these rows hold, if there are any."""
    labels = {row.label for row in rows}
    used = [text for method, text in _DESCRIPTIONS.items() if method.label in labels]
    transom = "includes" if options.transom else "leaves out"
    paragraph = (
        f"Following Tasaka and others (1977), the motions are predicted {'; '.join(used)}. The "
        f"strip method {transom} a transom's damping. Predictions carry no uncertainty."
    )
    return [paragraph] if used else []


def _lewis_misfit(sections: Sections) -> float:
    """Return the volume between a hull and its Lewis forms, in per cent of the hull's."""
    wet = sections.breadth * sections.area > 0
    breadth, draught, area = sections.breadth[wet], sections.draught[wet], sections.area[wet]
    fitted = nearest_fullness(breadth / (2 * draught), area / (breadth * draught))
    misfit = np.abs(fitted * breadth * draught - area) @ sections.lengths[wet]
    return 100 * float(misfit) / sections.volume


class Predictor:
    """Predicts a hull's motions, using any attitudes and coefficients that were measured."""

    def __init__(self, observations: Sequence[Observation], options: PredictionOptions) -> None:
        self._options = options
        self._particulars = observations[0].particulars
        self._attitudes = running_attitudes(observations, options)
        self.flags = mixed_conditions(observations)
        model = self._particulars.model
        if not model.offsets:
            return
        self._stations = [
            OffsetStation(station.x, station.z, station.y) for station in model.offsets
        ]
        self._draught = dimension(self._particulars, "draught")
        self._density = density_of(self._particulars).value
        self._gyradius = gyradius_of(self._particulars)
        self._tests = [
            test
            for test in oscillations(observations, options)
            if {"a33", "a55"} <= test.coefficients.keys()
        ]
        at_rest = self._immersed(0.0, 0.0, 0.0)
        centre = float(at_rest.x * at_rest.area @ at_rest.lengths) / at_rest.volume
        self._lcg = centre if model.lcg is None else model.lcg
        self._mass = displaced = at_rest.volume * self._density
        if model.displacement or model.volume:
            self._mass = mass_of(self._particulars)
        self.flags += assumed_gyradius(self._particulars)
        self.flags += LEWIS_FORMS.flags([_lewis_misfit(at_rest)])
        if abs(displaced / self._mass - 1) > 0.05:
            self.flags.append(
                f"displacement differs: the offsets give {displaced:.4g} kg at this draught, "
                f"and the model has {self._mass:.4g} kg"
            )
        if abs(self._lcg - centre) > 0.02 * np.ptp(at_rest.x):
            self.flags.append(
                f"out of trim: lcg is {self._lcg:.4g} m, and the offsets have their centre of "
                f"buoyancy at {centre:.4g} m"
            )

    def attitude(self, speed: float) -> tuple[float, float] | None:
        """Trim in degrees and sinkage in metres, or None past the fastest calm-water run."""
        speeds = [0.0, *(attitude.speed.value for attitude in self._attitudes)]
        if speed > speeds[-1] and not same_speed(speed, speeds[-1]):
            return None

        def at(name: str) -> float:
            values = [0, *(attitude.values[name].value for attitude in self._attitudes)]
            return float(np.interp(speed, speeds, values))

        return at("trim"), at("sinkage")

    def methods(self, speed: float) -> list[Method]:
        """Return the methods for which there are enough data at this speed."""
        if not self._particulars.model.offsets:
            return []
        running = bool(self._attitudes) and self.attitude(speed) is not None
        tested = bool(self.tested_frequencies(speed))
        return [AT_REST, *([RUNNING] if running else []), *([MEASURED] if tested else [])]

    def tested_frequencies(self, speed: float) -> list[float]:
        """Return the frequencies of the forced oscillations at this speed, in rad/s."""
        return [test.frequency.value for test in self._tests_at(speed)]

    def response(self, method: Method, speed: float, wave_length: float) -> tuple[complex, complex]:
        """Heave and pitch (rad) in a wave of unit amplitude at the centre of gravity."""
        omega, encounter = self.frequencies(speed, wave_length)
        attitude = None if method is AT_REST else self.attitude(speed)
        sections = self._immersed(self._lcg, *attitude or (0.0, 0.0))
        strips = StripModel(
            sections, speed, encounter, self._density, transom=self._options.transom
        )
        terms = self._measured(speed, encounter) if method is MEASURED else strips.coefficients()
        excitation = strips.excitation(omega, 2 * np.pi / wave_length)
        return motions(terms, self._mass, self._gyradius, excitation, encounter)

    def frequencies(self, speed: float, wave_length: float) -> tuple[float, float]:
        """Return the wave's frequency and the encounter frequency, in rad/s."""
        depth = self._particulars.tank.depth
        omega = dispersion.frequency_of(wave_length, depth)
        return omega, dispersion.encounter_frequency(omega, speed, depth=depth)

    def _tests_at(self, speed: float) -> list[Oscillation]:
        return [test for test in self._tests if same_speed(test.speed.value, speed)]

    def _immersed(self, lcg: float, trim: float, sinkage: float) -> Sections:
        sections = immerse(self._stations, lcg, self._draught + sinkage, trim)
        if np.count_nonzero(sections.breadth * sections.area) < 2:
            raise InputError(
                f"the offsets are out of the water at a draught of {self._draught + sinkage:.3g} m "
                f"and a trim of {trim:.3g} deg; z is the height above the baseline, in metres"
            )
        return sections

    def _measured(self, speed: float, encounter: float) -> Coefficients:
        """Return the coefficients interpolated in frequency, constant beyond the tests."""
        tests, frequencies = self._tests_at(speed), self.tested_frequencies(speed)

        def term(name: str) -> float:
            values = [test.coefficients[name].value for test in tests]
            return float(np.interp(encounter, frequencies, values))

        return Coefficients(
            *(np.array([[term(kind + i + j) for j in "35"] for i in "35"]) for kind in "abc")
        )

"""Fitting the equation of motion to a whole decay, with only the terms that the record supports."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from daq.core.block import Floats
from daq.hydro import decay_model as model
from daq.hydro.decay_model import Record, Solution, solver
from daq.hydro.decay_noise import Disturbance

_ALWAYS = [model.VALUE, model.RATE, model.LIST, model.LINEAR, model.STIFFNESS]
_USUAL = [model.DRIFT, model.QUADRATIC, model.ASYMMETRY, model.STIFFNESS_3]
_RARE = [model.STIFFNESS_2, model.STIFFNESS_5, model.CUBIC]
_SPARE_BINS = 6
_MOST_SWELLS = 3
_LEAST_SWELL = 0.005
_SWELL_STATISTIC = 22.0
"""Noise alone passes this in about one record in a few hundred."""


@dataclass(frozen=True)
class DecayFit:
    """The parameters of `decay_model`, of which those not `fitted` are zero.

    `spread` is the covariance of the fitted ones times Student's t squared. `wider` and
    `wider_spread` belong to the model with the next damping term too. `misfit` is the residual's
    rms with the sensor's noise averaged down, `curve` the model at every sample, and
    `baseline` the part of it that is list and swell.
    """

    parameters: Floats
    fitted: list[int]
    spread: Floats
    wider: Floats
    wider_spread: Floats
    misfit: float
    curve: Floats
    baseline: Floats

    @property
    def swell(self) -> float:
        """The amplitude of all swells together."""
        return float(np.linalg.norm(self.parameters[model.SWELL :].reshape(-1, 3)[:, :2]))

    def u95(self, gradient: Floats) -> float:
        """Of a function of the parameters, allowing for the damping term that was left out."""
        shift = gradient @ (self.wider - self.parameters)
        return math.sqrt(abs(gradient @ self.wider_spread @ gradient) + shift**2)

    def gradient(self, function: Callable[[Floats], Floats]) -> Floats:
        """How each of a function's values, a row each, depends on the equation's terms."""
        centre = function(self.parameters)
        slopes = np.zeros((len(centre), len(self.parameters)))
        for index in range(model.LINEAR, model.SWELL):
            if self.wider_spread[index, index]:
                moved = self.parameters.copy()
                moved[index] += 1e-6
                slopes[:, index] = (function(moved) - centre) / 1e-6
        return slopes


def fit_decay(times: Floats, values: Floats, peak_times: Floats, peaks: Floats) -> DecayFit | None:
    """Fit samples in `decay_model`'s units, from time 0 on; None if they are too few or no decay.

    The three or more `peaks`, of which the first may lie before time 0, give the starting point.
    Only their differences count.
    """
    record = Record(times, values)
    room = len(record.values) - _SPARE_BINS
    if room < len(_ALWAYS):
        return None
    rich = len(peaks) >= 5 and room >= len(_ALWAYS + _USUAL)
    free = _ALWAYS + _USUAL * rich
    rare = _RARE * (len(peaks) >= 8 and room >= model.SWELL) if rich else []
    solution = record.evaluate(_first_guess(peak_times, peaks, values.mean(), rich), felt=True)
    if solution is None:
        return None
    solution = record.refine(solution, free)
    noise = _disturbance(record, solution, free + rare)
    while (
        rich
        and len(solution.parameters) < model.SWELL + 3 * _MOST_SWELLS
        and noise.freedom > 3 * _SPARE_BINS
        and (found := _with_swell(record, solution, free, noise))
    ):
        free = free + list(range(len(solution.parameters), len(found.parameters)))
        solution, noise = found, _disturbance(record, found, free + rare)

    def linearised(indices: list[int]) -> tuple[Floats, Floats]:
        size = len(solution.parameters)
        matrix = np.zeros((size, len(record.values)))
        matrix[indices] = solver(solution.jacobian[:, indices])
        spread = stdtrit(noise.freedom, 0.975) ** 2 * matrix @ noise.covariance @ matrix.T
        return solution.parameters + matrix @ solution.residual, spread

    def clearness(index: int) -> float:
        """A term's size over its 95 % uncertainty; 0 if the damping would feed the motion."""
        parameters, spread = linearised(sorted({*free, index}))
        if index == model.CUBIC and min(parameters[[model.LINEAR, model.QUADRATIC]]) < 0:
            return 0.0
        size = parameters[index] if index == model.QUADRATIC else abs(parameters[index])
        return float(size / math.sqrt(abs(spread[index, index]) + 1e-30))

    before = free
    while untried := [index for index in rare if index not in free]:
        best = max(untried, key=clearness)
        if clearness(best) < 1.3:
            break
        free = [*free, best]
    if free != before:
        solution = record.refine(solution, free)
    if rich and model.CUBIC not in free and clearness(model.QUADRATIC) < 1:
        plain = solution.parameters.copy()
        plain[model.LINEAR] += 0.4 * plain[model.QUADRATIC]
        plain[model.QUADRATIC] = 0.0
        if simpler := record.evaluate(plain, solution.felt):
            free = [index for index in free if index != model.QUADRATIC]
            solution = record.refine(simpler, free)
    following = model.CUBIC if model.QUADRATIC in free else model.QUADRATIC
    return DecayFit(
        solution.parameters,
        free,
        linearised(free)[1],
        *linearised(sorted({*free, following, model.STIFFNESS_3})),
        math.sqrt(solution.cost / len(record.values)),
        record.at_samples @ solution.curve,
        record.at_samples @ solution.baseline,
    )


def _first_guess(times: Floats, peaks: Floats, level: float, rich: bool) -> Floats:
    """From the peaks. Sums are fitted, not differences, so that the phase holds to the end."""
    amplitudes = abs(np.diff(peaks)) / 2
    count = np.arange(len(amplitudes), dtype=float)

    def trend(driver: Floats, observed: Floats, curved: bool) -> tuple[float, float, float]:
        design = np.column_stack([np.ones_like(count), count, np.cumsum(driver) * curved])
        start, rate, extra = solver(design * amplitudes[:, None]) @ (observed * amplitudes)
        return start, rate, extra

    _, a, b = trend(amplitudes, -np.log(amplitudes), rich)
    if min(a, b) < 0:
        _, a, b = trend(amplitudes, -np.log(amplitudes), False)
    start, half, stretch = trend(amplitudes**2, times[1:], len(peaks) >= 12)
    if not 0.7 < half / math.pi < 1.4 or abs(stretch) > 0.3 * half:
        start, half, stretch = times[1], math.pi, 0.0
    guess = np.zeros(model.SWELL)
    frequency = math.pi / half
    guess[model.LINEAR], guess[model.QUADRATIC] = 2 * max(a, 0.0) / half, 0.75 * b
    guess[model.STIFFNESS] = frequency**2 + (a / half) ** 2
    guess[model.STIFFNESS_3] = -8 / 3 * stretch / half
    guess[model.LIST] = level
    first = start + stretch * amplitudes[0] ** 2
    size = math.copysign(math.exp((a + b) * (first / half - 0.5)), peaks[1] - peaks[0])
    angle = frequency * first * (1 - stretch / half)
    guess[model.VALUE], guess[model.RATE] = size * math.cos(angle), size * math.sin(angle)
    return guess


def _disturbance(record: Record, solution: Solution, free: list[int]) -> Disturbance:
    kicks = record.in_bins @ solution.linearised.kicks(every=max(len(record.grid) // 200, 1))
    return Disturbance(solution.residual, solution.jacobian[:, free], kicks)


def _with_swell(
    record: Record, solution: Solution, free: list[int], noise: Disturbance
) -> Solution | None:
    """The solution with one more steady oscillation, if the residual clearly holds one."""
    span = record.grid[-1]
    frequencies = np.arange(math.tau / span, 0.9 * math.pi * len(record.times) / span, 1 / span)
    # Nearer than this, a swell cannot be told from the decay itself or from another swell.
    for taken in (1.0, *solution.parameters[model.SWELL + 2 :: 3]):
        frequencies = frequencies[abs(frequencies - taken) > max(0.03, 3 / span)]
    if not len(frequencies):
        return None
    angles = np.outer(record.times - span / 2, frequencies)
    cosines, sines = (record.weights[:, None] * each(angles) for each in (np.cos, np.sin))
    best, statistic = noise.strongest(cosines, sines)
    design = np.column_stack([solution.jacobian[:, free], cosines[:, best], sines[:, best]])
    amplitudes = (solver(design) @ solution.residual)[-2:]
    if statistic < _SWELL_STATISTIC or np.hypot(*amplitudes) < _LEAST_SWELL:
        return None
    parameters = np.r_[solution.parameters, amplitudes, frequencies[best]]
    free = free + list(range(len(solution.parameters), len(parameters)))
    trials = []
    for felt in (True, False):
        if trial := record.evaluate(parameters, felt):
            trials.append(record.refine(trial, free))
            parameters = trials[-1].parameters
    better = [
        trial for trial in trials if trial.cost < 0.85 * solution.cost and _distinct(trial, span)
    ]
    return min(better, key=lambda trial: trial.cost, default=None)


def _distinct(solution: Solution, span: float) -> bool:
    """Whether the swells have kept apart; two that meet grow huge and cancel each other."""
    frequencies = np.sort([0.0, 1.0, *solution.parameters[model.SWELL + 2 :: 3]])
    return bool(np.diff(frequencies).min() > 2 / span)

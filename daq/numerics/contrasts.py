"""A record's weighted mean, its slowest contrasts, and what these say of the mean's error.

A contrast is a weighting that does not see the true value. The k-th sees motion of about k/2 cycles
a record, so together they sample the spectrum next to zero frequency, where the mean's error lies.
Each of a family of spectra predicts that error from them. The predictions are pooled by Bayes'
rule, each spectrum's level being unknown.
"""

import math
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtrit

from daq.core.block import Floats, Mask

CONTRASTS = 20
NOISE_BANDWIDTH = math.pi**2 / 8  # Variance of the weighted mean over the plain, in white noise.
_NEGLIGIBLE_WEIGHT = 1e-11
_CYCLES = np.arange(0.05, 16, 0.1)
# An expected oscillation is absent, or has so many times the power of the noise at its frequency.
_STRENGTHS = np.array([0.0, 5.0, 50.0])[:, None]


class _Spectra(NamedTuple):
    """The candidate spectra, a row each.

    `whiten` makes a spectrum's contrasts independent and of unit variance.
    """

    whiten: Floats
    gain: Floats  # From those to the mean's error.
    variance: Floats  # Of the error that is then left.
    log_weight: Floats
    bounded: Mask  # Which spectra are those of a bounded impulse.


def midpoints(count: int) -> Floats:
    """The centres of `count` equal parts of the interval from 0 to 1."""
    return (np.arange(count, dtype=np.float64) + 0.5) / count


@lru_cache(maxsize=1)  # The channels of one run have the same length.
def half_sine(count: int) -> Floats:
    """Half a period of a sine, at the centres of `count` equal parts. Do not change it."""
    return np.sin(np.pi * midpoints(count))


def project(x: Floats) -> Floats:
    """The mean weighted with half a sine, then the contrasts, along the last axis.

    In white noise they all scatter alike.
    """
    count = x.shape[-1]
    weights = half_sine(count)
    cosines = _cosine_terms(x) * math.sqrt(NOISE_BANDWIDTH / count)
    mean = x @ (weights / weights.sum())
    return np.concatenate([mean[..., None], cosines @ _shapes()], axis=-1)


def sinusoids(cycles: Floats) -> Floats:
    """The projections of a cosine and a sine (the last axis) of so many cycles a record."""
    phase = 2 * np.pi * cycles[:, None] * (midpoints(256) - 0.5)
    return np.stack([project(np.cos(phase)), project(np.sin(phase))], axis=-1)


def mean_error(
    contrasts: Floats, leak: float, cycles: float | None, bounded: float = 0.0
) -> tuple[float, float]:
    """The 95 % interval of the weighted mean, and its likeliest error, which is to be taken off.

    `leak` is the variance that faster motion adds. `cycles` is that of an expected oscillation.
    `bounded` is the prior probability that the noise is the inertia force of an uneven motion.
    """
    spectra = _spectra()
    white = (spectra.whiten.reshape(-1, CONTRASTS) @ contrasts).reshape(-1, CONTRASTS)
    power, error = (white**2).sum(axis=1), (spectra.gain * white).sum(axis=1)
    priors = np.where(spectra.bounded, bounded + 1e-300, 1 - bounded)
    variance, log_weight = spectra.variance, spectra.log_weight + np.log(priors)
    if cycles is not None and 0.5 < cycles < CONTRASTS / 2:
        # Zellner's prior for its amplitude. Cosine and sine are orthogonal, one even and one odd.
        (wave,) = sinusoids(np.array([cycles]))
        seen, share = spectra.whiten @ wave[1:], _STRENGTHS / (1 + _STRENGTHS)
        size, along = (seen**2).sum(axis=1), np.einsum("kij,ki->kj", seen, white)
        in_mean = wave[0] - np.einsum("kij,ki->kj", seen, spectra.gain)
        power = (power - share * (along**2 / size).sum(axis=1)).ravel()
        error = (error + share * (in_mean * along / size).sum(axis=1)).ravel()
        variance = (variance + share * (in_mean**2 / size).sum(axis=1)).ravel()
        log_weight = (log_weight - np.log1p(_STRENGTHS)).ravel()
    log_weight = log_weight - CONTRASTS / 2 * np.log(power)
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    likeliest = float(weight @ error)
    student = stdtrit(CONTRASTS, 0.975) / 1.96
    offset, spread = error - likeliest, np.sqrt(student**2 * variance * power / CONTRASTS + leak)
    counted = weight > _NEGLIGIBLE_WEIGHT
    return _half_width(weight[counted], offset[counted], spread[counted]), likeliest


def _half_width(weight: Floats, offset: Floats, spread: Floats) -> float:
    """The distance from 0 within which a mixture of normal distributions has 95 % of its weight."""

    def excess(width: float) -> float:
        outside = weight @ (ndtr((offset - width) / spread) + ndtr((-offset - width) / spread))
        # On the normal scale this is nearly a straight line, whose root is found in a few steps.
        return float(ndtri(max(outside / 2, 1e-300)) - ndtri(0.025))

    # By Chebyshev's inequality, less than 5 % lies beyond five times the root mean square.
    rms = math.sqrt(weight @ (offset**2 + spread**2))
    return float(brentq(excess, 0, 5 * rms, rtol=1e-7))


def _cosine_terms(x: Floats) -> Floats:
    """The first terms of the orthonormal cosine transform, summed over the record's square.

    A fast transform of a long run's awkward length would take many times the run's memory.
    """
    count, order = x.shape[-1], np.arange(CONTRASTS + 3)
    side = math.isqrt(count - 1) + 1
    square = np.zeros((*x.shape[:-1], side * side))
    square[..., :count] = x
    square = square.reshape(*x.shape[:-1], side, side)
    cos_along, cos_down, sin_along, sin_down = _square_waves(count, side)
    sums = square @ cos_along * cos_down - square @ sin_along * sin_down
    cosines: Floats = sums.sum(axis=-2) * np.sqrt(np.where(order, 2, 1) / count)
    return cosines


@lru_cache(maxsize=8)  # The channels of one run have the same length.
def _square_waves(count: int, side: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The cosines and sines of each term, along the rows of the record's square and down them."""
    step = np.pi / count * np.arange(CONTRASTS + 3)
    along, down = np.outer(np.arange(side) + 0.5, step), np.outer(np.arange(side) * side, step)
    return np.cos(along), np.cos(down), np.sin(along), np.sin(down)


@cache
def _shapes() -> Floats:
    """sin²θ·cos kθ, made blind to a constant and orthonormal, as columns of cosine terms."""
    angle = np.pi * midpoints(64)
    shapes = np.sin(angle) ** 2 * np.cos(np.arange(CONTRASTS + 1)[:, None] * angle)
    cosines = _cosine_terms(shapes).T
    blind = cosines[:, 1:] - np.outer(cosines[:, 0], cosines[0, 1:] / cosines[0, 0])
    return np.linalg.qr(blind).Q


@cache
def _spectra() -> _Spectra:
    """The candidate spectra with their prior weights.

    They are white noise, alone or with red noise, a band or a peak; and a band alone. More weight
    on the last would narrow its intervals, but lose the truth too often where a band hides a little
    white noise.
    """
    waves, white = sinusoids(_CYCLES), np.eye(CONTRASTS + 1)
    covariances = waves @ waves.transpose(0, 2, 1)

    def covariance(spectrum: Floats) -> Floats:
        matrix: Floats = np.tensordot(spectrum, covariances, 1)
        return matrix / float(matrix.diagonal().max())

    reds = [covariance(1 / (1 + (_CYCLES / corner) ** 2)) for corner in (1.3, 2, 3, 4.5)]
    for red in reds:  # As for white noise: flatter weights would gain little, and let ringing in.
        red[0, 1:] = red[1:, 0] = 0
    bands = [
        covariance(1 / (1 + ((_CYCLES**2 - low * high) / _CYCLES / (high - low)) ** (2 * order)))
        for low, octaves, order in product(np.geomspace(2, 22, 8), (1, 2, 4), (1, 2, 4))
        for high in [low * 2**octaves]
    ]
    peaks = [covariance(np.exp(-(((_CYCLES - at) / 0.28) ** 2))) for at in np.arange(1.5, 12, 0.25)]
    # The derivative of a speed that wanders, and forgets itself at a corner frequency.
    inertias = [
        covariance(_CYCLES**2 / (1 + (_CYCLES / corner) ** 2) ** order)
        for corner, order in product((1, 1.5, 2.2, 3.3, 5, 8, 20), (1, 2))
    ]
    kinds = [
        (0.22, [white]),
        (0.28, [white + ratio * red for red in reds for ratio in (5, 30, 300)]),
        (0.22, [white + ratio * band for band in bands for ratio in (10, 100, 1e3, 1e4)]),
        (0.13, [white + ratio * peak for peak in peaks for ratio in (10, 100, 1e3, 1e4, 1e5)]),
        (0.15, [white + 1e8 * band for band in bands]),
        (1.0, [white + ratio * inertia for inertia in inertias for ratio in (300, 1e5)]),
    ]
    priors = np.array([prior / len(kind) for prior, kind in kinds for _ in kind])
    matrices = np.concatenate([kind for _, kind in kinds])
    whiten = np.linalg.inv(np.linalg.cholesky(matrices[:, 1:, 1:]))
    gain = np.einsum("kij,kj->ki", whiten, matrices[:, 0, 1:])
    log_weight = np.log(priors) + np.log(whiten.diagonal(axis1=1, axis2=2)).sum(axis=1)
    bounded = np.arange(len(priors)) >= len(priors) - len(kinds[-1][1])
    return _Spectra(whiten, gain, matrices[:, 0, 0] - (gain**2).sum(axis=1), log_weight, bounded)

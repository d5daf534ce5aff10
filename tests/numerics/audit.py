"""The uncertainty of a mean, as an auditor would calculate it.

This follows the words of docs/theory/uncertainty-of-a-mean.md step by step, and uses nothing of
tankdaq. If the product's method changes, change the page first and then this file from the page.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr


class Audit(NamedTuple):
    mean: float
    u: float
    y: np.ndarray | None = None
    leakage: float = 0.0
    models: int = 0


def angles(count):
    return np.pi * (np.arange(1, count + 1) - 0.5) / count


@cache
def weights(count):
    """Step 2: the rows that give y0 to y20."""
    theta = angles(count)
    g = [np.sin(theta) ** 2 * np.cos(k * theta) for k in range(21)]
    q = []
    for k in range(1, 21):
        h = g[k] - g[0] * g[k].sum() / g[0].sum()
        h = h - sum((h @ earlier) * earlier for earlier in q)
        q.append(h / np.linalg.norm(h))
    return np.vstack(
        [np.sin(theta) / np.sin(theta).sum(), np.pi / np.sqrt(8 * count) * np.array(q)]
    )


def leakage(x):
    """Step 3. The size of the sum in P(f) is that of the discrete Fourier transform."""
    count, hann = len(x), np.sin(angles(len(x))) ** 2
    f = np.arange(14, count // 2 + 1)
    power = 2 * abs(np.fft.fft((x - x.mean()) * hann)[f]) ** 2 / (count * (hann**2).sum())
    return (power / (4.0 * f**2 - 1) ** 2).sum() / 2


def a_and_b(f):
    phase = np.multiply.outer(f, 2 * angles(256) - np.pi)
    return np.cos(phase) @ weights(256).T, np.sin(phase) @ weights(256).T


@cache
def noise_models():
    """Step 4: each row of the table as its prior and its matrices. Inertia is the last."""
    f = 0.05 + 0.1 * np.arange(160)
    a, b = a_and_b(f)

    def matrices(spectra, ratios, turbulence=False):
        found = []
        for spectrum in spectra:
            m = (a.T * spectrum) @ a + (b.T * spectrum) @ b
            if turbulence:
                m[0, 1:] = m[1:, 0] = 0
            found += [np.eye(21) + r * m / m.diagonal().max() for r in ratios]
        return found

    reds = [1 / (1 + (f / c) ** 2) for c in (1.3, 2, 3, 4.5)]
    bands = [
        1 / (1 + ((f**2 - c * d) / (f * (d - c))) ** (2 * n))
        for c in 2 * 11 ** (np.arange(8) / 7)
        for d, n in product((2 * c, 4 * c, 16 * c), (1, 2, 4))
    ]
    peaks = [np.exp(-(((f - c) / 0.28) ** 2)) for c in np.linspace(1.5, 11.75, 42)]
    inertias = [
        f**2 / (1 + (f / c) ** 2) ** n for c, n in product((1, 1.5, 2.2, 3.3, 5, 8, 20), (1, 2))
    ]
    return [
        (0.22, [np.eye(21)]),
        (0.28, matrices(reds, (5, 30, 300), turbulence=True)),
        (0.22, matrices(bands, (10, 1e2, 1e3, 1e4))),
        (0.15, matrices(bands, (1e8,))),
        (0.13, matrices(peaks, (10, 1e2, 1e3, 1e4, 1e5))),
        (None, matrices(inertias, (300, 1e5))),
    ]


def with_oscillation(c, priors, f):
    """Step 5."""
    added = 0
    for v in a_and_b(f):
        size = np.linalg.solve(c[:, 1:, 1:], v[1:]) @ v[1:]
        added = added + np.outer(v, v) / size[:, None, None]
    return np.concatenate([c + g * added for g in (0, 5, 50)]), np.tile(priors / 3, 3)


def audit(x, p=0.0, f=0.0):
    """The mean and its interval. `p` is the prior of inertia, and `f` the cycles of step 5."""
    x = x[np.isfinite(x)]
    if np.ptp(x) == 0:
        return Audit(x[0], 0.0)
    if len(x) < 24:
        return Audit(x.mean(), stats.t.ppf(0.975, len(x) - 1) * x.std(ddof=1) / np.sqrt(len(x)))
    rows = [(p if prior is None else prior * (1 - p), row) for prior, row in noise_models()]
    c = np.concatenate([row for prior, row in rows if prior])
    priors = np.array([prior / len(row) for prior, row in rows if prior for _ in row])
    if 0.5 < f < 10:
        c, priors = with_oscillation(c, priors, f)

    projections, leak = weights(len(x)) @ x, leakage(x)
    y, k, m = projections[1:], c[:, 1:, 1:], c[:, 1:, 0]
    k_y, k_m = np.linalg.solve(k, y), np.linalg.solve(k, m[..., None])[..., 0]
    q = k_y @ y
    log_w = np.log(priors) - np.linalg.slogdet(k)[1] / 2 - 10 * np.log(q)
    w = np.exp(log_w - log_w.max())
    w /= w.sum()
    e = (m * k_y).sum(axis=1)
    sigma = np.sqrt((2.086 / 1.96) ** 2 * (c[:, 0, 0] - (m * k_m).sum(axis=1)) * q / 20 + leak)
    error = w @ e

    def outside(u):
        return w @ (ndtr((e - error - u) / sigma) + ndtr((error - e - u) / sigma)) - 0.05

    u = brentq(outside, 0, 100 * np.ptp(x))
    return Audit(projections[0] - error, u, projections, leak, len(c))


def drift(x):
    """The rise of the line through a rest, and the 95 % interval of that rise."""
    count, weight = len(x), np.sin(angles(len(x))) ** 2
    time = angles(count) / np.pi - 0.5
    w = weight * time / (weight * time**2).sum()
    rise = w @ x
    contrasts = (weights(count) @ (x - rise * time))[2:12]
    return rise, 2.228 * np.sqrt(np.mean(contrasts**2)) * np.sqrt(8 * count * (w @ w)) / np.pi

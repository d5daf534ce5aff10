"""What a decay's residual says about the errors of its fit.

A fit absorbs the very part of a disturbance that harms it, so the residual's size alone says too
little. It is taken as white noise from the sensor plus the hull's response to a random moment. The
moment's strength and spectrum are weighed by restricted likelihood (Patterson and Thompson 1971).
"""

import numpy as np
from scipy.linalg import toeplitz

from daq.core.block import Floats

_STRENGTHS = np.r_[0.0, np.geomspace(0.3, 5e3, 18)]
"""The moment's largest variance in the residual, over the white noise's."""
_CALM = 400.0
"""The prior weight of no moment at all, against 1 for each other strength and spectrum."""
_SPECTRA = ((0.0, 3.0), (0.8, 0.15), (1.1, 0.25), (1.3, 0.6))
"""The centre and the width of each, in natural frequencies: from flat to a narrow swell's."""


class Disturbance:
    """`jacobian` has a column for all that might be fitted.

    `kicks` are the responses to impulses `spacing` radians of the natural period apart.
    """

    def __init__(self, residual: Floats, jacobian: Floats, kicks: Floats, spacing: float) -> None:
        unfitted = np.linalg.qr(jacobian, mode="complete")[0][:, jacobian.shape[1] :]
        self.freedom = unfitted.shape[1]
        lags = np.arange(kicks.shape[1]) * spacing
        shapes, bases, variances = [], [], []
        for centre, width in _SPECTRA:
            correlation = np.exp(-np.minimum((lags * width) ** 2 / 2, 50)) * np.cos(lags * centre)
            shape = kicks @ toeplitz(correlation) @ kicks.T
            powers, modes = np.linalg.eigh(unfitted.T @ shape @ unfitted)
            shapes.append(shape / powers[-1])
            bases.append(unfitted @ modes)
            variances.append(1 + _STRENGTHS[:, None] * np.maximum(powers / powers[-1], 0.0))
        self._bases, self._variances = np.array(bases), np.array(variances)
        self._residual = residual
        whites, self._deviances = self._likelihood(residual)
        weights = np.exp((self._deviances.min() - self._deviances) / 2)
        weights[:, 0] *= _CALM / len(_SPECTRA)
        # A 95 % interval need not allow for the strongest 5 %, which would rule a mean variance.
        weaker = np.cumsum(weights.sum(axis=0)) - weights.sum(axis=0)
        weights *= weaker < 0.95 * weights.sum()
        weights *= whites / weights.sum()
        self.covariance: Floats = weights.sum() * np.eye(len(residual)) + np.tensordot(
            weights @ _STRENGTHS, shapes, axes=1
        )

    def improvement(self, residual: Floats) -> float:
        """The likelihood-ratio statistic of a fit that leaves this residual instead."""
        return float(self._deviances.min() - self._likelihood(residual)[1].min())

    def strongest(self, cosines: Floats, sines: Floats) -> tuple[int, float]:
        """Which pair of columns explains most under a broad spectrum, and its statistic."""
        whiten = self._bases[0] / np.sqrt(self._variances[0, self._deviances[0].argmin()])
        residual, c, s = self._residual @ whiten, whiten.T @ cosines, whiten.T @ sines
        c /= np.linalg.norm(c, axis=0) + 1e-30
        s -= c * np.sum(c * s, axis=0)
        s /= np.linalg.norm(s, axis=0) + 1e-30
        explained = (residual @ c) ** 2 + (residual @ s) ** 2
        best = int(explained.argmax())
        left = 1 - explained[best] / (residual @ residual + 1e-300)
        return best, float(-self.freedom * np.log(max(left, 1e-12)))

    def _likelihood(self, residual: Floats) -> tuple[Floats, Floats]:
        """The white noise's variance and the deviance, for each spectrum and strength."""
        powers = (residual @ self._bases)[:, None] ** 2
        whites = np.maximum(np.mean(powers / self._variances, axis=2), 1e-24)
        return whites, self.freedom * np.log(whites) + np.log(self._variances).sum(axis=2)

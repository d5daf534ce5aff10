"""What a decay's residual says about the errors of its fit.

A fit absorbs the very part of a disturbance that harms it, so the residual's size alone says too
little. It is taken as white noise from the sensor plus the hull's response to a random moment,
whose proportion is weighed by restricted maximum likelihood (Patterson and Thompson 1971).
"""

import numpy as np

from daq.core.block import Floats

_PROPORTIONS = np.geomspace(1e-5, 1e7, 49)


class Disturbance:
    """`jacobian` has a column for all that might be fitted; `kicks` the impulse responses."""

    def __init__(self, residual: Floats, jacobian: Floats, kicks: Floats) -> None:
        unfitted = np.linalg.qr(jacobian, mode="complete")[0][:, jacobian.shape[1] :]
        shape = kicks @ kicks.T
        powers, modes = np.linalg.eigh(unfitted.T @ shape @ unfitted)
        shape, powers = shape / powers[-1], np.maximum(powers / powers[-1], 0.0)
        self.freedom = len(powers)
        basis = unfitted @ modes
        variances = 1 + _PROPORTIONS[:, None] * powers
        white = np.maximum(np.mean((residual @ basis) ** 2 / variances, axis=1), 1e-24)
        deviance = self.freedom * np.log(white) + np.log(variances).sum(axis=1)
        weights = np.exp((deviance.min() - deviance) / 2)
        weights *= white / weights.sum()
        self.covariance: Floats = (
            weights.sum() * np.eye(len(shape)) + (weights @ _PROPORTIONS) * shape
        )
        self._whiten = basis / np.sqrt(variances[deviance.argmin()])
        self._residual = residual @ self._whiten

    def strongest(self, cosines: Floats, sines: Floats) -> tuple[int, float]:
        """Which pair of columns explains most, and its likelihood-ratio statistic."""
        c, s = self._whiten.T @ cosines, self._whiten.T @ sines
        c /= np.linalg.norm(c, axis=0) + 1e-30
        s -= c * np.sum(c * s, axis=0)
        s /= np.linalg.norm(s, axis=0) + 1e-30
        explained = (self._residual @ c) ** 2 + (self._residual @ s) ** 2
        best = int(explained.argmax())
        left = 1 - explained[best] / (self._residual @ self._residual + 1e-300)
        return best, float(-self.freedom * np.log(max(left, 1e-12)))

"""Responses to waves or to a forced motion. `options` lists the results and the figures."""

from daq.estimators.response.estimator import Response

__all__ = ["Response"]

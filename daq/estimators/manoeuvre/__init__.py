"""Turning circles, zig-zags and stopping tests. `kinds.manoeuvre` describes the results."""

from daq.estimators.manoeuvre.estimator import Manoeuvre

__all__ = ["Manoeuvre"]

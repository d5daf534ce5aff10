"""Turning circles, zig-zags and stopping tests. docs/theory/manoeuvres.md lists the results."""

from daq.estimators.manoeuvre.estimator import Manoeuvre

__all__ = ["Manoeuvre"]

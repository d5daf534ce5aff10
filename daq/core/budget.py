"""Uncertainty budgets: the sources of a result's error, and the share that each one has."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

_CALIBRATION = "calibration"


class Source(NamedTuple):
    """One independent cause of error. Shares of equal sources add with their signs.

    `name` is what people read. A `common` source is the same error in every run of an estimator,
    so repeats do not reduce it. `scope` keeps apart sources of one name, such as two runs' noise.
    It is a tuple because studies look up millions of sources, and a tuple is quick to hash.
    """

    name: str
    common: bool = False
    scope: Hashable = None

    @classmethod
    def calibration(cls, sensor: str = "") -> "Source":
        """Return the common source for the calibration of a sensor."""
        return cls(f"{sensor} {_CALIBRATION}".strip(), common=True)

    @classmethod
    def unique(cls, name: str) -> "Source":
        """Return a source that is independent of every other, whatever its name."""
        return cls(name, scope=object())

    @classmethod
    def from_json(cls, name: str) -> "Source":
        """Restore a source from its stored name, which `calibration` ends in a reserved word."""
        return cls(name, common=name.rpartition(" ")[2] == _CALIBRATION)


Budget = Mapping[Source, float]
"""Each source's signed share of a 95 % uncertainty, in the result's unit."""


def by_name(budget: Budget) -> dict[str, float]:
    """Return a budget as it is shown and stored: for each name, the root sum of its squares."""
    sizes: dict[str, float] = {}
    for source, share in budget.items():
        sizes[source.name] = math.hypot(sizes.get(source.name, 0.0), share)
    return sizes

"""The options of `waves`. `kinds.waves` describes the results.

Figures: `spectrum` (m²/Hz against Hz), and for regular waves `heights` (each wave's, against time).
"""

from typing import Self

from pydantic import Field, model_validator

from daq.core.options import Distance, Duration, Options


class WavesOptions(Options):
    """The keys of a `waves` estimator."""

    elevation: str = Field(description="The channel of the wave probe.")
    window: Duration = Field(
        300.0,
        description="The length of the latest record that the live results use. A finished run's "
        "results use the whole run.",
    )
    probes: tuple[str, ...] = Field(
        (),
        description="The channels of two or more further probes, in line with the first. They are "
        "used to measure reflection.",
        examples=[["probe_2", "probe_3"]],
    )
    positions: tuple[Distance, ...] = Field(
        (),
        description="The distance of each of `probes` from the first probe, in the direction in "
        "which the waves travel.",
        examples=[["0.6 m", "0.9 m"]],
    )

    @model_validator(mode="after")
    def _check_probes(self) -> Self:
        if len(self.probes) != len(self.positions):
            raise ValueError("give one of `positions` for each of `probes`")
        if len({self.elevation, *self.probes}) <= len(self.probes):
            raise ValueError("`probes` must differ from each other and from `elevation`")
        if len(self.probes) == 1:
            raise ValueError("reflection needs three probes: name two in `probes`")
        if len({0.0, *self.positions}) <= len(self.positions):
            raise ValueError("`positions` must differ from each other and from 0, the first probe")
        return self

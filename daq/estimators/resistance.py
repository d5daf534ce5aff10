"""Resistance of a model towed by a carriage.

Results: `speed`, `resistance` (both negative astern) and `zero`. As far as the particulars allow:
`froude_number`, `reynolds_number`, `ct`, `cf_ittc57`, `cf_schoenherr`, `cf_hughes`, `cr`,
`temperature`, `density` and `viscosity`. With their channels: `sinkage` and `trim`. With a
blockage correction: `corrected_speed`, at which the numbers and coefficients then stand.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.core.options import Duration, Length, Options, Positive, quantity
from daq.hydro.blockage import Blockage
from daq.hydro.friction import FrictionLine


class ResistanceOptions(Options):
    speed: str = Field(description="Channel of the carriage's speed.")
    force: str = Field(description="Channel of the tow force.")
    sinkage: str | None = Field(None, description="Channel of the sinkage, positive down.")
    trim: str | None = Field(None, description="Channel of the trim angle, positive bow up.")
    sinkage_fore: str | None = Field(None, description="Channel of the forward sinkage gauge.")
    sinkage_aft: str | None = Field(None, description="Channel of the aft sinkage gauge.")
    gauge_spacing: Length | None = Field(
        None, description="Distance between the sinkage gauges; the model's length if left out."
    )
    temperature: str | None = Field(None, description="Channel of the water's temperature.")
    elevation: str | None = Field(
        None, description="Channel of a wave probe, which tells whether the water was calm."
    )
    calm_height: Length = Field(
        0.004, description="Significant wave height up to which the water counts as calm."
    )
    friction_line: FrictionLine = Field("ittc57", description="Friction line for CR.")
    form_factor: float = Field(0.0, gt=-1, description="k in CR = CT - (1 + k) CF.")
    blockage: Blockage | None = Field(None, description="Blockage correction of the speed.")
    direction: Literal["ahead", "astern", "both"] = Field(
        "both", description="Which runs count; 'ahead' leaves out the carriage's return."
    )
    min_duration: Duration = Field(3.0, description="Shortest steady window of a good run.")
    tolerance: float = Field(
        0.02, gt=0, lt=1, description="Relative change of speed that ends a steady stretch."
    )
    rest_speed: Annotated[Positive, quantity("m/s")] = Field(
        0.02, description="Speed below which the carriage is at rest."
    )

    @model_validator(mode="after")
    def _gauges_come_in_pairs(self) -> Self:
        if (self.sinkage_fore is None) != (self.sinkage_aft is None):
            raise ValueError("give both sinkage_fore and sinkage_aft, or sinkage for one gauge")
        if self.sinkage_fore and (self.sinkage or self.trim):
            raise ValueError("give either sinkage_fore and sinkage_aft, or sinkage and trim")
        return self

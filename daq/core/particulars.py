"""The model, the water and the tank, as the rig file describes them. SI units and degrees Celsius.

Every `_u95` is a 95 % uncertainty.
"""

from collections.abc import Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from daq.core.errors import InputError
from daq.core.options import (
    Area,
    Density,
    Distance,
    Length,
    Mass,
    Options,
    Positive,
    Volume,
    parse_options,
    quantity,
)
from daq.core.units import parse_quantity


class Offsets(Options):
    """One station of a table of offsets."""

    x: Distance = Field(description="The station's position, measured forward from any origin.")
    z: tuple[Distance, ...] = Field(
        min_length=2,
        examples=[[0, 0.02]],
        description="The heights above a level baseline, from the keel upwards.",
    )
    y: tuple[Annotated[Distance, Field(ge=0)], ...] = Field(
        examples=[[0, 0.11]], description="The half breadth at each height."
    )

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.y) != len(self.z):
            raise ValueError("give one half breadth `y` for each height `z`")
        if any(above < below for below, above in pairwise(self.z)):
            raise ValueError("the heights `z` must rise from the keel")
        return self


class Model(Options):
    """The hull under test, at its own size. A ship on trial is a model at scale 1.

    Every key is optional. An estimator gives those results for which it has the particulars.
    """

    name: str = Field(default="", description="The name or number of the model.")
    length: Length | None = Field(
        default=None, description="The length that is used in the Froude and Reynolds numbers."
    )
    beam: Length | None = Field(default=None, description="The breadth of the hull.")
    draught: Length | None = Field(default=None, description="The draught at rest.")
    wetted_area: Area | None = Field(default=None, description="The wetted area at rest.")
    wetted_area_u95: Annotated[float, Field(ge=0), quantity("m^2")] = Field(
        default=0.0, description="The 95 % uncertainty of the wetted area."
    )
    midship_area: Area | None = Field(
        default=None,
        description="The area of the midship section under water. The blockage correction needs "
        "it.",
    )
    volume: Volume | None = Field(default=None, description="The volume of the displaced water.")
    displacement: Mass | None = Field(default=None, description="The mass of the model.")
    gm: Length | None = Field(default=None, description="The transverse metacentric height.")
    scale: Positive | None = Field(
        default=None, description="The ship's length divided by the model's length."
    )
    propeller_diameter: Length | None = Field(
        default=None, description="The diameter of the model's propeller."
    )
    pitch_gyradius: Length | None = Field(
        default=None,
        description="The radius of gyration in pitch, in air. Without it, studies assume a "
        "quarter of the length.",
    )
    lcg: Distance | None = Field(
        default=None,
        description="The position of the centre of gravity, measured like `x` in `offsets`. The "
        "default is above the centre of buoyancy.",
    )
    offsets: tuple[Offsets, ...] = Field(
        default=(),
        description="The shape of the hull at five or more stations, for predictions by the "
        "strip method.",
    )

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: float | None) -> float | None:
        if scale is not None and scale < 0.2:
            raise ValueError(f"give the ship's size over the model's, such as {1 / scale:.4g}")
        return scale

    @model_validator(mode="after")
    def _check_stations(self) -> Self:
        places = {station.x for station in self.offsets}
        if self.offsets and len(places) < max(len(self.offsets), 5):
            raise ValueError("`offsets` needs five or more stations, each at its own x")
        return self


class Water(Options):
    """The water of the test."""

    kind: Literal["fresh", "sea"] = Field(
        default="fresh", description="Whether it is fresh water or sea water."
    )
    temperature: Annotated[float, Field(ge=-2, le=40), quantity("degC")] | None = Field(
        default=None,
        description="The temperature, from which the density and the viscosity are computed.",
    )
    temperature_u95: Annotated[float, Field(ge=0), quantity("K")] = Field(
        default=0.0, description="The 95 % uncertainty of the temperature."
    )
    density: Density | None = Field(
        default=None, description="The density, to use in place of the computed one."
    )
    viscosity: Annotated[Positive, quantity("m^2/s")] | None = Field(
        default=None, description="The kinematic viscosity, to use in place of the computed one."
    )


class Tank(Options):
    """The tank's cross-section."""

    breadth: Length | None = Field(default=None, description="The breadth of the tank.")
    depth: Length | None = Field(default=None, description="The depth of the water.")


class Particulars(Options):
    """What estimators and studies know besides the samples."""

    model: Model = Field(default_factory=Model)
    water: Water = Field(default_factory=Water)
    tank: Tank = Field(default_factory=Tank)
    _speed: float | None = PrivateAttr(None)

    @property
    def speed(self) -> float | None:
        """The speed in m/s that the test condition states, if it does."""
        return self._speed

    def under(self, condition: Mapping[str, str]) -> "Particulars":
        """Return these particulars as they are in a test condition.

        A label named after a key of the model, or `temperature`, takes that key's place.
        A label `speed` that holds a speed gives `speed`.
        """
        model: dict[str, str | None] = {
            key: text for key, text in condition.items() if key in Model.model_fields
        }
        water = {key: text for key, text in condition.items() if key == "temperature"}
        speed = stated_speed(condition)
        if not model and not water and speed is None:
            return self
        if model.keys() & {"volume", "displacement"}:  # Either outdates the other.
            model = dict.fromkeys(["volume", "displacement"]) | model
        changed = Particulars(
            model=parse_options(Model, self.model.model_dump() | model, "condition"),
            water=parse_options(Water, self.water.model_dump() | water, "condition"),
            tank=self.tank,
        )
        changed._speed = speed
        return changed


def stated_speed(condition: Mapping[str, str]) -> float | None:
    """Return a condition's label `speed` in m/s, or None if it has none that holds a speed."""
    for key, text in condition.items():
        if key.casefold() == "speed":
            with suppress(InputError):
                return parse_quantity(text, "m/s")
    return None


def without_speed(condition: Mapping[str, str]) -> dict[str, str]:
    """Return a condition's labels but for the one that states a speed."""
    return {key: text for key, text in condition.items() if stated_speed({key: text}) is None}


def label_name(name: str) -> str:
    """Return a condition's label in the spelling that `Particulars.under` knows.

    Any other label stays as it is. One that nearly names a key raises InputError, since it would
    silently have no effect.
    """
    folded = "_".join(name.casefold().replace("-", " ").split())
    folded = {"draft": "draught"}.get(folded, folded)
    keys = [*Model.model_fields, "temperature"]
    if folded in keys:
        return folded
    for key in keys:
        swapped = len(key) > 4 and sorted(key) == sorted(folded)
        if swapped or (len(key) > 5 and SequenceMatcher(None, key, folded).ratio() > 0.9):
            raise InputError(
                f"the label {name!r} would have no effect; write {key!r}, or a name less like it"
            )
    return name.strip()

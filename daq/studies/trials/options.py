"""The options of the speed-trial study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.core.options import Angle, Area, Density, Duration, Length, Mass, Options, quantity
from daq.hydro import wind
from daq.hydro.trials import TIDE_PERIOD
from daq.studies.ship import Efficiency

WAVE_LABELS = ("hm0", "t01", "wave_direction")
WEATHER_NOTES = ("weather", "wind", "sea_state", "swell", "visibility")
"""The labels with which an operator notes the weather. They make no condition of the ship."""


class SpeedTrialStudyOptions(Options):
    """Options of the speed-trial study. No correction but the current's is made by default."""

    current: Literal["auto", "mean-of-means", "iterative"] = Field(
        "auto",
        description="The method that removes the current. `iterative` needs at least four double "
        "runs at three or more powers. `auto` uses it when it can, and otherwise uses "
        "`mean-of-means`.",
    )
    tide_period: Duration = Field(
        TIDE_PERIOD, description="The period of the tidal current, for the iterative method."
    )
    shaft_efficiency: Efficiency | None = Field(
        None,
        description="The delivered power divided by the shaft power. If it is given, `power`, "
        "`propulsive_efficiency` and every corrected power refer to the delivered power.",
    )
    propulsive_efficiency: Efficiency | None = Field(
        None,
        description="The efficiency η: the effective power divided by the shaft power, or by the "
        "delivered power if `shaft_efficiency` is given. The corrections for wind, waves, water "
        "and depth need it.",
    )
    xi_p: float = Field(
        0.0,
        ge=-1,
        le=1,
        description="The load variation coefficient ξP of the direct power method, often -0.2. An "
        "added resistance ΔR changes the efficiency to η·(1 + ξP·ΔR/R). With 0, the power is "
        "simply reduced by ΔR·V/η.",
    )
    xi_n: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The load variation coefficient ξn, in Δn/n = ξn·ΔP/P. With it, the legs' "
        "`revolutions` are corrected for the added resistance.",
    )
    frontal_area: Area | None = Field(
        None,
        description="The ship's area above the water, as seen from ahead. With "
        "`wind_coefficients`, it turns on the correction for wind.",
    )
    wind_coefficients: tuple[tuple[float, float], ...] | None = Field(
        None,
        min_length=2,
        description="The ship's wind drag, as pairs of [apparent wind angle in degrees, drag "
        "coefficient]. A head wind has the angle 0 and a positive coefficient, so change the signs "
        "of a table of CX. Angles from 0 to 180 serve both sides, and values between them are "
        "interpolated.",
        examples=[[[0, 0.8], [90, 0.05], [180, -0.65]]],
    )
    anemometer_height: Length = Field(
        10.0,
        description="The height of the anemometer above the water. The true wind is converted from "
        "this height to 10 m.",
    )
    wind_exponent: float = Field(
        1 / 9,
        ge=0,
        le=0.5,
        description="The exponent of the power law for the wind speed against height. Give 0.111 "
        "for 1/9, or 0.143 for the 1/7 of ISO 15016:2015.",
    )
    air_density: Density = Field(wind.AIR_DENSITY, description="The density of the air.")
    wave_method: Literal["stawave1", "stawave2"] = Field(
        "stawave1",
        description="The formula for the resistance that waves add. `stawave1` is for a ship with "
        "little heave and pitch, and needs `bow_length`. `stawave2` includes those motions, and "
        "needs `t01` and the ship's length, beam, draught and displacement.",
    )
    bow_length: Length | None = Field(
        None,
        description="The length on the waterline from the bow to where the hull reaches 95 % of "
        "its beam. It turns on the correction for waves by STAWAVE-1.",
    )
    hm0: Annotated[float, Field(ge=0), quantity("m")] | None = Field(
        None,
        description="The significant wave height, for legs that have no label or column `hm0`.",
    )
    wave_direction: Angle | None = Field(
        None,
        description="The compass direction from which the waves come, for legs that have no label "
        "or column `wave_direction`.",
    )
    t01: Duration | None = Field(
        None,
        description="The mean wave period, for legs that have no label or column `t01`. STAWAVE-2 "
        "uses it in the two-parameter spectrum.",
    )
    waterplane_area: Area | None = Field(
        None,
        description="The area of the ship's waterplane. It turns on Raven's correction for shallow "
        "water.",
    )
    depth: Length | None = Field(
        None,
        description="The depth of the water below the surface (not below the keel), for legs that "
        "have no `depth` of their own.",
    )
    standard_water: bool = Field(
        False,
        description="Correct the power to sea water of 15 °C and 1026 kg/m³, by the ITTC-57 line "
        "with a roughness of 150 µm. This needs the water's `temperature` and the ship's `length` "
        "and `wetted_area`.",
    )
    reference_displacement: Mass | None = Field(
        None,
        description="The displacement to which the power is corrected. The power is assumed to be "
        "proportional to ∇^⅔, where ∇ is the displaced volume.",
    )
    power: Annotated[float, Field(gt=0), quantity("W")] | None = Field(
        None,
        description="The corrected power at which the speed is reported. By default it is the "
        "highest that was tested.",
    )

    @property
    def corrects_waves(self) -> bool:
        return self.wave_method == "stawave2" or bool(self.bow_length)

    @property
    def wave_formula(self) -> str:
        return f"STAWAVE-{self.wave_method[-1]}"

    @model_validator(mode="after")
    def _corrections_are_complete(self) -> Self:
        if (self.frontal_area is None) != (self.wind_coefficients is None):
            raise ValueError("the wind's correction needs both frontal_area and wind_coefficients")
        if self.wind_coefficients and wind.coefficient_at(0.0, self.wind_coefficients) < 0:
            raise ValueError("wind_coefficients: a head wind has a positive drag; negate a CX")
        if self.hm0 and not self.corrects_waves:
            raise ValueError("the waves' correction needs the bow_length, or wave_method stawave2")
        if self.t01 and self.wave_method != "stawave2":
            raise ValueError("t01 is used only by the wave_method stawave2")
        if self.depth and not self.waterplane_area:
            raise ValueError("the shallow water's correction needs the waterplane_area")
        if (self.frontal_area or self.corrects_waves) and not self.propulsive_efficiency:
            raise ValueError("a correction for wind or waves needs the propulsive_efficiency")
        if (self.waterplane_area or self.standard_water) and not self.propulsive_efficiency:
            raise ValueError("a correction for the water needs the propulsive_efficiency")
        return self

"""The options of `response`. `kinds.response` describes the results.

An irregular reference also gives the figures `CHANNEL_ratio`, `CHANNEL_phase` and
`CHANNEL_coherence`, against the encounter frequency in rad/s.
"""

from typing import Literal

from pydantic import Field

from daq.core.options import Angle, Distance, Options


class ResponseOptions(Options):
    """The keys of a `response` estimator."""

    reference: str = Field(
        description="The channel of a wave probe that moves with the model, or of a forced "
        "motion, which is a length or an angle."
    )
    channels: tuple[str, ...] = Field(
        min_length=1,
        description="The channels that respond to the reference.",
        examples=[["heave", "pitch"]],
    )
    excitation: Literal["waves", "forced"] = Field(
        "waves", description="Whether the reference measures waves or a forced motion."
    )
    speed: str | None = Field(
        None,
        description="The channel of the model's speed. Without it, the model is taken to be at "
        "rest.",
    )
    wave_angle: Angle = Field(
        180.0,
        description="The direction of the waves: 180 deg in head seas, 90 deg in beam seas and 0 "
        "in following seas.",
    )
    probe_ahead: Distance = Field(
        0.0,
        description="The distance of the probe ahead of the point to which phases refer, such as "
        "the centre of gravity.",
    )

"""Steady means of any set of channels over a run.

Results: `speed`, if there is a speed channel, and one for the guide and each of the channels, under
that channel's name and in its unit.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, model_validator

from daq.core.block import Floats, Samples
from daq.core.errors import InputError, unknown
from daq.core.results import Run
from daq.estimators.contract import Input
from daq.estimators.underway.cells import Guide, Search
from daq.estimators.underway.estimator import UnderwayEstimator
from daq.estimators.underway.options import CarriageOptions
from daq.estimators.underway.reduction import Reduction
from daq.hydro.despike import despike

_MANY_SPIKES = 0.1


class SteadyOptions(CarriageOptions):
    channels: tuple[str, ...] = Field(min_length=1, description="Channels to average.")
    speed: str | None = Field(None, description="Channel of the speed, from which runs are found.")
    guide: str | None = Field(
        None,
        description="Channel whose steady stretches are the runs, such as the revolutions; "
        "the first of the channels if there is no speed either.",
    )
    zeroed: tuple[str, ...] = Field(
        (), description="Those of the channels to give as under way less at rest."
    )
    despiked: tuple[str, ...] = Field(
        (), description="Those of the channels to despike first, such as a current meter's."
    )
    rest_level: float = Field(
        0.0, ge=0, description="Without a speed: the guide's value below which all is at rest."
    )

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for name in (*self.zeroed, *self.despiked):
            if name not in self.channels:
                raise ValueError(unknown("averaged channel", name, self.channels))
        if self.speed not in (None, "speed") and "speed" in (*self.channels, self.guide):
            raise ValueError(
                f"the result 'speed' is that of {self.speed!r}; rename the channel 'speed'"
            )
        return self


class Steady(UnderwayEstimator[SteadyOptions]):
    """An input's role is its channel's name, except that of the speed."""

    schema = SteadyOptions
    method = (
        "Runs are the stretches in which the speed and the guide channel are steady. The window "
        "leaves out every channel's transients by the marginal standard error rule. Means are "
        "weighted with half a sine, and directions are averaged as angles. Spikes are found by "
        "Goring and Nikora's phase-space method. The 95 % uncertainty is the root sum of squares "
        "of the mean's own, the zero's and the calibration's."
    )

    @classmethod
    def inputs(cls, options: SteadyOptions) -> Mapping[str, Input]:
        names = filter(None, [options.guide, *options.channels])
        return {name: Input(name) for name in names} | (
            {"speed": Input(options.speed, "m/s")} if options.speed else {}
        )

    def search(self) -> Search:
        options = self.options
        roles = list(filter(None, ["speed" if options.speed else None, options.guide]))
        roles = roles or [options.channels[0]]
        if self.sensors[roles[0]].circular:
            raise InputError(
                f"the direction {roles[0]!r} cannot show runs alone; give a speed or a guide"
            )
        guides = [
            # For a direction the tolerance is taken in radians: 2 % is 1.1°.
            Guide(role, math.degrees(options.tolerance), circular=True)
            if self.sensors[role].circular
            else Guide(role, options.tolerance)
            for role in roles
        ]
        rest = options.rest_speed if options.speed else options.rest_level
        return Search(guides, options.min_duration, rest, options.direction)

    def settling(self) -> Sequence[str]:
        return [name for name in self.options.channels if not self.sensors[name].circular]

    def cleaned(self, role: str, samples: Samples) -> Samples:
        if role not in self.options.despiked:
            return samples
        return Samples(samples.times, despike(samples.values)[0])

    def reduce(self, reduction: Reduction) -> Run:
        options, results = self.options, {}
        for guide in self.search().guides:
            samples = self.cleaned(guide.role, reduction.passage.during(guide.role))
            if guide.role == "speed":
                reduction.check_steady(guide, "speed", samples)
            else:  # It may be as turbulent as a current meter and still have a steady mean.
                reduction.check_steady(guide, "guide", samples, smoothing=1 / 4)
        for role in dict.fromkeys(
            [*(guide.role for guide in self.search().guides), *options.channels]
        ):
            values = self._despiked(reduction, role) if role in options.despiked else None
            if role in options.zeroed and not self.sensors[role].circular:
                results[role] = reduction.less_zero(role, values=values)[0]
            else:
                results[role] = reduction.mean(role, values=values)
        return reduction.run("steady", results)

    def _despiked(self, reduction: Reduction, role: str) -> Floats:
        values, spikes = despike(reduction.passage.during(role).values)
        if spikes.sum() > _MANY_SPIKES * len(spikes):
            reduction.flag(
                f"many spikes: {spikes.mean():.0%} of the samples of {role} were replaced"
            )
        return values

"""Steady means of any set of channels over a run. `kinds.steady` describes the results."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from daq.core.block import Samples
from daq.core.errors import InputError, unknown
from daq.core.results import Estimate, Run
from daq.core.units import conversion, is_unit
from daq.estimators.common.underway.estimator import UnderwayEstimator
from daq.estimators.common.underway.options import CarriageOptions
from daq.estimators.common.underway.reduction import RunReduction, significant_drift, with_unit
from daq.estimators.common.underway.time_bins import Guide, RunCriteria
from daq.estimators.common.underway.zeros import check_speed_offset, subtract_zero
from daq.estimators.contract import Input
from daq.numerics.despike import despike

_MAX_SPIKE_SHARE = 0.1
_NOTABLE_SHARE = 0.1  # Of a result.


class SteadyOptions(CarriageOptions):
    """The keys of a `steady` estimator."""

    channels: tuple[str, ...] = Field(
        min_length=1, description="The channels to average.", examples=[["thrust", "torque"]]
    )
    speed: str | None = Field(
        None, description="The channel of the carriage's speed. It separates runs from rest."
    )
    guide: str | None = Field(
        None,
        description="A channel that must be steady during a run, such as the revolutions. If "
        "there is neither a guide nor a speed, the first of `channels` is the guide.",
    )
    zeroed: tuple[str, ...] = Field(
        (),
        description="Those of `channels` from which the mean at rest is subtracted.",
        examples=[["thrust", "torque"]],
    )
    despiked: tuple[str, ...] = Field(
        (),
        description="Those of `channels` whose spikes are replaced by Goring and Nikora's "
        "phase-space method. Use it for an acoustic current meter.",
        examples=[["wake_u"]],
    )
    rest_level: float = Field(
        0.0,
        ge=0,
        description="The value below which the guide is at rest, in the guide's own unit. Runs "
        "count only above it, and zeros are taken only below it.",
    )

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for name in (*self.zeroed, *self.despiked):
            if self.role(name) not in self.roles(self.channels):
                raise ValueError(unknown("averaged channel", name, self.channels))
        roles = self.roles([*self.channels, self.guide])
        if self.speed and _without_unit(self.speed) != "speed" and "speed" in roles:
            raise ValueError(
                f"the result 'speed' is that of {self.speed!r}; rename the channel 'speed'"
            )
        return self

    def role(self, channel: str) -> str:
        """A channel's name without the unit that may follow a colon, unless another shares it."""
        alike = {name for name in self.channels if _without_unit(name) == _without_unit(channel)}
        return channel if len(alike) > 1 else _without_unit(channel)

    def roles(self, channels: Iterable[str | None]) -> list[str]:
        """The roles of some channels, in order and each once."""
        return list(dict.fromkeys(self.role(channel) for channel in channels if channel))


def _without_unit(channel: str) -> str:
    name, _, unit = channel.rpartition(":")
    return name if name and is_unit(unit) else channel


class Steady(UnderwayEstimator[SteadyOptions]):
    """Gives the means of any channels over each steady run.

    An input's role is its channel's name, except that of the speed.
    """

    schema = SteadyOptions
    method = (
        "Runs are the parts in which the speed and the guide channel are steady. The window "
        "leaves out every channel's transients by the marginal standard error rule. Means are "
        "weighted with half a sine, and directions are averaged as angles. Spikes are found by "
        "Goring and Nikora's phase-space method. The 95 % uncertainty is the root sum of squares "
        "of the mean's own, the zero's and the calibration's."
    )

    @classmethod
    def inputs(cls, options: SteadyOptions) -> Mapping[str, Input]:
        # The longer spelling of a channel is the one with its unit.
        names = sorted(filter(None, [options.guide, *options.channels]), key=len)
        spelled = {options.role(name): Input(name) for name in names}
        return {
            role: spelled[role] for role in options.roles([options.guide, *options.channels])
        } | ({"speed": Input(options.speed, "m/s")} if options.speed else {})

    def criteria(self) -> RunCriteria:
        options = self.options
        roles = options.roles([options.speed and "speed", options.guide])
        vibrates = not roles and not options.despiked
        roles = roles or options.roles(options.channels[:1])
        if self.sensors[roles[0]].circular:
            raise InputError(
                f"the direction {roles[0]!r} cannot show runs alone; give a speed or a guide"
            )
        guides = [
            # For a direction the tolerance is taken in radians: 2 % is 1.1°.
            Guide(role, math.degrees(options.tolerance), circular=True)
            if self.sensors[role].circular
            else Guide(
                role,
                options.tolerance,
                rest_level=options.rest_level if index else 0,
                vibrates=vibrates,
            )
            for index, role in enumerate(roles)
        ]
        rest = options.rest_speed if options.speed else options.rest_level
        still_levels = {guide.role: guide.rest_level for guide in guides if guide.rest_level}
        return RunCriteria(
            guides, options.min_duration, rest, options.direction, still_levels | self._speeds()
        )

    def _speeds(self) -> dict[str, float]:
        """The rest levels of the averaged channels that are speeds, if `speed` is not given.

        They show a carriage that moves while the guide is at rest.
        """
        options, found = self.options, {}
        for role in [] if options.speed else options.roles(options.channels):
            if self.sensors[role].unit and role not in options.roles(options.zeroed):
                with suppress(InputError):
                    found[role] = conversion("m/s", self.sensors[role].unit)(options.rest_speed)
        return found

    def settling_roles(self) -> Sequence[str]:
        roles = self.options.roles(self.options.channels)
        return [role for role in roles if not self.sensors[role].circular]

    def cleaned(self, role: str, samples: Samples) -> Samples:
        if self.sensors[role].circular or role not in self.options.roles(self.options.despiked):
            return samples
        return Samples(samples.times, despike(samples.values)[0])

    def reduce(self, reduction: RunReduction) -> Run:
        options, results = self.options, {}
        guides = {guide.role: guide for guide in self._criteria.guides}
        zeroed, despiked = options.roles(options.zeroed), options.roles(options.despiked)
        for role, guide in guides.items():
            if role == "speed":
                reduction.check_steady(guide, "speed")
            else:  # It may be as turbulent as a current meter and still have a steady mean.
                reduction.check_steady(guide, "guide", smoothing=1 / 4)
        for role in dict.fromkeys([*guides, *options.roles(options.channels)]):
            circular = self.sensors[role].circular
            if role in despiked and not circular:
                self._check_spikes(reduction, role)
            if role in zeroed and not circular:
                results[role], zero = subtract_zero(reduction, role)
                if role not in guides:
                    self._check_unseen_motion(reduction, role, results[role], zero)
            else:
                results[role] = reduction.mean(
                    role, essential=not self._is_setting(reduction, role)
                )
            if (role not in guides or guides[role].vibrates) and not circular:
                self._check_channel(reduction, role, results[role])
        if options.speed:
            check_speed_offset(reduction, results["speed"])
        if options.speed and options.guide and zeroed and not options.rest_level:
            self._check_guide_at_rest(reduction, options.role(options.guide), results)
        return reduction.run("steady", results)

    def _is_setting(self, reduction: RunReduction, role: str) -> bool:
        """Whether a channel beside the guides holds one value, as a set point does, at rest too."""
        guides = [guide.role for guide in self._criteria.guides]
        under_way, at_rest = reduction.data.during(role).valid(), reduction.at_rest(role)
        constant = len(np.unique(under_way.values)) == 1 and len(np.unique(at_rest.values)) < 2
        return constant and role not in guides

    def _check_channel(self, reduction: RunReduction, role: str, result: Estimate) -> None:
        values = reduction.samples[role].values
        reduction.check_undisturbed(role, values, result)
        drift = significant_drift(values, 2.5)  # Among many channels, chance has many tries.
        if abs(drift) > _NOTABLE_SHARE * abs(result.value):
            reduction.flag(
                f"drifting channel: {role} changes by {with_unit(drift, result.unit)} "
                "over the window"
            )

    def _check_unseen_motion(
        self, reduction: RunReduction, role: str, result: Estimate, zero: Estimate
    ) -> None:
        """Flag a zero that may have been taken under way, when no speed shows the motion.

        It is doubtful if it is large, or if the channel had other levels during the rest.
        """
        rest = reduction.data.rest
        if self.options.speed or self._criteria.still_levels or rest is None or zero.u95 is None:
            return
        notable = max(_NOTABLE_SHARE * abs(result.value), 3 * zero.u95)
        parts = np.array_split(rest.samples[role].valid().values, 8)
        others = sum(abs(np.median(part) - zero.value) > notable for part in parts if len(part))
        if abs(zero.value) > notable or others > 2:
            reduction.flag(
                f"doubtful zero: {role} read {with_unit(zero.value, zero.unit)} while the guide "
                "was at rest. Give speed, which shows whether the carriage stood still",
                unusable=bool(others > 2),
            )

    def _check_guide_at_rest(
        self, reduction: RunReduction, role: str, results: Mapping[str, Estimate]
    ) -> None:
        rest = reduction.data.rest
        if rest is None or role == "speed" or self.sensors[role].circular:
            return
        values = rest.samples[role].valid().values
        level = float(np.abs(values).mean()) if len(values) else 0.0
        zeroed = role in self.options.roles(self.options.zeroed)
        if level > _NOTABLE_SHARE * abs(results[role].value) and not zeroed:
            reduction.flag(
                f"doubtful zero: {role} read {with_unit(level, results[role].unit)} while the "
                "zeros were taken. Give rest_level, and they are taken only while it is below that"
            )

    def _check_spikes(self, reduction: RunReduction, role: str) -> None:
        _, spikes = despike(reduction.data.during(role).values)
        if spikes.sum() > _MAX_SPIKE_SHARE * len(spikes):
            reduction.flag(
                f"many spikes: {spikes.mean():.0%} of the samples of {role} were replaced"
            )

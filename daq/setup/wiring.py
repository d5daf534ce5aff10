"""Connecting a rig's estimators to its channels, with their units."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from daq.core.channel import Channel
from daq.core.errors import InputError
from daq.core.options import FLAGS, Options, parse_options
from daq.core.results import Run
from daq.core.units import Conversion, conversion, is_unit
from daq.estimators import load_estimator
from daq.estimators.contract import AnyEstimator, Input, SensorInfo
from daq.rig.loading import error_context
from daq.setup.channel_plan import ChannelPlan
from daq.setup.inherited import Inheritance, InheritingEstimator, hidden_role

RAW_UNIT = re.compile(r"[mµμu]?(V|A|[Vv]olts?)( ?/ ?V)?|[Cc]ounts?|LSB")


@dataclass(frozen=True)
class WiredInput:
    """An estimator's input and its channel. `stated_unit` is what the user wrote after a colon."""

    wanted: Input
    channel: Channel
    stated_unit: str = ""

    def conversion(self, channel: Channel) -> Conversion:
        """Return the conversion from the unit of `channel`, as delivered, to the estimator's."""
        name, wanted = channel.name, self.wanted.unit
        unit = self.stated_unit or channel.unit
        if self.stated_unit and _differ_in_scale(channel.unit, self.stated_unit):
            raise InputError(
                f"{name} is already in {channel.unit}, not {self.stated_unit}. Leave out "
                f"':{self.stated_unit}': it is for a source that states no unit"
            )
        if self.stated_unit and RAW_UNIT.fullmatch(channel.unit) and not RAW_UNIT.fullmatch(unit):
            raise InputError(
                f"{name} is in {channel.unit}, and ':{unit}' would only rename that. It needs a "
                f'calibration: in a rig file, give a channel source = "{name}", unit = "{unit}" '
                "and calibration = { gain = ... }. `tankdaq calibrate` finds the gain"
            )
        if wanted is None:
            return Conversion()
        if not unit and wanted != "1":
            raise InputError(
                f"{name} has no unit. Give it after a colon, such as '{name}:{wanted}'"
            )
        with error_context(name):
            return conversion(unit, wanted)

    def sensor(self, convert: Conversion) -> SensorInfo:
        """Describe the channel's calibration and limits in the estimator's unit."""
        channel = self.channel
        return SensorInfo(
            self.wanted.unit or self.stated_unit or channel.unit,
            channel.circular,
            channel.u95 * convert.gain,
            channel.relative_u95,
            channel.limits and (convert(channel.limits[0]), convert(channel.limits[1])),
        )


@dataclass(frozen=True)
class WiredEstimator:
    """An estimator of the rig, checked and ready to be made.

    `sensors` has its own inputs. `wires` also has the channels that they inherit uncertainty from.
    """

    name: str
    estimator: type[AnyEstimator]
    options: Options
    wires: Mapping[str, WiredInput]
    sensors: Mapping[str, SensorInfo]
    inherited: Mapping[str, Inheritance]

    @property
    def channels(self) -> dict[str, str]:
        """The name of the channel for each role."""
        return {role: self.wires[role].channel.name for role in self.sensors}

    def make(self) -> AnyEstimator:
        """Create a new estimator with these options and sensors."""
        estimator = self.estimator(self.options, self.sensors)
        return InheritingEstimator(estimator, self.inherited) if self.inherited else estimator

    def completed(self, run: Run) -> Run:
        """Return the run with a whole budget on every result.

        A run that cannot be stored must fail here, and not in every commit from then on.
        """
        json.dumps(run.to_json(figures=True), allow_nan=False)
        results = {name: replace(e, budget=e.shares()) for name, e in run.results.items()}
        return replace(run, results=results)


def wire_estimator(
    name: str, kind: str, table: Mapping[str, Any], plan: ChannelPlan, key: str
) -> WiredEstimator:
    """Check an estimator's options and connect its inputs to channels.

    `key` is the estimator's place in the rig file, or empty for the command line.
    """
    with error_context(f"{key}.kind" if key else "kind"):
        estimator = load_estimator(kind)
    options = parse_options(estimator.schema, table, key or FLAGS)
    options = estimator.resolved(options, lambda text: _is_channel(text, plan))
    wires, sensors, inherited = {}, {}, {}
    for role, wanted in estimator.inputs(options).items():
        option = next((k for k, v in table.items() if _mentions(v, wanted.channel)), role)
        with error_context(f"{key}.{option}" if key else f"--{option.replace('_', '-')}"):
            try:
                wire = wires[role] = _wire(wanted, plan)
            except InputError as error:
                raise InputError(f"{error}{_number_advice(wanted, options, option)}") from None
            certain = plan.is_certain(wire.channel.name)
            convert = wire.conversion(wire.channel) if certain else Conversion()
            sensors[role] = wire.sensor(convert)
        if plan.drops_uncertainty(wire.channel.name):
            inheritance = inherited[role] = Inheritance.of(wire.channel.name, plan, convert.gain)
            sensors[role] = inheritance.stand_in(sensors[role])
            for used, channel in inheritance.channels.items():
                wires[hidden_role(used)] = WiredInput(Input(used, slow=wanted.slow), channel)
    wired = WiredEstimator(name, estimator, options, wires, sensors, inherited)
    with error_context(key or kind):
        wired.make()
    return wired


def _is_channel(name: str, plan: ChannelPlan) -> bool:
    try:
        plan.channel(name)
    except InputError:
        return False
    return True


def _wire(wanted: Input, plan: ChannelPlan) -> WiredInput:
    name, colon, unit = wanted.channel.rpartition(":")
    try:
        whole = plan.channel(wanted.channel)
        if not colon or plan.is_certain(whole.name):
            return WiredInput(wanted, whole)
    except InputError:
        if not colon:
            raise
    channel = plan.channel(name)
    if not is_unit(unit):
        raise InputError(f"{unit!r} is not a unit; examples are N, kgf, m/s, kn, deg, rad")
    return WiredInput(wanted, channel, unit.strip())


def _number_advice(wanted: Input, options: Options, option: str) -> str:
    """Return what an option takes, if a number was given in place of a channel."""
    field = type(options).model_fields.get(option)
    if not (field and field.description and re.match(r"[-+.]?\d", wanted.channel)):
        return ""
    takes = field.description.partition(". ")[0].rstrip(".")
    return f". Give {takes[0].lower()}{takes[1:]}"


def _mentions(value: object, channel: str) -> bool:
    return channel in value if isinstance(value, list) else value == channel


def _differ_in_scale(first: str, second: str) -> bool:
    """Whether two units of the same kind differ. Kinds may differ: 'kgf' corrects a file's 'kg'."""
    try:
        return bool(first) and conversion(first, second) != Conversion()
    except InputError:
        return False

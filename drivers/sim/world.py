"""The simulation that a rig file's `[simulation]` table describes."""

from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

from pydantic import Field

from daq.core.block import Signal
from daq.core.driver import AnyDriver, Link
from daq.core.errors import InputError, unknown
from daq.core.events import Event
from daq.core.options import Options, parse_options
from daq.core.results import Run
from drivers.sim.instruments import INSTRUMENTS
from drivers.sim.instruments.contract import AnyInstrument
from drivers.sim.link import SimulatedLink
from drivers.sim.scenarios import SCENARIOS
from drivers.sim.scenarios.contract import AnyScenario
from drivers.sim.sensors import Sampler, SimulatedSensor
from drivers.sim.transmitter import Transmitter


class WorldOptions(Options):
    """The keys of the `[simulation]` table that every scenario has."""

    scenario: str = Field("tank", description="The name of the test to simulate.")
    seed: int = Field(
        1,
        ge=0,
        description="The number from which the random noise is made. The same seed always "
        "gives the same samples.",
    )
    sensors: dict[str, SimulatedSensor] = Field(
        default_factory=dict,
        description="A table for each simulated sensor, under the name of its signal, such as "
        '"amp.ch1". If a protocol must send a signal that has no sensor, it sends a constant.',
    )


class World:
    """A scenario with sensors attached: the `Simulation` that the recorder and drivers use."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        common = {key: value for key, value in table.items() if key in WorldOptions.model_fields}
        if isinstance(common.get("sensors"), Mapping):
            common["sensors"] = _join_dotted_keys(common["sensors"])
        options = parse_options(WorldOptions, common, "simulation")
        if options.scenario not in SCENARIOS:
            fault = unknown("scenario", options.scenario, SCENARIOS)
            raise InputError(f"simulation.scenario: {fault}")
        kind: type[AnyScenario] = resolve_name(SCENARIOS[options.scenario])
        keys = [*WorldOptions.model_fields, *kind.schema.model_fields]
        for key in table.keys() - keys:
            raise InputError(f"simulation.{key}: {unknown('key', key, sorted(keys))}")
        scenario_keys = {key: value for key, value in table.items() if key not in common}
        self.scenario = kind(parse_options(kind.schema, scenario_keys, "simulation"), options.seed)
        self._sensors_by_device: dict[str, dict[str, SimulatedSensor]] = {}
        for name, sensor in options.sensors.items():
            device, _, signal = name.partition(".")
            if not device or not signal:
                raise _sensor_error(name, 'name the device and its signal, such as "amp.ch1"')
            if sensor.quantity not in self.scenario.quantities:
                raise _sensor_error(
                    name, unknown("quantity", sensor.quantity, self.scenario.quantities)
                )
            self._sensors_by_device.setdefault(device, {})[signal] = sensor

    @property
    def duration_s(self) -> float:
        return self.scenario.duration_s

    def truth(self) -> Sequence[Run]:
        return self.scenario.truth()

    def script(self) -> Sequence[Event]:
        return self.scenario.script()

    def link(self, driver: AnyDriver) -> Link:
        self.transmitter(driver)  # So that what cannot be simulated is refused before the start.
        if (signals := driver.signals()) is not None:
            device, names = driver.context.name, [signal.name for signal in signals]
            for signal in self._sensors(device):
                if signal not in names:
                    raise _sensor_error(f"{device}.{signal}", unknown("signal", signal, names))
        return SimulatedLink(lambda: self.transmitter(driver), driver.context.clock)

    def check(self, drivers: Mapping[str, AnyDriver]) -> None:
        for device, sensors in self._sensors_by_device.items():
            if device not in drivers:
                name = f"{device}.{next(iter(sensors))}"
                raise _sensor_error(name, unknown("device", device, drivers))

    def transmitter(self, driver: AnyDriver) -> Transmitter:
        """Return a newly started instrument of the kind that `driver` reads, with its sensors."""
        instrument: AnyInstrument = resolve_name(_instrument_path(driver))(driver.options)
        return Transmitter(instrument, self.sampler(driver.context.name, instrument.rate))

    def sampler(self, device: str, rate: float) -> Sampler:
        """Return a sampler that reads a device's sensors `rate` times a second."""
        return Sampler(self.scenario, device, self._sensors(device), rate)

    def signals(self, device: str) -> tuple[Signal, ...]:
        """Return a device's signals. One with a gain has no unit: the rig's channel gives it."""
        return tuple(
            Signal(
                name,
                self.scenario.quantities[sensor.quantity] if sensor.gain == 1 else "",
                sensor.quantity in self.scenario.directions,
            )
            for name, sensor in self._sensors(device).items()
        )

    def _sensors(self, device: str) -> Mapping[str, SimulatedSensor]:
        if device not in self._sensors_by_device:
            raise InputError(
                f"nothing is wired to the simulated device {device!r}. Under [simulation.sensors] "
                f'add a line such as "{device}.SIGNAL" = {{ quantity = "QUANTITY" }}, with one '
                f"of: {', '.join(self.scenario.quantities)}"
            )
        return self._sensors_by_device[device]


def _sensor_error(name: str, fault: str) -> InputError:
    return InputError(f'simulation.sensors."{name}": {fault}')


def _join_dotted_keys(sensors: Mapping[str, Any]) -> dict[str, Any]:
    """Return the sensors with nested tables flattened to dotted names.

    Without quotes, TOML reads `amp.ch1 = {...}` as a table in a table. It means the same.
    """
    joined: dict[str, Any] = {}
    for name, entry in sensors.items():
        if isinstance(entry, Mapping) and {type(value) for value in entry.values()} == {dict}:
            joined |= {f"{name}.{signal}": value for signal, value in entry.items()}
        else:
            joined[name] = entry
    return joined


def _instrument_path(driver: AnyDriver) -> str:
    """The simulated instrument of this driver, or of the one from which it is derived."""
    names = {point.value: point.name for point in entry_points(group="tankdaq.drivers")}
    for kind in type(driver).__mro__:
        if (name := names.get(f"{kind.__module__}:{kind.__qualname__}")) in INSTRUMENTS:
            return INSTRUMENTS[name]
    raise InputError(
        f"there is no simulated instrument for the driver of {driver.context.name!r}; "
        f'use driver = "sim", or one of: {", ".join(INSTRUMENTS)}'
    )

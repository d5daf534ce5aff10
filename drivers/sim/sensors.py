"""Sensors: what an instrument makes of a scenario's quantities."""

import math
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from daq.core.block import SECOND, Floats, Times
from daq.core.options import Options, Positive
from drivers.sim.noise import noise_key, white
from drivers.sim.scenarios.contract import AnyScenario

_PAGE = 2048


class SimulatedSensor(Options):
    """A simulated sensor, which reads `gain * quantity + offset` plus its errors."""

    quantity: str = Field(description="The quantity of the scenario that the sensor measures.")
    gain: float = Field(1.0, description="The change of the signal for one unit of the quantity.")
    offset: float = Field(0.0, description="The value of the signal when the quantity is 0.")
    noise: float = Field(
        0.0,
        ge=0,
        description="The standard deviation of the white noise that is added, in the signal's "
        "unit.",
    )
    drift: float = Field(
        0.0, description="How far the zero moves in one hour, in the signal's unit."
    )
    step: Positive | None = Field(
        None,
        description="The signal is rounded to a multiple of this step, after drift and noise "
        "are added. The instrument's protocol may round it further.",
    )
    limits: tuple[float, float] | None = Field(
        None,
        description="The lowest and the highest value that the sensor can give, in the "
        "signal's unit. Values beyond them are clipped.",
        examples=[[-10, 10]],
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limits and self.limits[0] >= self.limits[1]:
            raise ValueError("limits are [lowest, highest]")
        return self


class Sampler:
    """One device's sensors read `rate` times a second; sample `n` is taken at `n / rate` s.

    Readings are worked out a whole page at a time. That makes small blocks cheap, and the last
    bit of each value independent of the block in which it was asked for. A page reaches into
    the future, so it is worked out again when the scenario changes. One thread uses it.
    """

    def __init__(
        self,
        scenario: AnyScenario,
        device: str,
        sensors: Mapping[str, SimulatedSensor],
        rate: float,
    ) -> None:
        self.signals = tuple(sensors)
        self.rate = rate
        self.true_time: Callable[[Floats], Floats] = lambda seconds: seconds
        """From the device's own clock to the scenario's, in s. Set it before the first reading."""
        self._scenario, self._device, self._sensors = scenario, device, sensors
        self._page_key, self._page = (-1, 0), np.empty((0, len(sensors)))

    def time_ns(self, index: int) -> int:
        """Return the time at which a sample is taken."""
        return round(index * (SECOND / self.rate))

    def times(self, first: int, count: int) -> Times:
        """Return the times in ns of `count` samples from `first` on."""
        return np.asarray(np.rint(np.arange(first, first + count) * (SECOND / self.rate)), np.int64)

    def latest(self, time_ns: int) -> int:
        """Return the index of the last sample taken at or before a time."""
        return math.floor((time_ns + 1) * self.rate / SECOND)

    def upcoming(self, time_ns: int) -> int:
        """Return the index of the first sample taken at or after a time."""
        return self.latest(time_ns - 2) + 1

    def read(self, first: int, count: int) -> Floats:
        """Return `count` samples from `first` on: a row for each, and a column for each signal."""
        parts = []
        for number in range(first // _PAGE, (first + count - 1) // _PAGE + 1):
            if (key := (number, self._scenario.revision)) != self._page_key:
                self._page_key, self._page = key, self._compute_page(number)
            parts.append(
                self._page[max(first - number * _PAGE, 0) : first + count - number * _PAGE]
            )
        return np.concatenate(parts)

    def _compute_page(self, number: int) -> Floats:
        indices = np.arange(number * _PAGE, (number + 1) * _PAGE)
        seconds = self.true_time(indices / self.rate)
        page = np.empty((_PAGE, len(self.signals)))
        for column, (signal, sensor) in enumerate(self._sensors.items()):
            values = sensor.gain * self._scenario.sample(sensor.quantity, seconds) + sensor.offset
            values += sensor.drift / 3600 * seconds
            if sensor.noise:
                key = noise_key(self._scenario.seed, f"{self._device}.{signal}")
                values += sensor.noise * white(key, indices)
            if sensor.step:
                values = np.rint(values / sensor.step) * sensor.step
            if sensor.quantity in self._scenario.directions:
                values %= 360.0
            page[:, column] = np.clip(values, *sensor.limits) if sensor.limits else values
        return page

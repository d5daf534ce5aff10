"""What a simulated test provides. Sensors' noise, drift and steps are added outside it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

from daq.core.block import Floats
from daq.core.events import Event
from daq.core.options import Options
from daq.core.results import Run

_Options = TypeVar("_Options", bound=Options)


class Scenario(ABC, Generic[_Options]):
    """The physical world of one test, wholly fixed by its options and seed."""

    schema: ClassVar[type[Options]] = Options
    """This scenario's own keys in the rig file's `[simulation]` table."""

    quantities: Mapping[str, str]
    """What a sensor can be attached to, each with its unit."""

    duration_s: float
    """How long the test lasts."""

    directions: ClassVar[frozenset[str]] = frozenset()
    """The quantities that are directions in degrees, whose readings wrap at 360."""

    revision = 0
    """A scenario that takes commands adds 1 to this after each change to its future values."""

    def __init__(self, options: _Options, seed: int) -> None:
        self.options = options
        self.seed = seed

    @abstractmethod
    def sample(self, quantity: str, seconds: Floats) -> Floats:
        """Return a quantity's true values at increasing times, also after the end.

        They depend on the times alone, and several threads may ask at once.
        """

    @abstractmethod
    def truth(self) -> Sequence[Run]:
        """Return the runs that a perfect estimator would find, under its names for results."""

    def script(self) -> Sequence[Event]:
        """Return what the operator does; see `Simulation.script`."""
        return ()


AnyScenario = Scenario[Any]

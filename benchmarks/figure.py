"""One line of the benchmark's table, and how times are taken."""

import gc
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import median

ROUNDS = 5


@dataclass(frozen=True)
class Figure:
    """`value` must reach `must`, and aims for `aim`. With `lower`, less is better."""

    work: str
    value: float
    unit: str
    must: float | None = None
    aim: float | None = None
    lower: bool = False
    detail: str = ""

    def reaches(self, target: float) -> bool:
        return self.value <= target if self.lower else self.value >= target

    def verdict(self, target: float | None) -> str:
        if target is None:
            return ""
        return f"{target:g} {'met' if self.reaches(target) else 'MISSED'}"


def in_turn(
    contenders: Mapping[str, Callable[[], object]], rounds: int = ROUNDS
) -> dict[str, float]:
    """Each one's median time in seconds. They take turns, so that all meet the same machine."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for done in range(1 + rounds):
        if done == 1:  # As the command does with its modules, and for the peers too.
            gc.collect()
            gc.freeze()
        for name, work in contenders.items():
            started = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - started)
    return {name: median(each[1:]) for name, each in times.items()}  # The first loads libraries.

"""Sorting observations into conditions, and into repeats of one setting."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeVar

from daq.studies.contract import Observation

_Item = TypeVar("_Item")


def by_condition(
    observations: Sequence[Observation], ignore: Collection[str] = ()
) -> dict[str, list[Observation]]:
    """Observations with the same labels, those in `ignore` aside, in order of first appearance.

    A condition is named by the labels that tell it from the others, so a lone one is "".
    """
    keys = dict.fromkeys(key for each in observations for key in each.labels if key not in ignore)
    telling = [key for key in keys if len({each.labels.get(key) for each in observations}) > 1]
    groups: dict[str, list[Observation]] = {}
    for each in observations:
        name = ", ".join(f"{key}={each.labels[key]}" for key in telling if key in each.labels)
        groups.setdefault(name, []).append(each)
    return groups


def repeats(
    items: Iterable[_Item],
    setting: Callable[[_Item], float],
    *,
    relative: float = 0.0,
    absolute: float = 0.0,
) -> list[list[_Item]]:
    """Items in rising order of `setting`, together where it is the same within the tolerance."""
    groups: list[list[_Item]] = []
    for item in sorted(items, key=setting):
        first = setting(groups[-1][0]) if groups else None
        if first is not None and setting(item) - first <= absolute + relative * abs(first):
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups

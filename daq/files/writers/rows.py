"""Several channel groups as the rows of one table, for the formats that hold no more than that."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.core.block import Block, Floats, Times
from daq.files.parsing.numbers import EMPTY
from daq.files.writers.contract import ChannelGroup

_CELLS_AT_ONCE = 1 << 19


def merged_rows(groups: Sequence[ChannelGroup]) -> Iterator[tuple[Times, Floats]]:
    """A row for each time at which any group has a sample, with EMPTY where another has none."""
    edges = np.cumsum([0, *(len(group.stream.signals) for group in groups)])
    size = max(_CELLS_AT_ONCE // (int(edges[-1]) + 1) // len(groups), 16)
    pending: dict[int, Block] = {}
    while True:
        for index, group in enumerate(groups):
            if index not in pending and (block := next(group.blocks, None)) is not None:
                pending[index] = block
        if not pending:
            return
        # Up to here every group is known, so that no earlier sample can still turn up.
        known_until = min(int(block.times[:size][-1]) for block in pending.values())
        parts = {i: block[:size].between(None, known_until + 1) for i, block in pending.items()}
        pending = {
            i: block[len(parts[i]) :] for i, block in pending.items() if len(block) > len(parts[i])
        }
        if len(groups) == 1:
            yield parts[0].times, parts[0].values
            continue
        times, places = _places([part.times for part in parts.values()])
        table = np.full((len(times), edges[-1]), EMPTY)
        for (index, part), rows in zip(parts.items(), places, strict=True):
            table[rows, edges[index] : edges[index + 1]] = part.values
        yield times, table


def _places(parts: list[Times]) -> tuple[Times, list[Times]]:
    """The rows' times, and each sample's row. Samples of a track at one time get a row each."""
    merged = np.sort(np.concatenate(parts), kind="stable")  # Quick, as each part is in order.
    distinct = merged[np.concatenate([[True], merged[1:] != merged[:-1]])]
    repeats = np.ones(len(distinct), np.int64)
    found = []
    for times in parts:
        at, rank = distinct.searchsorted(times), np.arange(len(times)) - times.searchsorted(times)
        repeats = np.maximum(repeats, np.bincount(at, minlength=len(distinct)))
        found.append((at, rank))
    first = np.cumsum(repeats) - repeats
    return np.repeat(distinct, repeats), [first[at] + rank for at, rank in found]

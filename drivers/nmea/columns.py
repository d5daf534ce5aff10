"""Gives the values of many sentences to their signals at once, where no source can change."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, zip_longest
from math import isnan
from typing import Any

from drivers.nmea.fields import Values
from drivers.nmea.sources import SentenceSource, SourceSelector

Row = tuple[SentenceSource, Values, int, int]
"""A sentence's source and values, its own time and the present time, both in ns."""

_Column = tuple[Sequence[Any], Sequence[int], Sequence[int]]
"""One signal's values from one source, with their own times and the present times."""


def keep_in_columns(rows: Sequence[Row]) -> bool:
    """Keep the rows' values if all are valid and every signal stays with its source.

    Returns whether it did. If not, nothing has changed, and the rows must be offered one by one.
    """
    by_source = defaultdict(list)
    for row in rows:
        by_source[row[0]].append(row)
    kept: dict[SourceSelector, _Column] = {}
    rivals: list[tuple[SourceSelector, SentenceSource]] = []
    for source, own_rows in by_source.items():
        _, values, times, nows = zip(*own_rows, strict=True)
        for selector, column in zip(source.selectors, zip_longest(*values), strict=False):
            if not (filled := _without_empty((column, times, nows)))[0]:
                continue
            if selector.source is not source:
                rivals.append((selector, source))
            elif selector in kept or isnan(sum(filled[0])):
                return False
            else:
                kept[selector] = filled
    for selector, rival in rivals:
        valid_at = kept[selector][2] if selector in kept else ()
        if not selector.outlasts(rival, valid_at, rows[-1][3]):
            return False
    for selector, filled in kept.items():
        selector.extend(*filled)
    return True


def _without_empty(column: _Column) -> _Column:
    try:
        sum(column[0])  # Much quicker than looking for None.
    except TypeError:
        is_filled = [value is not None for value in column[0]]
        values, times, nows = (list(compress(part, is_filled)) for part in column)
        return values, times, nows
    return column

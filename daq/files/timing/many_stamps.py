"""A long column of time stamps, parsed once for each minute instead of once for each cell."""

import numpy as np
from numpy.typing import NDArray

from daq.core.block import SECOND, Times
from daq.files.parsing.dates import NO_TIME, parse_stamps, second_digits
from daq.files.parsing.grid import TextColumn, as_strings

_MAX_SHAPES = 12
_LONGEST_STAMP = 64
_ZERO = np.uint8(ord("0"))


def parse_many_stamps(cells: TextColumn, day_first: bool) -> Times:
    """Exactly the times that `parse_stamps` gives for these cells.

    Cells have one shape if they differ only in the values of their digits. Their seconds then stand
    in the same place, and can be read from all of them at once.
    """
    if isinstance(cells, list):
        joined = "".join(cells)
        is_plain = joined.isascii() and joined.isprintable()
        if not joined or not is_plain or max(map(len, cells)) > _LONGEST_STAMP:
            return parse_stamps(cells, day_first)
        cells = np.array(cells, np.bytes_)
    characters = cells.view(np.uint8).reshape(len(cells), -1)
    digits = characters - _ZERO
    shapes = characters - digits * (digits < 10)
    places = second_digits(cells[0].decode())
    if places and np.array_equal(shapes[1:], shapes[:-1]) and digits[:, places[0]].max() < 6:
        return parse_one_shape(characters.copy(), places, day_first)
    times = np.empty(len(cells), np.int64)
    untried, unread = np.ones(len(cells), bool), np.ones(len(cells), bool)
    for _ in range(_MAX_SHAPES):
        if not untried[first := untried.argmax()]:
            break
        rows = np.flatnonzero(_as_texts(shapes) == _as_texts(shapes)[first])
        untried[rows] = False
        if places := second_digits(cells[first].decode()):
            rows = rows[digits[rows, places[0]] < 6]  # A leap second has a rule of its own.
            if len(rows):
                times[rows] = parse_one_shape(characters.take(rows, axis=0), places, day_first)
                unread[rows] = False
    times[unread] = parse_stamps(as_strings(cells[unread]), day_first)
    return times


def parse_one_shape(characters: NDArray[np.uint8], places: list[int], day_first: bool) -> Times:
    """The times of stamps of one shape, a row each, whose seconds are below 60.

    `places` are those of the digits of the seconds, from the tens down. They are overwritten.
    """
    within_minute = np.zeros(len(characters), np.int64)
    for power, place in enumerate(places):
        digits = (characters[:, place] - _ZERO).astype(np.int64)
        within_minute += digits * (10 * SECOND // 10**power)
        characters[:, place] = _ZERO
    minutes = _as_texts(characters)
    changed = np.flatnonzero(characters[1:] != characters[:-1]) // characters.shape[1] + 1
    starts = np.concatenate([[0], changed[np.diff(changed, prepend=0) > 0]])
    parsed = parse_stamps(as_strings(minutes[starts]), day_first)
    times = np.repeat(parsed, np.diff(starts, append=len(minutes)))
    return np.where(times == NO_TIME, NO_TIME, times + within_minute)


def _as_texts(characters: NDArray[np.uint8]) -> NDArray[np.bytes_]:
    return characters.view(f"S{characters.shape[1]}")[:, 0]

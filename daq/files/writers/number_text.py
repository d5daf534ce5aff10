"""A table of numbers as lines of CSV, each number in the shortest form that reads back exactly."""

import numpy as np
import orjson

from daq.core.block import Floats
from daq.files.parsing.numbers import EMPTY

# Between these sizes Python writes a number without an exponent, and orjson writes the same text.
_SMALLEST_PLAIN, _TOO_LARGE = 1e-4, 1e16
_PLACEHOLDER = 1e300


def csv_lines(table: Floats) -> bytes:
    """The rows of a table, with numbers as `repr` writes them, "NaN", and nothing for EMPTY.

    orjson formats an array more than ten times as fast as `repr`, which is left with the few
    numbers that need an exponent.
    """
    cells = table.ravel()
    sizes = np.abs(cells)
    unusual = np.flatnonzero(~((sizes >= _SMALLEST_PLAIN) & (sizes < _TOO_LARGE)) & (sizes != 0))
    is_empty = cells[unusual] == EMPTY
    empty, others = unusual[is_empty], unusual[~is_empty]
    plain = cells.copy()
    plain[empty], plain[others] = np.nan, _PLACEHOLDER  # orjson writes NaN as "null".
    characters = np.frombuffer(orjson.dumps(plain, option=orjson.OPT_SERIALIZE_NUMPY), np.uint8)
    characters = characters[1:].copy()
    characters[-1] = ord(",")  # In place of the closing bracket.
    width = table.shape[1]
    characters[np.flatnonzero(characters == ord(","))[width - 1 :: width]] = ord("\n")
    if len(empty):
        characters = characters[(characters < ord("l")) | (characters > ord("u"))]
    text = characters.tobytes()
    if not len(others):
        return text
    exact = repr(cells[others].tolist())[1:-1].replace("nan", "NaN").encode().split(b", ")
    return text.replace(orjson.dumps(_PLACEHOLDER), b"%b") % tuple(exact)

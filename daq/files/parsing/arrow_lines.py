"""Regular lines of delimited text, parsed by pyarrow. Import this only if pyarrow is installed.

It gives exactly what `TextLines.bulk` gives without it, or nothing. Arrays are taken from their
buffers, because pyarrow's own conversions load pandas.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from daq.core.block import Floats
from daq.files.parsing.grid import NumberRows, TextColumn
from daq.files.parsing.numbers import EMPTY

_SPACE, _NEWLINE = b" \n"
_LONGEST_TEXT = 64


def parse_lines(
    data: bytes,
    lines: Sequence[int],
    delimiter: str,
    width: int,
    numbers: list[int],
    texts: list[int],
    decimal: str,
) -> NumberRows | None:
    """The columns of whole lines in UTF-8, which have the numbers `lines`; None at any oddity."""
    if delimiter == " ":
        data = _with_single_spaces(data)
    if not data or delimiter == decimal or data.startswith(b"\xef\xbb\xbf"):
        return None  # pyarrow would drop the byte-order mark of a joined file.
    if b'"' in data and _count(data, delimiter) != len(lines) * (width - 1):
        return None  # A cell holds a delimiter.
    types = {str(n): pa.float64() for n in numbers} | {str(n): pa.binary() for n in texts}
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(data) + 1,
                column_names=list(map(str, range(width))),
            ),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[""],
                quoted_strings_can_be_null=False,
                decimal_point=decimal,
            ),
        )
    except pa.ArrowException:
        return None
    batches = table.to_batches()
    if len(batches) != 1 or table.num_rows != len(lines):  # A blank line, or one within quotes.
        return None
    values = np.array([_numbers(batches[0].column(str(n))) for n in numbers])
    if b"(" in data and np.isnan(values).any():  # Only pyarrow takes "nan(ind)" for a number.
        return None
    cells: list[TextColumn] = []
    for index in texts:
        if (column := _texts(batches[0].column(str(index)))) is None:
            return None
        cells.append(column)
    return NumberRows(lines, values.T, cells)


def _count(data: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def _with_single_spaces(data: bytes) -> bytes:
    """The lines with one space between their cells, or nothing if they hold unusual characters."""
    if not data.isascii() or b'"' in data:
        return b""
    characters = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    if ((characters < _SPACE) & (characters != _NEWLINE)).any():
        return b""
    keep = characters != _SPACE
    keep[1:] |= characters[:-1] > _SPACE
    if not keep.all():
        characters = characters[keep]
    if ((characters[:-1] == _SPACE) & (characters[1:] == _NEWLINE)).any():
        return characters.tobytes().replace(b" \n", b"\n")
    return characters.tobytes()


def _numbers(array: pa.Array) -> Floats:
    filled, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return values
    bits = np.unpackbits(np.frombuffer(filled, np.uint8), count=len(array), bitorder="little")
    return np.where(bits, values, EMPTY)


def _texts(array: pa.Array) -> NDArray[np.bytes_] | None:
    """The trimmed cells, or None unless they are short and hold only printable ASCII."""
    _, offsets, data = array.buffers()
    edges = np.frombuffer(offsets, np.int32, len(array) + 1)
    lengths = np.diff(edges)
    if not 0 < (longest := int(lengths.max())) <= _LONGEST_TEXT:
        return None
    characters = np.frombuffer(data, np.uint8, edges[-1])
    if characters.min() < _SPACE or characters.max() > ord("~"):
        return None
    ends = np.concatenate([edges[:-1], edges[1:] - 1])
    needs_trimming = (characters.take(ends, mode="clip") == _SPACE).any()
    if lengths.min() < longest:
        padded = np.zeros((len(array), longest), np.uint8)
        padded[np.arange(longest) < lengths[:, None]] = characters
        characters = padded.ravel()
    cells = characters.view(f"S{longest}")
    return np.strings.strip(cells) if needs_trimming else cells

"""The checksums of NMEA 0183 sentences, one at a time and for many lines at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.base.lines import xor

START_LENGTH = 8

_MANY_LINES = 30  # For fewer, NumPy's overhead outweighs its speed.
# Some talkers leave out a leading zero.
_VALUES = {form % value: value for value in range(256) for form in (b"%02X", b"%02x", b"%X", b"%x")}
_HEX = np.full(256, 1 << 8, np.int16)
_HEX[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]


def is_right(body: bytes, checksum: bytes) -> bool:
    """Return whether `checksum` fits `body`, which is a sentence from its "$" to before its "*"."""
    return _VALUES.get(checksum) == xor(body) ^ ord("$")


def plain_starts(lines: list[bytes]) -> list[int]:
    """Return a number that stands for the first 8 characters of each line, or 0 if it is not plain.

    A plain line has no space, and its only "*" comes before its right checksum, which ends it.
    Where there are few lines, none is taken for plain.
    """
    if len(lines) < _MANY_LINES:
        return [0] * len(lines)
    data = np.frombuffer(b"\n".join([*lines, bytes(START_LENGTH)]), np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    high, low = data[ends - 2], data[ends - 1]
    totals = np.bitwise_xor.reduceat(data, starts) ^ high ^ low ^ xor(b"$*\n")
    is_plain = (totals == 16 * _HEX[high] + _HEX[low]) & (data[ends - 3] == ord("*"))
    marks = np.flatnonzero((data == ord("*")) | (data == ord(" ")))
    is_plain &= np.diff(np.searchsorted(marks, ends), prepend=0) == 1
    words = sliding_window_view(data, START_LENGTH)[starts].view(np.int64).ravel()
    numbers: list[int] = (words * is_plain).tolist()
    return numbers

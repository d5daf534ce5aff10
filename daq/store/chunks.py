"""The bytes of a chunk. docs/reference/store.md gives the layout, which is kept for good."""

import struct
import zlib
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from daq.core.block import Block, Stream
from daq.core.events import Received

# Flags, samples, first time, then the step of evenly spaced times or the size of packed ones.
_HEADER = struct.Struct("<BIqq")
_UNEVEN, _MASKED = 1, 2
_PIECE = np.dtype([("arrival", "<i8"), ("size", "<u4")])
_NO_TIME = np.iinfo(np.int64).min


def checksum(data: bytes) -> int:
    return zlib.crc32(data)


def encode_block(block: Block) -> bytes:
    """Return the bytes of a block, which must have at least one sample."""
    steps = np.diff(block.times)
    flags, times, mask = 0, b"", b""
    step = int(steps[0]) if len(steps) else 0
    if (steps != step).any():
        flags |= _UNEVEN
        times = zlib.compress(steps.astype("<i8").tobytes(), 1)
        step = len(times)
    if block.valid is not None:
        flags |= _MASKED
        mask = np.packbits(block.valid).tobytes()
    values = np.ascontiguousarray(block.values, block.values.dtype.newbyteorder("<"))
    header = _HEADER.pack(flags, len(block), int(block.times[0]), step)
    return b"".join((header, times, values.data, mask))


def decode_block(data: bytes, stream: Stream, dtype: np.dtype[Any]) -> Block:
    flags, count, first_ns, step = _HEADER.unpack_from(data)
    offset = _HEADER.size
    if flags & _UNEVEN:
        steps = np.frombuffer(zlib.decompress(data[offset : offset + step]), "<i8")
        times = np.concatenate(([first_ns], steps)).cumsum()
        offset += step
    else:
        times = first_ns + step * np.arange(count, dtype=np.int64)
    shape = (count, len(stream.signals))
    values = np.frombuffer(data, dtype.newbyteorder("<"), count * shape[1], offset).reshape(shape)
    valid = None
    if flags & _MASKED:
        bits = np.frombuffer(data, np.uint8, offset=offset + values.nbytes)
        valid = np.unpackbits(bits, count=values.size).reshape(shape).astype(bool)
    return Block(stream, times, values, valid)


def block_extent(data: bytes) -> tuple[int, int]:
    """The number of samples and the first time, as the chunk itself states them."""
    _, count, first_ns, _ = _HEADER.unpack_from(data)
    return count, first_ns


def encode_received(pieces: Sequence[Received]) -> bytes:
    parts, index = [piece.data for piece in pieces], np.empty(len(pieces), _PIECE)
    index["arrival"] = [_NO_TIME if p.arrival_ns is None else p.arrival_ns for p in pieces]
    index["size"] = list(map(len, parts))
    return b"".join((struct.pack("<I", len(pieces)), index.tobytes(), *parts))


def decode_received(data: bytes) -> list[Received]:
    (count,) = struct.unpack_from("<I", data)
    index = np.frombuffer(data, _PIECE, count, 4)
    edges = accumulate(index["size"].tolist(), initial=4 + index.nbytes)
    arrivals = [None if time == _NO_TIME else time for time in index["arrival"].tolist()]
    return list(map(Received, [data[start:end] for start, end in pairwise(edges)], arrivals))

import threading

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq.core.block import Block, Signal, Stream
from daq.core.ring import Missed, Ring

STREAM = Stream("s", (Signal("a"), Signal("b")))


def numbered(first, count):
    """Sample n has the time 10 n, the values (n, -n), and an invalid b where 7 divides n."""
    n = np.arange(first, first + count)
    valid = np.column_stack([np.ones(count, bool), n % 7 != 0])
    return Block(STREAM, n * 10, np.column_stack([n, -n]), None if valid.all() else valid)


def assert_numbered(block, first, count):
    wanted = numbered(first, count)
    assert block.times.tolist() == wanted.times.tolist()
    assert block.values.tolist() == wanted.values.tolist()
    assert np.array_equal(block.valid, wanted.valid)


def test_an_overtaken_reader_is_told_exactly_what_it_missed():
    ring = Ring(STREAM, np.int64, 10)
    slow, quick = ring.cursor(), ring.cursor()
    for first in range(0, 35, 5):
        ring.write(numbered(first, 5))
        assert ring.read(quick)[0] is None
    missed, block = ring.read(slow)
    assert missed == Missed(count=25, first_ns=0, last_ns=240)
    assert_numbered(block, 25, 10)
    assert ring.read(slow)[0] is None


@given(st.integers(1, 20), st.lists(st.tuples(st.booleans(), st.integers(0, 50)), max_size=40))
def test_every_sample_is_either_read_or_reported_missed(capacity, steps):
    ring = Ring(STREAM, np.int64, capacity)
    cursor, written, place = ring.cursor(), 0, 0
    for writes, count in steps:
        if writes:
            ring.write(numbered(written, count))
            written += count
            continue
        missed, block = ring.read(cursor, count)
        lost = max(written - capacity - place, 0)
        assert missed == (Missed(lost, place * 10, (place + lost - 1) * 10) if lost else None)
        taken = min(count, written - place - lost)
        assert_numbered(block, place + lost, taken)
        place += lost + taken
        first = max(written - capacity, min(count, written))
        assert_numbered(ring.since(count * 10), first, written - first)
        assert_numbered(ring.last(), max(written - 1, 0), min(written, 1))


def test_a_reader_racing_the_writer_never_sees_a_torn_sample():
    ring, total = Ring(STREAM, np.int64, 64), 60_000
    cursor = ring.cursor()
    writer = threading.Thread(
        target=lambda: [ring.write(numbered(n, 30)) for n in range(0, total, 30)]
    )
    writer.start()
    place = 0
    while place < total:
        missed, block = ring.read(cursor)
        place += missed.count if missed else 0
        assert_numbered(block, place, len(block))
        place += len(block)
    writer.join()

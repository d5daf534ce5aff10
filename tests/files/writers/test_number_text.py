"""The text of exported numbers is Python's own `repr`, whatever their size."""

import math

import numpy as np
import pytest

from daq.files.writers.number_text import csv_lines

EDGES = [0.0, -0.0, 1.0, 1e-4, 1e-5, 1e15, 1e16, 1e22, 1e300, 5e-324, 2.0**53, math.nan, math.inf]


def spelled(value):
    return "NaN" if math.isnan(value) else "" if value == math.inf else repr(value)


@pytest.mark.parametrize("seed", range(12))
def test_every_number_is_written_as_python_writes_it(seed):
    random, count = np.random.default_rng(seed), 1200
    kinds = [
        random.normal(0, 10, count),
        random.normal(0, 10, count).round(seed),
        random.normal(0, 10, count).astype(np.float32),
        random.normal(0, 1, count) * 10.0 ** random.integers(-12, 20, count),
        random.integers(-(2**55), 2**55, count) / 4,
        np.frombuffer(random.bytes(8 * count)),
        random.choice(EDGES, count),
        np.nextafter(random.choice(EDGES[2:9], count), random.choice([0, math.inf], count)),
    ]
    mixed = random.permutation(np.concatenate(kinds))
    for cells in (*kinds, mixed):
        table = cells.astype(float).reshape(-1, (1, 2, 5, 12)[seed % 4], order="CF"[seed % 3 % 2])
        expected = [",".join(map(spelled, row)) for row in table.tolist()]
        assert csv_lines(table).decode().split("\n") == [*expected, ""]

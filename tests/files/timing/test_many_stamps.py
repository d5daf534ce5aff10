"""A column of stamps gives the times that its cells give one by one."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from daq.files.parsing.dates import parse_stamps
from daq.files.timing import many_stamps
from daq.files.timing.many_stamps import parse_many_stamps

FORMATS = [
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y-%m-%d %H:%M:%S.%f12345-03:30",
    "%d.%m.%Y %H:%M:%S,%f",
    "%m/%d/%y %I:%M:%S %p",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%H:%M:%S:%f",
    "%H:%M %S.%f",
    "%M:%S.%f",
    "%Y%m%dT%H%M%S",
    "%Y年%m月%d日 %H:%M:%S",
]


@pytest.mark.parametrize("format", FORMATS)
def test_damaged_stamps_give_the_same_times_as_one_by_one(format):
    chance, start = random.Random(format), datetime.fromisoformat("2024-02-29T23:58")
    for share in (0, 0.02, 0.5):
        cells = [(start + timedelta(seconds=n * 0.75)).strftime(format) for n in range(300)]
        for index in chance.sample(range(300), round(300 * share)):
            cell, at = cells[index], chance.randrange(len(cells[index]))
            changed = cell[:at] + chance.choice([*"0669:. x", ""]) + cell[at + 1 :]
            cells[index] = chance.choice([changed, changed, cell.rstrip("0"), cell[:at], ""])
        for day_first in (True, False):
            expected = parse_stamps(cells, day_first)
            assert parse_many_stamps(cells, day_first).tolist() == expected.tolist()


def test_iso_stamps_are_parsed_once_a_minute_and_agree_with_numpy(monkeypatch):
    times = np.datetime64("2025-12-31T23:58:30", "ns") + np.arange(1200) * 100_000_007
    parsed = []

    def counted(cells, day_first):
        parsed.extend(cells)
        return parse_stamps(cells, day_first)

    monkeypatch.setattr(many_stamps, "parse_stamps", counted)
    assert (parse_many_stamps(times.astype("S29"), True) == times.view(np.int64)).all()
    assert len(parsed) == 3

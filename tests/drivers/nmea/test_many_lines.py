"""A long log takes short cuts, and must give what its lines give one by one."""

import random
from collections import defaultdict
from itertools import accumulate, groupby

import pytest

from daq.core.block import Block
from daq.core.events import Received
from drivers.base.timebase import Spacing
from drivers.nmea import NmeaOptions
from drivers.nmea.checksums import plain_starts
from drivers.nmea.decoder import NmeaDecoder
from tests.drivers.line_helpers import sentence


def ships_log(rng, faults):
    for second in range(60):
        bodies = [
            f"GPGGA,1200{second:02},4807.{second:03},N,01131.0,E,{int(second != 9)},8,1,5,M,,M,,",
            f"HEHDT,{rng.randrange(3)},T" if not 20 < second < 30 else "HEHDT,,T",
            f"PSXN,20,0,0,0,{2 * (second % 7 == 0)}",
            f"PSXN,22,0.{second},0.8",
            f"PSXN,23,1.{second},-1,{second},0.1",
            f"WIMWV,{second},{rng.choice('RT')},5,N,A",
            f"GPGSV,{second},1",
        ]
        for number, body in enumerate(bodies):
            line = sentence(body)
            if rng.random() < faults:
                place, mark = rng.randrange(len(line)), rng.choice("* ,-7")
                line = rng.choice(
                    [
                        line[:place],
                        line[:place] + mark.encode() + line[place:],
                        sentence(body[:place] + mark + body[place:]),
                        b"\\s:mast\\" + line,
                        line * 2,
                        sentence(f"PTDQS,host{place % 2}:1") + line,
                    ]
                )
            yield Received(line, (second * 1000 + number * 20) * 10**6)


def decode(batches):
    decoder, values = NmeaDecoder(NmeaOptions()), defaultdict(list)
    decoded = [each for batch in batches for each in decoder.feed_all(batch)]
    for each in [*decoded, *decoder.finish()]:
        if isinstance(each, Block):
            values[each.stream.name] += map(repr, each.values[:, 0].tolist())
        elif each.kind == "source":
            values["notes"].append(each.message)
    return values, sorted(decoder.left_out.messages())


@pytest.mark.parametrize("faults", [0, 0.01, 0.2])
@pytest.mark.parametrize("seed", range(10))
def test_many_lines_at_once_give_the_same_as_one_by_one(seed, faults):
    pieces = list(ships_log(random.Random(seed), faults))
    values, left_out = decode([pieces[start : start + 70] for start in range(0, len(pieces), 70)])
    assert len(values["roll"]) > 20
    assert (values, left_out) == decode([[piece] for piece in pieces])


def test_only_lines_that_end_with_their_right_checksum_are_plain():
    lines = {
        b"$GPHDT,218.83,T*05": True,
        b"$GPHDT,218.65,T*0d": True,
        b"$GPHDT,218.84,T*05": False,
        b"$GPHDT,218.83,T*5": False,
        b"$GPHDT,218.83,T": False,
        b"$GPHDT,  218.83,T*05": False,
        b"$GPHDT,218.83,T***05": False,
        b"$": False,
    }
    assert [bool(start) for start in plain_starts([*lines] * 5)] == [*lines.values()] * 5


@pytest.mark.parametrize("seed", range(10))
def test_samples_get_the_same_times_however_many_are_given_at_once(seed):
    rng = random.Random(seed)
    waits = rng.choices([0, 90, 100, 110, 900], [5, 30, 30, 30, 2], k=300)
    arrivals = [wait * 10**6 for wait in accumulate(waits)]
    events, expected_events = [], []
    at_once, singly = Spacing(None, events), Spacing(None, expected_events)
    expected = [time for _, same in groupby(arrivals) for time in singly.times([*same])]
    assert at_once.times(arrivals).tolist() == expected
    assert events == expected_events

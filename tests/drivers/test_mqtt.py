import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq.core.block import Block, Signal, Stream
from daq.core.broker import BlockMessage
from daq.core.events import Gap
from drivers.mqtt.relay import Relay
from drivers.mqtt.sensors import JsonSignal, SensorDecoder, frame

STREAM = Stream("amp", (Signal("force", "N"),), 1000.0)
AHEAD_NS = 7 * 10**9


def message(first, session="a"):
    """Ten samples at 1 kHz, each its own number, from a clock that is 7 s ahead."""
    numbers = np.arange(first, first + 10)
    block = Block(STREAM, numbers * 10**6 + AHEAD_NS, numbers[:, None].astype(float))
    return BlockMessage(session, first, (first + 10) * 10**6 + AHEAD_NS, block).encode()


def test_repeated_blocks_count_once_and_lost_ones_are_an_exact_gap():
    relay = Relay()
    taken = [
        each
        for first in (0, 10, 10, 0, 15, 60)
        for each in relay.take(message(first), (first + 10) * 10**6)
    ]
    blocks = Block.join([each for each in taken if isinstance(each, Block)])
    assert blocks.values[:, 0].tolist() == [*range(25), *range(60, 70)]
    assert np.abs(blocks.times - blocks.values[:, 0] * 10**6).max() < 10**4
    (gap,) = [each for each in taken if isinstance(each, Gap)]
    assert (gap.samples, round(gap.start_ns, -6), round(gap.end_ns, -6)) == (35, 24e6, 60e6)


def test_a_late_message_does_not_bend_the_time_and_a_new_session_starts_afresh():
    relay = Relay()
    relay.take(message(0), 10**7)
    (late,) = relay.take(message(10), 10**9)
    assert abs(late.times[0] - 10**7) < 2 * 10**5
    (fresh,) = relay.take(message(0, "b"), 5 * 10**9)
    assert fresh.times[0] == 5 * 10**9 - 10**7


@given(st.binary(max_size=30), st.integers(0, 400))
def test_no_payload_raises(noise, cut):
    good = message(0)
    for payload in (noise, good[:cut], good[:cut] + noise + good[cut:]):
        assert len(Relay().take(payload, 0)) <= 1
        decoder = SensorDecoder({"t": JsonSignal(topic="hall", field="a.0", unit="degC")})
        blocks = decoder.feed(payload + b"\n" + frame("hall", payload), 0)
        (block,) = decoder.feed(frame("hall", b'{"a": ["16.5"]}'), 5)
        assert (blocks, block.values.tolist(), block.times.tolist()) == ([], [[16.5]], [5])

"""For tests of the line protocols: making drivers, and reading what they decode."""

from collections import defaultdict
from functools import reduce
from operator import xor

from daq.core.block import Block
from daq.core.clock import HostClock
from daq.core.driver import Context
from daq.core.events import Event, Gap
from daq.core.options import parse_options
from daq.core.registry import load_driver


def make(name, clock=None, **options):
    driver = load_driver(name)
    return driver(parse_options(driver.schema, options), Context(name, clock or HostClock()))


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def gill_frame(body):
    return f"\x02{body}\x03{reduce(xor, body.encode()):02X}\r\n".encode()


class Decoding:
    """Feeds a driver's decoder bytes without times, or (bytes, seconds) pairs, and finishes."""

    def __init__(self, name, *pieces, **options):
        decoder = make(name, **options).decoder()
        decoded = []
        for piece in pieces:
            data, seconds = piece if isinstance(piece, tuple) else (piece, None)
            decoded += decoder.feed(data, None if seconds is None else round(seconds * 1e9))
        decoded += decoder.finish()
        self.bad_frames = decoder.bad_frames
        self.gaps = [each for each in decoded if isinstance(each, Gap)]
        self.messages = [each.message for each in decoded if isinstance(each, Event)]
        values, seconds = defaultdict(list), defaultdict(list)
        for block in (each for each in decoded if isinstance(each, Block)):
            for signal, column in zip(block.stream.signals, block.values.T, strict=True):
                values[signal.name] += column.tolist()
                seconds[signal.name] += (block.times / 1e9).tolist()
        self.values, self.seconds = dict(values), dict(seconds)

    @property
    def only(self):
        """Each signal's one value."""
        assert all(len(each) == 1 for each in self.values.values()), self.values
        return {name: values[0] for name, values in self.values.items()}

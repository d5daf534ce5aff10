"""Any instrument that prints lines, streaming or polled, as the rig file describes it.

If a streamed line starts with a number, its second half could be mistaken for a whole line. So a
line that is already arriving within 0.1 s of connecting is left out.
"""

import re
from collections.abc import Sequence
from math import nan

from daq.core.block import SECOND, Signal, Stream
from daq.core.driver import Context, Decoded, Reading
from daq.core.events import Received
from drivers.base.line_decoder import LineDecoder
from drivers.base.line_driver import LineDriver
from drivers.text.options import ENCODING, TextOptions

__all__ = ["Text", "TextOptions"]

_NUMBER = re.compile(r"[-+]? *(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_HEXADECIMAL = re.compile(r"(?:0[xX])?[0-9A-Fa-f]{1,13}")
_MAX_NUMBER_LENGTH = 64
_PARTIAL_LINE_NS = SECOND // 10


def _signals(options: TextOptions) -> tuple[Signal, ...]:
    return tuple(
        Signal(name, "deg", circular=True)
        if name in options.circular
        else Signal(name, options.units.get(name, ""))
        for name in options.line.groupindex
    )


class TextDecoder(LineDecoder):
    """Decodes lines by the rig file's layout or pattern.

    A line that does not fit, or has a field that is no number, is a bad frame.
    """

    def __init__(self, options: TextOptions) -> None:
        stream = Stream("line", _signals(options), options.rate)
        super().__init__(stream, steady=options.rate is not None and not options.poll)
        self._options = options
        self._line = options.line
        self._hexadecimal = options.hexadecimal
        self._missing = {"", "nan", "NaN", "NAN", *(text.strip() for text in options.missing)}

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        if end := self._options.line_end:
            data = data.replace(end.encode(ENCODING), b"\n")
        return super().feed(data, arrival_ns)

    def read_line(self, line: bytes) -> Sequence[float] | None:
        if line.isspace():
            return None
        if not (match := self._line.search(line.decode(ENCODING))):
            raise ValueError("lines that do not fit the layout or pattern")
        return [self._number(name, text.strip()) for name, text in match.groupdict("").items()]

    def _number(self, name: str, text: str) -> float:
        if text in self._missing:
            self.invalid_reason = f"the instrument sends {text!r} for {name}"
            return nan
        if name in self._hexadecimal:
            if _HEXADECIMAL.fullmatch(text):
                return int(text, 16)
        elif len(text) <= _MAX_NUMBER_LENGTH:
            if self._options.decimal == ",":  # A point is then no decimal mark.
                text = text.replace(".", "?").replace(",", ".")
            if _NUMBER.fullmatch(text):
                return float(text.replace(" ", ""))
        raise ValueError(f"lines in which {name} is not a number")


class Text(LineDriver[TextOptions]):
    """Reads any instrument that prints lines of text, such as a balance or an Arduino.

    Each name in `layout` or `pattern` is a signal.
    """

    schema = TextOptions

    def __init__(self, options: TextOptions, context: Context) -> None:
        super().__init__(options, context)
        self.poll = options.poll.encode(ENCODING)
        self.start_commands = [command.encode(ENCODING) for command in options.start_commands]
        self.stop_commands = [command.encode(ENCODING) for command in options.stop_commands]
        self.line_ends += (options.line_end or "").encode(ENCODING)
        self._opened_ns: int | None = None
        self._mid_line = False

    async def open(self) -> None:
        await super().open()
        options = self.options
        marked = options.pattern is None and not options.layout.lstrip().startswith("{")
        if not (marked or self.poll or self.simulated):
            self._opened_ns = self.opened_ns

    async def read(self) -> Sequence[Reading]:
        *warnings, received = await super().read()
        assert isinstance(received, Received)
        return [*warnings, *self._without_partial_line(received)]

    def _without_partial_line(self, received: Received) -> list[Received]:
        """Return the bytes, without a line that may have begun before the port opened.

        The end of such a line could be misread: "2.5" may be the rest of "12.5".
        """
        if self._opened_ns is not None:
            self._mid_line = (received.arrival_ns or 0) - self._opened_ns < _PARTIAL_LINE_NS
            self._opened_ns = None
        if not self._mid_line:
            return [received]
        ends = [at for end in self.line_ends if (at := received.data.find(end)) >= 0]
        if not ends:  # What is no text is passed on, so that a wrong baud rate can be told.
            return [] if received.data.isascii() else [received]
        self._mid_line = False
        return [Received(received.data[min(ends) :], received.arrival_ns)]

    def decoder(self) -> TextDecoder:
        return TextDecoder(self.options)

    def signals(self) -> Sequence[Signal]:
        return _signals(self.options)

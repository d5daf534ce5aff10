"""Keeps the sender of each datagram among the stored bytes, so that a replay knows it too.

A program that sends each datagram from a new port looks like many senders at first. Its second and
third datagrams are lost before it is recognised as one.
"""

import re

from daq.core.events import Received
from drivers.base.lines import LONGEST_LINE, xor
from drivers.base.links.udp import Datagram

SENDER_ADDRESS = b"PTDQS"
"""The proprietary sentence `$PTDQS,host:port` names the sender of the sentences that follow it."""

_UNFINISHED = re.compile(rb"\$[^$*\r\n]*(?:\*[0-9A-Fa-f]?)?\Z")
_MAX_SENDERS = 64


class SenderMarker:
    """Puts a sentence that names the sender before each datagram whose sender is a new one."""

    def __init__(self) -> None:
        self._sender = ""
        self._unfinished: dict[str, bytes] = {}

    def mark(self, datagram: Datagram) -> list[Received]:
        """Return the bytes to store.

        A serial device server may cut a sentence in two. Its start waits here for its end, or
        another sender's datagram could come between them.
        """
        data = self._unfinished.pop(datagram.sender, b"") + datagram.data
        cut = _UNFINISHED.search(data)
        if cut and len(cut[0]) < LONGEST_LINE and len(self._unfinished) < _MAX_SENDERS:
            data, self._unfinished[datagram.sender] = data[: cut.start()], cut[0]
        if data and datagram.sender != self._sender:
            self._sender = datagram.sender
            body = b"%b,%b" % (SENDER_ADDRESS, datagram.sender.encode())
            data = b"$%b*%02X\r\n%b" % (body, xor(body), data)
        return [Received(data, datagram.arrival_ns)] if data else []

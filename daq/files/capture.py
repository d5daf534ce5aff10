"""Captures: files of an instrument's own bytes, with or without a logger's time on each line."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.core.events import Received
from daq.core.registry import load_internal
from daq.files.encoding import detect_encoding, unreadable
from daq.files.line_prefixes import find_prefix
from daq.files.parsing.dates import as_datetime, stated_start
from daq.files.timed_lines import TimedLines

_HEAD_BYTES = 1 << 16
_READ_SIZE = 1 << 18
_TIMED_READ_SIZE = 100_000  # One odd line sends this much text the slow way.
_DIAGNOSED_BYTES = 1 << 14
_BUS_LOG_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d)[-TZ](\d\d:[-+\d:.Z]+),\d,\d+,\d+,\d+,\d+,| ?\((\d{10}\.\d+)\) +\w+ +\w{8}\b"
)
# These drivers read bare numbers, as any data file holds.
_NO_EVIDENCE = ("text", "senix", "hbm-aed")


class Capture:
    """An open capture. `warnings` is complete once `pieces` has ended."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.warnings: list[str] = []
        self._file = file
        self._size = size
        head = file.read(_HEAD_BYTES)
        self._start, self._encoding = _encoding(head)
        text = head[self._start :].decode(self._encoding, "replace")
        lines = list(filter(None, text.replace("\r", "\n").split("\n")))
        self._prefix, self._origin = find_prefix(lines)
        dated = self._origin if self._prefix and self._prefix.dated else None
        self.started_at = as_datetime(dated if self._prefix else _start_of_bus_log(lines))
        """The UTC of time 0, if the capture tells. A time without a zone is taken as UTC."""
        file.seek(self._start)

    @property
    def progress(self) -> float:
        """The share of the file that has been read, from 0 to 1."""
        return 1.0 if self._file.closed else min(self._file.tell() / self._size, 1.0)

    def pieces(self) -> Iterator[Received]:
        """The instrument's bytes in order, with times counted from the first if there are any."""
        self._file.seek(self._start)
        if self._prefix is not None:
            lines = TimedLines(self._prefix, self._origin)
            with self._text(newline=None) as text:
                texts = iter(lambda: text.read(_TIMED_READ_SIZE) + text.readline(_READ_SIZE), "")
                yield from lines.pieces(texts)
            self.warnings = lines.faults.warnings()
        elif self._encoding == "latin-1":
            while data := self._file.read(_READ_SIZE):
                yield Received(data, None)
        else:
            with self._text(newline="") as text:
                while part := text.read(_READ_SIZE):
                    yield Received(part.encode("latin-1", "replace"), None)

    @contextmanager
    def _text(self, newline: str | None) -> Iterator[io.TextIOWrapper]:
        text = io.TextIOWrapper(self._file, self._encoding, "replace", newline)
        try:
            yield text
        finally:
            if not self._file.closed:
                text.detach()


@contextmanager
def open_capture(path: str | os.PathLike[str]) -> Iterator[Capture]:
    """Open a capture. However long it is, little of it is in memory at a time."""
    path = Path(path)
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is not a file; a port is recorded with `tankdaq record`")
    try:
        file = path.open("rb")
    except OSError as error:
        raise unreadable(path, error) from None
    with file:
        if not (size := path.stat().st_size):
            raise InputError(f"{path} is empty")
        yield Capture(file, size)


def find_driver(path: Path) -> str | None:
    """The driver for the instrument whose bytes a file holds, if that shows from its start."""
    if not path.stat().st_size:
        return None
    with open_capture(path) as capture:
        head = bytearray()
        for piece in capture.pieces():
            head += piece.data
            if len(head) >= _DIAGNOSED_BYTES:
                break
    sentence = load_internal("diagnose")("", bytes(head[:_DIAGNOSED_BYTES])) or ""
    found = re.search(r'driver = "([\w-]+)"', sentence)
    return found[1] if found and found[1] not in _NO_EVIDENCE else None


def capture_advice(path: Path, driver: str) -> str:
    """What to do with a capture that was given as a data file."""
    return (
        f"it is a capture of an instrument's own output, not a data file; store it with "
        f'`tankdaq import "{path}" --driver {driver}`, and then give `last` in place of the file'
    )


def _start_of_bus_log(lines: list[str]) -> int | None:
    """The first time in an NMEA 2000 log of canboat or candump, in ns since 1970."""
    for match in filter(None, map(_BUS_LOG_TIME.match, lines[:100])):
        return (
            round(float(match[3]) * SECOND) if match[3] else stated_start(f"{match[1]} {match[2]}")
        )
    return None


def _encoding(head: bytes) -> tuple[int, str]:
    """The offset where the text starts, and its codec. Latin-1 leaves every byte as it is."""
    if head.startswith(codecs.BOM_UTF8):
        return len(codecs.BOM_UTF8), "latin-1"
    codec = detect_encoding(head)
    if codec.startswith(("utf-16", "utf-32")):
        # Binary data can look like this too, so it must also read as plain text.
        text = head.decode(codec, "replace")[:2000]
        if len(re.findall(r"[ -~\t\r\n\x02\x03]", text)) > 0.9 * len(text):
            return 0, codec
    return 0, "latin-1"

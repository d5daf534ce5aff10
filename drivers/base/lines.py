"""What line protocols share: cutting bytes into lines, and the XOR checksum."""

LONGEST_LINE = 4096


class LineSplitter:
    """Cuts bytes into lines at CR, LF or both. Line ends and empty lines are left out.

    A line of more than `LONGEST_LINE` bytes is given as a single NUL byte, which no protocol takes
    for a frame. So memory is bounded, and the lines are the same however the bytes come.
    """

    def __init__(self) -> None:
        self.pending = b""
        """The line that has begun but not ended."""

    def feed(self, data: bytes) -> list[bytes]:
        data = self.pending + data
        lines = data.splitlines()
        self.pending = lines.pop()[: LONGEST_LINE + 1] if data and data[-1] not in b"\r\n" else b""
        is_short = len(data) <= LONGEST_LINE or max(map(len, lines), default=0) <= LONGEST_LINE
        if is_short and all(lines):
            return lines
        return [line if len(line) <= LONGEST_LINE else b"\0" for line in lines if line]


def xor(data: bytes) -> int:
    """Return the XOR of all bytes, which is the checksum of NMEA and Gill frames."""
    check = 0
    for byte in data:
        check ^= byte
    return check

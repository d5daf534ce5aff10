"""Qualisys optical tracking: rigid bodies from the real-time server of QTM."""

from collections.abc import Sequence
from contextlib import suppress

from daq.core.block import Signal
from daq.core.driver import Reading
from daq.core.errors import DeviceError, InputError, unknown
from daq.core.tracking import Tracking, body_signals
from drivers.base.frames import FrameScanner
from drivers.base.link_driver import LinkDriver, LinkOptions
from drivers.qualisys import packets
from drivers.qualisys.decoder import QualisysDecoder

# The rigid bodies' packets are the same in all of these. An older QTM refuses the newer ones.
_VERSIONS = ("1.25", "1.19", "1.13")
_NEW_SETTINGS = (
    packets.CONNECTED,
    packets.CAPTURE_STARTED,
    packets.PLAYBACK_STARTED,
    packets.SETTINGS_CHANGED,
)


class QualisysOptions(LinkOptions, Tracking):
    """The `qualisys` driver's table in the rig file."""


class Qualisys(LinkDriver[QualisysOptions]):
    """Reads rigid bodies from the real-time server of Qualisys Track Manager (QTM).

    A signal's name begins with its body, as in `Model.roll`. While the cameras have lost a body,
    its samples are invalid.

    - `roll`, `pitch` and `yaw` are a ship's angles in degrees, with tankdaq's signs. Yaw runs
      clockwise from the axis `forward`, from 0 to 360°.
    - `x`, `y` and `z` give the position in QTM's own axes, in m. A marker in an exported file has
      only these signals.
    - `surge`, `sway` and `heave` give the same position along heading 0, along heading 90° and
      upward, in m. These axes do not turn with the model.
    - `residual` shows how well the markers fit the body, in m.
    """

    schema = QualisysOptions

    async def open(self) -> None:
        await super().open()
        self._scanner = FrameScanner(packets.FRAMING)
        self._untried = list(_VERSIONS)
        self._has_version = self._is_streaming = False
        self._frame_bytes = 0
        self._failure = ""

    async def read(self) -> Sequence[Reading]:
        if self._failure:  # It is raised only now, so that the bytes which told of it are stored.
            raise DeviceError(self._failure)
        received = await self.link.read()
        for packet, _ in self._scanner.scan(received.data):
            if text := self._respond(*packets.unwrap(packet)):
                with suppress(DeviceError):  # The next read tells of a lost link.
                    await self.link.write(packets.command(text))
        return [received]

    def _respond(self, kind: int, body: bytes) -> str:
        """Return the command that a packet calls for, or ""."""
        if not self._has_version:
            return self._agree_on_version(kind, packets.as_text(body))
        if kind == packets.DATA:
            # Another size means that a body was added or removed.
            earlier, self._frame_bytes = self._frame_bytes, len(body)
            self._is_streaming = True
            return "GetParameters General 6D" if earlier not in (0, len(body)) else ""
        if kind == packets.XML and not self._is_streaming:
            return "StreamFrames AllFrames 6DRes"
        if kind == packets.NO_MORE_DATA:
            self._is_streaming = False
        elif kind == packets.EVENT and body[0] == packets.SHUTTING_DOWN:
            self._failure = "link lost: QTM is shutting down"
        elif kind == packets.EVENT and body[0] in _NEW_SETTINGS:
            self._is_streaming = False
            return "GetParameters General 6D"
        return ""

    def _agree_on_version(self, kind: int, text: str) -> str:
        if kind == packets.COMMAND and text.startswith("Version set"):
            self._has_version = True
            return "GetParameters General 6D"
        is_greeting = kind == packets.COMMAND and text.startswith("QTM RT Interface connected")
        is_refusal = kind == packets.ERROR and "version" in text.lower()
        if (is_greeting or is_refusal) and self._untried:
            return f"Version {self._untried.pop(0)}"
        if kind in (packets.ERROR, packets.COMMAND):
            self._failure = f"QTM refuses the connection: {text}"
        return ""

    @classmethod
    def describe(cls, name: str) -> Signal:
        signals = {s.name: s for s in body_signals(name.rpartition(".")[0] or "BODY")}
        if name not in signals:
            raise InputError(unknown("signal", name, signals))
        return signals[name]

    def decoder(self) -> QualisysDecoder:
        return QualisysDecoder(self.options)

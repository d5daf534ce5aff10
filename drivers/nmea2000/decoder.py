"""A gateway's bytes in, a stream for each signal of each source out."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from daq.core.block import SECOND
from daq.core.driver import Decoded, Decoder
from daq.core.events import Event, Received
from drivers.nmea.bus import BusChannels
from drivers.nmea.log_clock import Stamp
from drivers.nmea2000.fast_packets import FastPackets
from drivers.nmea2000.gateways import GatewayReader, Packet
from drivers.nmea2000.options import Nmea2000Options
from drivers.nmea2000.pgns import ADDRESS_CLAIM, PGNS, utc_ns
from drivers.nmea2000.sources import SourceNames


class Nmea2000Decoder(Decoder):
    """Decodes NMEA 2000 messages, at their arrival times or at those of the gateway's clock.

    A log without a gateway's clock is timed by PGN 126992 or 129029. A faulty clock is handled as
    `drivers.nmea` describes. A fuel rate, load or torque whose bits are all ones gives no sample.
    """

    invalid_reason = "the sensor marks it as out of range, or has no fix"

    def __init__(self, options: Nmea2000Options) -> None:
        self._heave_sign = 1.0 if options.heave_positive == "up" else -1.0
        self._reader = GatewayReader(self.count_bad_frame)
        self._fast_packets = FastPackets(self._count_dropped)
        self._channels = BusChannels(options.rate, self.left_out)
        self._names = SourceNames(options.sources, self._tell)
        self._gateway_has_clock = self._told_utc = False

    def feed(self, data: bytes, arrival_ns: int | None) -> Sequence[Decoded]:
        return self.feed_all([Received(data, arrival_ns)])

    def feed_all(self, pieces: Sequence[Received]) -> Sequence[Decoded]:
        for piece in pieces:
            self._channels.arrive(piece.arrival_ns)
            self._read(self._reader.read(piece.data))
        return self._channels.take(final=False)

    def finish(self) -> Sequence[Decoded]:
        self._read(self._reader.read(b"", final=True))
        return self._channels.take(final=True)

    def _read(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            if packet.pgn in PGNS:
                self._read_known(packet)
            elif packet.pgn == ADDRESS_CLAIM and len(packet.payload) == 8:
                self._names.claim(packet.source, packet.payload)
            else:
                self.left_out.add("messages whose PGN is not read", b"%d" % packet.pgn)

    def _read_known(self, packet: Packet) -> None:
        pgn = PGNS[packet.pgn]
        payload = self._fast_packets.add(packet) if pgn.fast and packet.is_frame else packet.payload
        if payload is None:
            return
        if len(payload) < pgn.layout.size:
            self.count_bad_frame("messages that are too short for their PGN", b"%d" % packet.pgn)
            return
        fields = pgn.fields(payload)
        values = [
            (name, value * self._heave_sign if name == "heave" else value, rank)
            for name, value, rank in pgn.read(fields, payload)
            if value is not None
        ]
        source = self._names.name(packet.source) if values else ""
        stamp = self._stamp(packet, utc_ns(packet.pgn, fields))
        self._channels.add(source, (packet.pgn, values[0][0] if values else ""), values, stamp)

    def _stamp(self, packet: Packet, stated_ns: int | None) -> Stamp | None:
        """Return the gateway's time, or the one in the message if the gateway gives none."""
        if not self._channels.needs_stamps:
            if stated_ns is not None and not self._told_utc:
                self._told_utc = True
                utc = datetime.fromtimestamp(stated_ns / SECOND, UTC)
                self._tell(f"the clock at address {packet.source} shows {utc:%Y-%m-%d %X} UTC")
            return None
        stamp = packet.stamp()
        self._gateway_has_clock |= stamp is not None
        if stated_ns is None or self._gateway_has_clock:
            return stamp
        return Stamp((packet.source, packet.pgn), stated_ns, daily=False)

    def _count_dropped(self, pgn: int) -> None:
        self.count_bad_frame("fast packets that lack a frame", b"%d" % pgn)

    def _tell(self, message: str) -> None:
        self._channels.events.append(Event(self._channels.now_ns, "source", message))

"""An NMEA log, from the file to numbers, against pynmea2."""

from argparse import Namespace
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import pynmea2

from benchmarks.figure import Figure, in_turn
from daq.core.block import Block
from daq.files.capture import open_capture
from daq.recorder.sources.devices import Devices
from daq.setup.rig_file import example_rig, load_rig
from drivers.nmea import NmeaOptions
from drivers.nmea.decoder import NmeaDecoder
from tests.recording import recorded

ROUNDS = 25  # Each is over in a fraction of a second.

# pynmea2 converts a field only when it is read, so it reads those that tankdaq decodes.
FIELDS = {
    "GGA": "latitude longitude altitude gps_qual num_sats horizontal_dil",
    "RMC": "latitude longitude spd_over_grnd true_course",
    "GLL": "latitude longitude",
    "VTG": "true_track spd_over_grnd_kts",
    "HDT": "heading",
    "HDG": "heading deviation variation",
    "HDM": "heading",
    "VHW": "heading_true heading_magnetic water_speed_knots",
    "MWV": "wind_angle wind_speed",
    "MWD": "direction_true wind_speed_knots",
    "DPT": "depth offset",
    "DBT": "depth_meters",
    "MTW": "temperature",
    "RSA": "rsa_starboard",
    "RPM": "speed pitch",
    "SXN23": "roll pitch head heave",
}


def with_pynmea2(path: Path) -> None:
    fields, numbers = {kind: names.split() for kind, names in FIELDS.items()}, []
    with path.open(encoding="latin-1") as file:
        for line in file:
            if line[0].isdigit():
                stamp, _, line = line.partition(" ")
                numbers.append(datetime.fromisoformat(stamp))
            try:
                sentence = pynmea2.parse(line)
            except pynmea2.ParseError:
                continue
            values = [getattr(sentence, name) for name in fields.get(type(sentence).__name__, ())]
            numbers += [float(value) for value in values if value]
    assert numbers


def with_tankdaq(path: Path) -> None:
    decoder = NmeaDecoder(NmeaOptions())
    with open_capture(path) as capture:
        decoded = [*decoder.feed_all(list(capture.pieces())), *decoder.finish()]
    assert any(isinstance(each, Block) for each in decoded)


def _simulated_log(folder: Path) -> Path:
    rig = load_rig(example_rig("sea-trial"))
    device = next(name for name, each in rig.devices.items() if each.driver == "nmea")
    with recorded(Devices(rig, pace=None), folder / "trial.db") as session:
        (folder / "simulated.log").write_bytes(b"".join(p.data for p in session.received(device)))
    return folder / "simulated.log"


def measure(folder: Path, arguments: Namespace) -> Iterator[Figure]:
    for path in arguments.nmea or [_simulated_log(folder)]:
        seconds = in_turn(
            {"ours": lambda p=path: with_tankdaq(p), "peer": lambda p=path: with_pynmea2(p)}, ROUNDS
        )
        detail = f"{seconds['ours'] * 1e3:.0f} and {seconds['peer'] * 1e3:.0f} ms"
        ratio = seconds["peer"] / seconds["ours"]
        yield Figure(f"Decoding {path.name}, against pynmea2", ratio, "×", 2, 3, detail=detail)

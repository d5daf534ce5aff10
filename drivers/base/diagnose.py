"""Explains why the bytes from an instrument gave no samples."""

import json
import re
from collections import Counter

from daq.core.block import Block
from daq.core.clock import SteppedClock
from daq.core.driver import Context
from daq.core.registry import load_driver
from drivers.text.proposal import propose_options

# Those that stream unasked and can be told from their bytes, the best protected first.
PROTOCOLS = {
    "nmea": "a navigation instrument (NMEA 0183)",
    "nmea2000": "a boat's instrument network (NMEA 2000)",
    "signalk": "a boat's data server (Signal K)",
    "qualisys": "a motion capture system (Qualisys QTM)",
    "gill": "a Gill anemometer",
    "tss1": "a motion sensor (TSS1)",
    "nortek": "a Nortek current meter",
    "xsens": "an Xsens motion sensor",
    "witmotion": "a WitMotion motion sensor",
    "em3000": "a motion sensor (EM3000)",
    "gsv8": "a GSV amplifier",
    "hbm-aed": "an HBM AED amplifier",
    "senix": "a Senix distance probe",
}
_MIN_BYTES = 16
_MAX_BYTES = 1 << 15
_TEXT = bytes(range(0x20, 0x7F)) + b"\t\r\n\x02\x03"
_SENTENCE = re.compile(rb"[$!]([A-Z0-9]{4,6}),")


def diagnose(driver_name: str, data: bytes) -> str | None:
    """Return a sentence that says what `data` looks like, or None if that is not clear."""
    data = data[-_MAX_BYTES:]
    if len(data) < _MIN_BYTES:
        return None
    if name := known_protocol(data):
        protocol = PROTOCOLS[name]
        if name == driver_name:
            return f"The bytes do look like {protocol}, so check the driver's other options."
        return f'The bytes look like {protocol}; try driver = "{name}".'
    if b"QTM RT Interface connected" in data:
        if driver_name != "qualisys":
            return f'The bytes look like {PROTOCOLS["qualisys"]}; try driver = "qualisys".'
        return "QTM answers but sends no rigid body; start its preview, with 6DOF in real time."
    if is_text(data):
        return _diagnose_text(driver_name, data)
    if parity := seven_bit_parity(data):
        return f'The bytes look like seven-bit text; try data_bits = 7, parity = "{parity}".'
    return (
        "The bytes are no text and fit no protocol known here, which usually means a wrong baud "
        "rate; check `baud` and `parity` against the instrument, then the wiring."
    )


def known_protocol(data: bytes) -> str | None:
    """Return the name of the driver that reads `data` as it is, if there is one."""
    return next((name for name in PROTOCOLS if _decodes(name, data)), None)


def seven_bit_parity(data: bytes) -> str | None:
    """Return "even" or "odd" for seven-bit text that was read with its parity as an eighth bit."""
    remainder, count = Counter(byte.bit_count() % 2 for byte in data).most_common(1)[0]
    if count > 0.98 * len(data) and is_text(bytes(byte & 0x7F for byte in data)):
        return "odd" if remainder else "even"
    return None


def _decodes(name: str, data: bytes) -> bool:
    """Return whether the named driver finds more frames in `data` than chance would give."""
    driver = load_driver(name)
    decoder = driver(driver.schema(), Context(name, SteppedClock())).decoder()
    assert decoder is not None
    counts: Counter[str] = Counter()
    for item in [*decoder.feed(data, None), *decoder.finish()]:
        if isinstance(item, Block):
            counts[item.stream.name] += len(item)
    frames = max(counts.values(), default=0)
    return frames >= max(2, decoder.bad_frames / 2, len(data) / 2000)


def is_text(data: bytes) -> bool:
    """Return whether nearly all bytes are printable ASCII."""
    return len(data.translate(None, _TEXT)) < 0.1 * len(data)


def _diagnose_text(driver_name: str, data: bytes) -> str:
    if addresses := Counter(_SENTENCE.findall(data)):
        seen = ", ".join(address.decode() for address, _ in addresses.most_common(6))
        if driver_name != "nmea":
            return f'The bytes look like NMEA 0183 ({seen}); try driver = "nmea".'
        return f"NMEA sentences come ({seen}), but they are empty, damaged or not among those read."
    lines = [line for line in data.splitlines() if line.strip()] or [data]
    middle = lines[len(lines) // 2]  # The first and the last may be cut.
    line = repr(middle[:80])[1:]
    options = propose_options([middle]) or {}
    if "layout" in options and "{ch1" not in options["layout"] and "decimal" not in options:
        layout = json.dumps(options["layout"])
        return f'The bytes are lines such as {line}; try driver = "text", layout = {layout}.'
    if driver_name == "text":
        return f"Lines such as {line} come, but they do not fit the `layout` or `pattern`."
    return f'The bytes are text such as {line}, which driver = "text" can be set up to read.'

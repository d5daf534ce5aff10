from math import nan

from tests.drivers.bench import Example, Setup

# Records from captures published with sschwindt/tke-calculator and MHKiT.
VECTRINO = bytes.fromhex("A5 51 03 14 5D 00 91 FF 92 FF 00 00 AB A3 A6 9A 4F 38 53 49 A7 DA")
VECTOR = bytes.fromhex("A5 10 00 00 00 00 48 15 00 00 16 FC 61 00 73 00 68 6D 6F 61 61 60 9B 07")
SYSTEM = bytes.fromhex(
    "A5 11 0E 00 00 02 12 12 12 06 84 00 4E 3A 38 00 C5 FE 04 00 F3 04 00 75 00 00 29 95"
)

EXAMPLES = [
    Example(VECTRINO, {"u": 0.093, "v": -0.111, "w": -0.110, "w2": 0, "correlation_2": 56}),
    Example(VECTRINO, {"u": 0.093}, {"min_correlation": 56}),
    Example(VECTRINO, {"u": nan, "w2": nan, "correlation_1": 79}, {"min_correlation": 70}),
    Example(
        VECTOR + SYSTEM,
        {
            "u": -1.002,
            "v": 0.097,
            "w": 0.115,
            "pressure": 54480,
            "battery_voltage": 13.2,
            "sound_speed": 1492.6,
            "heading_magnetic": 5.6,
            "pitch": nan,  # It reads -31.5, which the status marks as out of range.
            "roll": 0.4,
            "water_temperature": 12.67,
        },
    ),
]
SETUPS = [
    Setup({"u": (-4, 4, 5e-4), "v": (-1, 1, 5e-4), "w2": (-1, 1, 5e-4)}, {"rate": 200}),
    Setup({"u": (-4, 4, 5e-4), "w": (-1, 1, 5e-4), "pressure": (0, 2e6, 5)}, {"rate": 32}),
]

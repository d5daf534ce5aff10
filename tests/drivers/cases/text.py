from tests.drivers.bench import Example, Setup

EXAMPLES = [
    # A GSV-2 in its text mode.
    Example(b"+1.2345 kg\r\n", {"load": 1.2345}, {"layout": "{load} kg"}),
    Example(b"1.5\n-2e3\n", {"ch1": [1.5, -2000]}),
]
SETUPS = [
    Setup(
        {"force": (-500, 500, 1e-6), "angle": (0, 360, 1e-6)},
        {"layout": "{force},{},{angle}", "units": {"force": "N"}, "circular": ["angle"]},
    ),
    Setup(
        {"level": (-9, 9, 5e-4), "counts": (0, 60_000, 0.5)},
        {"layout": "L{level:6}{counts:4x}", "decimal": ",", "line_end": ";", "rate": 100},
    ),
    Setup({"weight": (0, 200, 1e-6)}, {"layout": "S S {weight} g", "poll": "SI\r\n", "rate": 20}),
]

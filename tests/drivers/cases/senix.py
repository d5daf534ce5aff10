from tests.drivers.bench import Example, Setup

HALF_A_COUNT = 0.043e-3

EXAMPLES = [
    Example(b"11634\r", {"distance": 0.999984}),
    Example(
        bytes.fromhex("01 03 02 08 00 01 04 70 01 03 02 2D 72 25 31"),
        {"distance": 0.999984, "elevation": 0.200016},
        {"protocol": "modbus", "still_water": "1.2 m"},
    ),
]
SETUPS = [
    Setup({"elevation": (-0.4, 0.4, HALF_A_COUNT)}, {"still_water": "0.8 m"}),
    Setup({"distance": (0.1, 4, HALF_A_COUNT)}, {"protocol": "modbus", "rate": 20, "unit_id": 3}),
]

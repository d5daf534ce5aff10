from tests.drivers.bench import Example, Setup

EXAMPLES = [
    # The sensor says pitch -5.625 and yaw 90, about axes that point to port and up.
    Example(
        bytes.fromhex("55 53 00 08 00 FC 00 40 00 00 EC"),
        {"roll": 11.25, "pitch": 5.625, "yaw": 270},
    ),
    # 1 g along Z at 25 °C, 125 °/s about X, and a magnetic frame, which is skipped.
    Example(
        bytes.fromhex(
            "55 51 00 00 00 00 00 08 C4 09 7B 55 52 00 08 00 00 00 00 C4 09 7C"
            "55 54 00 00 00 00 00 00 00 00 A9"
        ),
        {"acceleration_z": 9.8, "sensor_temperature": 25, "angular_rate_x": 125},
    ),
]
SETUPS = [
    Setup(
        {
            "roll": (-170, 170, 0.003),
            "pitch": (-80, 80, 0.003),
            "yaw": (0.1, 359.9, 0.003),
            "acceleration_z": (-50, 50, 0.003),
            "angular_rate_x": (-500, 500, 0.031),
        },
        {"rate": 50},
    )
]

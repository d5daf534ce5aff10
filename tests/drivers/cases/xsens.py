from tests.drivers.bench import Example, Setup

EXAMPLES = [
    # Items from a capture of einride/xsens-go, after an acknowledgement. The sensor says pitch
    # 0.1331 and yaw -179.1906 in its east-north-up frame.
    Example(
        bytes.fromhex(
            "FA FF 11 00 F0"
            "FA FF 36 14 10 20 02 A9 87 20 30 0C C2 C6 EC 74 3E 08 3F 53 C3 33 30 CB 48"
        ),
        {"roll": -99.4618, "pitch": -0.1331, "yaw": 269.1906},
        tolerance=1e-4,
    )
]
SETUPS = [
    Setup(
        {
            "roll": (-170, 170, 2e-5),
            "pitch": (-80, 80, 2e-5),
            "yaw": (0.1, 359.9, 2e-5),
            "acceleration_y": (-20, 20, 2e-6),
            "free_acceleration_z": (-20, 20, 2e-6),
            "angular_rate_x": (-200, 200, 2e-5),
        },
        {"rate": 60},
    )
]

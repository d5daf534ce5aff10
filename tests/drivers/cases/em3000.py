from math import nan

from tests.drivers.bench import Example, Setup

BODY = "90 C8 00 6A FF E7 FF B8 88"

EXAMPLES = [
    Example(
        bytes.fromhex(f"90 {BODY}"), {"roll": 2, "pitch": -1.5, "heave": -0.25, "heading_true": 350}
    ),
    # No status; less accurate; invalid; sensor fault.
    Example(bytes.fromhex(f"00 {BODY} 99 {BODY} 9A {BODY} AF {BODY}"), {"roll": [2, 2, nan, nan]}),
]
SETUPS = [
    Setup(
        {
            "roll": (-60, 60, 0.005),
            "pitch": (-20, 20, 0.005),
            "heave": (-9, 9, 0.005),
            "heading_true": (0, 359.99, 0.005),
        },
        {"rate": 50},
    )
]

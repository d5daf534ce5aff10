from math import nan

from tests.drivers.bench import Example, Setup

WIND = {"apparent_wind_speed": (0.1, 60, 0.005), "apparent_wind_angle": (0, 359, 0.5)}

EXAMPLES = [
    Example(
        b"\x02Q,229,002.74,M,00,\x0316\r\n",
        {"apparent_wind_angle": 229, "apparent_wind_speed": 2.74},
    ),
    Example(
        b"\x02A,338,009.29,M,+344.54,+021.56,60,\x0300\r",
        {"apparent_wind_speed": 9.29, "sound_speed": 344.54, "sonic_temperature": 21.56},
    ),
    Example(b"\x02Q,+001.59,-002.74,M,00,\x033A\r\n", {"wind_u": 1.59, "wind_v": -2.74}),
    Example(
        b"\x02Q,,000.04,M,00,\x032A\r\n", {"apparent_wind_angle": nan, "apparent_wind_speed": 0.04}
    ),
]
SETUPS = [
    Setup(WIND | {"sonic_temperature": (-20, 40, 0.005)}, {"rate": 32}),
    Setup(WIND, {"rate": 10, "polled": True, "node": "B"}),
    Setup({"wind_u": (-30, 30, 0.005), "wind_v": (-30, 30, 0.005)}, {"rate": 10}),
]

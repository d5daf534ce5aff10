from tests.drivers.bench import Example, Setup

MOTION = {"roll": (-40, 40, 0.006), "pitch": (-20, 20, 0.005), "heave": (-9, 9, 0.005)}

EXAMPLES = [
    # From USCGC Healy's format notes, and NovAtel's and SBG Systems' manuals.
    Example(
        b":000064 -0003U 0007 -0056\r\n",
        {"heave": -0.03, "roll": 0.07, "pitch": -0.56, "vertical_acceleration": 0.0625},
    ),
    Example(
        b":00FFCA -0003F-0325  0319\r\n",
        {"heave": -0.03, "roll": -3.25, "pitch": 3.19, "vertical_acceleration": -0.03375},
    ),
    Example(
        b":1A4770 -0016H 0429 -0680\r\n",
        {"roll": 4.29, "vertical_acceleration": 11.43, "horizontal_acceleration": 0.9971},
    ),
]
SETUPS = [
    Setup(MOTION | {"vertical_acceleration": (-20, 20, 4e-4)}, {}),
    Setup(MOTION | {"roll": (-40, 40, 0.007)}, {"rate": 100, "euler_roll": True}),
]

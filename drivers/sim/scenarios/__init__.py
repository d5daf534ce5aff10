"""Simulated tests, each with its own physics and a known truth.

To add a scenario, subclass `Scenario` from `contract.py`, add a line to `SCENARIOS`, and put its
rig file in `config/`. Each quantity must be a function of time alone. These modules of
`drivers.sim` follow that rule:

- `carriage` gives a schedule of tows, with speed and acceleration.
- `ringing` gives a mass on a spring under a stepped load, in closed form.
- `rolling` gives nonlinear roll (released, sallied or driven), with its true period and N.
- `seaway` gives a JONSWAP sea, and linear responses to it.
- `noise` gives white, broadband and narrow-band noise.
"""

SCENARIOS = {
    "tank": "drivers.sim.scenarios.tank:TankTest",
    "sea-trial": "drivers.sim.scenarios.sea_trial:SeaTrial",
    "cutter-tow": "drivers.sim.scenarios.cutter_tow:CutterTow",
    "fishing-boat": "drivers.sim.scenarios.fishing_boat:FishingBoat",
    "twin-screw": "drivers.sim.scenarios.twin_screw:TwinScrew",
    "roll-trial": "drivers.sim.scenarios.roll_trial:RollTrial",
    "planing-boat": "drivers.sim.scenarios.planing_boat:PlaningBoat",
    "manoeuvres": "drivers.sim.scenarios.manoeuvres:Manoeuvres",
}

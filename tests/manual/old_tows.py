"""The files of docs/tutorials/old-tows: simulated tows, as a German logger might write them.

`python -m tests.manual.old_tows` writes them again.
"""

import numpy as np

from drivers.sim.scenarios.tank import TankOptions, TankTest
from tests.test_manual import DOCS

FOLDER = DOCS / "tutorials" / "old-tows"
SPEEDS = [0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 1.3]
RATE_HZ, KGF_AT_REST = 20, 0.35
UNPLUGGED = 7  # In this run, the logger got no speed.


def tow(number):
    options = TankOptions(speeds=[SPEEDS[number - 1]], rest_time=6, run_time=25, decays=[])
    return TankTest(options, seed=number)


def file_text(number):
    test, noise = tow(number), np.random.default_rng(number)
    seconds = np.arange(0, test.duration_s, 1 / RATE_HZ)
    speed = test.sample("speed", seconds) + noise.normal(0, 0.001, len(seconds))
    force = test.sample("tow_force", seconds) / 9.80665 + noise.normal(0, 0.002, len(seconds))
    rows = np.column_stack([seconds, speed * (number != UNPLUGGED), force + KGF_AT_REST])
    lines = ["Tank logger (simulated data)", f"Model M12, run {number}", "", "Time [s];V [m/s];Fx"]
    lines += [f"{t:.2f};{v:z.3f};{fx:z.3f}".replace(".", ",") for t, v, fx in rows]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for number in range(1, len(SPEEDS) + 1):
        (FOLDER / f"run{number}.csv").write_text(file_text(number), encoding="ascii")

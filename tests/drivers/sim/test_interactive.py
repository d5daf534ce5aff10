import numpy as np
import pytest

from daq.core.errors import InputError
from drivers.sim.interactive import InteractiveTank
from drivers.sim.sensors import Sampler, SimulatedSensor
from drivers.sim.world import World

SECONDS = np.arange(0, 200, 0.01)


@pytest.fixture
def tank():
    return InteractiveTank(World({"scenario": "tank"}).scenario)


def test_a_load_weighs_on_the_cell_from_then_until_it_is_taken_off(tank):
    for line, now_s in [("load 5", 10), ("LOAD 500 g\r\n", 20), ("", 25), ("load 0", 30)]:
        tank.execute(line, now_s)
    forces = tank.sample("tow_force", np.array([10.0, 15, 26, 35]))
    assert forces == pytest.approx([0, 5 * 9.80665, 0.5 * 9.80665, 0])


def test_tows_wait_for_their_turn_and_leave_the_past_as_it_was(tank):
    (first,) = tank.execute("tow 0.9 m/s", 10)
    before = tank.sample("tow_force", SECONDS[SECONDS <= 40])
    second, third = tank.execute("tow 1.5 -0.6", 40)
    assert np.array_equal(tank.sample("tow_force", SECONDS[SECONDS <= 40]), before)
    # The ramps are of 0.3 m/s², a tow holds its speed for 20 s, and the rests last 25 s.
    assert "starts in 0 s and ends in 26 s" in first
    assert "starts in 21 s and ends in 51 s" in second
    assert "starts in 76 s and ends in 100 s" in third
    assert [run.start_s for run in tank.truth()] == pytest.approx([13.1, 66.1, 118.1])
    for run, speed, told in zip(
        tank.truth(), [0.9, 1.5, -0.6], [first, second, third], strict=True
    ):
        steady = SECONDS[(run.start_s + 8 < SECONDS) & (run.end_s > SECONDS)]
        assert tank.sample("speed", steady).mean() == pytest.approx(speed, rel=1e-3)
        force = tank.sample("tow_force", steady).mean()
        assert force == pytest.approx(float(told.split()[-2]), rel=0.02)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("help", "type `load 5`"),
        ("tow", "type `load 5`"),
        ("tow 1 9", "less than or equal to 4"),
        ("tow 0", "no run"),
        ("tow fast", "fast"),
        ("load -1", "from 0 to 1000 kg"),
        ("load 2 m", "kg"),
    ],
)
def test_a_wrong_command_is_refused_whole(tank, line, message):
    with pytest.raises(InputError, match=message):
        tank.execute(line, 0)
    assert not tank.sample("tow_force", SECONDS).any()


def test_it_does_not_tow_with_a_weight_on_the_cell(tank):
    tank.execute("load 2", 0)
    with pytest.raises(InputError, match="2 kg still hangs"):
        tank.execute("tow 1", 1)


def test_only_the_tank_is_interactive():
    with pytest.raises(InputError, match="tankdaq init tank"):
        InteractiveTank(World({"scenario": "sea-trial"}).scenario)


@pytest.mark.parametrize(
    ("line", "quantity", "value"), [("load 2", "tow_force", 19.6133), ("tow 0.6", "speed", 0.6)]
)
def test_a_sensor_that_is_being_read_follows_a_command_at_once(tank, line, quantity, value):
    sampler = Sampler(tank, "amp", {"ch1": SimulatedSensor(quantity=quantity)}, 100)
    assert not sampler.read(0, 100).any()
    tank.execute(line, 1.0)
    assert sampler.read(600, 1)[0, 0] == pytest.approx(value, rel=0.02)

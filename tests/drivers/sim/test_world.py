import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.core.block import SECOND, Block, Signal
from daq.core.clock import HostClock, SteppedClock
from daq.core.driver import Context
from daq.core.errors import DeviceError, InputError
from drivers.nmea import Nmea, NmeaOptions
from drivers.sim.direct import Sim, SimOptions
from drivers.sim.world import World

FORCE = {"amp.ch1": {"quantity": "tow_force", "gain": 0.005, "noise": 1e-3, "drift": 0.1}}


def readings(count, scenario="tank", seed=1, rate=10.0, **sensor):
    world = World({"scenario": scenario, "seed": seed, "sensors": {"a.b": sensor}})
    return world.sampler("a", rate).read(0, count)[:, 0]


def test_gain_offset_and_drift():
    values = readings(36_001, quantity="temperature", gain=2.0, offset=-30.0, drift=0.5)
    np.testing.assert_allclose(values[::18_000], [2.0, 2.25, 2.5])


def test_noise_has_its_size_and_follows_the_seed():
    first, second = (readings(20_000, seed=s, quantity="temperature", noise=0.1) for s in (1, 2))
    assert first.std() == pytest.approx(0.1, rel=0.03)
    assert (first - second).std() == pytest.approx(0.1 * np.sqrt(2), rel=0.03)


def test_quantisation_and_clipping():
    values = readings(4000, quantity="speed", step=0.25, limits=[0.25, 1.0])
    assert set(values) == {0.25, 0.5, 0.75, 1.0}


def test_a_direction_wraps():
    values = readings(100, "sea-trial", quantity="heading", offset=-40.0, noise=1.0)
    assert 0 <= values.min() < 1
    assert 359 < values.max() < 360


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 6000), st.integers(1, 4200)), min_size=1, max_size=4))
def test_samples_do_not_depend_on_the_blocks_or_their_order(blocks):
    world = World({"sensors": FORCE, "decays": []})
    whole, sampler = world.sampler("amp", 100).read(0, 10_200), world.sampler("amp", 100)
    for first, count in blocks:
        np.testing.assert_array_equal(sampler.read(first, count), whole[first : first + count])


async def test_the_direct_driver_gives_the_same_samples_at_any_pace():
    async def record(clock):
        driver = Sim(SimOptions(rate=30), Context("amp", clock, World({"sensors": FORCE})))
        await driver.open()
        blocks = []
        while not blocks or blocks[-1].times[-1] < 10 * SECOND:
            blocks += await driver.read()
            assert blocks[-1].times[-1] <= clock.now()
        return Block.join(blocks)[:300]

    paced, stepped = await record(HostClock(1000)), await record(SteppedClock())
    np.testing.assert_array_equal(paced.values, stepped.values)
    np.testing.assert_array_equal(paced.times, stepped.times)
    np.testing.assert_allclose(paced.times / SECOND, np.arange(300) / 30, atol=1e-9)


def test_a_signal_has_its_quantitys_unit_unless_it_has_a_gain():
    sensors = {"a": {"h": {"quantity": "heading"}, "v": {"quantity": "torque", "gain": 2}}}
    world = World({"scenario": "sea-trial", "powers": [], "sensors": sensors})
    assert world.signals("a") == (Signal("h", "deg", circular=True), Signal("v", ""))


def nmea(clock, signal="roll", **options):
    world = World({"sensors": {f"nav.{signal}": {"quantity": "roll", "noise": 0.1}}})
    return Nmea(NmeaOptions(port="sim://", **options), Context("nav", clock, world))


async def test_the_link_gives_the_same_bytes_and_times_at_any_pace():
    async def listen(clock):
        driver = nmea(clock, rate=50)
        await driver.open()
        return [await driver.link.read() for _ in range(30)]

    stepped = await listen(SteppedClock())
    assert await listen(HostClock(1000)) == stepped
    assert (
        sum(each.data.count(b"$") for each in stepped) == stepped[-1].arrival_ns * 50 // SECOND + 1
    )
    assert np.diff([0, *(each.arrival_ns for each in stepped)]).max() <= SECOND // 10


async def test_an_instrument_with_nothing_to_send_is_an_error_and_no_endless_wait():
    driver = nmea(SteppedClock(), sentences=["HDT"])
    await driver.open()
    with pytest.raises(DeviceError, match="sends nothing"):
        await driver.read()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"scenario": "tnak"}, "simulation.scenario: .*did you mean 'tank'"),
        ({"sede": 1}, "simulation.sede: .*did you mean 'seed'"),
        ({"speds": [1]}, "simulation.speds: .*did you mean 'speeds'"),
        ({"speeds": ["1 kg"]}, "simulation.speeds.1: kg cannot be converted"),
        ({"speeds": [0]}, "simulation.speeds: 0 would be no run"),
        ({"sensors": 3}, "simulation.sensors: should be a table"),
        ({"sensors": {"amp": {"quantity": "roll"}}}, "name the device and its signal"),
        ({"sensors": {"a.b": {"quantity": "rol"}}}, "\"a.b\": .*did you mean 'roll'"),
        ({"sensors": {"a.b": {"quantity": "roll", "nois": 1}}}, "did you mean 'noise'"),
        ({"sensors": {"a.b": {"quantity": "roll", "limits": [1, 0]}}}, "lowest, highest"),
    ],
)
def test_a_wrong_table_names_the_key(table, message):
    with pytest.raises(InputError, match=message):
        World(table)


def test_wiring_to_what_does_not_exist_is_refused():
    with pytest.raises(InputError, match=r"\"nav.rol\": .*did you mean 'roll'"):
        nmea(SteppedClock(), "rol")
    with pytest.raises(InputError, match=r"no device 'amp'; did you mean 'amps'"):
        World({"sensors": FORCE}).check({"amps": nmea(SteppedClock())})
    with pytest.raises(InputError, match="nothing is wired to the simulated device 'other'"):
        Sim(SimOptions(), Context("other", SteppedClock(), World({"sensors": FORCE})))
    with pytest.raises(InputError, match=r"needs a \[simulation\] table"):
        Sim(SimOptions(), Context("amp", SteppedClock()))

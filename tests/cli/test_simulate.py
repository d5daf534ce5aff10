import io
import json
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from daq.cli.simulate import with_ports
from daq.core.block import SECOND
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from daq.setup.resolve import make_simulation
from daq.setup.rig_file import example_rig, load_rig
from daq.store.reader import StoreReader
from tests.recording import process, until

# For each family a signal, its rate, and half the step in which its protocol sends it.
FAMILIES = {
    "amp": ("ch1", 100, 1e-8),
    "current": ("u", 50, 0.5e-3),
    "wind": ("apparent_wind_speed", 4, 0.005),
    "motion": ("roll", 50, 1e-7),
    "probe": ("elevation", 20, 0.043e-3),
}
NO_PTY = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


def place(world, device, values):
    """Where `values` lie, with none missing or added, among all that the sensor measured."""
    signal, rate, half_step = FAMILIES[device]
    sampler = world.sampler(device, rate)
    measured = sampler.read(0, len(values) + 60 * rate)[:, sampler.signals.index(signal)]
    errors = np.abs(sliding_window_view(measured, len(values)) - values).max(axis=1)
    (first,) = np.flatnonzero(errors <= 1.001 * half_step)
    return first


@pytest.mark.parametrize(
    ("options", "pulled"), [([], "motion"), pytest.param(["--pty"], "amp", marks=NO_PTY)]
)
def test_five_families_at_once_and_one_is_pulled_out(tmp_path, options, pulled):
    template, db = example_rig("instruments"), tmp_path / "test.db"
    fault = ["--fault", f"{pulled}:unplug:3:1"]
    with process("simulate", template, "--json", *fault, *options, cwd=tmp_path) as simulator:
        served = Path(json.loads(simulator.stdout.readline())["rig"])
        with Recorder(Devices(load_rig(served)), db) as recorder:
            device_inputs = until(
                lambda: (
                    len(recorder.pipeline.device_inputs) == 5 and recorder.pipeline.device_inputs
                )
            )
            until(lambda: device_inputs[pulled].problem, "the outage")
            until(lambda: not device_inputs[pulled].problem, "the return")
            last_ns = device_inputs[pulled].last_ns + SECOND // 2
            until(lambda: all(each.last_ns > last_ns for each in device_inputs.values()))
        simulator.terminate()
        told = simulator.communicate()[1]
    assert f"{pulled}: fault: unplug" in told
    if sys.platform != "win32":  # There, terminate() cannot be caught.
        assert simulator.returncode == 0
        assert not served.exists()

    world = make_simulation(load_rig(template))
    with StoreReader(db) as store:
        session = store.session(recorder.number)
        (gap,) = session.gaps()
        assert gap.device == pulled
        assert gap.cause
        for device, (signal, rate, _) in FAMILIES.items():
            samples = session.read(f"{device}.{signal}")
            before, after = (
                samples.between(None, gap.start_ns + 1),
                samples.between(gap.end_ns, None),
            )
            assert len(before.times) > 0
            assert len(after.times) > 0
            if device == pulled:
                assert len(before.times) + len(after.times) == len(samples.times)
                assert place(world, device, before.values) + len(before.times) <= 3 * rate
                assert place(world, device, after.values) >= 4 * rate
            else:
                first = place(world, device, samples.values)
                assert first < 3 * rate < 4 * rate < first + len(samples.times)


def test_only_the_served_ports_are_replaced_however_the_file_is_laid_out():
    text = """# port = "sim://"
        name = "sim://"
        devices.b = { driver = "gill", port = 'sim://' }
        [devices."a c"]
        port = "sim://"  # or "COM3"
    """
    changed = with_ports(text, {"a c": "tcp://127.0.0.1:1", "b": "/tmp/b"})
    assert changed.count("sim://") == 2
    assert tomllib.loads(changed)["devices"] == {
        "b": {"driver": "gill", "port": "/tmp/b"},
        "a c": {"port": "tcp://127.0.0.1:1"},
    }


def test_it_says_where_it_serves_and_how_to_record(tankdaq):
    faults = ["--fault", "amp:unplug:0", "--fault", "motion:unplug:0"]
    outcome = tankdaq("simulate", example_rig("tank"), "--duration", 0.01, *faults)
    assert outcome.status == 0
    assert outcome.out.count("tcp://127.0.0.1:") == 2
    assert 'tankdaq record "' in outcome.out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"motion.pitch"', '"motin.pitch"', "no device 'motin'; did you mean 'motion'"),
        ('"amp.ch5" =', '"amp.ch6" =', "no signal 'ch6'"),
        ('"sim://"', '"COM3"', "nothing to serve"),
    ],
)
def test_a_rig_that_cannot_be_served_is_explained(tankdaq, old, new, message):
    Path("rig.toml").write_text(example_rig("tank").read_text().replace(old, new))
    outcome = tankdaq("simulate", "rig.toml")
    assert outcome.status == 2
    assert message in outcome.err


def test_an_interactive_tank_answers_each_line_and_ends_with_its_input(tankdaq, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("load 2,5\nload 2.5\n"))
    outcome = tankdaq("simulate", example_rig("tank"), "--interactive")
    refusal, answer = outcome.out.splitlines()[-2:]
    assert refusal.startswith("Not done: '2,5' is not a number")
    assert (answer, outcome.status) == ("2.5 kg hangs on the load cell.", 0)
    assert "no --duration" in tankdaq("simulate", "a.toml", "--interactive", "--duration", 5).err

import subprocess
import sys

import numpy as np
import pytest

import daq
from daq.core.events import Event
from tests.recording import Given, block, record
from tests.towing import RIG, towing


def test_a_store_as_arrays_and_frames(tmp_path):
    seconds, speed, force = towing(1, 2)
    readings = [
        ("amp", block(seconds, speed=("m/s", speed), force=("N", force))),
        ("nav", block([20.005, 20.005], heel=("deg", [1.0, 2.0]))),
    ]
    record(Given(readings, RIG, [Event(0, "condition", "", {"hull": "A"})]), tmp_path / "s.db")
    with daq.open_store(tmp_path / "s.db") as store:
        (session,) = store.sessions()
        trace = session.channel("tow_force", 20, 21)
        assert (trace.values.tolist(), trace.unit) == (force[2000:2100].tolist(), "N")
        assert trace.time == pytest.approx(seconds[2000:2100])
        frame = session.channel_frame("speed", "heel", start=20, end=20.02)
        assert frame.index.tolist() == [20, 20.005, 20.005, 20.01]
        assert frame["heel"].dropna().tolist() == [1, 2]
        runs = store.session("last").run_frame()
        assert runs["resistance"].tolist() == pytest.approx([5, 20], abs=0.02)
        assert (runs["resistance_u95"] > 0).all()
        assert runs.loc[2, "condition.hull"] == "A"
        traces = {"speed": session.channel("speed"), "force": session.channel("tow_force")}
        found = daq.analyse("resistance", **traces)
        assert [run["results"] for run in found] == [
            r["results"] for r in session.summary()["runs"]
        ]


def test_analyse_takes_particulars_and_refuses_disordered_time():
    seconds, speed, force = towing(1)
    traces = {"speed": daq.Trace(seconds, speed, "m/s"), "force": daq.Trace(seconds, force, "N")}
    (run,) = daq.analyse("resistance", **traces, model={"length": "4 m"})
    assert run["results"]["froude_number"]["value"] == pytest.approx(1 / np.sqrt(4 * 9.80665))
    with pytest.raises(daq.InputError, match="never decrease"):
        daq.analyse("roll-decay", roll=daq.Trace(seconds[::-1], force, "deg"))


def test_the_public_names_are_these_and_help_needs_none_of_them():
    assert [name for name in daq.__all__ if getattr(daq, name).__name__ != name] == []
    assert daq.Session.__module__ == daq.Store.__module__ == "daq.notebook"
    code = "import sys, daq.cli; print({'numpy', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

import socket
import threading
import tomllib
from contextlib import suppress

import pytest

from daq.control.calibrating import CalibrationPoints
from daq.core.errors import InputError

TABLE = "Load [N];Reading [V]\n0;0,002\n10;1,001\n20;2,005\n30;2,998\n40;4,003\n50;4,999\n"


def test_a_table_gives_the_line_its_see_and_a_dated_record(tankdaq, tmp_path):
    (tmp_path / "loads.csv").write_text(TABLE)
    printed = tankdaq("calibrate", "drag", "--table", "loads.csv", "--note", "set A").out
    (record,) = tankdaq("calibrate", "--json").json["calibrations"]
    assert record["polynomial"] == pytest.approx([-0.024731, 10.004557], abs=1e-6)
    assert record["see"] == pytest.approx(0.027250, abs=1e-6)
    assert record["u95"] == pytest.approx(2.776 * 0.027250, rel=1e-3)
    assert record["points"][0]["residual"] == pytest.approx(0.024731 - 0.020009, abs=1e-5)
    assert (record["note"], record["made_at"][-6:]) == ("set A", "+00:00")
    table = tomllib.loads(printed[printed.index("[channels.") :])["channels"]["drag"]
    assert (table["unit"], table["calibration"]["gain"]) == ("N", 10.004557)


def test_readings_are_converted_to_the_unit_of_the_source(tankdaq, tmp_path):
    (tmp_path / "rig.toml").write_text('[devices.gen]\ndriver = "generator"')
    words = ("calibrate", "gen.ch1", "--table", "loads.csv", "--rig", "rig.toml", "--json")
    (tmp_path / "loads.csv").write_text("load [N],reading [mV]\n0,0\n10,500\n20,1000\n")
    assert tankdaq(*words).json["polynomial"] == pytest.approx([0, 20], abs=1e-9)
    (tmp_path / "loads.csv").write_text("load [N],reading [mm]\n0,0\n10,500\n20,1000\n")
    assert "not in a unit of gen.ch1" in tankdaq(*words).err


def test_a_polynomial(tankdaq, tmp_path):
    rows = "".join(f"{1 + 2 * x + 3 * x * x},{x}\n" for x in range(5))
    (tmp_path / "loads.csv").write_text("load [mm],reading\n" + rows)
    record = tankdaq(
        "calibrate", "z", "--table", "loads.csv", "--degree", 2, "--unit", "m", "--json"
    )
    assert record.json["polynomial"] == pytest.approx([0.001, 0.002, 0.003])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("load [N],reading\n1,1\n1,2\n", "2 different loads"),
        ("load [N],reading\n1,1\n2,1\n", "right signal"),
        ("load [N],reading\n0,-0.120008\n5,-0.119995\n10,-0.119997\n", "did not follow the load"),
        ("load,reading\n1,1\n2,2\n", "--unit"),
        ("load [N],volts\n1,1\n2,2\n", "no column 'reading'"),
        ("load [N],reading\n1,1\n2,OVER\n3,3\n4,4\n", "line 3"),
    ],
)
def test_a_table_that_cannot_be_fitted_stores_nothing(tankdaq, tmp_path, text, words):
    (tmp_path / "loads.csv").write_text(text)
    done = tankdaq("calibrate", "drag", "--table", "loads.csv")
    assert (done.status, (tmp_path / "tankdaq.db").exists()) == (2, False)
    assert words in done.err


def test_the_operator_is_led_through_weights_on_a_live_instrument(tankdaq, tmp_path, monkeypatch):
    """The instrument reads -0.78 V + 0.0576 V for each kilogram that the operator has hung on."""
    answers = iter(
        [("0 kg", 0), ("heavy", 0), ("1 kg", 5), ("undo", 1), ("1 kg", 1), ("2000 g", 2), ("", 2)]
    )
    hung, done, sent = [0], threading.Event(), threading.Semaphore(0)

    def instrument():
        with server.accept()[0] as peer, suppress(OSError):
            while not done.wait(0.01):
                peer.sendall(b"%.4f\r\n" % (-0.78 + 0.0576 * hung[0]))
                sent.release()

    class Operator:
        def readline(self):
            answer, hung[0] = next(answers)
            while sent.acquire(blocking=False):
                pass
            assert all(sent.acquire(timeout=30) for _ in range(10)), "the load has settled"
            return answer + "\n"

    monkeypatch.setattr("sys.stdin", Operator())
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        text = (
            f'[devices.amp]\ndriver = "text"\nport = "tcp://127.0.0.1:{server.getsockname()[1]}"\n'
        )
        text += 'units.ch1 = "V"\n[channels.drag]\nsource = "amp.ch1"\nunit = "N"'
        (tmp_path / "rig.toml").write_text(text)
        (thread := threading.Thread(target=instrument)).start()
        outcome = tankdaq("calibrate", "drag", "--rig", "rig.toml", "--seconds", 0.2, "--json")
        done.set()
        thread.join()
    gain = 9.80665 / 0.0576
    assert outcome.json["polynomial"] == pytest.approx([0.78 * gain, gain], rel=1e-3)
    assert (len(outcome.json["points"]), "'heavy' is not a load" in outcome.err) == (3, True)


def test_masses_weigh_what_the_local_gravity_makes_them(tankdaq, tmp_path):
    (tmp_path / "loads.csv").write_text("load [kg],reading [V]\n0,0\n1,1\n2,2\n")
    words = ("calibrate", "drag", "--table", "loads.csv", "--json")
    record = tankdaq(*words, "--gravity", "9.7803").json
    assert record["polynomial"][1] == pytest.approx(9.7803)
    assert record["note"] == "local g = 9.7803 m/s²"
    assert tankdaq(*words, "--gravity", "32.2").status == 2


def test_a_bare_load_is_refused_after_one_in_another_unit():
    points = CalibrationPoints("drag", "N")
    assert [points.parse_load(text) for text in ("2", "1 kg", "0")] == [2, 9.80665, 0]
    with pytest.raises(InputError, match='Type "2 kg" or "2 N"'):
        points.parse_load("2")
    assert [points.parse_load(text) for text in ("2 N", "3")] == [2, 3]

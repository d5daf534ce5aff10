import json
import math
import re
import socket
import threading
from pathlib import Path

import numpy as np
import pytest

from daq.cli import COMMANDS
from daq.cli.analyse import KINDS as DESCRIBED
from daq.estimators import KINDS
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from tests.recording import rig, until
from tests.towing import towing

GENERATOR = '[devices.gen]\ndriver = "generator"\nchannels = 1\n'
ANALYSE = ("analyse", "resistance", "tow.csv")


@pytest.fixture
def tow_file(tmp_path):
    seconds, speed, force = towing(1)
    rows = np.column_stack([seconds, speed * 3600 / 1852, force / 9.80665])
    np.savetxt(tmp_path / "tow.csv", rows, "%.6f", ",", header="time_s,V [kn],Drag", comments="")


def files(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    "words", [*([name] for name in COMMANDS), *(["analyse", k] for k in KINDS)]
)
def test_every_command_has_help(tankdaq, words):
    done = tankdaq(*words, "--help")
    assert (done.status, done.out.startswith(f"Usage: tankdaq {' '.join(words)}")) == (0, True)
    assert DESCRIBED.keys() == KINDS.keys()


def test_a_device_alone_is_a_rig_and_the_session_keeps_the_contract(tankdaq, tmp_path):
    (tmp_path / "rig.toml").write_text(GENERATOR)
    session = tankdaq("record", "rig.toml", "--duration", 0.5, "--json").json
    assert {key: session[key] for key in ("session", "state", "gaps", "runs")} == {
        "session": 1,
        "state": "complete",
        "gaps": [],
        "runs": [],
    }
    wanted = {"name": "gen.ch1", "unit": "V", "count": 500, "min": 0, "max": 1}
    assert session["channels"][0].items() >= wanted.items()
    assert session["channels"][0]["mean"] == pytest.approx(2 / math.pi, abs=1e-5)
    assert tankdaq("show", "last", "--json").json == session
    assert "give 1, or last" in tankdaq("show", 2).err


def test_analyse_converts_units_and_stores_nothing(tankdaq, tmp_path, tow_file):
    (run,) = tankdaq(*ANALYSE, "--speed", " v ", "--force", "drag:kgf", "--json").json["runs"]
    assert run["results"]["speed"]["value"] == pytest.approx(1, abs=1e-5)
    assert run["results"]["resistance"]["value"] == pytest.approx(5, abs=0.02)
    assert "resistance" in tankdaq(*ANALYSE, "--speed", "V [kn]", "--force", "Drag:kgf").out
    assert files(tmp_path) == ["tow.csv"]


def test_a_rig_calibrates_a_files_columns_for_analyse_import_and_replay(
    tankdaq, tmp_path, tow_file
):
    text = '[channels.Drag]\nsource = "Drag"\nunit = "N"\ncalibration = { gain = 9.80665 }\n'
    text += '[estimators.tow]\nkind = "resistance"\nspeed = "V"\nforce = "Drag"'
    (tmp_path / "rig.toml").write_text(text)
    analysed = tankdaq(*ANALYSE, "--rig", "rig.toml", "--json").json["runs"]
    imported = tankdaq("import", "tow.csv", "--rig", "rig.toml", "--json").json
    assert analysed[0]["results"]["resistance"]["value"] == pytest.approx(5, abs=0.02)
    assert [each["name"] for each in imported["channels"]] == ["Drag", "V", "file.Drag"]
    assert imported["runs"][0]["results"] == analysed[0]["results"]
    assert tankdaq("replay", 1, "--json").json["runs"] == imported["runs"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--speed", "V", "--force", "Dreg:N"], "did you mean 'Drag'? Choose from: V, Drag"),
        (["--speed", "V", "--force", "Drag"], "such as 'Drag:N'"),
        (["--speed", "V", "--force", "Drag:kg"], "to N; a force in kilograms is kgf"),
        (["--speed", "1.3", "--force", "Drag:N"], "or a stated speed such as 0.8m/s"),
        (["--speed", "1,3m/s", "--force", "Drag:N"], "or a stated speed such as 0.8m/s"),
        (["--speed", "V:m/s", "--force", "Drag:N"], "V is already in kn"),
        (["--speed", "V"], "--force"),
        (["--speed", "V", "--force", "Drag:N", "--from", "900"], "no samples between"),
        (["--speed", "V", "--force", "Drag:N", "--to", "nan"], "--to is a time"),
    ],
)
def test_analyse_names_what_is_wrong(tankdaq, tow_file, words, message):
    done = tankdaq(*ANALYSE, *words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_repeated_import_is_noticed_and_a_failed_one_leaves_nothing(tankdaq, tmp_path, tow_file):
    (tmp_path / "noise.log").write_text("no sentence here\n" * 50)
    failed = tankdaq("import", "noise.log", "--driver", "nmea")
    assert (failed.status, files(tmp_path)) == (2, ["noise.log", "tow.csv"])
    assert tankdaq("import", "tow.csv", "--json").json["session"] == 1
    assert tankdaq("import", "noise.log", "--driver", "nmea").status == 2
    repeated = tankdaq("import", "tow.csv", "--json")
    assert (repeated.json["session"], "already stored" in repeated.err) == (1, True)
    assert tankdaq("import", "tow.csv", "--again", "--json").json["session"] == 2
    assert tankdaq("verify", "--json").json["session_count"] == 2


def test_a_replay_with_a_corrected_decoder_option_decodes_the_stored_bytes(tankdaq, tmp_path):
    (tmp_path / "probe.log").write_bytes(b"1.5 -7.25\r\n" * 50)
    text = '[devices.probe]\ndriver = "text"\nrate = 10\nlayout = "%s"'
    for name, layout in [("wrong", "{force} {speed}"), ("right", "{speed} {force}")]:
        (tmp_path / f"{name}.toml").write_text(text % layout)
    first = tankdaq("import", "probe.log", "--driver", "text", "--rig", "wrong.toml", "--json").json
    again = tankdaq("replay", 1, "--rig", "right.toml", "--json").json
    for session, mean in [(first, 1.5), (again, -7.25)]:
        (force,) = [each for each in session["channels"] if each["name"] == "probe.force"]
        assert (force["count"], force["mean"], session["end_s"]) == (50, mean, 4.9)


def test_init_writes_a_rig_that_checks_and_never_overwrites(tankdaq, tmp_path):
    assert tankdaq("init").status == 0
    assert tankdaq("check", "tank.toml", "--json").json["ok"]
    assert "left as it is" in tankdaq("init").err
    assert "did you mean 'tank'" in tankdaq("init", "tanks").err
    assert files(tmp_path) == ["tank.toml"]


def test_check_tells_a_missing_port_and_another_protocol(tankdaq, tmp_path):
    def serve():
        with server.accept()[0] as peer:
            peer.sendall(b":000064 -0003U 0007 -0056\r\n" * 20)
            peer.recv(1)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        text = '[devices.%s]\ndriver = "nmea"\nport = "%s"\nsilence = 1\n'
        ports = {"a": "COM99", "b": f"tcp://127.0.0.1:{server.getsockname()[1]}"}
        (tmp_path / "rig.toml").write_text("".join(text % each for each in ports.items()))
        (thread := threading.Thread(target=serve)).start()
        done = tankdaq("check", "rig.toml", "--json")
        thread.join()
    missing, other = json.loads(done.out)["devices"]
    assert (done.status, "COM99" in missing["problem"], "tss1" in other["problem"]) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (GENERATOR, ["--pace", "fast"], "--pace is a positive number"),
        (GENERATOR, ["--pace", "max"], "give --duration"),
        (GENERATOR, ["--duration", "-1"], "more than 0"),
        (GENERATOR, ["--db", "absent/s.db"], "a folder that exists"),
        (GENERATOR, ["--db", "postgresql://127.0.0.1/tank"], "local store file"),
        ('[devices.nav]\ndriver = "nmea"', [], "devices.nav.port"),
        ('[devices.nav]\ndriver = "nmea"\nport = "COM3"', ["--pace", "2"], "nav is a real one"),
        ("", [], "there is no device"),
    ],
)
def test_record_refuses_before_it_writes(tankdaq, tmp_path, text, words, message):
    (tmp_path / "rig.toml").write_text(text)
    done = tankdaq("record", "rig.toml", *words)
    assert (done.status, files(tmp_path)) == (2, ["rig.toml"])
    assert message in done.err


def test_names_stay_text_on_the_terminal(tankdaq, tmp_path):
    (tmp_path / "rig.toml").write_text('name = "[red]:smile:\\u001b[2J"\n' + GENERATOR)
    recorded = tankdaq("record", "rig.toml", "--duration", 1, "--pace", 20)
    for printed in (recorded.out, tankdaq("sessions").out):
        assert "[red]:smile:?[2J" in printed


def test_reading_exporting_and_a_backup_work_while_recording_goes_on(tankdaq, tmp_path):
    with Recorder(Devices(rig(GENERATOR)), tmp_path / "tankdaq.db") as recorder:
        until(lambda: recorder.streams.buffers and recorder.streams.buffers[0].samples_stored)
        assert tankdaq("show", "last", "--json").json["state"] == "recording"
        assert tankdaq("verify", "--json").json["ok"]
        assert tankdaq("export", "last", "-o", "out.csv").status == 0
        assert tankdaq("backup", "-o", "copy.db").status == 0
        assert "left as it is" in tankdaq("backup", "-o", "tankdaq.db").err
    copy, whole = (
        tankdaq("show", 1, "--db", db, "--json").json for db in ("copy.db", "tankdaq.db")
    )
    assert (copy["state"], whole["state"], whole["gaps"]) == ("interrupted", "complete", [])
    assert 0 < copy["channels"][0]["count"] == round(copy["end_s"] * 1000) + 1
    assert tankdaq("verify", "--db", "copy.db", "--json").json["ok"]
    assert len((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines()) > 50


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('plan = "none.csv"', "console.plan: "),
        ('channels = ["gen.hc1"]', "console.channels: "),
        ('elevation = "gen.ch1"', "console.elevation: "),
    ],
)
def test_a_wrong_console_table_fails_the_check_but_not_the_recording(tankdaq, line, message):
    Path("rig.toml").write_text(f"{GENERATOR}\n[console]\nport = 0\n{line}")
    checked = tankdaq("check", "rig.toml")
    assert (checked.status, message in checked.err) == (2, True)
    (event,) = tankdaq("record", "rig.toml", "--duration", 0.5, "--json").json["events"]
    assert event["message"].startswith(message)


def test_check_lists_the_serial_ports(tankdaq, monkeypatch):
    monkeypatch.setattr("drivers.base.links.serial_ports", lambda: [("COM7", "USB to RS-422")])
    Path("rig.toml").write_text(GENERATOR)
    assert re.search("COM7 +USB to RS-422", tankdaq("check", "rig.toml").out)


def test_options_for_files_are_refused_for_a_session(tankdaq):
    done = tankdaq("analyse", "waves", "last", "--elevation", "gen.ch1", "--rate", 5)
    assert (done.status, done.err) == (2, "Error: --rate is for files, not sessions\n")

"""`analyse` and `import` on a folder. The force is 5 N for each (m/s)², over a zero of 1 N."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from daq.cli import analyse_sources
from daq.cli.file_labels import file_labeller
from daq.cli.many_files import for_each_file, list_files
from daq.core.errors import InputError
from daq.core.particulars import Particulars
from tests.report.pages import Page

SPEEDS = {"V0_8_run9.csv": 0.8, "V1_2_run10.csv": 1.2, "V1_6_run11.csv": 1.6}
TOW = ("analyse", "resistance", "tank", "--force", "R")
MODEL = ("--set", "length=2.5", "--set", "wetted_area=1.2", "--set", "scale=25")


def write_tow(path, speed, seed=0):
    """A tow of a 20 kg model at 20 Hz."""
    seconds = np.arange(0, 50, 0.05)
    v = speed * np.interp(seconds, [12, 14, 38, 40], [0, 1, 1, 0])
    force = 1 + 5 * v**2 + 20 * np.gradient(v, seconds)
    force += np.random.default_rng(seed).normal(0, 0.02, len(v))
    table = np.column_stack([seconds, v, force])
    np.savetxt(path, table, "%.5f", ",", header="time [s],V [m/s],R [N]", comments="")


@pytest.fixture
def tank(tmp_path):
    (folder := tmp_path / "tank").mkdir()
    for seed, (name, speed) in enumerate(SPEEDS.items()):
        write_tow(folder / name, speed, seed)
    (folder / "notes.txt").write_text("The water was calm.\n")
    (folder / "photo.JPG").write_bytes(b"\xff\xd8\xff")
    (folder / "V1_0_cut.csv").write_text("time [s],V [m/s],R [N]\n")
    return folder


def assert_true_curve(runs):
    assert [run["source"] for run in runs] == list(SPEEDS)
    for run, speed in zip(runs, SPEEDS.values(), strict=True):
        assert run["results"]["speed"]["value"] == pytest.approx(speed, abs=1e-3)
        assert run["results"]["resistance"]["value"] == pytest.approx(5 * speed**2, abs=0.02)


def test_a_report_reads_each_file_once_and_draws_its_samples(tankdaq, tank, tmp_path, monkeypatch):
    open_data = analyse_sources.open_data

    @contextmanager
    def open_once(path, options):
        with open_data(path, options) as data:
            yield data
        path.unlink()

    monkeypatch.setattr(analyse_sources, "open_data", open_once)
    assert_true_curve(tankdaq(*TOW, "--speed", "V", "-o", "r.html", "--json").json["runs"])
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.count("R [N]") >= len(SPEEDS)
    assert "no valid sample" not in page


def test_a_folder_gives_its_runs_and_a_report_in_one_command(tankdaq, tank, tmp_path):
    shutil.copy(tank / "V1_6_run11.csv", tank / "x copy.csv")
    done = tankdaq(*TOW, "--speed", "V", *MODEL, "--form-factor", 0.1, "-o", "r.html", "--json")
    *runs, copy = done.json["runs"]
    assert_true_curve(runs)
    assert [run["run"] for run in runs] == [1, 2, 3]
    assert not copy["accepted"]
    assert copy["flags"][-1] == "duplicate: the same record as run 3, in V1_6_run11.csv"
    assert "side files: photo.JPG, notes.txt" in done.err
    assert "V1_0_cut.csv is left out" in done.err
    left_out = {entry["source"] for entry in done.json["left_out"]}
    assert left_out == {"photo.JPG", "notes.txt", "V1_0_cut.csv"}
    (study,) = done.json["studies"]
    assert study["results"]["form_factor"]["value"] == 0.1
    ship_speeds = [row["ship_speed"]["value"] for row in study["rows"]]
    assert ship_speeds == pytest.approx([4, 6, 8], abs=0.01)  # Froude's law, at √25.
    page = Page((tmp_path / "r.html").read_text("utf-8"))
    assert page.row("V1_0_cut.csv") == ["V1_0_cut.csv", "it holds no rows of numbers"]
    assert "V1_2_run10.csv" in page.record("run-002").text
    assert not list(tmp_path.glob("*.db"))


def test_each_file_has_the_speed_that_its_name_or_a_table_states(tankdaq, tank):
    assert_true_curve(tankdaq(*TOW, "--names", "V{speed:m/s}_*", "--json").json["runs"])
    rows = "V0_8_run9;80;12\nV1_2_RUN10.csv;120;20\n"
    (tank / "list.csv").write_text("File;speed [cm/s];temperature [degC]\n" + rows)
    done = tankdaq(*TOW, "--conditions", tank / "list.csv", "--json")
    found = [
        [run["results"][name]["value"] for name in ("speed", "temperature")]
        for run in done.json["runs"]
    ]
    assert found == [pytest.approx([0.8, 12]), pytest.approx([1.2, 20])]
    assert "V1_6_run11.csv is left out: list.csv has no row for it" in done.err


def test_a_folder_is_imported_once_as_a_campaign(tankdaq, tank, tmp_path):
    (tmp_path / "rig.toml").write_text('[estimators.tow]\nkind = "resistance"\nforce = "R"')
    words = ("import", "tank", "--rig", "rig.toml", "--names", "V{speed:m/s}_*", "--json")
    sessions = tankdaq(*words, "--campaign", "Old").json["sessions"]
    assert_true_curve([run for session in sessions for run in session["runs"]])
    again = tankdaq(*words)
    assert [session["session"] for session in again.json["sessions"]] == [1, 2, 3]
    assert "already stored, as session 2 of the campaign 'Old'" in again.err
    found = tankdaq("analyse", "resistance", "campaign:Old", "-o", "r.html", "--json").json
    assert [run["source"] for run in found["runs"]] == ["session 1", "session 2", "session 3"]
    assert [row["speed"]["value"] for row in found["studies"][0]["rows"]] == [0.8, 1.2, 1.6]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--speed", "U"), "none of the files can be used. tank"),
        (("--speed", "V", "-o", "r.pdf"), "a report is HTML"),
        (("--logo", "x.png"), "give -o report.html too"),
        (("--names", "V{speed}_*"), "needs a unit"),
        (("--names", "V*"), "needs a label in braces"),
    ],
)
def test_a_wrong_option_is_one_error(tankdaq, tank, words, message):
    done = tankdaq(*TOW, *words)
    assert (done.status, done.err.count("Error"), done.out) == (2, 1, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("pattern", "name", "labels"),
    [
        ("{hull}_V{speed:m/s}_*", "B2_v0_9_run1.csv", {"hull": "B2", "speed": "0.9 m/s"}),
        ("*_{speed:cm/s}_pos", "cse1_sway_010_pos.asc", {"speed": "010 cm/s"}),
        ("T{draft:m} ({speed:kn})", "T0,12 (1p5).txt", {"draught": "0.12 m", "speed": "1.5 kn"}),
        ("*{speed:m/s}", "run_12.75.csv", {"speed": "12.75 m/s"}),
    ],
)
def test_labels_are_read_from_a_name(pattern, name, labels):
    assert file_labeller(None, pattern, Particulars())(Path(name)) == labels


def test_a_fault_in_one_file_does_not_stop_the_rest(tank):
    files = list_files([str(tank / "*run*"), str(tank / "V0_8_run9.csv")])
    done = for_each_file(files, "Reading", lambda source: 1 / ("run10" not in source))
    assert [Path(source).name for source in done] == ["V0_8_run9.csv", "V1_6_run11.csv"]
    assert "ZeroDivisionError" in files.left_out["V1_2_run10.csv"]


def test_a_folder_of_folders_says_how_to_open_them(tank):
    with pytest.raises(InputError, match=r"holds no file; .*\*\*"):
        list_files([str(tank.parent)])

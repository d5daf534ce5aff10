import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from daq.core.errors import TankdaqError
from daq.report.plots import figure_files
from tests.report.pages import Page, record_tows
from tests.towing import RIG

ODD = "_$\\nosuch$ <b> ../曳航"


@pytest.fixture
def day(tankdaq):
    return record_tows(Path("tankdaq.db"), 1)


def read(name="report.html"):
    return Page(Path(name).read_text(encoding="utf-8"))


def test_an_existing_file_is_replaced_only_when_asked(tankdaq, day):
    Path("report.html").write_text("mine")
    refused = tankdaq("report", "last", "-o", "report.html", "--figures", "plots")
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert (Path("report.html").read_text(), Path("plots").exists()) == ("mine", False)
    done = tankdaq("report", "last", "-o", "report.html", "--overwrite", "--json").json
    assert done == {"session": 1, "state": "complete", "report": "report.html", "figure_files": []}
    assert "Resistance runs" in read().text


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ([], "-o report.html"),
        (["-o", "report.pdf"], "print it from a browser"),
        (["-o", "tankdaq.db", "--overwrite"], "tankdaq.html"),
        (["-o", "nowhere/report.html"], "no folder nowhere"),
        (["-o", "report.html", "--format", "svg"], "--figures"),
        (["-o", "report.html", "--figures", "tankdaq.db"], "not a folder"),
    ],
)
def test_wrong_usage_names_its_cure_and_writes_nothing(tankdaq, day, words, cure):
    refused = tankdaq("report", "1", *words)
    assert (refused.status, cure in refused.err) == (2, True)
    assert all(path.name.startswith("tankdaq.db") for path in Path().iterdir())


def test_a_failure_leaves_nothing_half_written(tankdaq, day, monkeypatch):
    def fail(_, file, form, simulated):
        file.write(b"half")
        raise TankdaqError("the disk is full")

    monkeypatch.setattr(figure_files, "draw", fail)
    assert tankdaq("report", "1", "-o", "report.html", "--figures", "plots").status == 1
    assert all(p.name.startswith("tankdaq.db") for p in Path().rglob("*") if p.is_file())


@pytest.mark.parametrize(
    ("form", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?x")]
)
def test_figures_are_saved_under_safe_names_with_their_text_as_it_is(tankdaq, form, magic):
    quoted = json.dumps(ODD)
    rig = RIG.replace('"tow_force"', quoted).replace("tow_force", quoted)
    record_tows(Path("tankdaq.db"), 1, rig=rig.replace("estimators.tow", f"estimators.{quoted}"))
    words = ("report", "1", "--figures", "out/plots", "--format", form)
    curve, trace = map(Path, tankdaq(*words, "--json").json["figure_files"])
    assert curve == Path(f"out/plots/001-nosuch-b-曳航-resistance.{form}")
    assert trace == Path(f"out/plots/002-run-001-trace.{form}")
    assert curve.read_bytes().startswith(magic) and trace.read_bytes().startswith(magic)
    if form == "svg":
        assert f"{ODD} [N]" in ElementTree.parse(trace).getroot().itertext()
    curve.unlink()
    assert (tankdaq(*words).status, curve.exists()) == (2, False)


def test_a_letter_that_no_font_has_gives_one_warning(tankdaq):
    unassigned = "\u0378"
    Path("probe.csv").write_text(f"time [s],a{unassigned}b [mm]\n0,2\n1,-2\n", encoding="utf-8")
    assert tankdaq("import", "probe.csv").status == 0
    done = tankdaq("report", "last", "--figures", "plots")
    assert (done.status, done.err.count("Warning"), "--format svg" in done.err) == (0, 1, True)


def test_another_rig_gives_the_particulars_and_the_studies(tankdaq):
    record_tows(Path("tankdaq.db"), 1, 1.5, 2)
    model = "[model]\nlength = 4\nwetted_area = 3\n[water]\ntemperature = 15\n"
    Path("later.toml").write_text(RIG + model + '[studies.ship]\nkind = "resistance"\n')
    assert tankdaq("report", "1", "-o", "report.html", "--rig", "later.toml").status == 0
    text = read().text
    assert all(each in text for each in ("Another rig file.", "Wetted area 3 m²", "Residuary"))


def test_an_imported_file_is_named(tankdaq):
    Path("probe.csv").write_text("time [s],wave [mm]\n-1,0\n0,2\n1,-2\n")
    assert tankdaq("import", "probe.csv").status == 0
    assert tankdaq("report", "last", "-o", "report.html").status == 0
    assert "imported from probe.csv" in read().text
    assert "wave [mm]" in read().record("session").text


def test_a_study_writes_its_own_report(tankdaq):
    rows = "".join(f"{speed},{2 * speed**3}\n" for speed in (8, 10, 12, 14))
    Path("trial.csv").write_text(f"speed [kn],power [kW]\n{rows}")
    words = ("study", "power-law", "trial.csv", "-o", "report.html", "--figures", "plots")
    done = tankdaq(*words, "--json").json
    assert done["results"]["exponent"]["value"] == pytest.approx(3)
    assert [Path(each).exists() for each in done["figure_files"]] == [True]
    assert "trial.csv lines 2–5" in read().text
    assert "Exponent 3 " in read().text
    assert any("2000" in row for row in read().rows)
    assert tankdaq(*words).status == 2


def test_a_demo_writes_a_report_beside_an_earlier_one_and_a_replay_is_simulated_too(tankdaq):
    Path("tank-report.html").write_text("mine")
    done = tankdaq("demo", "--json").json
    assert Path(done["report"]) == Path("tank-report-2.html").resolve()
    assert Path("tank-report.html").read_text() == "mine"
    page = read(done["report"])
    assert len(page.having("trace")) == len(done["runs"])
    assert all(each in page.text for each in ("Simulated data.", "Extinction curve", "Bertin's N"))
    study = ("study", "roll-damping", "1", "-o", "roll.html", "--figures", ".", "--format", "svg")
    first = tankdaq(*study, "--json").json["figure_files"][0]
    assert "Simulated" in ElementTree.parse(first).getroot().itertext()
    assert "Simulated data." in read("roll.html").text
    Path("bare.toml").write_text("")
    assert tankdaq("replay", "1", "--rig", "bare.toml").status == 0
    assert tankdaq("report", "2", "-o", "report.html").status == 0
    assert "Simulated data." in read().text

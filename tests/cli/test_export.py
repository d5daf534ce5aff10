import csv
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from nptdms import TdmsFile

from daq.core.channel import Channel
from daq.core.events import Received
from daq.core.results import Estimate, Run
from daq.files import limits, read_table
from daq.store.records import StoredGap, StoredRun
from tests.files.stored import store_session

SECONDS = np.r_[0:401, 600:1001] / 100
RESULTS = {"speed": Estimate(1.5, 0.01, "m/s"), "resistance": Estimate(math.nan, None, "N")}


@pytest.fixture
def export(tankdaq):
    store_session(
        "tankdaq.db",
        {"amp": ("V", SECONDS, SECONDS), "compass": ("deg", np.arange(11.0), [359, 1] * 5 + [359])},
        {"amp": [Channel("force", "N", "named", polynomial=(0.0, 10.0))]},
        [
            StoredRun(1, "tow", Run("resistance", 1, 2, RESULTS), condition={"label": "=1+1"}),
            StoredRun(2, "tow", Run("resistance", 7, 8, RESULTS), accepted=False, reason="-wave"),
            StoredGap(1, "amp", 4 * 10**9, 6 * 10**9, "link lost", None, "driver"),
        ],
        {"compass": [Received(b"$A\r", 0), Received(b"\xff\x00", 5 * 10**9)]},
    )
    return lambda *words: tankdaq("export", "last", *words)


def test_a_plain_export_of_several_rates_imports_as_it_was(export, tankdaq):
    done = export("-o", "x.CSV", "--json").json
    assert done["files"] == ["x.CSV", "x.CSV.json"]
    assert json.loads(Path("x.CSV.json").read_text())["gaps"][0]["cause"] == "link lost"
    again = tankdaq("import", "x.CSV", "--json").json
    for channels in (done["channels"], again["channels"]):
        found = [(each["name"], each["unit"], each["count"]) for each in channels]
        assert sorted(found) == [("compass.x", "deg", 11), ("force", "N", 802)]


def test_a_run_a_time_and_a_channel_can_be_chosen(export):
    assert (
        "1.5 to 2 s" in export("-o", "x.csv", "--run", 1, "--from", 1.5, "--channel", "FORCE").out
    )
    table = pd.read_csv("x.csv")
    assert list(table) == ["time [s]", "force [N]"]
    np.testing.assert_allclose(table["force [N]"], np.arange(150, 201) / 10)


def test_raw_signals_carry_the_calibrations_made_from_them(export):
    export("-o", "x.csv", "--raw", "--channel", "force")
    np.testing.assert_array_equal(pd.read_csv("x.csv")["amp.x [V]"], SECONDS)
    (channel,) = json.loads(Path("x.csv.json").read_text())["channels"]
    assert channel["calibration"]["channels"]["force"]["polynomial"] == [0, 10]


def test_one_time_base_leaves_the_gap_open(export):
    export("-o", "x.csv", "--rate", 2)
    table = pd.read_csv("x.csv", index_col=0)
    assert table.index.tolist() == [n / 2 for n in range(21)]
    assert table.index[table["force [N]"].isna()].tolist() == [4, 4.5, 5, 5.5, 6]
    assert table["compass.x [deg]"][0.5] == 0
    export("-o", "x.tdms", "--rate", 2, "--from", 1)
    assert TdmsFile.read("x.tdms")["amp.values"]["force"].time_track()[:2].tolist() == [1, 1.5]


def test_the_run_table_keeps_text_as_text(export):
    assert export("-o", "runs.xlsx", "--json").json["run_count"] == 2
    headings, first, second = openpyxl.load_workbook("runs.xlsx").active.rows
    cells = {heading.value: cell for heading, cell in zip(headings, first, strict=True)}
    assert (cells["label"].value, cells["label"].data_type) == ("=1+1", "s")
    assert (cells["speed [m/s]"].value, cells["speed_u95 [m/s]"].value) == (1.5, 0.01)
    assert cells["resistance [N]"].value is None
    assert {"no", "-wave"} < {cell.value for cell in second}
    export("-o", "runs.csv", "--runs", "--to", 5)
    (row,) = csv.DictReader(Path("runs.csv").read_text().splitlines())
    assert (row["label"], row["speed [m/s]"]) == ("'=1+1", "1.5")
    for name in ("runs.csv", "runs.xlsx"):
        assert read_table(Path(name)).column("speed").numbers[0] == 1.5


def test_an_instruments_bytes_come_out_unchanged(export):
    export("-o", "all.log", "--bytes", "compass")
    export("-o", "late.log", "--bytes", "compass", "--from", 1)
    assert Path("all.log").read_bytes() == b"$A\r\xff\x00"
    assert Path("late.log").read_bytes() == b"\xff\x00"


@pytest.mark.parametrize("existing", ["x.csv", "x.csv.json"])
def test_a_file_is_overwritten_only_when_asked(export, existing):
    Path(existing).write_text("mine")
    outcome = export("-o", "x.csv")
    assert (outcome.status, Path(existing).read_text()) == (2, "mine")
    assert "--overwrite" in outcome.err
    assert [path.name for path in Path().glob("x.*")] == [existing]
    assert export("-o", "x.csv", "--overwrite").status == 0
    assert Path(existing).read_text() != "mine"


def test_a_failed_export_leaves_the_old_file_and_nothing_else(export, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    Path("out").mkdir()
    Path("out/x.mat").write_text("mine")
    assert "write .h5" in export("-o", "out/x.mat", "--overwrite").err
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o x.doc", ".csv, .parquet"),
        ("-o nowhere/x.csv", "no folder nowhere"),
        ("-o x.csv --channel forse", "did you mean 'force'"),
        ("-o x.csv --run 3", "no run 3"),
        ("-o x.csv --from 11", "lasts from 0 to 10 s"),
        ("-o x.csv --rate nan", "--rate"),
        ("-o x.xlsx --raw", "are for samples"),
        ("-o x.h5 --runs", ".xlsx or .csv"),
        ("-o x.log --bytes amp", "Choose from: compass"),
        ("-o tankdaq.db --bytes compass --overwrite", "the store itself"),
    ],
)
def test_wrong_input_is_explained(export, words, message):
    outcome = export(*words.split())
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(Path().glob("x.*"))

import csv
import io
import re
import zipfile

import pytest

from daq.recorder.recorder import Recorder
from daq.store.reader import StoreReader
from tests.recording import until
from tests.servers import Postgres, server
from tests.web.day import GENERATOR, Day, console, recording


@pytest.fixture
def client(stored):
    with StoreReader(stored) as store, console(store) as client:
        yield client


def test_the_documents_are_those_of_the_command_line(client, tankdaq):
    assert client.get("/api/sessions").json() == tankdaq("sessions", "--json").json
    assert client.get("/api/sessions/last").json() == tankdaq("show", 1, "--json").json
    run = tankdaq("show", 1, "--run", 3, "--json").json
    assert client.get("/api/sessions/1/runs/3").json() == run
    assert client.get("/api/status").json() == {"state": "idle"}


def test_a_refusal_is_json_with_a_plain_message(client):
    for path, body, status, words in [
        ("sessions/9", None, 404, "no session '9'"),
        ("sessions/live", None, 404, "nothing is being recorded"),
        ("sessions/1/runs/9", None, 404, "no run 9"),
        ("sessions/1/runs/x", None, 400, "run: should be a valid integer"),
        ("sessions/1/trace", None, 400, "channel"),
        ("sessions/1/trace?channel=sped", None, 400, "did you mean 'speed'"),
        ("sessions/1/trace?channel=speed&start_s=nan", None, 400, "start_s"),
        ("sessions/1/trace?channel=speed&start_s=5&end_s=1", None, 400, "before"),
        ("sessions/1/export?format=exe", None, 400, "format"),
        ("nothing", None, 404, "not found"),
        ("sessions/1/marc", "{}", 404, "did you mean 'mark'"),
        ("sessions/1/mark", "[1", 400, "JSON object"),
        ("sessions/1/mark", '{"note": " "}', 400, "needs a note"),
        ("sessions/1/mark", '{"note": "\\ud800"}', 400, "note"),
        ("sessions/1/mark", " " * (2**20 + 1), 413, "may hold"),
        ("sessions/1/reject", '{"run": 1}', 400, "give a reason"),
        ("sessions/1/window", '{"run": 1, "start_s": NaN, "end_s": 2}', 400, "start_s"),
        ("sessions/1/window", '{"run": 1, "start_s": 9, "end_s": 2}', 400, "before its end"),
        ("sessions/1/zero", "", 409, "has ended"),
        ("sessions/1/replay", '{"pace": 0}', 400, "pace"),
    ]:
        answer = client.request("GET" if body is None else "POST", f"/api/{path}", content=body)
        assert (answer.status_code, words in answer.json()["error"]) == (status, True), answer.text
    assert client.get("/api/sessions/1").json()["events"] == []


def test_a_trace_keeps_its_peaks_and_ends_in_single_samples(client, stored):
    with StoreReader(stored) as store:
        force = store.session(1).read("tow_force")
    whole = client.get("/api/sessions/1/trace?channel=tow_force&points=20").json()
    assert (whole["exact"], len(whole["times_s"]) <= 20) == (False, True)
    assert (min(whole["min"]), max(whole["max"])) == (force.values.min(), force.values.max())
    close = client.get("/api/sessions/1/trace?channel=tow_force&start_s=40&end_s=40.1").json()
    within = (force.seconds >= 40) & (force.seconds <= 40.1)
    assert (close["exact"], close["max"]) == (True, force.values[within].tolist())


def test_an_ended_session_takes_verdicts_and_windows(client):
    client.post("/api/sessions/1/reject", json={"run": 1, "reason": "weed"})
    second = client.get("/api/sessions/1/runs/2").json()
    window = {"start_s": second["start_s"] + 2, "end_s": second["end_s"] - 2}
    assert client.post("/api/sessions/1/window", json={"run": 2} | window).json()["run"] == 4
    runs = client.get("/api/sessions/1/runs").json()["runs"]
    assert [(run["accepted"], run["reason"]) for run in runs] == [
        (False, "weed"),
        (False, "replaced by run 4"),
        (True, ""),
        (True, ""),
    ]
    assert runs[1]["results"] == second["results"]
    assert runs[3]["results"]["speed"]["value"] == pytest.approx(1.4, abs=2e-3)


def test_downloads_have_harmless_names_and_leave_nothing(client, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    table = client.get("/api/sessions/1/export?runs=true")
    assert re.fullmatch(
        r"attachment; filename\*=utf-8''[\w%-]+-1-runs\.csv", table.headers["content-disposition"]
    )
    assert [row["run"] for row in csv.DictReader(io.StringIO(table.text.lstrip("\ufeff")))] == list(
        "123"
    )
    samples = client.get("/api/sessions/1/export?run=1&channel=speed")
    content = samples.content
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = archive.read(next(n for n in archive.namelist() if n.endswith(".csv")))
    assert float(content.splitlines()[-1].split(b",")[-1]) == pytest.approx(0.8, abs=0.01)
    assert client.get("/api/sessions/1/export?run=7").status_code == 400
    until(lambda: not any(scratch.iterdir()), "the scratch files to go")


def test_a_replay_is_shown_but_neither_stored_nor_in_a_recorder_s_way(client, stored):
    client.post("/api/sessions/1/replay", json={"pace": 0.01})
    assert client.get("/api/status").json()["state"] == "recording"
    refused = client.post("/api/sessions/live/mark", json={"note": "x"})
    assert (refused.status_code, "only shown" in refused.text) == (409, True)
    with Recorder(Day(GENERATOR, 1), stored) as recorder:
        assert recorder.number == 2
        assert client.post("/api/sessions/2/mark", json={"note": "x"}).status_code == 409
    assert client.delete("/api/replay").json() == {"state": "idle"}


def test_a_run_by_hand_takes_its_pretrigger(tmp_path):
    day = Day(GENERATOR, 100)
    with recording(day, tmp_path / "a.db") as (_, client):
        day.go_to(20)
        assert client.post("/api/sessions/live/stop").status_code == 400
        client.post("/api/sessions/live/start")
        client.post("/api/sessions/live/stop", json={"discard": True})
        client.post("/api/sessions/live/start", json={"pretrigger": 10})
        day.go_to(50)
        run = client.post("/api/sessions/live/stop").json()
        assert client.post("/api/sessions/1/replay").status_code == 409
    assert (run["start_s"], run["end_s"]) == pytest.approx((10, 50), abs=0.2)
    # A sine of amplitude a has Hm0 = 4 a / sqrt(2).
    assert run["results"]["hm0"]["value"] == pytest.approx(2**0.5, rel=0.02)


def test_a_mirror_is_served_but_not_changed(stored, tankdaq):
    with server(Postgres) as postgres:
        postgres.start()
        url = postgres.new_database()
        assert tankdaq("sync", url).status == 0
        with StoreReader(url) as store, console(store) as client:
            runs = client.get("/api/sessions/1").json()["runs"]
            trace = client.get("/api/sessions/1/trace?channel=speed&points=50").json()
            refused = client.post("/api/sessions/1/accept", json={"run": 1})
    assert runs == tankdaq("show", 1, "--json").json["runs"]
    assert max(trace["max"]) == pytest.approx(1.4, abs=0.02)
    assert "a mirror is not changed directly" in refused.json()["error"]

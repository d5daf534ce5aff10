"""A test of two days with 13 tows, a wrong sign, a restart and a wrong calibration.

The instrument is a TCP server, and the operator uses the command line and the console's port. The
recorder's clock follows what the instrument has sent, so that the days pass in seconds.
"""

import re
import socket
import sqlite3
import threading
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
from pytest import approx

from daq.cli import main
from daq.core.block import SECOND
from daq.core.clock import HostClock
from daq.core.events import Event
from daq.recorder.recorder import Recorder
from tests.recording import Given, block, record, until
from tests.report.pages import Page
from tests.servers import free_port

RATE, TOW_S, STEP = 20, 24, 10
RIG = """
name = "basin"
[campaign]
client = "Yard"
[devices.amp]
driver = "text"
port = "tcp://127.0.0.1:{port}"
layout = "V {{speed}} {{volts}}"
units = {{ speed = "m/s", volts = "V" }}
rate = 20
silence = 600
[channels.tow_force]
source = "amp.volts"
unit = "N"
calibration = {{ gain = {gain}, relative_u95 = 0.002 }}
[estimators.tow]
kind = "resistance"
speed = "amp.speed"
force = "tow_force"
[studies.curve]
kind = "resistance"
[model]
name = "M1"
length = 4
wetted_area = 3.2
displacement = 350
scale = 25
[water]
temperature = 15
"""
FIRST_DAY, SECOND_DAY = [0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 1.2], [0.9, 1.1, 1.3, 1.5, 1.7, 1.9]
CONDITION = {"hull": "A", "wetted_area": "2.72 m^2"}


def tow(speed, gain, noise):
    """Return the speeds and volts of a tow, from rest to rest."""
    speeds = np.interp(np.arange(TOW_S * RATE) / RATE, [6, 7, 17, 18], [0, speed, speed, 0])
    force = 1 + 6 * speeds**2 + 0.5 * speeds**4 + noise.normal(0, 0.05, len(speeds))
    return speeds + noise.normal(0, 1e-4, len(speeds)), force / gain


class Basin:
    """The instrument, and the `tankdaq record` that listens to it."""

    def __init__(self, monkeypatch):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.server.settimeout(60)
        self.port, self.noise = free_port(), np.random.default_rng(1)
        self.page = httpx.Client(base_url=f"http://127.0.0.1:{self.port}/api", trust_env=False)
        self.page.timeout = 120
        self.now_ns, self.link, self.recorders = 0, None, []
        begin = Recorder.__enter__

        def entering(recorder):
            if recorder.source.clock:
                self.now_ns = 0
                self.recorders.append(recorder)
            return begin(recorder)

        monkeypatch.setattr(Recorder, "__enter__", entering)
        monkeypatch.setattr(HostClock, "now", lambda _: self.now_ns)
        monkeypatch.setattr(HostClock, "wall_step", lambda _: 0)

    @contextmanager
    def recording(self):
        def run():
            with suppress(SystemExit):
                main(["record", "basin.toml", "--port", str(self.port)])

        (thread := threading.Thread(target=run)).start()
        try:
            self.accept()
            yield
        finally:
            self.recorders[-1].stop()
            thread.join()
            self.link.close()

    def accept(self):
        if self.link:
            self.link.close()
        self.link, self.sent = self.server.accept()[0], 0
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        until(self.status, "the console")

    def status(self):
        with suppress(httpx.TransportError):
            status = self.page.get("/status").json()
            return status if status["uuid"] == self.recorders[-1].uuid else None

    def tow(self, speeds, gain):
        recorder = self.recorders[-1]
        device = recorder.pipeline.device_inputs["amp"]
        for speed in speeds:
            found = len(recorder.event_log.runs)
            lines = [
                b"V %.5f %.6f\n" % row for row in zip(*tow(speed, gain, self.noise), strict=True)
            ]
            for start in range(0, len(lines), STEP):
                self.now_ns += STEP * SECOND // RATE
                self.link.sendall(data := b"".join(lines[start : start + STEP]))
                self.sent += len(data)
                until(lambda: device.bytes >= self.sent, "the bytes")
            until(lambda found=found: len(recorder.event_log.runs) > found, "the run")

    def post(self, path, **body):
        reply = self.page.post(path, json=body)
        assert reply.status_code == 200, reply.text
        return reply.json()


def faultless(path):
    noise, text = np.random.default_rng(2), RIG.format(port=1, gain=100)
    for speeds, celsius in ((FIRST_DAY, "16"), (SECOND_DAY, "18")):
        speed, volts = np.hstack([tow(speed, 100, noise) for speed in speeds])
        samples = block(np.arange(len(speed)) / RATE, speed=("m/s", speed), volts=("V", volts))
        script = [Event(0, "condition", "", CONDITION | {"temperature": celsius})]
        record(Given([("amp", samples)], text, script), path)


def flag_names(study):
    return [flag.partition(":")[0] for flag in study["flags"]]


def first_table_of_results(page):
    """Return each value and its interval in the first table that has many."""
    for table in re.findall(r"<table.*?</table>", page.html, re.DOTALL):
        found = re.findall(r"(-?[\d.]+)\s*±\s*([\d.]+)", Page(table).text)
        if len(found) > 5:
            return [(float(value), float(u95)) for value, u95 in found]
    return []


def test_the_campaign_equals_a_faultless_test_after_five_commands(tankdaq, monkeypatch):
    basin = Basin(monkeypatch)
    with basin.server, basin.page:
        text = RIG.format(port=basin.server.getsockname()[1], gain=-100)
        Path("basin.toml").write_text(text, encoding="utf-8")
        with basin.recording():  # Command 1. The operator sees the wrong sign on the page.
            basin.post("/sessions/live/condition", labels=CONDITION | {"temperature": "16"})
            basin.tow(FIRST_DAY[:2], 100)
            changes = {"tow_force.factor": "-1"}
            done = basin.post("/campaigns/last/correct", changes=changes, reason="wired backwards")
            assert [run["results"]["resistance"]["value"] < 0 for run in done["before"]] == [
                True
            ] * 2
            basin.accept()
            basin.tow(FIRST_DAY[2:4], 100)
        with basin.recording():  # Command 2, after the restart.
            assert "goes on with its run 5" in basin.status()["notice"]
            assert "The previous session ended at 20" in basin.status()["notice"]
            basin.tow(FIRST_DAY[4:], 100)
        with closing(sqlite3.connect("tankdaq.db")) as db, db:
            db.execute("UPDATE sessions SET started_at = datetime(started_at, '-1 day')")
        with basin.recording():  # Command 3. The second day's gauge has another calibration.
            assert [alarm["alarm"] for alarm in basin.status()["alarms"]] == ["temperature"]
            basin.tow(SECOND_DAY[:1], 104)
            (flag,) = basin.page.get("/sessions/live/campaign").json()["runs"][7]["flags"]
            assert flag.startswith("old temperature:")
            changes = {"temperature": "18"}
            basin.post("/campaigns/last/correct", changes=changes, runs="8-", reason="read late")
            assert (basin.status()["alarms"], len(basin.recorders)) == ([], 4)
            basin.tow(SECOND_DAY[1:], 104)
    assert (
        tankdaq("correct", "tow_force.gain=104", "--runs", "8-", "--reason", "new gauge").status
        == 0
    )
    assert tankdaq("report", "campaign:last", "-o", "test.html").status == 0  # Command 5.

    faultless("faultless.db")
    both = [["campaign:basin, M1", "--db", db] for db in ("tankdaq.db", "faultless.db")]
    runs, true_runs = (tankdaq("show", *words, "--json").json["runs"] for words in both)
    assert [run["campaign_run"] for run in runs] == list(range(1, 14))
    for run, true, speed in zip(runs, true_runs, FIRST_DAY + SECOND_DAY, strict=True):
        assert (run["condition"], run["flags"]) == (true["condition"], true["flags"])
        resistance = run["results"]["resistance"]
        exact = 6 * speed**2 + 0.5 * speed**4
        assert resistance["value"] == approx(exact, abs=1.5 * resistance["u95"])
    curve, true_curve = (tankdaq("study", "resistance", *words, "--json").json for words in both)
    assert len(curve["rows"]) >= len({*FIRST_DAY, *SECOND_DAY})
    assert flag_names(curve) == flag_names(true_curve)
    for row, true_row in zip(curve["rows"], true_curve["rows"], strict=True):
        for name in ("resistance", "ct", "cf", "effective_power"):
            found, true = row[name], true_row[name]
            assert found["value"] == approx(true["value"], abs=found["u95"] + true["u95"]), name

    assert tankdaq("report", *both[1], "-o", "faultless.html").status == 0
    page, true_page = (Page(Path(f"{n}.html").read_text("utf-8")) for n in ("test", "faultless"))
    assert all(why in page.text for why in ("wired backwards", "read late", "new gauge"))
    answer, true_answer = first_table_of_results(page), first_table_of_results(true_page)
    assert len(true_answer) >= 11
    for (value, u95), (true, true_u95) in zip(answer, true_answer, strict=True):
        assert value == approx(true, abs=u95 + true_u95)

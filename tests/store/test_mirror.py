import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import event, text

from daq.core.errors import TankdaqError
from daq.recorder.editing import editing
from daq.recorder.mirroring import mirroring
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from daq.store.database import open_server
from daq.store.mirror import copying
from daq.store.reader import StoreReader
from daq.store.verify import verify
from tests.recording import rig, until
from tests.store.mirrors import assert_mirrored, tow


def test_many_stores_share_a_database_and_every_reading_command_takes_it(
    postgres, tankdaq, tmp_path
):
    url, paths = postgres.new_database(), [tmp_path / f"{n}.db" for n in range(3)]
    for number, path in enumerate(paths):
        tow(path, 1 + number / 2)

    def copy(path):
        engine = open_server(url, create=True)
        with StoreReader(path) as store:
            copying.copy_session(store.session(), engine)
        engine.dispose()

    with ThreadPoolExecutor() as pool:
        list(pool.map(copy, paths * 2))
    there = tankdaq("sync", url, "--db", paths[0], "--json").json["sessions"][0]["mirrored"]
    for path in paths:
        assert_mirrored(path, url)
    assert len(tankdaq("sessions", "--db", url, "--json").json["sessions"]) == 3
    runs = tankdaq("show", there, "--db", url, "--json").json["runs"]
    assert runs[0]["results"]["resistance"]["value"] == pytest.approx(5, abs=0.02)
    assert (
        tankdaq("analyse", "resistance", there, "--db", url, "--json").json["runs"][0]["results"]
        == runs[0]["results"]
    )
    assert tankdaq("replay", there, "--db", url, "--json").json["runs"] == runs
    assert tankdaq("verify", "--db", url, "--json").json["ok"]
    assert tankdaq("export", there, "--db", url, "-o", "out.csv").status == 0
    assert len((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines()) > 5000


def test_a_copy_that_is_cut_at_any_commit_resumes_without_duplicates(
    postgres, tmp_path, monkeypatch
):
    monkeypatch.setattr(copying, "_CHUNKS_AT_ONCE", 1)
    monkeypatch.setattr(copying, "_ROWS_AT_ONCE", 40)
    url, commits, cuts = postgres.new_database(), [], 0
    tow(tmp_path / "s.db")
    engine = open_server(url, create=True)

    @event.listens_for(engine, "commit")
    def cut(_):
        commits.append(1)
        if len(commits) > cuts:
            raise ConnectionError

    with StoreReader(tmp_path / "s.db") as store, StoreReader(url) as remote:
        while True:
            try:
                commits.clear()
                copying.copy_session(store.session(), engine)
                break
            except ConnectionError:
                cuts += 1
                engine.dispose()
                assert verify(remote).damage == []
    engine.dispose()
    assert cuts > 4
    assert_mirrored(tmp_path / "s.db", url)


def test_the_mirror_catches_up_after_its_server_is_killed(postgres, tmp_path):
    url = postgres.new_database()
    text_ = f'[devices.gen]\ndriver = "generator"\n[store]\nmirror = "{url}"'

    def mirrored_ns():
        try:
            with StoreReader(url) as remote:
                return remote.session().end_ns
        except TankdaqError:
            return 0

    recorder = Recorder(Devices(rig(text_)), tmp_path / "s.db")
    with mirroring(recorder), recorder:
        until(mirrored_ns)
        postgres.kill()
        until(lambda: "mirror" in recorder.event_log.alarms)
        cut_ns = recorder.pipeline.now()
        postgres.start()
        until(lambda: mirrored_ns() > cut_ns and "mirror" not in recorder.event_log.alarms)
    assert_mirrored(tmp_path / "s.db", url)
    with StoreReader(url) as remote:
        assert (remote.session().state, remote.session().gaps()) == ("complete", [])
        assert set(np.diff(remote.session().read("ch1").times).tolist()) == {10**6}


def test_a_later_verdict_and_a_calibration_follow_with_the_next_sync(postgres, tankdaq, tmp_path):

    url = postgres.new_database()
    tow(tmp_path / "tankdaq.db")
    assert tankdaq("sync", url).status == 0
    with StoreReader("tankdaq.db") as store, editing(store, store.session()) as editor:
        editor.move_window(1, 20, 30)
    (tmp_path / "loads.csv").write_text("load [N],reading [V]\n0,0\n1,2\n2,4.1\n")
    made = tankdaq("calibrate", "force", "--table", "loads.csv", "--json").json
    assert tankdaq("sync", url).status == 0
    assert_mirrored(tmp_path / "tankdaq.db", url)
    assert tankdaq("calibrate", "--db", url, "--json").json["calibrations"] == [made]


def test_a_server_that_is_no_store_is_refused_and_no_password_is_shown(postgres, tankdaq):
    empty = postgres.new_database().replace("tank@", "tank:hunter2@")
    for url, status in [(empty, 2), (empty + "-absent", 1), ("mysql://a:hunter2@127.0.0.1/b", 2)]:
        done = tankdaq("sessions", "--db", url)
        assert (done.status, "hunter2" in done.err, ":***@" in done.err) == (status, False, True)


def test_the_manuals_queries_give_the_same_answers_on_both_databases(postgres, tankdaq, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/store.md").read_text(encoding="utf-8")
    queries, url = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL), postgres.new_database()
    tow(tmp_path / "tankdaq.db")
    assert tankdaq("sync", url).status == 0
    answers = []
    for location in ("tankdaq.db", url):
        with StoreReader(location) as store, store.engine.connect() as connection:
            answers.append([connection.execute(text(query)).all() for query in queries])
    for local, remote in zip(*answers, strict=True):
        assert [tuple(row) for row in remote] == [pytest.approx(tuple(row)) for row in local]
    sessions, curve, trend, lost, log = answers[0]
    assert sessions == [(1, "given", "complete", pytest.approx(49.99), 1)]
    assert curve[0][2:5] == ("A", pytest.approx(1, abs=1e-3), pytest.approx(5, abs=0.02))
    assert [row[0] for row in trend] == [0, 10, 20, 30, 40]
    assert trend[2][2] == pytest.approx(6, abs=0.01)
    assert lost == [("amp", 1, 1.0)]
    assert [row[1] for row in log] == ["condition"]

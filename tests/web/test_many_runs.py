"""A campaign's runs and advice are kept between requests, and must still follow every change."""

import numpy as np
from sqlalchemy import event

from daq.campaign import advice
from daq.core.results import Estimate, Run
from daq.report.provenance import superseded_notices
from daq.store import runs
from daq.store.campaigns.lookup import find_campaign
from daq.store.reader import StoreReader
from daq.store.records import SessionMetadata, StoredRun
from daq.store.writer import SessionWriter
from daq.studies.resistance.advice import MeasuredTow
from tests.web.day import Day, add_tows, recording, tank


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


def test_runs_are_decoded_once_and_advice_is_worked_out_once_for_each_change(tmp_path, monkeypatch):
    decoded = counted(monkeypatch, runs, "_stored_run")
    advised = counted(monkeypatch, advice, "campaign_advice")
    day = Day(tank())
    with recording(day, tmp_path / "a.db") as (recorder, client):

        def open_page():
            campaign = client.get("/api/sessions/live/campaign", params={"budget": False}).json()
            accepted = [run["campaign_run"] for run in campaign["runs"] if run["accepted"]]
            assert client.get("/api/sessions/live/advice").json()["runs"] == accepted
            return accepted

        day.go_to(1)
        add_tows(recorder, [MeasuredTow(v, 6 * v**2, 0.002) for v in np.linspace(0.8, 1.4, 4)])
        assert open_page() == open_page() == [1, 2, 3, 4]
        assert (len(decoded), len(advised)) == (4, 1)
        add_tows(recorder, [MeasuredTow(1.5, 13.5, 0.002)])
        assert open_page() == open_page() == [1, 2, 3, 4, 5]
        assert (len(decoded), len(advised)) == (5, 2)
        rejection = {"run": 2, "reason": "weed on the bow"}
        client.post("/api/sessions/live/reject", json=rejection).raise_for_status()
        assert open_page() == open_page() == [1, 3, 4, 5]
        assert len(advised) == 3
        whole = client.get("/api/sessions/live/campaign").json()
        brief = client.get("/api/sessions/live/campaign", params={"budget": False}).json()
        (listed,) = client.get("/api/campaigns").json()["campaigns"]
    assert whole["runs"][1]["reason"] == "weed on the bow"
    assert [{k: v for k, v in run.items() if k != "budget"} for run in whole["runs"]] == brief[
        "runs"
    ]
    assert all("budget" in run for run in whole["runs"])
    assert listed["run_count"] == whole["run_count"] == 5


def test_the_queries_for_a_campaign_do_not_grow_with_its_sessions(tmp_path, monkeypatch):
    def queries(path, sessions):
        for number in range(1, sessions + 1):
            writer = SessionWriter(path, SessionMetadata("tow", "import", "", None, campaign="c"))
            run = Run("resistance", 0.0, 1.0, {"speed": Estimate(number, 0.1, "m/s")})
            writer.add_entries([StoredRun(1, "tow", run)])
            writer.end("complete")
            writer.commit(writer.batch())
            writer.close()
        with StoreReader(path) as store:
            sent = []
            event.listen(
                store.engine, "before_cursor_execute", lambda *given: sent.append(given[2])
            )
            campaign = find_campaign(store, "c")
            speeds = [run["results"]["speed"]["value"] for run in campaign.to_json()["runs"]]
            assert speeds == list(range(1, sessions + 1))
            assert superseded_notices(store, campaign.runs) == []
        return len(sent)

    assert queries(tmp_path / "few.db", 2) == queries(tmp_path / "many.db", 7)
    monkeypatch.setattr(runs, "_SESSIONS_AT_ONCE", 2)
    assert queries(tmp_path / "batches.db", 5)

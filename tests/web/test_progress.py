import threading

from playwright.sync_api import expect

from daq.report import traces
from daq.store.reader import StoreReader
from tests.web.day import console
from tests.web.test_browser import browser, opened  # noqa: F401


def test_a_slow_report_shows_its_share_until_it_is_saved(browser, stored, monkeypatch):  # noqa: F811
    go_on, remarks = threading.Event(), traces.operator_remarks

    def held_at_the_second_tow(run):
        assert run.number != 2 or go_on.wait(60)
        return remarks(run)

    monkeypatch.setattr(traces, "operator_remarks", held_at_the_second_tow)
    with (
        StoreReader(stored) as store,
        console(store) as client,
        opened(browser, f"{client.base_url}#history/1") as page,
    ):
        with page.expect_download():
            page.get_by_role("button", name="Report").click()
            expect(page.locator("#progress")).to_have_text("Reading the traces… 50 %")
            expect(page.locator("#progress progress")).to_have_attribute("value", "0.5")
            assert client.get("/api/progress/another").json() == {"task": None, "share": None}
            go_on.set()
        expect(page.locator("#progress")).to_be_hidden()

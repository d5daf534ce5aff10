"""The set-up page in Chromium. tests/manual/test_console_tutorial.py goes on to the report."""

import re
import tomllib

from playwright.sync_api import expect

from tests.instruments import printing
from tests.recording import process
from tests.web.day import console_url
from tests.web.test_browser import browser, confirm, opened, tap

__all__ = ["browser"]


def test_an_instrument_that_prints_bare_metres_is_set_up_on_a_phone(browser, tmp_path):
    with (
        printing(lambda _: b"1.2500\r\n", 50) as port,
        process("console", "--port", "0", cwd=tmp_path) as console,
        opened(browser, console_url(console), width=390) as page,
    ):
        tap(page, "Add an instrument")
        page.get_by_label("Port or address").fill(port)
        page.get_by_label("Name", exact=True).fill("carriage")
        tap(page, "Listen")
        expect(page.get_by_label("Driver")).to_have_value("text")
        confirm(page, "Save")
        tap(page, re.compile("^carriage.ch1"))
        page.get_by_label("Name", exact=True).fill("position")
        page.get_by_label("Unit", exact=True).fill("m")
        confirm(page, "Save")
        tap(page, "2 Channels", "It sends m")
        expect(page.get_by_text("gain 1")).to_be_visible()
        expect(page.locator('[data-channel="position"]')).to_have_text("1.2500 m")
        tap(page, "Start recording")
        confirm(page, "Start anyway")
        tap(page, "Live view")
        expect(page.locator("#by-hand")).to_be_visible()
        too_wide = "nodes => nodes.filter(node => node.scrollWidth > node.clientWidth).length"
        assert page.locator("body, footer, footer button").evaluate_all(too_wide) == 0
    rig = tomllib.loads((tmp_path / "rig.toml").read_text(encoding="utf-8"))
    assert rig["channels"]["position"]["calibration"] == {"gain": 1}

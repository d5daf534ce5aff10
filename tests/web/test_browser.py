"""The page in Chromium. Any console error, and any request to another host, fails a test."""

import re
import shutil
import signal
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from daq.core.events import Event
from daq.core.results import Estimate
from daq.recorder.event_log import CARRIED_OVER
from daq.recorder.recorder import Recorder
from daq.store.reader import StoreReader
from daq.studies.resistance.advice import MeasuredTow
from tests.recording import process
from tests.web.day import GENERATOR, MARKUP, Day, add_tows, console, console_url, tank

OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Chromium itself logs each try to reach a recorder that is away.
AWAY = r"WebSocket connection to .* failed|net::ERR_(CONNECTION|EMPTY_RESPONSE|CONTENT_LENGTH)"
ALARM = '\n[alarms.heel]\nchannel = "roll"\nabove = 8\n[console]\nprecision = 0.2\n'

expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium: sudo apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFF_THE_NETWORK)


@contextmanager
def opened(browser, url, allowed=None, width=1366, height=720):
    url, errors, places = str(url), [], set()
    with browser.new_context(viewport={"width": width, "height": height}) as context:
        page = context.new_page()
        page.on(
            "console",
            lambda said: said.type == "error" and errors.append(f"{said.text} {said.location}"),
        )
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("dialog", lambda dialog: errors.append(dialog.message))
        page.on("request", lambda sent: places.add(urlsplit(sent.url.removeprefix("blob:")).netloc))
        page.on("websocket", lambda socket: places.add(urlsplit(socket.url).netloc))
        page.goto(url)
        yield page
        assert page.locator("img, main b b").count() == 0
    assert [error for error in errors if not (allowed and re.search(allowed, error))] == []
    assert places == {urlsplit(url).netloc}


def tap(page, *names):
    for name in names:
        dialogs = page.locator("dialog")
        within = dialogs.last if dialogs.count() else page
        within.get_by_role("button", name=name).first.click()


def confirm(page, name):
    tap(page, name)
    expect(page.locator("dialog")).to_have_count(0)


def test_a_test_day(browser, tmp_path):
    (plan := tmp_path / "plan.csv").write_text(f"hull,speed [m/s]\n{MARKUP},0.8\nB,1.4\n")
    day = Day(tank(ALARM))
    day.carried_over = [Event(0, CARRIED_OVER, MARKUP, {"first_run": 1, "ask_temperature": True})]
    with (
        Recorder(day, tmp_path / "a.db") as recorder,
        console(recorder.store, recorder) as client,
        opened(browser, client.base_url) as page,
    ):
        at, under_way = page.locator, recorder.pipeline.analysis.provisional
        day.go_to(10)
        expect(at("#state")).to_have_text("Recording")
        expect(at("#devices")).to_have_text("amp okmotion ok")
        expect(at("#simulated")).to_be_visible()
        expect(at("#time")).to_have_text(re.compile(r"^\d\d:\d\d$"))
        expect(at("#disk")).to_contain_text("Disk: ")
        expect(at("#calm")).to_contain_text("Water is calm")

        expect(at("#carried-text")).to_have_text(MARKUP)
        tap(page, "Enter the temperature")
        page.get_by_label("Temperature").fill("17.5")
        confirm(page, "Set")
        tap(page, "Understood")
        expect(at("#carried")).to_be_hidden()
        tap(page, "Large")
        assert at("output").first.bounding_box()["height"] > 80
        tap(page, "Large")

        at("#plan-file").set_input_files(plan)
        expect(at("#next-speed")).to_have_text("0.8 m/s")
        tap(page, "Set this condition")
        expect(at("#condition")).to_contain_text(f"hull {MARKUP}, temperature 17.5")
        tap(page, "Zero", "tow_force")
        confirm(page, "Zero now")
        tap(page, "Mark")
        page.get_by_label("Note").fill(MARKUP)
        confirm(page, "Mark now")

        day.go_until(lambda: "tow" in under_way() and under_way()["tow"].usable)
        expect(at("#current-title")).to_contain_text("Under way · tow")
        expect(at("#current-results")).to_contain_text(re.compile(r"Resistance4\.\d+ ± [\d.]+ N"))
        expect(at(".strip", has_text="speed").locator("output")).to_have_text(
            re.compile(r"^0\.[78]")
        )
        expect(at("#current-plots .ytitle")).to_have_text("Resistance [N]")
        expect(at("#precision")).to_contain_text("Precise enough")
        day.go_until(lambda: recorder.event_log.runs)
        expect(at("#calm")).to_contain_text("Waves: wait")
        expect(at("#next-speed")).to_have_text("1.4 m/s")
        tap(page, "Set this condition")
        expect(at("#condition")).to_contain_text("hull B")
        day.go_until(lambda: len(recorder.event_log.runs) == 2, 5)
        expect(at("#next-speed")).to_have_text("All done")
        expect(at("#live-curve .errorbar")).to_have_count(2)
        expect(at("#live-curve .legend span")).to_have_text([f"hull {MARKUP}", "hull B"])

        page.get_by_title("Run 2").click()
        expect(at("dialog .ytitle")).to_have_text("tow_force [N]")
        expect(at("dialog .results")).to_contain_text(re.compile(r"CT\d\.\d+ ± [\d.]+ ×10⁻³"))
        tap(page, "Reject…", "Outlier")
        confirm(page, "Reject")
        expect(page.get_by_title("Run 2")).to_contain_text("rejected: Outlier")
        expect(at("#next-speed")).to_have_text("1.4 m/s")

        day.go_until(lambda: recorder.event_log.alarms)
        expect(at("#notice")).to_have_text("Alarm: roll is above 8 deg")
        tap(page, "Silence")
        expect(at("#sound")).to_have_text("Silenced")
        day.go_until(lambda: "decay" in under_way() and under_way()["decay"].figures)
        expect(at("#current-plots .gtitle")).to_have_text(["Declining angle", "Extinction curve"])
        peaks = at("#current-plots .plot").first.locator(".point")
        least = peaks.count() + 3
        day.go_until(lambda: peaks.count() >= least, 0.5)

        page.get_by_role("link", name="Log", exact=True).click()
        expect(at("#log-rows")).to_contain_text(MARKUP)
        expect(at("#log-rows")).to_contain_text("tow_force zeroed at")

        page.get_by_role("link", name="Live").click()
        at("#condition").click()
        page.get_by_label("hull", exact=True).fill("C")
        confirm(page, "Set")
        day.go_to(day.limit_s + 1)
        first = len(recorder.event_log.runs) + 1
        speeds = enumerate(1.3 + step / 20 for step in range(10))
        add_tows(recorder, [MeasuredTow(v, (8 if n == 3 else 7) * v**2, 0.004) for n, v in speeds])
        expect(at("#advice")).to_contain_text(f"Repeat run {first + 3}: 1.45 m/s")
        expect(at("#advice")).to_contain_text("Tow next at 0.63 m/s. The form factor")
        page.get_by_label("Result to plot").first.select_option(label="Effective power")
        expect(at("#live-curve .xtitle")).to_have_text("Ship speed [kn]")
        request = {"changes": {"hull": "elsewhere"}, "runs": "1", "reason": "by another page"}
        name = client.get("/api/status").json()["campaign"]
        client.post(f"/api/campaigns/{name}/correct", json=request).raise_for_status()
        expect(page.get_by_title("Run 1", exact=True)).to_contain_text("hull elsewhere")
        recorder.stop()
        expect(at("#notice")).to_contain_text("Session 1 has ended and is stored")
        expect(at("#zero")).to_be_disabled()
        events = recorder.store.session(1).events()
    kinds = [each.event.kind for each in events if each.origin == "operator"]
    assert kinds[:2] == [CARRIED_OVER, "condition"]
    assert kinds[2:] == ["plan", "condition", "zero", "mark", "condition", "reject", "condition"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_tablet_loses_and_regains_the_recorder(browser, tmp_path):
    (tmp_path / "rig.toml").write_text(GENERATOR)
    with process("record", "rig.toml", "--port", 0, cwd=tmp_path) as first:
        url = console_url(first)
        with opened(browser, url, AWAY, 820, 1100) as page:
            notice, mark = page.locator("#notice"), page.locator("#mark")
            expect(page.locator("output").first).to_have_text(re.compile(r"\d"))
            tap(page, "Start run")
            confirm(page, "Start")
            expect(page.locator("#by-hand")).to_contain_text("Stop run")
            for size in page.locator("button:visible, nav a:visible").evaluate_all(
                "(all) => all.map((each) => Math.min(each.offsetWidth, each.offsetHeight))"
            ):
                assert size >= 48
            assert page.evaluate("document.documentElement.scrollWidth") == 820

            first.send_signal(signal.SIGSTOP)
            expect(notice).to_contain_text("recorder is lost")
            expect(mark).to_be_disabled()
            first.send_signal(signal.SIGCONT)
            expect(mark).to_be_enabled()
            expect(notice).to_contain_text(re.compile("No alarm now. At .*lost the recorder"))

            first.kill()
            first.wait()
            expect(notice).to_contain_text("recorder is lost")
            with process("record", "rig.toml", "--port", urlsplit(url).port, cwd=tmp_path):
                expect(page.locator("#title")).to_have_text("tankdaq · session 2")
                expect(notice).to_have_text("No alarm")
                page.get_by_role("link", name="History").click()
                expect(page.locator("#sessions tbody tr").last).to_contain_text("interrupted")


def correct_and_undo(page, store):
    """Double the force of run 2, relabel run 1 from its dialog, and undo the first."""
    at, force = page.locator, store.session(1).run(2).run.results["resistance"].value
    page.get_by_role("link", name="History").click()
    at("#campaigns button").click()
    expect(at("#campaign")).to_contain_text("Effective power [kW]")
    tap(page, "Correct…")
    page.get_by_label("Multiply by").fill("2")
    page.get_by_label("From run").fill("2")
    page.get_by_label("To run").fill("2")
    tap(page, "Show before and after")
    expect(at("#correction-effect tbody tr")).to_have_count(1)
    shown = re.findall(r"Resistance ([\d.]+)", at("#correction-effect").inner_text())
    assert list(map(float, shown)) == pytest.approx([force, 2 * force], rel=0.002)
    assert len(store.sessions()) == 1
    tap(page, "Apply")
    expect(at("dialog .problem").last).to_contain_text("Write a reason")
    page.get_by_label("Reason").fill(MARKUP)
    confirm(page, "Apply")
    expect(at("#corrections")).to_contain_text(MARKUP)
    second = at("#campaign").get_by_title("Run 2")
    expect(second).to_contain_text(shown[1])

    at("#campaign").get_by_title("Run 1").click()
    expect(at("dialog")).to_have_count(1)
    tap(page, "Relabel…")
    page.get_by_label("Label's name").fill("hull")
    page.get_by_label("New value").fill("B")
    tap(page, "Show before and after")
    page.get_by_label("Reason").fill("forgotten")
    confirm(page, "Apply")
    expect(at("#campaign").get_by_title("Run 1")).to_contain_text("hull B")

    at("#corrections tr", has_text=MARKUP).get_by_role("button").click()
    tap(page, "Undo it")
    expect(at("dialog h2")).to_have_text(["Correction 1 is undone"])
    expect(second).to_contain_text(shown[0])


def test_history(browser, stored, monkeypatch):
    monkeypatch.setenv("TANKDAQ_TOKEN", "a long secret")
    with (
        StoreReader(stored) as store,
        console(store) as client,
        opened(browser, client.base_url, allowed="status of 401") as page,
    ):
        at = page.locator
        for token in ("wrong", "a long secret"):
            expect(at("#wrong")).to_be_visible(visible=token != "wrong")
            page.get_by_label("token").fill(token)
            tap(page, "Open the console")
        expect(at("#sessions")).to_contain_text(MARKUP)
        tap(page, "Session 1")
        expect(at(".zoom small")).to_contain_text("Thinned")
        tap(page, *["Zoom in"] * 5)
        # A 1024th of some 190 s, at 100 Hz.
        expect(at(".zoom small")).to_contain_text(re.compile(r"Every sample \((1[5-9]|2\d)\)"))

        with page.expect_download() as download:
            tap(page, "Download…", "Run table")
            confirm(page, "Download")
        assert download.value.suggested_filename.endswith("é-1-runs.xlsx")
        with page.expect_download(timeout=120_000) as download:
            tap(page, "Report")
        assert "Demonstration hull" in download.value.path().read_text(encoding="utf-8")

        at("#session").get_by_title("Run 1").click()
        expect(at("dialog .zoom small")).to_contain_text("choose the window")
        box = at("dialog .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 50, steps=4)
        page.mouse.up()
        tap(page, "Window end earlier", "Recompute")
        expect(at("dialog h2")).to_have_text(["Run 4 · tow"])
        confirm(page, "Close")
        expect(at("#session").get_by_title("Run 1")).to_contain_text("replaced by run 4")
        before, after = (store.session(1).run(number).run for number in (1, 4))
        assert before.start_s + 2 < after.start_s < after.end_s < before.end_s

        tap(page, "Replay…", "20 ×")
        confirm(page, "Play")
        expect(at("#state")).to_have_text("Replay")
        expect(at("#live-runs .run").first).to_be_visible()
        tap(page, "End the replay")
        expect(at("#state")).to_have_text("Stored data")
        assert len(store.sessions()) == 1

        correct_and_undo(page, store)

        estimates = [Estimate(2.40949, 0.0212, "N"), Estimate(2884775.4, 1461.5, "1")]
        estimates += [Estimate(-1e-5, 0.0996, "m"), Estimate(16.0, None, "s")]
        script = "async (all) => all.map((await import('/static/format.js')).estimate)"
        assert page.evaluate(script, [e.to_json() for e in estimates]) == list(map(str, estimates))

"""The console tutorial in Chromium, from an empty folder to the report.

Every label and value that is used here must stand in the tutorial's step, and every label in bold
type there must be used here.
"""

import re
import signal
import subprocess
import tomllib
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.manual.tutorial import MAKE_PICTURES, steps
from tests.recording import process, until
from tests.web.day import console_url
from tests.web.test_browser import browser, opened

__all__ = ["browser"]

TRUE_GAIN = 200  # config/tank.toml gives the simulated load cell 0.005 for each newton.


class Reader:
    """Does in the browser what the tutorial says."""

    def __init__(self, page):
        self.page, self.step, self._used = page, None, set()

    @contextmanager
    def following(self, step):
        self.step, self._used = step, set()
        yield step
        assert self._used == set(re.findall(r"\*\*(.+?)\*\*", step.text))

    def label(self, name):
        self._used.add(name)
        return self.step.says(f"**{name}**").strip("*")

    def _front(self):
        dialogs = self.page.locator("dialog")
        return dialogs.last if dialogs.count() else self.page

    def click(self, *names, group=None):
        for name in names:
            within = self._front()
            if group:
                within = within.get_by_role("group", name=self.step.says(group), exact=True)
            # A signal's button also shows its value.
            pattern = re.compile(rf"^{re.escape(self.label(name))}( [-–\d].*)?$")
            button, link = (within.get_by_role(role, name=pattern) for role in ("button", "link"))
            button.or_(link).or_(within.locator("summary", has_text=pattern)).first.click()

    def confirm(self, name):
        self.click(name)
        expect(self.page.locator("dialog")).to_have_count(0)

    def field(self, name):
        return self.page.locator("dialog").last.get_by_label(self.label(name), exact=True)

    def fill(self, name, value):
        self.step.says(f"`{value}`")
        control = self.field(name)
        if control.evaluate("node => node.tagName") == "SELECT":
            control.select_option(label=value)
        else:
            control.fill(value)

    def sees(self, words):
        expect(self.page.get_by_text(self.step.says(words)).first).to_be_visible()

    def picture(self, name, view=None, **options):
        if MAKE_PICTURES:
            expect(self.page.locator("#toast")).to_be_hidden()
        self.step.picture(name, view or self.page, **options)


def type_in(simulator, line):
    """Type a command in the simulator's terminal, and return its line for each number."""
    print(line, file=simulator.stdin, flush=True)
    return [simulator.stdout.readline() for _ in line.split()[1:]]


def switch_on(step, tankdaq, stack):
    """Return the simulator's process, and the amplifier's address."""
    init, simulate = step.commands()
    assert tankdaq(*init).status == 0
    if not MAKE_PICTURES:  # Any free port, and less waiting.
        simulate = simulate[: simulate.index("--port")]
        rig, short = Path(simulate[1]), "\n[simulation]\nrun_time = 8\nrest_time = 6\n"
        rig.write_text(rig.read_text("utf-8").replace("\n[simulation]\n", short), "utf-8")
    simulator = stack.enter_context(process(*simulate, cwd=Path.cwd(), stdin=subprocess.PIPE))
    printed = "".join(takewhile(lambda line: not line.startswith("Ctrl-C"), simulator.stdout))
    simulator.stdout.readline()
    return simulator, re.search(r"^amp +gsv8 +(\S+)", printed, re.MULTILINE)[1]


def add_the_amplifier(reader, address):
    reader.click("Add an instrument")
    reader.step.says("`tcp://127.0.0.1:5001`")
    reader.field("Port or address").fill(address)
    reader.click("Listen")
    expect(reader.field("Driver")).to_have_value(reader.step.says("gsv8"))
    reader.fill("Name", "amp")
    reader.confirm("Save")
    expect(reader.page.locator(".signals output", has_text=re.compile(r"\d"))).to_have_count(5)
    reader.picture("console-instruments", clip={"x": 0, "y": 0, "width": 1366, "height": 432})


def name_the_channels(reader):
    reader.click("amp.ch1")
    reader.fill("Name", "tow_force")
    reader.fill("Zero", "yes")
    reader.confirm("Save")
    reader.click("amp.ch2")
    reader.fill("Name", "speed")
    reader.fill("Unit", "m/s")
    reader.click("More")
    reader.fill("Gain", "0.5")
    reader.confirm("Save")
    reader.click("2 Channels")
    reader.sees("Not calibrated")


def calibrate(reader, simulator):
    page, step = reader.page, reader.step
    reader.click("Calibrate", group="tow_force")
    if not MAKE_PICTURES:
        page.get_by_text("More").click()
        page.get_by_label("Seconds for each reading").fill("0.3")
    loads = re.findall(r"\| `(load .+?)` \| `(.+?)` \|", step.text)
    page.get_by_role("button", name="Save calibration").click()  # Too early.
    expect(error := page.locator("dialog").get_by_role("alert")).not_to_be_empty()
    for count, (command, load) in enumerate(loads, 1):
        type_in(simulator, command)
        weighed = -0.12 + 9.80665 * float(load.split()[0]) / TRUE_GAIN
        near = "([node, value]) => Math.abs(parseFloat(node.textContent) - value) < 0.002"
        page.wait_for_function(near, arg=[page.locator("dialog output").element_handle(), weighed])
        if count == 2:
            reader.field("Load").fill("2")
            reader.click("Take reading")
            expect(page.get_by_text('Type "2 kg" or "2 N"')).to_be_visible()
        reader.fill("Load", load)
        reader.click("Take reading")
        expect(page.locator("dialog tbody tr")).to_have_count(count)
        expect(error).to_be_hidden()
    expect(page.locator(".residuals circle")).to_have_count(5)
    residuals = page.locator("dialog tbody td:nth-child(4)").all_inner_texts()
    assert max(abs(float(each)) for each in residuals) < step.figure("below # N")
    page.set_viewport_size({"width": 1366, "height": 900})  # High enough for all five rows.
    reader.picture("console-calibrate", page.locator("dialog"))
    page.set_viewport_size({"width": 1366, "height": 720})
    reader.confirm("Save calibration")
    rig = tomllib.loads(Path("rig.toml").read_text(encoding="utf-8"))
    gain = rig["channels"]["tow_force"]["calibration"]["gain"]
    assert gain == pytest.approx(TRUE_GAIN, rel=1e-3) == step.figure("close to #")


def describe_the_test(reader):
    reader.click("3 Test", "Choose a test")
    reader.fill("Kind of test", "resistance")
    reader.fill("Force", "tow_force [N]")
    reader.fill("Speed", "speed [m/s]")
    reader.confirm("Save")
    reader.click("4 Model and water")
    for card, fields in re.findall(r"^\| (\w+) \| (\*.*) \|$", reader.step.source, re.MULTILINE):
        reader.click("Enter", group=card)
        for name, value in re.findall(r"\*\*(.+?)\*\* `(.+?)`", fields):
            reader.fill(name, value)
        reader.confirm("Save")


def start_recording(reader):
    open_checks = reader.page.get_by_role("img", name="Open")
    reader.click("5 Check")
    expect(open_checks).to_have_count(2)
    for left in (2, 1):
        expect(reader.page.get_by_role("button", name="Sign is right")).to_have_count(left)
        reader.click("Sign is right")
    expect(open_checks).to_have_count(1)
    reader.click("Start recording", "Zero now")
    expect(reader.page.get_by_role("img", name="Done")).to_have_count(7)
    expect(open_checks).to_have_count(0)


def tow(reader, simulator):
    """Return the true resistances. Unless it makes pictures, it stops after three tows."""
    page, step = reader.page, reader.step
    runs = page.locator("#live-runs .run")
    reader.click("Live")
    expect(page.locator("#current-title")).to_have_text("No run yet")
    (line,) = step.blocks("text")
    answers = type_in(simulator, " ".join(line.split()[: None if MAKE_PICTURES else 4]))
    if MAKE_PICTURES:
        expect(runs).to_have_count(len(answers) - 1, timeout=300_000)
        page.wait_for_timeout(51_000)  # Until late in the last tow.
    else:  # The recording needs no page, and drawing the charts takes much CPU time.
        live = page.url
        page.goto(live.replace("#live", "#plan"))
        expect(runs).to_have_count(len(answers), timeout=150_000)
        page.goto(live)
    reader.picture("console")
    expect(runs).to_have_count(len(answers))
    truths = [float(answer.split()[-2]) for answer in answers]
    assert round(truths[0], 1) == step.figure("about # N")
    return truths


def is_at_rest(page):
    status = page.evaluate("fetch('/api/setup/status').then(reply => reply.json())")
    speed = next(each["value"] for each in status["channels"] if each["name"] == "speed")
    return speed is not None and abs(speed) < 0.01


def correct_the_mistake(reader):
    page = reader.page
    reader.step.says("the speed is 0")
    until(lambda: is_at_rest(page))
    reader.click("Campaign", "Correct…", "Particular")
    reader.fill("Particular", "wetted area")
    reader.fill("Value, with its unit", "3.2 m^2")
    reader.click("Show before and after")
    row = page.locator("#correction-effect tbody tr").first.inner_text()
    force, ct, new_force, new_ct = map(float, re.findall(r"([\d.]+)\s*±", row))
    assert new_force == force
    assert 100 * (1 - new_ct / ct) == pytest.approx(reader.step.figure("by # %"), abs=0.6)
    reader.fill("Reason", "Typing mistake")
    reader.picture("console-correct", page.locator("dialog").last)
    reader.confirm("Apply")
    expect(page.locator("#corrections")).to_contain_text("Typing mistake")
    reader.sees("zero the channels")
    reader.click("Understood")
    expect(page.locator("#carried")).to_be_hidden()


def write_the_report(reader):
    """Return the report's file."""
    reader.click("Set-up", "Stop recording")
    reader.confirm("Stop")
    reader.click("History", "Practice")
    with reader.page.expect_download(timeout=120_000) as download:
        reader.click("Report")
    download.value.save_as(path := Path("report.html").resolve())
    return path


@pytest.mark.timeout(600)
def test_from_an_empty_folder_to_the_report(browser, tankdaq, tmp_path, monkeypatch):
    monkeypatch.delenv("TANKDAQ_TOKEN", raising=False)
    first, second, *later = steps("console.md")
    with ExitStack() as stack:
        simulator, address = switch_on(first, tankdaq, stack)
        (words,) = second.commands()
        console = stack.enter_context(process(*words, "--port", "0", cwd=tmp_path))
        # One calibration is saved too early on purpose, and is refused.
        with opened(browser, console_url(console), allowed="400.*api/setup/calibrate") as page:
            reader = Reader(page)
            with reader.following(second):
                reader.sees("There is no instrument yet")
            actions = [
                lambda reader: add_the_amplifier(reader, address),
                name_the_channels,
                lambda reader: calibrate(reader, simulator),
                describe_the_test,
                start_recording,
                lambda reader: tow(reader, simulator),
                correct_the_mistake,
                write_the_report,
            ]
            outcomes = []
            for step, action in zip(later, actions, strict=True):
                with reader.following(step):
                    outcomes.append(action(reader))
            *_, truths, _, report = outcomes
        for child in (console, simulator):
            child.send_signal(signal.SIGTERM)
            assert child.wait(60) == 0

    with browser.new_page(viewport={"width": 1000, "height": 830}) as page:
        page.goto(report.as_uri())
        later[-1].picture("console-report", page)
        text = page.locator("body").inner_text()
    assert "Typing mistake" in text and "effective power" in text.lower()
    forces = [float(each) for each in re.findall(r"([\d.]+)\s*±", text)]
    runs = tankdaq("show", "campaign:Practice", "--json").json["runs"]
    for run, truth in zip(runs, truths, strict=True):
        results = {name: result["value"] for name, result in run["results"].items()}
        assert results["resistance"] == pytest.approx(truth, rel=0.03)
        assert pytest.approx(results["resistance"], abs=0.006) in forces
        dynamic_force = 0.5 * 998.946 * 3.2 * results["speed"] ** 2
        assert results["ct"] == pytest.approx(results["resistance"] / dynamic_force, rel=1e-3)

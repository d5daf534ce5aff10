"""Opening a campaign of 2000 runs in the console, against one of 200, in a real browser."""

import shutil
import sqlite3
import time
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from statistics import median
from uuid import uuid4

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.figure import Figure
from daq.recorder.sources.devices import Devices
from daq.setup.rig_file import example_rig, load_rig
from daq.store import schema
from tests.recording import process, record
from tests.web.day import console_url
from tests.web.test_browser import OFF_THE_NETWORK

SIZES = (200, 2000)
RUNS_A_DAY = 20
_ROUNDS = 3
_SAMPLES = ("chunks", "raw_chunks", "summaries")
# The page has drawn every run as a point of the curve, and has listed the newest.
_DRAWN = """(runs) => document.querySelector(`#campaign .run[title="Run ${runs}"]`)
    && document.querySelectorAll("#campaign .curve .point").length >= runs"""
_ADVISED = """() => document.querySelector("#campaign .fields table")
    && document.querySelector("#campaign .curve .js-fill")"""


def measure(folder: Path, _: object) -> Iterator[Figure]:
    record_day(folder / "day.db")
    for runs in SIZES:
        make_campaign(folder / "day.db", folder / f"{runs}.db", runs, without=_SAMPLES)
    times: dict[int, list[list[float]]] = {runs: [] for runs in SIZES}
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=path, args=OFF_THE_NETWORK)
        browser.new_page().goto("about:blank")  # Or the first round would pay for its start.
        for runs in SIZES * _ROUNDS:
            with process("serve", "--db", f"{runs}.db", "--port", 0, cwd=folder) as server:
                url = f"{console_url(server)}#campaign/tank"
                times[runs].append([*_open(browser, url, runs), *_open(browser, url, runs)])
    few, many = ([median(column) for column in zip(*times[runs], strict=True)] for runs in SIZES)
    works = {
        f"Opening a campaign of {SIZES[1]} runs, server just started": (3, 1.5),
        "  until the advice and the prediction are there too": (3, None),
        "  opening it again": (3, 1.5),
        "  again, until the advice and the prediction are there too": (3, None),
    }
    for (work, targets), short, long in zip(works.items(), few, many, strict=True):
        detail = f"{long:.2f} s against {short:.2f} s"
        yield Figure(work, long / short, f"× {SIZES[0]} runs", *targets, lower=True, detail=detail)


def _open(browser: Browser, url: str, runs: int) -> tuple[float, float]:
    """Return the seconds until a new page shows the runs and the curve, and the advice too."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        started = time.perf_counter()
        page.goto(url, wait_until="commit")
        page.wait_for_function(_DRAWN, arg=runs)
        drawn = time.perf_counter()
        page.wait_for_function(_ADVISED)
        return drawn - started, time.perf_counter() - started


def record_day(path: Path) -> None:
    """Record one day of the example tank, with a tow at each of 20 speeds."""
    rig = load_rig(example_rig("tank"))
    rig.simulation.update(speeds=np.linspace(0.7, 2.0, RUNS_A_DAY).round(2).tolist(), decays=[])
    source = Devices(rig, pace=None)
    source.join("tank")
    record(source, path)


def make_campaign(day: Path, path: Path, runs: int, without: Collection[str] = ()) -> None:
    """Copy a day's session, without some tables, until the campaign has so many runs.

    Each day gets a water temperature, and each run a speed and a resistance of its own. One run in
    a hundred is 5 % off the curve.
    """
    shutil.copy(day, path)
    tables = [t for t in schema.metadata.sorted_tables if "session_id" in t.c]
    tables = [schema.sessions, schema.campaign_sessions, *tables]
    with closing(sqlite3.connect(path)) as database, database:
        (first,) = database.execute("SELECT uuid FROM sessions").fetchone()
        for number in range(2, runs // RUNS_A_DAY + 1):
            own = {"id": number, "uuid": f"'{uuid4()}'", "session_id": number}
            for table in (table for table in tables if table.name not in without):
                names = ", ".join(f'"{column.name}"' for column in table.c)
                values = ", ".join(str(own.get(c.name, f'"{c.name}"')) for c in table.c)
                where = "session_id = 1" if "session_id" in table.c else f"uuid = '{first}'"
                database.execute(
                    f"INSERT INTO {table} ({names}) SELECT {values} FROM {table} WHERE {where}"
                )
        water = "json_object('temperature', printf('%.1f degC', 15 + session_id % 20 / 10.0))"
        database.execute(f"UPDATE runs SET condition = {water}")
        chance = np.random.default_rng(1)
        keys = database.execute("SELECT session_id, run FROM runs").fetchall()
        assert len(keys) == runs
        scale = "UPDATE results SET value = value * ? WHERE session_id = ? AND run = ? AND name = ?"
        for count, key in enumerate(keys, 1):
            faster = chance.normal(1, 0.0005)
            harder = faster**2 * chance.normal(1, 0.003) * (1.05 if count % 100 == 0 else 1)
            database.executemany(scale, [(faster, *key, "speed"), (harder, *key, "resistance")])

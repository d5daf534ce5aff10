"""64 channels at 10 kHz in real time, with estimators, a page open in Chromium, and MQTT."""

import json
import re
import shutil
import time
from argparse import Namespace
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import paho.mqtt.client as paho
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.figure import Figure
from tests.recording import process
from tests.servers import Mosquitto, server
from tests.web.test_browser import OFF_THE_NETWORK

CHANNELS, RATE, SETTLING_S = 64, 10_000, 10
RIG = """
name = "bench"
devices.gen = {{ driver = "generator", channels = {channels}, rate = {rate} }}
channels.speed = {{ source = "gen.ch7", unit = "m/s", calibration = {{gain = 0.005, offset = 1}} }}
channels.force = {{ source = "gen.ch2", unit = "N", calibration = {{ gain = 2, offset = 20 }} }}
channels.roll = {{ source = "gen.ch1", unit = "deg", calibration.gain = 0.2 }}
estimators.tow = {{ kind = "resistance", speed = "speed", force = "force" }}
estimators.decay = {{ kind = "roll-decay", roll = "roll" }}
mqtt.url = "{url}"
"""
# Notes when the page has taken in each frame, and the time of the newest sample in it.
WATCH = """
window.seen = [];
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (text) {
  this.watched ||= (this.addEventListener("message", ({ data }) => {
    const piece = JSON.parse(data).strips?.findLast((each) => each.channel === "force");
    if (piece) window.seen.push([Date.now() / 1000, piece.time_s]);
  }), true);
  send.call(this, text);
};
"""


def _delay_ms(seen: list, started: float, duration_s: float) -> float:
    """The 99th percentile, over all samples, of the time until it or a later one had arrived."""
    delays = [
        arrival - started - np.arange(before, newest, 0.001)
        for (_, before), (arrival, newest) in pairwise(seen)
        if before > SETTLING_S
    ]
    assert seen[-1][1] > duration_s - 2, "the feed ended early"
    return float(np.quantile(np.concatenate(delays), 0.99)) * 1000


def measure(folder: Path, arguments: Namespace) -> Iterator[Figure]:
    duration_s, published, memory = arguments.minutes * 60, [], 0

    def on_message(_client: object, _data: object, message: paho.MQTTMessage) -> None:
        if force := json.loads(message.payload)["values"].get("force"):
            published.append((time.time(), force["time_s"]))

    with server(Mosquitto) as broker, sync_playwright() as playwright:
        broker.start()
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_message = on_message
        client.connect("127.0.0.1", broker.port)
        client.subscribe("tankdaq/bench/live")
        client.loop_start()
        chromium = shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium, args=OFF_THE_NETWORK).new_page()
        page.add_init_script(WATCH)
        (folder / "rig.toml").write_text(RIG.format(channels=CHANNELS, rate=RATE, url=broker.url))
        with process("record", "rig.toml", "--duration", duration_s, "--json", cwd=folder) as child:
            began, recorder = time.monotonic(), psutil.Process(child.pid)
            page.goto(next(m[0] for line in child.stderr if (m := re.search(r"http://\S+", line))))
            while (elapsed_s := time.monotonic() - began) < duration_s:
                memory, cpu_s = (
                    max(memory, recorder.memory_info().rss),
                    sum(recorder.cpu_times()[:2]),
                )
                load = cpu_s / max(elapsed_s, 1)
                page.wait_for_timeout(min(1, duration_s - elapsed_s) * 1000)
            session = json.loads(child.communicate(timeout=120)[0])
        shown = page.evaluate("window.seen")
        client.loop_stop()
    lost = sum(round(duration_s * RATE) - each["count"] for each in session["channels"])
    alarms = [each["message"] for each in session["events"] if each["kind"] in ("alarm", "warning")]
    work = f"64 channels at 10 kHz for {arguments.minutes:g} min: samples lost"
    yield Figure(work, lost + len(session["gaps"]), "", 0, lower=True, detail="; ".join(alarms))
    yield Figure("  processor", load, "of a core", 0.5, 0.25, lower=True)
    yield Figure("  memory", memory / 1e6, "MB", 400, lower=True)
    started = datetime.fromisoformat(session["started_at"]).timestamp()
    for where, seen in (("the browser", shown), ("MQTT", published)):
        delay_ms = _delay_ms(seen, started, duration_s)
        yield Figure(f"  sample to {where}, 99 %", delay_ms, "ms", 250, 100, lower=True)

"""The terminal while a session is being recorded."""

import time
from contextlib import ExitStack
from typing import Any, Self

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar

from daq.cli.output import clock, console, number, table, text
from daq.cli.summary import results_line
from daq.core.block import SECOND
from daq.core.results import Estimate
from daq.progress import task
from daq.recorder.event_log import CARRIED_OVER
from daq.recorder.recorder import Recorder
from daq.recorder.status import status
from daq.store.records import Entry, StoredEvent, StoredGap, StoredRun

_STYLES = {"ok": "green", "waiting": "yellow", "unstored": "bold red", "lost": "bold red"}
_EVENT_STYLES = {
    "alarm": "bold red",
    "warning": "yellow",
    CARRIED_OVER: "bold yellow",
    "rate-mismatch": "yellow",
    "doubtful-times": "yellow",
}
_ALWAYS_SHOWN = ("alarm", CARRIED_OVER)
_TASKS = {"import": "Importing", "replay": "Replaying", "simulation": "Simulating"}
_MAX_VALUES = 24
_OTHER_LINES = 12  # The panel's headings, and room above it for the latest results.
_LOG_INTERVAL_S = 60.0


class LiveView:
    """Prints a line for each event above a panel of values and health; in a log, only the lines.

    A source that is not `paced` passes too quickly for the panel. If its end is known, it is shown
    as a task like any other slow work.
    """

    def __init__(self, recorder: Recorder, paced: bool) -> None:
        self._recorder = recorder
        self._paced = paced
        self._console = console(stderr=True)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False
        )
        self._stack = ExitStack()
        self._seen = 0
        self._states: dict[str, str] = {}
        self._logged = time.monotonic()

    def __enter__(self) -> Self:
        source = self._recorder.source
        if not self._paced and source.progress is not None:
            words = _TASKS.get(source.metadata.origin, "Recording")
            self._stack.enter_context(task(words, lambda: source.progress))
        elif self._console.is_terminal:
            self._live.start()
            self._stack.callback(self._live.stop)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def refresh(self) -> None:
        self._seen, entries = self._recorder.event_log.since(self._seen)
        for entry in entries:
            if self._paced or (
                isinstance(entry, StoredEvent) and entry.event.kind in _ALWAYS_SHOWN
            ):
                self._announce(entry)
        if self._live.is_started:
            self._live.update(self._panel(status(self._recorder)), refresh=True)
        elif self._paced:
            self._log(status(self._recorder))

    def _announce(self, entry: Entry) -> None:
        match entry:
            case StoredRun(run=run):
                head, width = f"Run {entry.number} ({entry.estimator})", self._console.width - 10
                head += self._in_campaign(entry)
                self._line(run.end_s, results_line(head, run.results, width), "bold")
                for flag in run.flags:
                    self._line(run.end_s, f"  {flag}", "yellow")
            case StoredGap(samples=0):  # An outage that lost nothing, as a warning has said.
                pass
            case StoredGap(end_ns=None):
                now_s = self._recorder.pipeline.now() / SECOND
                self._line(now_s, f"{entry.device} is lost: {entry.cause}", "red")
            case StoredGap(end_ns=int(end_ns)):
                length = f"{(end_ns - entry.start_ns) / SECOND:.2f} s"
                self._line(
                    end_ns / SECOND,
                    f"{entry.device} has a gap of {length}: {entry.cause}",
                    "yellow",
                )
            case StoredEvent(event=event) if event.kind != "zero":  # `zeroed` has the values.
                words = f"{event.kind}: {f'{entry.device}: ' * bool(entry.device)}{event.message}"
                self._line(event.time_ns / SECOND, words, _EVENT_STYLES.get(event.kind, ""))

    def _in_campaign(self, run: StoredRun) -> str:
        """Return the words that give a new run's number in a campaign that had runs before."""
        log = self._recorder.event_log
        earlier = log.carried_over.data.get("first_run", 1) - 1 if log.carried_over else 0
        if run.manual or not earlier:
            return ""
        replaced = sum(0 < (r.replaced_by or 0) <= run.number for r in log.runs[: run.number])
        return f", run {earlier + run.number - replaced} of the campaign"

    def _line(self, time_s: float, words: str, style: str = "") -> None:
        self._console.print(text(f"{clock(time_s)}  {words}", style), soft_wrap=True)

    def _log(self, now: dict[str, Any]) -> None:
        states = {device["name"]: device["state"] for device in now["devices"]}
        if states != self._states or time.monotonic() - self._logged > _LOG_INTERVAL_S:
            self._states, self._logged = states, time.monotonic()
            health = [f"{d['name']} {d['state']}, {d['samples']} stored" for d in now["devices"]]
            if health:
                self._line(now["time_s"], "; ".join(health))

    def _panel(self, now: dict[str, Any]) -> RenderableType:
        head = (
            f"Session {now['session']}: {now['name']}, {clock(now['time_s'])}{_disk(now['disk'])}"
        )
        parts: list[RenderableType] = [text(""), text(head, "bold")]
        if now["progress"] is not None:
            parts.append(ProgressBar(1.0, now["progress"], width=50))
            parts.append(text(f" {now['progress']:.0%}"))
        if self._paced:
            width, height = self._console.size
            taken = _OTHER_LINES + len(now["devices"]) + len(now["under_way"]) + len(now["alarms"])
            parts += [_devices(now), text(""), _values(now, width, max(height - taken, 1))]
            parts += [text(_under_way(run, width), "cyan") for run in now["under_way"]]
        parts += [text(f"ALARM {alarm['message']}", "bold red") for alarm in now["alarms"]]
        return Group(*parts, text("Ctrl-C stops.", "dim"))


def _disk(disk: dict[str, Any]) -> str:
    free = "" if disk["free_bytes"] is None else f"; {disk['free_bytes'] / 1e9:.1f} GB free"
    if disk["left_s"] is None:
        return free
    hours = disk["left_s"] / 3600
    left = f"{hours / 24:.0f} days" if hours > 72 else f"{hours:.1f} h"
    return f"{free}, enough for {left}"


def _devices(now: dict[str, Any]) -> RenderableType:
    rows = [
        (
            device["name"],
            text(device["state"], _STYLES[device["state"]]),
            device["samples"],
            "-" if device["rate"] is None else f"{device['rate']:.1f}",
            device["bad_frames"],
            device["detail"],
        )
        for device in now["devices"]
    ]
    return table("", ["Device", "Health", ">Stored", ">Hz", ">Bad frames", ""], rows)


def _values(now: dict[str, Any], width: int, lines: int) -> RenderableType:
    """Return as many values as fit, the rig's own channels first. A silent one reads "-"."""
    stale_after_s = max((5 + 3 / (device["rate"] or 1) for device in now["devices"]), default=5)
    channels = now["channels"][:_MAX_VALUES]
    while True:
        names = max((len(c["name"]) for c in channels), default=0)
        if len(channels) <= max(width // (names + 20), 1) * lines:
            break
        channels.pop()
    cells = []
    for c in channels:
        value = c["value"] if now["time_s"] - c["time_s"] < stale_after_s else None
        cells.append(text(f"{c['name']:<{names}} {number(value):>11} {c['unit']:<5}"))
    return Columns(cells, padding=(0, 2))


def _under_way(run: dict[str, Any], width: int) -> str:
    known = {name: Estimate(**e) for name, e in run["results"].items() if e["value"] is not None}
    return results_line(f"{run['estimator']} under way", known, width)

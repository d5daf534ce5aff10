"""The live feed. A page asks for each frame, so one that stalls is sent nothing."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import Field

from daq.control.messages import decode, encode
from daq.core.block import SECOND, to_ns
from daq.core.errors import InputError
from daq.core.options import Options, parse_options
from daq.core.results import Run
from daq.estimators.common.precision import precision_of
from daq.recorder.recorder import Recorder
from daq.recorder.status import display_order, health, runs_under_way
from daq.store.records import StoredEvent, StoredGap
from daq.web.api import Service
from daq.web.calm import CalmLight
from daq.web.strips import StripCharts

router = APIRouter()

_FRAME_S, _QUIET_FRAME_S, _STATUS_S = 0.04, 0.2, 0.25
_SHOWN_AT_FIRST = 6
_MAX_LOG_LINES = 100
_INVALID_PAYLOAD = 1007


class View(Options):
    """What a client of the live feed shows."""

    channels: list[str] = Field(
        default_factory=list,
        max_length=16,
        examples=[["tow_force"]],
        description="The channels to send.",
    )
    seconds: float = Field(
        default=60.0, ge=1, le=3600, description="The length of the charts, in seconds."
    )
    points: int = Field(
        default=1000, ge=10, le=4000, description="The number of steps of time in a chart."
    )


class Feed:
    """One page's frames. Each holds only what has changed since the last."""

    def __init__(self, recorder: Recorder, replay: bool) -> None:
        self.recorder = recorder
        self._replay = replay
        self._calm = CalmLight(recorder)
        self._view: View | None = None
        self._strips = StripCharts(recorder.streams, (), SECOND, 1)
        self._channel_count = -1
        self._seen = 0
        self._status_due = 0.0
        self._state = ""
        self._under_way: dict[str, Run] | None = None

    def is_behind(self, view: View) -> bool:
        """Whether the next frame may hold a whole chart, and so take a while to make."""
        late = time.monotonic() > self._status_due + 1
        return late or view != self._view or self._channel_count < 0

    def frame(self, view: View) -> dict[str, Any]:
        recorder, frame = self.recorder, dict[str, Any]()
        if len(recorder.streams.channels) != self._channel_count:
            self._channel_count = len(recorder.streams.channels)
            frame["rig"] = self._rig()
        if view != self._view:
            self._view, frame["view"] = view, view.model_dump()
            self._strips = StripCharts(
                recorder.streams, view.channels, to_ns(view.seconds), view.points
            )
        if time.monotonic() >= self._status_due or recorder.state != self._state:
            self._status_due, self._state = time.monotonic() + _STATUS_S, recorder.state
            frame["status"] = health(recorder) | {"calm": self._calm.read()}
            frame["status"]["search"] = recorder.pipeline.analysis.searches()
            frame |= self._runs_under_way() | self._log()
        return frame | {"strips": self._strips.news(), "time_s": recorder.pipeline.now() / SECOND}

    def _rig(self) -> dict[str, Any]:
        recorder, setup = self.recorder, self.recorder.source.setup
        channels, shown = display_order(recorder), []
        for name in recorder.rig.console.channels:
            with suppress(InputError):  # The recorder has warned of it.
                shown.append(setup.plan.channel(name).name)
        named = [*recorder.rig.channels, *(c.name for c in channels if c.kind != "signal")]
        usual = list(dict.fromkeys(named)) or [channel.name for channel in channels]
        origin = recorder.source.metadata.origin
        simulated = any(device.simulated for device in recorder.rig.devices.values())
        return {
            "uuid": recorder.uuid,
            "replay_of": recorder.source.metadata.source if self._replay else None,
            "origin": origin,
            "simulated": origin == "simulation" or (origin != "import" and simulated),
            "channels": [{"name": c.name, "unit": c.unit, "kind": c.kind} for c in channels],
            "shown": shown or usual[:_SHOWN_AT_FIRST],
            "zeroed_by_default": list(setup.plan.zeroed_by_default),
            "estimators": list(setup.estimators),
        }

    def _runs_under_way(self) -> dict[str, Any]:
        runs, before = self.recorder.pipeline.analysis.provisional(), self._under_way
        if before is not None and list(map(id, runs.values())) == list(map(id, before.values())):
            return {}
        self._under_way = runs
        shown = runs_under_way(self.recorder, figures=True)
        for entry in shown:
            entry["precision"] = self._precision(runs.get(entry["estimator"]))
        return {"under_way": shown}

    def _precision(self, run: Run | None) -> dict[str, Any] | None:
        u95, wanted = precision_of(run) if run else None, self.recorder.rig.console.precision
        return None if u95 is None else {"u95": u95, "wanted": wanted, "reached": u95 <= wanted}

    def _log(self) -> dict[str, Any]:
        self._seen, entries = self.recorder.event_log.since(self._seen)
        lines = [entry for entry in entries if isinstance(entry, StoredEvent | StoredGap)]
        planned = any(
            isinstance(entry, StoredEvent) and entry.event.kind == "plan" for entry in lines
        )
        changed = {"runs_changed": True} if planned or len(lines) < len(entries) else {}
        return {"log": [entry.to_json() for entry in lines[-_MAX_LOG_LINES:]]} | changed


@router.websocket("/live")
async def live(socket: WebSocket, service: Service) -> None:
    """Answer each message with one frame of live values, at most 25 times a second.

    The message says what the client shows. A frame holds only what has changed since the previous
    frame.
    """
    await socket.accept()
    feed, due, corrections = None, 0.0, service.correction_count
    with suppress(WebSocketDisconnect):
        while (message := await socket.receive())["type"] == "websocket.receive":
            try:
                view = parse_options(View, decode(message.get("text") or message.get("bytes", "")))
            except InputError as error:
                await socket.send_text(encode({"error": str(error)}))
                await socket.close(_INVALID_PAYLOAD)
                return
            await asyncio.sleep(due - time.monotonic())
            recorder = service.live
            due = time.monotonic() + (_FRAME_S if recorder and view.channels else _QUIET_FRAME_S)
            if recorder is None:
                feed = None
                frame: dict[str, Any] = {"status": {"state": "idle"}}
            else:
                if feed is None or feed.recorder is not recorder:
                    feed = Feed(recorder, recorder is service.replay)
                slow = feed.is_behind(view)
                frame = await asyncio.to_thread(feed.frame, view) if slow else feed.frame(view)
                if "status" in frame and corrections != service.correction_count:
                    corrections = service.correction_count
                    frame |= {"runs_changed": True}
            await socket.send_text(encode(frame))

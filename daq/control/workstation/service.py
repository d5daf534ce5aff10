"""The service of `tankdaq console`: it changes one rig file, and starts and stops recording."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from daq.control.carry_over import continuing
from daq.control.service import SessionService
from daq.control.workstation.previews import Previews
from daq.core.errors import InputError, TankdaqError, unknown
from daq.core.registry import load_internal
from daq.recorder.device_input import fault
from daq.recorder.pipeline import Pipeline
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from daq.rig.schema import Rig
from daq.setup.resolve import Setup
from daq.setup.rig_editing import RigEditor
from daq.store.reader import StoreReader

_UNWATCHED_S = 180.0  # A browser lets a hidden page ask only once a minute.
_STOP_TIMEOUT_S = 45.0


class Workstation(SessionService):
    """A service whose recordings come and go.

    Requests come from any thread. The recording itself runs in the thread that calls `work`, so it
    depends on no request and no browser. `failure` tells why the last one ended, if it was a fault.
    `started_with` is the rig file's text at the last start.
    `confirmed_signs` has, by channel, the definition under which the operator saw the right sign.
    """

    def __init__(self, store: StoreReader, rig_path: Path, *, remote_setup: bool = False) -> None:
        super().__init__(store)
        self.rig_file = RigEditor(rig_path)
        self.remote_setup = remote_setup
        self.started_with = ""
        self.failure = ""
        self.confirmed_signs: dict[str, object] = {}
        self._previews = Previews()
        self._changing = threading.RLock()
        self._starts: queue.SimpleQueue[tuple[Rig, Devices, Future[None]]] = queue.SimpleQueue()
        self._started: Future[None] = Future()
        self._idle = threading.Event()
        self._idle.set()
        self._stop_wanted = False
        self._watched_at = time.monotonic()
        self._checked: tuple[str | None, Setup | None, str] = (None, None, "")

    @property
    def is_recording(self) -> bool:
        """Whether a recording is under way, also in the moment between two of its sessions."""
        return not self._idle.is_set()

    def checked_rig(self) -> tuple[Setup | None, str]:
        """Return the rig file made ready to run, or else None and what is wrong with it."""
        checked = self._checked
        if (text := self.rig_file.text()) != checked[0]:
            self._checked = checked = (text, *self.rig_file.checked(text))
        return checked[1:]

    def pipeline(self, device: str) -> Pipeline | None:
        """Return where a device's samples are, if it is open."""
        self._watched_at, recorder = time.monotonic(), self.recorder
        if recorder is None:
            return self._previews.pipelines.get(device)
        return recorder.pipeline if device in recorder.pipeline.device_inputs else None

    @contextmanager
    def editing_rig(self, revision: str | None = None) -> Iterator[RigEditor]:
        """Give the rig file to change. With a `revision`, it must still be that one."""
        with self._changing:
            if revision not in (None, self.rig_file.revision()):
                raise TankdaqError(
                    f"{self.rig_file.path.name} was changed elsewhere, and nothing was saved. "
                    "Check its contents, and make the change again"
                )
            yield self.rig_file
            with suppress(InputError):
                self._previews.close_changed(self.rig_file.rig())

    def survey(self, port: str, baud: int | None) -> dict[str, Any]:
        """Listen to a port, and return its bytes with a guess of the instrument."""
        with self._changing:
            recorder = self.recorder
            if recorder is not None and (users := _devices_on(recorder.rig, port)):
                raise TankdaqError(f"{port} is being recorded as {users[0]}, and was left alone")
            with suppress(InputError):
                self._previews.close(*_devices_on(self.rig_file.rig(), port))
            found: dict[str, Any] = load_internal("survey")(port, baud)
        return found

    def connect(self, device: str | None = None) -> None:
        """Open one device or all for live values. A recording has its own open already."""
        with self._changing:
            rig, self._watched_at = self.rig_file.rig(), time.monotonic()
            if device is not None and device not in rig.devices:
                raise InputError(unknown("device", device, rig.devices))
            if not self.is_recording:
                for name in [device] if device else rig.devices:
                    self._previews.open(rig, name)

    def disconnect(self) -> None:
        """Close the devices that are open only for live values."""
        with self._changing:
            self._previews.close_all()

    def start(self) -> None:
        """Start recording the rig file as it is, and return once the session exists."""
        with self._changing:
            if self.is_recording:
                raise TankdaqError("a recording is under way already")
            source = self._source(rig := self.rig_file.rig())
            self.started_with = rig.text
            self._previews.close_all()
            self.stop_replay()
            self.failure, self._stop_wanted, started = "", False, Future[None]()
            self._idle.clear()
            self._starts.put((rig, source, started))
            started.result()

    def stop(self) -> None:
        """Stop recording, and return once everything is stored."""
        if not self.is_recording:
            raise TankdaqError("nothing is being recorded")
        self._stop_wanted = True
        if recorder := self.recorder:
            recorder.stop()
        if not self._idle.wait(_STOP_TIMEOUT_S):
            raise TankdaqError(
                "the recording has stopped, but is not all stored yet. If the disk is full, free "
                "some of it. Keep tankdaq running"
            )
        if self.failure:
            raise TankdaqError(self.failure)

    def work(self, record: Callable[[Devices], bool], timeout_s: float) -> None:
        """Wait up to `timeout_s` for a start, and then record until the stop.

        `record` runs one session with `attached` as an output. It returns whether another may
        follow, as one does after a correction.
        """
        try:
            rig, source, self._started = self._starts.get(timeout=timeout_s)
        except queue.Empty:
            unwatched = time.monotonic() - self._watched_at > _UNWATCHED_S
            if unwatched and self._changing.acquire(blocking=False):
                self._previews.close_all()
                self._changing.release()
            return
        try:
            while record(source) and not self._stop_wanted:
                if self.recorder is None or not self.recorder.restart_wanted:
                    break
                source = self._source(rig)
        except Exception as error:
            self.failure = f"the recording failed: {fault(error)}"
        finally:
            self.recorder = None
            self._idle.set()
            if not self._started.done():
                self._started.set_exception(TankdaqError(self.failure))

    @contextmanager
    def attached(self, recorder: Recorder) -> Iterator[None]:
        """Show a recorder as the live one. It must be the recorder's first output."""
        recorder.command_lock, recorder.can_restart = self.lock, True
        recorder.store_thread.on_new_file.append(self.store.reopen)
        self.recorder = recorder
        if self._stop_wanted:
            recorder.stop()
        if not self._started.done():
            self._started.set_result(None)
        yield

    def _source(self, rig: Rig) -> Devices:
        return continuing(rig, str(self.store.path))


def _devices_on(rig: Rig, port: str) -> list[str]:
    """Return the devices from which a second listener on `port` could take bytes."""
    ports = {name: str(device.options.get("port", "")) for name, device in rig.devices.items()}
    return [name for name, used in ports.items() if used and _place(used) == _place(port)]


def _place(port: str) -> str:
    scheme, is_url, rest = port.strip().casefold().partition("://")
    if not is_url:
        return scheme  # The system itself refuses a serial port that is open under another name.
    address = rest.partition("?")[0].rstrip("/").replace("localhost:", "127.0.0.1:")
    return f"udp {address.rpartition(':')[2]}" if scheme == "udp" else address

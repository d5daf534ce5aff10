"""The log file beside a store: what happened, and the whole traceback of each fault."""

import logging
import math
import os
import platform
import re
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path
from queue import SimpleQueue
from traceback import walk_tb
from urllib.parse import quote

from daq.core.block import SECOND
from daq.core.errors import TankdaqError, without_control_codes
from daq.recorder.event_log import EventLog
from daq.store.database import printable
from daq.store.records import StoredEvent, StoredGap, StoredRun

_MAX_BYTES, _OLD_FILES = 5_000_000, 3
_REPEAT_AFTER_S = 600.0
_SECRET_VARIABLE = re.compile(r"(TANKDAQ_|PG)\w*(PASSWORD|TOKEN)")
_LOG = logging.getLogger("daq")
_LOG.addHandler(logging.NullHandler())


@contextmanager
def log_file(store: Path) -> Iterator[None]:
    """Write to STORE.log while the block lasts, from a thread that nothing else waits for."""
    file = _LogFileHandler(f"{store}.log", "a", _MAX_BYTES, _OLD_FILES, "utf-8", delay=True)
    file.setFormatter(_SafeFormatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%SZ"))
    records: SimpleQueue[logging.LogRecord] = SimpleQueue()
    handler, listener = QueueHandler(records), QueueListener(records, file)
    handler.addFilter(_RepeatFilter())
    root, earlier_hook = logging.getLogger(), threading.excepthook

    def thread_failed(failure: threading.ExceptHookArgs) -> None:
        _LOG.error("a thread failed", exc_info=failure.exc_value)
        earlier_hook(failure)

    with ExitStack() as stack:
        listener.start()
        stack.callback(listener.stop)
        root.addHandler(handler)
        stack.callback(root.removeHandler, handler)
        stack.callback(_LOG.setLevel, _LOG.level)
        _LOG.setLevel(logging.INFO)
        threading.excepthook = thread_failed
        stack.callback(setattr, threading, "excepthook", earlier_hook)
        versions = version("tankdaq"), platform.python_version(), sqlite3.sqlite_version
        _LOG.info("started: tankdaq %s, Python %s, SQLite %s, %s", *versions, platform.system())
        try:
            yield
        except Exception as error:
            _LOG.error("failed: %s", error, exc_info=not isinstance(error, TankdaqError))
            raise
        _LOG.info("ended")


def log_entries(event_log: EventLog, seen: int) -> int:
    """Log the events, gaps and runs after the first `seen`, and return how many there are."""
    seen, entries = event_log.since(seen)
    for entry in entries:
        match entry:
            case StoredEvent(event=event):
                level = logging.WARNING if event.kind in ("alarm", "warning") else logging.INFO
                what = " ".join(filter(None, [entry.device, event.kind]))
                _LOG.log(level, "%s at %.3f s: %s", what, event.time_ns / SECOND, event.message)
            case StoredGap():
                end = "" if entry.end_ns is None else f" to {entry.end_ns / SECOND:.3f}"
                span = f"{entry.start_ns / SECOND:.3f}{end}"
                _LOG.warning("%s gap from %s s: %s", entry.device, span, entry.cause)
            case StoredRun(run=run):
                flags = "".join(f"; {flag}" for flag in run.flags)
                span = f"{run.start_s:.3f} to {run.end_s:.3f}"
                _LOG.info("run %d of %s from %s s%s", entry.number, entry.estimator, span, flags)
    return seen


class _LogFileHandler(RotatingFileHandler):
    def emit(self, record: logging.LogRecord) -> None:
        """Open the file for each record, so that it can be deleted, or rotated by another."""
        super().emit(record)
        stream, self.stream = self.stream, None
        with suppress(OSError):
            if stream is not None:
                stream.close()

    def handleError(self, record: logging.LogRecord) -> None:
        """Lose the record. A full disk has an alarm of its own."""


class _SafeFormatter(logging.Formatter):
    """Gives UTC times, hides secrets, and indents further lines so none can pass for a record."""

    converter = staticmethod(time.gmtime)

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for name, value in os.environ.items():
            if _SECRET_VARIABLE.fullmatch(name) and (secret := value.strip()):
                for form in (secret, quote(secret, errors="replace"), repr(secret)[1:-1]):
                    text = text.replace(form, "***")
        text = without_control_codes(printable(text))
        return text.replace("\n", "\n    ")


class _RepeatFilter(logging.Filter):
    """Passes a traceback once in ten minutes, or a failing driver would fill the log with it."""

    def __init__(self) -> None:
        super().__init__()
        self._logged_at: dict[object, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.exc_info:
            return True
        kind, _, traceback = record.exc_info
        place = kind, *((frame.f_code, line) for frame, line in walk_tb(traceback))
        if time.monotonic() - self._logged_at.get(place, -math.inf) < _REPEAT_AFTER_S:
            return False
        self._logged_at[place] = time.monotonic()
        return True

"""The line that shows the progress of a slow command, on standard error if that is a terminal.

It is plain ASCII, redrawn after a carriage return, so it needs no control codes and works in every
Windows console. It is wiped before anything else is printed.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TextIO

from daq.progress import TaskWatcher, watching

_DELAY_S = 1.5
_REFRESH_S = 0.2
_BAR_WIDTH = 24
_LEAST_SHARE = 0.03  # Before this much is done, the time that is left would be a guess.


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the tasks of the block whenever they have printed nothing for a while."""
    with ExitStack() as stack:
        if sys.stderr is not None and sys.stderr.isatty():
            line = ProgressLine(stack.enter_context(watching()), sys.stderr)
            ended = threading.Event()
            for name in ("stdout", "stderr"):
                if (stream := getattr(sys, name)) is not None:
                    stack.callback(setattr, sys, name, stream)
                    setattr(sys, name, _WipingStream(stream, line))

            def refresh() -> None:
                while not ended.wait(_REFRESH_S):
                    line.draw(time.monotonic())

            thread = threading.Thread(target=refresh, name="progress", daemon=True)
            thread.start()
            stack.callback(line.wipe)
            stack.callback(thread.join)
            stack.callback(ended.set)
        yield


class ProgressLine:
    """Draws a watcher's current task on a terminal. Hold `lock` to keep it from being drawn."""

    def __init__(self, watcher: TaskWatcher, terminal: TextIO) -> None:
        self.lock = threading.RLock()
        self._watcher, self._terminal = watcher, terminal
        self._shown = ""
        self._wiped_at = time.monotonic()

    def draw(self, now: float) -> None:
        """Bring the line up to date. `now` is in seconds on the monotonic clock."""
        with self.lock:
            tasks, current = self._watcher.tasks, self._watcher.current()
            if current and tasks and now - max(tasks[0].began, self._wiped_at) >= _DELAY_S:
                task, share = current
                self._show(_text(task.words, share, now - task.began, now - tasks[0].began))
            else:
                self._show("")

    def wipe(self) -> None:
        """Remove the line, until nothing has been printed for a while again."""
        with self.lock:
            self._show("")
            self._wiped_at = time.monotonic()

    def _show(self, text: str) -> None:
        if text == self._shown:
            return
        with suppress(OSError, ValueError):  # A terminal that has gone must not end the work.
            if columns := os.get_terminal_size(self._terminal.fileno()).columns:
                text = text[: columns - 1]  # A line that wraps could not be drawn over.
        with suppress(OSError, ValueError):
            self._terminal.write(f"\r{text:<{len(self._shown)}}\r")
            self._terminal.flush()
        self._shown = text


def _text(words: str, share: float | None, task_s: float, whole_s: float) -> str:
    if share is None:
        return f"{words}... {_minutes(whole_s)}"
    bar = "#" * int(share * _BAR_WIDTH)
    is_steady = task_s >= _DELAY_S and _LEAST_SHARE <= share < 1
    when = f"{_minutes(task_s / share - task_s)} left" if is_steady else _minutes(whole_s)
    return f"{words} [{bar:-<{_BAR_WIDTH}}] {int(100 * share):3d} %  {when}"


def _minutes(seconds: float) -> str:
    return "{}:{:02d}".format(*divmod(round(seconds), 60))


class _WipingStream:
    """Standard output or error, which wipes the progress line before it writes."""

    def __init__(self, stream: TextIO, line: ProgressLine) -> None:
        self._stream, self._line = stream, line

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.wipe()
            return self._stream.write(text)

    def flush(self) -> None:
        with self._line.lock:
            self._line.wipe()
            self._stream.flush()

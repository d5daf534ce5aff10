"""Telling how far slow work has come, to a terminal or a page that may be watching.

Work that may take seconds runs in a `task`, or loops over `steps`. Both cost next to nothing when
nobody is `watching`.
"""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

_Item = TypeVar("_Item")


@dataclass(eq=False)
class Task:
    """Work that is under way, and the words for it, such as "Exporting".

    `share` gives the part that is done, from 0 to 1, or None if that is not known. `step` is the
    part of this task that a task within it stands for. `began` is on the monotonic clock.
    """

    words: str
    share: Callable[[], float | None]
    step: float = 0.0
    began: float = field(default_factory=time.monotonic)


class TaskWatcher:
    """The tasks of one command or request, each within the one before. Any thread may ask."""

    def __init__(self) -> None:
        self.tasks: tuple[Task, ...] = ()

    def current(self) -> tuple[Task, float | None] | None:
        """Return the task to show and its share, or None if there is no task.

        That is the outermost task whose share is known, or else the innermost.
        """
        tasks = self.tasks
        known = [(task, share) for task in tasks if (share := task.share()) is not None]
        if not known:
            return (tasks[-1], None) if tasks else None
        total = 0.0
        for task, share in reversed(known):
            total = min(max(share + task.step * total, 0.0), 1.0)
        return known[0][0], total


_WATCHER: ContextVar[TaskWatcher | None] = ContextVar("task_watcher", default=None)


@contextmanager
def watching() -> Iterator[TaskWatcher]:
    """Give a watcher of the tasks that this thread, or this request, begins within the block."""
    token = _WATCHER.set(watcher := TaskWatcher())
    try:
        yield watcher
    finally:
        _WATCHER.reset(token)


@contextmanager
def task(
    words: str, share: Callable[[], float | None] | None = None, step: float = 0.0
) -> Iterator[Callable[[float], None]]:
    """Mark a block as slow work, and yield a function that takes the share done, from 0 to 1.

    If `share` is given, the watcher asks it instead, from another thread.
    """
    told: float | None = None

    def tell(done: float) -> None:
        nonlocal told
        told = done

    own, watcher = Task(words, share or (lambda: told), step), _WATCHER.get() or TaskWatcher()
    watcher.tasks += (own,)
    try:
        yield tell
    finally:
        watcher.tasks = tuple(other for other in watcher.tasks if other is not own)


def steps(words: str, items: Collection[_Item]) -> Iterator[_Item]:
    """Yield the items within a task, of which each item is an equal part."""
    with task(words, step=1 / max(len(items), 1)) as done:
        for count, item in enumerate(items):
            done(count / len(items))
            yield item

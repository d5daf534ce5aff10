import threading

import pytest

from daq.progress import steps, task, watching


def shown(watcher):
    current = watcher.current()
    return current and (current[0].words, current[1])


def test_a_task_within_a_step_fills_that_step():
    seen = []
    with watching() as watcher, task("Working"):
        for _ in steps("Analysing 4 files", "abcd"):
            with task("Reading") as done:
                done(0.5)
                seen.append(shown(watcher))
        with task("Writing"):
            seen.append(shown(watcher))
        seen.append(shown(watcher))
    files = [("Analysing 4 files", eighths / 8) for eighths in (1, 3, 5, 7)]
    assert seen == [*files, ("Writing", None), ("Working", None)]
    assert shown(watcher) is None


def test_a_failure_ends_the_task_and_a_share_stays_within_its_range():
    def fail():
        for _ in steps("Copying", [1, 2]):
            raise OSError

    with watching() as watcher:
        with pytest.raises(OSError, match=r"^$"):
            fail()
        with task("Reading", lambda: 1.7):
            assert shown(watcher) == ("Reading", 1.0)


def test_the_work_of_another_thread_is_not_shown():
    seen = []

    def mirror():
        with task("Copying"):
            seen.append(shown(watcher))

    with watching() as watcher:
        thread = threading.Thread(target=mirror)
        thread.start()
        thread.join()
    assert seen == [None]

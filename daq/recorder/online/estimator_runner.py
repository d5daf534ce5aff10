"""Running one estimator in a thread of its own, so that one that hangs can be left behind."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from itertools import chain, islice
from queue import SimpleQueue
from typing import TypeVar

from daq.core.block import Samples
from daq.core.channel import Channel
from daq.core.errors import TankdaqError
from daq.core.particulars import Particulars
from daq.core.results import Run
from daq.estimators.common.condensing import condensed
from daq.estimators.common.framing import Framer
from daq.estimators.common.search_report import SearchReport
from daq.estimators.contract import Frame, Zeroing
from daq.setup.wiring import WiredEstimator

STALL_S = 20.0
_PROVISIONAL_LOAD, _SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 0.25, 5.0
_AT_THE_END = 2**62
_FRAMES_AT_A_TIME = 100
_POLL_S, _ABANDON_AFTER_S = 0.1, 1.0

_Result = TypeVar("_Result")

Found = list[tuple[int, Run]]
"""Runs, each with the end of the frame that made it known."""


class EstimatorRunner:
    """Feeds one estimator with frames in a thread of its own.

    `provisional` is the run under way, brought up to date a few times a second.
    """

    def __init__(
        self, wired: WiredEstimator, particulars: Particulars, abandoned: threading.Event
    ) -> None:
        self._abandoned = abandoned
        self.wired = wired
        self.framer = Framer({role: w.wanted for role, w in wired.wires.items()}, particulars)
        self.provisional: Run | None = None
        self._estimator = wired.make()
        self.search = SearchReport(self._estimator, wired.channels)
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._progress = self._due = time.monotonic()
        self._cost_s = 0.0
        self._provisional_is_old = False
        self._thread = threading.Thread(target=self._work, name=wired.name, daemon=True)
        self._thread.start()

    def add(self, channel: Channel, samples: Samples) -> None:
        for role, wire in self.wired.wires.items():
            if wire.channel.name == channel.name:
                self.framer.add(
                    role, Samples(samples.times, wire.conversion(channel)(samples.values))
                )

    def zero(self, channel: Channel, time_ns: int, step: float) -> None:
        for role, wire in self.wired.wires.items():
            if wire.channel.name == channel.name:
                self.framer.zero(Zeroing(role, time_ns, step * wire.conversion(channel).gain))

    def advance(self, found: Found, complete_ns: int | None, *, last: bool = False) -> bool:
        """Feed the frames that are ready, adding to `found`, and return whether there were any.

        It raises what the estimator raises.
        """
        frames = self.framer.rest() if last else self.framer.frames(complete_ns)
        first = next(frames, None)
        has_work = first is not None or last
        if not has_work and not (self._provisional_is_old and time.monotonic() > self._due):
            return False
        outcome: Future[None] = Future()
        self._progress = time.monotonic()
        self._jobs.put(lambda: _fulfil(outcome, lambda: self._feed(found, first, frames, last)))
        _await(outcome, lambda: self._progress, self._abandoned)
        return has_work

    def close(self) -> None:
        self.provisional = None
        self._jobs.put(None)

    def _work(self) -> None:
        while (job := self._jobs.get()) is not None:
            job()

    def _feed(self, found: Found, frame: Frame | None, frames: Iterator[Frame], last: bool) -> None:
        count, completed = len(found), self.wired.completed
        frames = chain([frame] if frame else [], frames)
        while batch := list(islice(frames, _FRAMES_AT_A_TIME)):
            for index, frame in enumerate(batch):
                self._estimator.follow_zeros(frame.zeroings)
                batch[index] = frame = condensed(frame, self._estimator.sensors)
                found += [(frame.end_ns, completed(run)) for run in self._estimator.feed(frame)]
                self._progress = time.monotonic()
            self.search.add(batch)
        self._provisional_is_old = not last
        if last:
            found += [(_AT_THE_END, completed(run)) for run in self._estimator.finish()]
        elif len(found) > count or self._progress > self._due:
            started, self._provisional_is_old = time.thread_time(), False
            self.provisional = self._estimator.provisional()
            # A long run costs more to sum up and changes more slowly, so it is asked less often.
            # One slow answer does not count: the first fills caches.
            before_s, self._cost_s = self._cost_s, time.thread_time() - started
            pause_s = min(before_s, self._cost_s) / _PROVISIONAL_LOAD
            self._due = time.monotonic() + min(max(pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)


def supervised(reduce: Callable[[], Run], abandoned: threading.Event) -> Run:
    """Run a reduction in a thread of its own. Raise TankdaqError if it hangs or is abandoned."""
    outcome: Future[Run] = Future()
    began = time.monotonic()
    threading.Thread(target=_fulfil, args=(outcome, reduce), name="reduction", daemon=True).start()
    return _await(outcome, lambda: began, abandoned)


def _fulfil(outcome: Future[_Result], job: Callable[[], _Result]) -> None:
    try:
        outcome.set_result(job())
    except BaseException as error:
        outcome.set_exception(error)


def _await(
    outcome: Future[_Result], last_progress: Callable[[], float], abandoned: threading.Event
) -> _Result:
    while not wait([outcome], timeout=_POLL_S).done:
        waited_s = time.monotonic() - last_progress()
        if waited_s > STALL_S:
            raise TankdaqError(f"it has hung for {STALL_S:g} s")
        if abandoned.is_set() and waited_s > _ABANDON_AFTER_S:
            raise TankdaqError("the operator did not wait for it")
    return outcome.result()

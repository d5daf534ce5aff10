"""The search that `waves` and `response` share."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from daq.core.block import to_ns
from daq.core.options import Options
from daq.core.particulars import Particulars
from daq.core.results import Run
from daq.estimators.common.wave_sequence import JudgedTrain, WaveSequence
from daq.estimators.common.wave_trains import WaveTrain, WaveTrains, same_speed
from daq.estimators.contract import Estimator, Frame, SensorInfo

_Options = TypeVar("_Options", bound=Options)


class TrainEstimator(Estimator[_Options]):
    """An estimator whose runs are the wave trains of one input.

    A run under way shows its last `live_s` seconds. A `forced` motion has no reflections, so each
    of its steady stretches is a run as soon as it ends.
    """

    def __init__(
        self,
        options: _Options,
        sensors: Mapping[str, SensorInfo],
        trains: WaveTrains,
        live_s: float,
        *,
        forced: bool = False,
    ) -> None:
        super().__init__(options, sensors)
        self._trains, self._live_s, self._forced = trains, live_s, forced
        self._sequence = WaveSequence()
        self._particulars = Particulars()
        self._provisional: tuple[WaveTrain | None, Run | None] = (None, None)

    @abstractmethod
    def reduce(self, record: Frame, train: WaveTrain) -> Run:
        """The run of a train that the search has found, over its steadiest part."""

    def feed(self, frame: Frame) -> Sequence[Run]:
        self._particulars = frame.particulars
        runs = self._conclude(self._trains.feed(frame))
        if brief := self._trains.brief:
            reason = "few waves: they were neither steady for 5 cycles nor a sea of 12 waves"
            self.refuse(brief.start_s, brief.end_s, reason)
        return runs

    def finish(self) -> Sequence[Run]:
        return self._conclude(self._trains.finish())

    def provisional(self) -> Run | None:
        train = self._trains.steady() or self._sequence.held or self._trains.current()
        if train != self._provisional[0]:
            run = None
            if train:
                live = replace(train, start_s=max(train.start_s, train.end_s - self._live_s))
                run = self._run(self._sequence.judge(live))
            self._provisional = (train, run)
        return self._provisional[1]

    def _conclude(self, trains: list[WaveTrain]) -> list[Run]:
        if self._forced:
            done = [JudgedTrain(train) for train in trains]
        else:
            done = [judged for train in trains for judged in self._sequence.add(train)]
            done += self._release_if_over()
        held, runs = self._sequence.held, []
        starts = (held.start_s, held.waves_from_s) if held else ()
        self._trains.keep_s = min((s for s in starts if s is not None), default=math.inf)
        for judged in done:
            if judged.refused:
                self.refuse(judged.train.start_s, judged.train.end_s, judged.flag)
            elif (run := self._run(judged)).results:
                runs.append(run)
            else:
                self.refuse(run.start_s, run.end_s, "; ".join(run.flags))
        return runs

    def _release_if_over(self) -> list[JudgedTrain]:
        """The held train, once a calm, another speed or other steady waves show that it is over."""
        held, trains = self._sequence.held, self._trains
        if held is None:
            return []
        if not trains.active or not same_speed(trains.speed, held.speed):
            return self._sequence.release()
        steady = trains.steady() if trains.turned else None
        if steady and not self._sequence.continues(steady):
            return self._sequence.release(steady)
        return []

    def _run(self, judged: JudgedTrain) -> Run:
        train = judged.train
        edges = to_ns(train.start_s - train.period), to_ns(train.end_s + train.period)
        samples = {role: self._trains.history.samples(role, *edges) for role in self.sensors}
        run = self.reduce(Frame(*edges, samples, self._particulars), train)
        if train.cut_off:
            flag = (
                "gap: the signal was lost after these waves, so they may be only a part of the sea"
            )
            run = replace(run, flags=[*run.flags, flag])
        if not judged.flag:
            return run
        return replace(run, flags=[judged.flag, *run.flags], usable=run.usable and judged.usable)

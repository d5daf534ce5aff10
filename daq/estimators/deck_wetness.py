"""Counts how often water rises above the deck at the bow.

`kinds.deck_wetness` describes the results. The figure `level` is the water's height on the bow.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy.signal import find_peaks
from scipy.special import gammaincinv

from daq.core.block import SECOND, Samples, to_ns
from daq.core.options import Distance, Length, Options
from daq.core.results import Estimate, Figure, Run, Series
from daq.core.units import STANDARD_GRAVITY
from daq.estimators.common.history import History
from daq.estimators.common.input_check import check_input
from daq.estimators.common.wave_window import mean_speed, tells_of_loss
from daq.estimators.contract import Estimator, Frame, Input, SensorInfo
from daq.numerics.quality import interpolate, longest_step, spikes, spread_bunches

_MIN_WAVE = 0.1  # As a share of the freeboard; anything lower is ripple or noise.
_MIN_ENCOUNTERS = 5
_MAX_RUN_S = 1800.0
_MAX_PLOTTED = 1000


class WetnessOptions(Options):
    """The keys of a `deck-wetness` estimator."""

    freeboard: Length = Field(
        description="The height of the deck above the water at the bow, at rest."
    )
    probe: str | None = Field(
        None,
        description="The channel of a probe on the bow, which gives the water's height above its "
        "level at rest. Without it, give `heave`, `pitch`, `elevation` and `bow`.",
    )
    heave: str | None = Field(
        None,
        description="The channel of the heave at the centre of gravity. It must be positive up, "
        "and 0 at rest.",
    )
    pitch: str | None = Field(
        None, description="The channel of the pitch. It must be positive bow up, and 0 at rest."
    )
    elevation: str | None = Field(
        None, description="The channel of a wave probe beside the bow. It must be 0 in calm water."
    )
    bow: Distance | None = Field(
        None, description="The distance from the centre of gravity forward to the bow."
    )
    speed: str | None = Field(None, description="The channel of the speed, whose mean is reported.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [value is not None for value in (self.heave, self.pitch, self.elevation, self.bow)]
        if any(given) if self.probe else not all(given):
            raise ValueError(
                "give either `probe`, or all of `heave`, `pitch`, `elevation` and `bow`"
            )
        return self


class DeckWetness(Estimator[WetnessOptions]):
    """Counts wettings of the deck. A run lasts while the water rises and falls on the bow."""

    schema = WetnessOptions
    method = (
        "The water's level on the bow comes from a probe there, or is the wave less the bow's "
        "rise. An encounter is a crest that stands a tenth of the freeboard above its troughs, "
        "and an event is one stay above the deck. The probability's uncertainty is the longer arm "
        "of Wilson's interval and the rate's that of Poisson's. Both take events to be "
        "independent: they are too wide in regular waves, and narrow where waves come in groups."
    )

    def __init__(self, options: WetnessOptions, sensors: Mapping[str, SensorInfo]) -> None:
        super().__init__(options, sensors)
        # Longer than any wave that could wet a deck of this height takes to pass.
        self._quiet_ns = to_ns(max(2.0, 20 * math.sqrt(options.freeboard / STANDARD_GRAVITY)))
        self._history = History(_MAX_RUN_S + 2 * self._quiet_ns / SECOND + 1)
        self._start_ns: int | None = None
        self._first_s = math.inf
        self._last_run_end_ns = self._end_ns = -(2**62)

    @classmethod
    def inputs(cls, options: WetnessOptions) -> Mapping[str, Input]:
        units = {"probe": "m", "elevation": "m", "heave": "m", "pitch": "deg", "speed": "m/s"}
        channels = {role: getattr(options, role) for role in units}
        return {role: Input(name, units[role]) for role, name in channels.items() if name}

    def looks_for(self) -> str:
        return (
            f"A run needs {_MIN_ENCOUNTERS} or more crests on the bow that stand a tenth of the "
            f"freeboard, {_MIN_WAVE * self.options.freeboard:.3g} m, above their troughs."
        )

    def feed(self, frame: Frame) -> Sequence[Run]:
        runs = list(self.finish()) if frame.start_ns - self._end_ns > self._quiet_ns else []
        self._history.add(frame)
        self._first_s, self._end_ns = min(self._first_s, frame.start_ns / SECOND), frame.end_ns
        since_ns = frame.end_ns - self._quiet_ns
        level = self._level(self._recent(since_ns)).values
        moving = len(level) > 0 and np.ptp(level) > _MIN_WAVE * self.options.freeboard
        if self._start_ns is None:
            self._history.forget(since_ns)
            self._start_ns = max(since_ns, self._last_run_end_ns) if moving else None
        elif not moving or frame.end_ns - self._start_ns >= to_ns(_MAX_RUN_S):
            runs += self.finish()
        return runs

    def finish(self) -> Sequence[Run]:
        run = self.provisional()
        if self._start_ns is not None:
            if run is None:
                reason = f"few waves: the water rose on the bow fewer than {_MIN_ENCOUNTERS} times"
                self.refuse(
                    max(self._start_ns / SECOND, self._first_s), self._end_ns / SECOND, reason
                )
            self._start_ns, self._last_run_end_ns = None, self._end_ns
        return [run] if run else []

    def provisional(self) -> Run | None:
        if self._start_ns is None:
            return None
        record = self._recent(self._start_ns)
        level = self._level(record)
        level = Samples(level.times, np.where(spikes(level.values), np.nan, level.values)).valid()
        crests = level.times[self._crests(level)]
        if len(crests) < _MIN_ENCOUNTERS:
            return None
        half_ns = int(crests[-1] - crests[0]) // (2 * len(crests) - 2)
        return self._reduce(record, int(crests[0]) - half_ns, int(crests[-1]) + half_ns)

    def measure(self, record: Frame, start_s: float, end_s: float) -> Run:
        return self._reduce(record.samples, to_ns(start_s), to_ns(end_s))

    def _recent(self, since_ns: int) -> dict[str, Samples]:
        return {role: self._history.samples(role, since_ns) for role in self.sensors}

    def _level(self, record: Mapping[str, Samples]) -> Samples:
        """The water's height on the bow, wherever it is known."""
        if self.options.bow is None:
            return record["probe"].valid()
        times, wave = spread_bunches(record["elevation"])
        heave, pitch = (
            interpolate(motion, times, longest_ns=longest_step(motion.times))
            for motion in map(spread_bunches, (record["heave"], record["pitch"]))
        )
        return Samples(times, wave - heave - self.options.bow * np.sin(np.radians(pitch))).valid()

    def _crests(self, level: Samples) -> NDArray[np.intp]:
        return np.asarray(
            find_peaks(level.values, prominence=_MIN_WAVE * self.options.freeboard)[0]
        )

    def _reduce(self, record: Mapping[str, Samples], start_ns: int, end_ns: int) -> Run:
        good, flags, dead = self._checked(record, start_ns, end_ns)
        whole = self._level(good)
        crests = self._crests(whole)
        crests = crests[(whole.times[crests] >= start_ns) & (whole.times[crests] < end_ns)]
        above = whole.values > self.options.freeboard
        # Crests with no dry sample between them belong to one stay above the deck.
        events = len(set(np.cumsum(~above)[crests[above[crests]]].tolist()))
        level, window = whole.between(start_ns, end_ns), (start_ns / SECOND, end_ns / SECOND)
        if len(level.times) < 2:
            unknown = {"wetness_events": Estimate(math.nan, None, "1")}
            flags.append("no data: too few samples")
            return Run("deck-wetness", *window, unknown, flags, usable=False)
        steps = np.diff(level.seconds)
        lost_s = float(steps[steps > longest_step(level.seconds)].sum())
        seen_s = window[1] - window[0] - lost_s
        results = {
            "wetness_events": Estimate(events, None, "1"),
            "encounters": Estimate(len(crests), None, "1"),
            "wetness_probability": _probability(events, len(crests)),
            "wetness_rate": Estimate(
                events / seen_s, (float(gammaincinv(events + 1, 0.975)) - events) / seen_s, "1/s"
            ),
            "highest_level": Estimate(float(level.values.max()), None, "m"),
        }
        if "speed" in record:
            name = self.options.speed or ""
            results["speed"], own = mean_speed(name, record["speed"], self.sensors["speed"], window)
            flags += own
        if lost_s and not tells_of_loss(flags):
            flags.insert(0, f"gap: {lost_s:.2g} s are missing, with any events in them")
        figures = {"level": self._figure(level)}
        return Run("deck-wetness", *window, results, flags, figures=figures, usable=not dead)

    def _checked(
        self, record: Mapping[str, Samples], start_ns: int, end_ns: int
    ) -> tuple[dict[str, Samples], list[str], bool]:
        """The level's inputs without the window's bad samples, their flags, and if one is dead."""
        good, flags, dead = {}, [], False
        for role, wanted in self.inputs(self.options).items():
            if role != "speed":
                samples, edges = record[role], (start_ns, end_ns)
                check = check_input(
                    wanted.channel, samples.between(*edges), self.sensors[role], edges
                )
                parts = [
                    samples.between(None, start_ns),
                    check.samples,
                    samples.between(end_ns, None),
                ]
                good[role], dead = Samples.join(parts), dead or check.dead
                flags += check.flags
        return good, flags, dead

    def _figure(self, level: Samples) -> Figure:
        """The plot of the level. A long record is thinned to its extremes, to keep every crest."""
        parts = np.array_split(np.arange(len(level.times)), min(len(level.times), _MAX_PLOTTED))
        kept = np.unique(
            [p[pick(level.values[p])] for p in parts for pick in (np.argmin, np.argmax)]
        )
        seconds = level.seconds[kept].tolist()
        series = [
            Series("water", seconds, level.values[kept].tolist(), "line"),
            Series("deck", [seconds[0], seconds[-1]], [self.options.freeboard] * 2, "line"),
        ]
        return Figure("Water on the bow", "Time [s]", "Height above the waterline [m]", series)


def _probability(events: int, encounters: int) -> Estimate:
    """Events per encounter, with the longer arm of Wilson's 95 % interval."""
    if not encounters:
        return Estimate(math.nan, None, "1")
    share, z2_over_n = events / encounters, 1.96**2 / encounters
    spread = math.sqrt(z2_over_n * share * (1 - share) + z2_over_n**2 / 4)
    return Estimate(share, (spread + z2_over_n * abs(0.5 - share)) / (1 + z2_over_n), "1")

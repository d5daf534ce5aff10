"""The inputs as continuous signals: heading unwrapped, and position as x + i·y in metres."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from daq.core.angles import unit_vector
from daq.core.block import SECOND, Floats, Mask, Samples
from daq.core.results import Estimate
from daq.estimators.manoeuvre.options import ManoeuvreOptions
from daq.numerics import quality
from daq.numerics.geodesy import north_and_east

TURN, ZIG_ZAG, STOP = "turn", "zig-zag", "stop"
MIN_SAMPLES = 10


class TimeSeries(NamedTuple):
    """Valid values at rising times in seconds."""

    seconds: Floats
    values: NDArray[Any]

    def at(self, seconds: float | Floats) -> Any:
        """Return the values at other times. The first and the last value are held."""
        return np.interp(seconds, self.seconds, self.values)

    def between(self, start_s: float, end_s: float) -> "TimeSeries":
        """Return the part from one time to another, both included."""
        part = slice(self.seconds.searchsorted(start_s), self.seconds.searchsorted(end_s, "right"))
        return TimeSeries(self.seconds[part], self.values[part])

    def averaged(self, grid: Floats) -> NDArray[Any]:
        """Return the values at evenly spaced times, as means where there are several to a step."""
        step = grid[1] - grid[0]
        parts = int(np.clip(step / quality.usual_interval(self.seconds), 1, 50))
        offsets = ((np.arange(parts) + 0.5) / parts - 0.5) * step
        return np.asarray(self.at(grid[:, None] + offsets).mean(axis=1))


@dataclass(frozen=True)
class ManoeuvreCandidate:
    """A stretch that looks like a manoeuvre.

    `side` is 1 to starboard and -1 to port, and `scale_s` is how long the ship takes to answer.
    `reversals` are a zig-zag's later rudder orders, and `peaks` the rough times of its greatest
    headings. An `inferred` order was found from the ship's motion. A candidate with an
    `objection` is no run, and one that is not `ended` may still grow.
    """

    kind: str
    order: Estimate
    end_s: float
    scale_s: float
    ended: bool
    side: int = 0
    reversals: tuple[Estimate, ...] = ()
    peaks: tuple[float, ...] = ()
    inferred: bool = False
    objection: str = ""


def glitches(role: str, values: Floats) -> Mask:
    """Return where one or two valid values leave a smooth signal, however wide its range is.

    `quality.spikes` does not suit a manoeuvre. It also removes a longer stretch between two jumps,
    which is what a quick rudder looks like, and it ignores errors that are small beside a track.
    """
    if len(values) < MIN_SAMPLES:
        return np.zeros(len(values), bool)
    if role in ("heading", "longitude"):  # These wrap, and a spike must not be unwrapped.
        vectors = unit_vector(values - values[0])
        parts = [vectors.real, vectors.imag]
    else:
        parts = [values]
    steps = np.linalg.norm(np.diff(parts), axis=0)
    away = np.linalg.norm([part - median_filter(part, 5, mode="nearest") for part in parts], axis=0)
    if not steps.any():
        return np.zeros(len(values), bool)
    return np.asarray(away > 7 * np.quantile(steps[steps > 0], 0.9))


def to_signals(samples: Mapping[str, Samples], options: ManoeuvreOptions) -> dict[str, TimeSeries]:
    """Return the inputs that have enough valid samples, with `position` at midships."""
    signals = {}
    for role, found in samples.items():
        times, values = quality.spread_bunches(found.valid())
        kept = ~glitches(role, values) & (np.diff(times, prepend=times[:1] - 1) > 0)
        if np.count_nonzero(kept) >= MIN_SAMPLES:
            times, values = times[kept], values[kept]
            wraps = role in ("heading", "longitude")
            signals[role] = TimeSeries(
                times / SECOND, np.unwrap(values, period=360) if wraps else values
            )
    first, second = (signals.pop(role, None) for role in options.position_roles)
    if first and second and "heading" in signals:
        seconds, x, y = first.seconds, first.values, second.at(first.seconds)
        moved = np.r_[True, np.diff(x) != 0], np.r_[True, np.diff(y) != 0]
        fresh = moved[0] | moved[1]
        # A logger that is faster than the receiver repeats each fix until the next one comes.
        if MIN_SAMPLES < (moved[0] & moved[1]).sum() > 0.7 * fresh.sum() and fresh.mean() < 0.6:
            seconds, x, y = seconds[fresh], x[fresh], y[fresh]
        if options.latitude:
            x, y = north_and_east(x, y, (float(np.median(x)), float(np.median(y))))
        heel = np.radians(signals["roll"].at(seconds)) if "roll" in signals else 0.0
        across = options.antenna_starboard + options.antenna_height * np.sin(heel)
        ahead = unit_vector(signals["heading"].at(seconds))
        antenna = (options.antenna_forward + 1j * across) * ahead
        signals["position"] = TimeSeries(seconds, x + 1j * y - antenna)
    return signals

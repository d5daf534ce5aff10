"""Finding turns and zig-zags from the heading alone."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from daq.core.results import Estimate
from daq.estimators.manoeuvre.rudder_search import MAX_TURN
from daq.estimators.manoeuvre.signals import TURN, ZIG_ZAG, ManoeuvreCandidate, TimeSeries
from daq.numerics.noise_model import white_noise
from daq.numerics.onset import first_crossing, response_start

MIN_TURN = 270.0
"""Without a rudder, a smaller turn cannot be told from a change of course."""
_LEVEL_STEP = 15.0
_MIN_PEAK = 10.0
_MIN_RETURN = 3.0


def heading_candidates(
    heading: TimeSeries, after_s: float, min_turn: float, known: list[tuple[float, float]]
) -> Iterator[ManoeuvreCandidate]:
    """Yield the turns and zig-zags that began after a time, outside the `known` windows."""

    def is_new(start_s: float, end_s: float) -> bool:
        return start_s > after_s and not any(start_s < to and at < end_s for at, to in known)

    if np.ptp(heading.values) < _MIN_PEAK:
        return
    extremes = _extremes(heading)
    if len(extremes) > 12 and np.median(abs(np.diff(heading.values[extremes]))) < _MIN_PEAK:
        # She yaws in waves, which would cut every swing into pieces.
        period = 2 * int(np.median(np.diff(extremes))) + 1
        calm = uniform_filter1d(heading.values, period, mode="nearest")
        heading = TimeSeries(heading.seconds, uniform_filter1d(calm, period, mode="nearest"))
        extremes = _extremes(heading)
    for first, last in pairwise(extremes):
        if abs(heading.values[last] - heading.values[first]) > 90:
            yield from _turns(heading, first, last, last == extremes[-1], is_new, min_turn)
    index = 1
    while index < len(extremes) - 2:
        count = _count_peaks(heading, extremes[index - 1 :])
        if count >= 2 and is_new(*heading.seconds[extremes[index : index + 2]]):
            yield from _zig_zag(heading, extremes[index - 1 :], count)
        index += count if count >= 2 else 1


def _extremes(heading: TimeSeries) -> list[int]:
    """Return the indices between which the heading swings one way. The last may yet move on."""
    least = max(_MIN_RETURN, 8 * white_noise(heading.values))
    # Only samples that enter another band can end a swing, and there are few of them.
    bands = np.flatnonzero(np.diff(np.floor(heading.values * 4 / least), prepend=np.inf))
    values = heading.values[bands].tolist()
    found, side, low, high = [], 0, 0, 0
    for index, value in enumerate(values):
        low, high = (index if value < values[low] else low, index if value > values[high] else high)
        if side <= 0 and value > values[low] + least:
            found.append(low)
            side, high = 1, index
        elif side >= 0 and value < values[high] - least:
            found.append(high)
            side, low = -1, index
    rough = [*bands[[*found, high if side > 0 else low]].tolist(), len(heading.values) - 1]
    exact = rough[:1]
    for place in range(1, len(rough) - 1):
        outward = side * (-1) ** (len(rough) - place) * heading.values
        exact.append(rough[place] + int(outward[rough[place] : rough[place + 1] + 1].argmax()))
    return exact


def _order(heading: TimeSeries, side: int, clear_s: float, rise_s: float) -> Estimate:
    """Return when the rudder was put over, from a swing that is well under way at `clear_s`."""
    seconds, values = heading.between(-np.inf, clear_s)
    return response_start(seconds, side * values, rise_s)


def _turns(
    heading: TimeSeries,
    first: int,
    last: int,
    is_latest: bool,
    is_new: Callable[[float, float], bool],
    min_turn: float,
) -> Iterator[ManoeuvreCandidate]:
    """Yield the turns of one swing, which straight stretches may divide."""
    seconds, values = heading.seconds[first : last + 1], heading.values[first : last + 1]
    side = 1 if values[-1] > values[0] else -1
    change = side * (values - values[0])
    levels = np.arange(_LEVEL_STEP / 2, change[-1], _LEVEL_STEP)
    passed = first_crossing(seconds, change, levels)
    usual_s = float(np.median(np.diff(passed)))
    for part in np.split(passed, np.flatnonzero(np.diff(passed) > 3 * usual_s) + 1):
        if len(part) < 6 or not is_new(part[0], part[-1]):
            continue
        steps = np.diff(part)
        step_s, now_s = float(np.median(steps)), float(heading.seconds[-1])
        turning = is_latest and now_s - part[-1] < 2 * step_s
        end_s = now_s
        if not turning or steps[-1] > 1.3 * step_s:  # Leave out the pull-out.
            end_s = float(part[np.flatnonzero(steps <= 1.15 * step_s)[-1]])
        if full := len(part) * _LEVEL_STEP > MAX_TURN + 2 * _LEVEL_STEP:
            end_s = float(part[int(MAX_TURN / _LEVEL_STEP)])
        # The heading a little earlier is the base course, near enough to place the fit.
        base = side * (heading.at(part[0] - 3 * steps[1]) - values[0])
        early_s, clear_s = first_crossing(seconds, change, max(base, 0) + np.array([6.0, 24.0]))
        turned = abs(heading.at(end_s) - heading.at(early_s)) + 6
        order, objection = Estimate(float(early_s), None, "s"), ""
        whole = len(part) * _LEVEL_STEP
        if turned < 180 or (whole < min_turn and not turning):
            objection = (
                f"short turn: about {whole:.0f} deg with no rudder held may be a change of course; "
                "one held for over 180 deg is analysed if you give its window"
            )
        else:
            order = _order(heading, side, clear_s, 2 * float(clear_s - early_s))
        scale_s = float(part[5] + step_s / 2 - order.value)
        yield ManoeuvreCandidate(
            TURN, order, end_s, scale_s, full or not turning, side, (), (), True, objection
        )


def _count_peaks(heading: TimeSeries, extremes: list[int]) -> int:
    """Return how many peaks of a zig-zag follow the first of the extremes."""
    seconds, values = heading.seconds[extremes], heading.values[extremes]
    swings = abs(np.diff(values))
    if not (_MIN_PEAK < swings[0] < 90 and 1.4 < swings[1] / swings[0] < 3.5):
        return 0
    count = 1
    while count < len(extremes) - 2 and 0.7 < swings[count] / swings[1] < 1.6:
        part = heading.between(seconds[count], seconds[count + 1])
        done = abs(part.values - values[count]) / swings[count]
        early_s, late_s = first_crossing(part.seconds, done, np.array([0.1, 0.9]))
        if late_s - early_s < 0.42 * np.ptp(part.seconds):  # A sine takes 0.59: she held a course.
            break
        count += 1
    return count


def _zig_zag(heading: TimeSeries, extremes: list[int], count: int) -> Iterator[ManoeuvreCandidate]:
    peaks = heading.seconds[extremes[1 : count + 1]]
    half_cycle_s, top = float(peaks[1] - peaks[0]), heading.values[extremes[1]]
    side = 1 if top > heading.values[extremes[0]] else -1
    seconds, values = heading.between(peaks[0] - 1.3 * half_cycle_s, peaks[0])
    swing = side * (top - np.median(values[: len(values) // 8 + 1]))
    back = side * (top - values[::-1]) / max(swing, _MIN_PEAK)
    clear_s, early_s = -first_crossing(-seconds[::-1], back, np.array([0.6, 0.9]))
    if not clear_s > early_s:
        return
    order = _order(heading, side, clear_s, 2 * float(clear_s - early_s))
    now_s = float(heading.seconds[-1])
    end_s = min(float(peaks[-1]) + half_cycle_s / 3, now_s)
    ended = now_s > peaks[-1] + 1.8 * half_cycle_s
    approach = heading.between(order.value - half_cycle_s, order.value).values
    objection = ""
    if len(approach) and np.ptp(approach) > 0.5 * swing:
        objection = "no approach: the heading swings to and fro, but not from a straight course"
    yield ManoeuvreCandidate(
        ZIG_ZAG, order, end_s, half_cycle_s / 2, ended, side, (), tuple(peaks), True, objection
    )

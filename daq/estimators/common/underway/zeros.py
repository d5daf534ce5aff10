"""A run's zeros: each input's mean at the rest before it, and what can be wrong with that."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from daq.core.block import Samples
from daq.core.budget import Source
from daq.core.results import Estimate
from daq.estimators.common.underway.quality import largest_jump
from daq.estimators.common.underway.reduction import (
    MAX_JUMP,
    RunReduction,
    label,
    significant_drift,
    with_unit,
)
from daq.estimators.common.underway.window import steady_window
from daq.numerics.means import record_mean
from daq.numerics.settling import disturbance_length

# Limits, as shares of the result.
_MAX_ZERO_SHIFT = 0.01
_MAX_SPEED_OFFSET = 0.01

_BRIEF_REST_S = 1.0


def subtract_zero(
    reduction: RunReduction, role: str, *, essential: bool = True, period_s: float = 0
) -> tuple[Estimate, Estimate]:
    """An input's mean less its zero, and that zero: its mean at the rest before the run.

    `period_s` is that of an oscillation which is expected under way.
    """
    mean = reduction.uncalibrated_mean(role, essential, period_s=period_s)
    rest, name = reduction.data.rest, label(role)
    at_rest, zero = _settled(reduction.at_rest(role))
    zero = replace(zero, unit=mean.unit)
    if rest is None or zero.u95 is None:
        reduction.flag(
            f"no zero: no rest came before the run, so {name} is given as it was read. "
            "If the rest was missed for an offset, raise rest_speed or rest_level"
        )
        return reduction.calibrated(role, mean), Estimate(math.nan, None, mean.unit)
    if mean.u95 is None:
        return Estimate(mean.value - zero.value, None, mean.unit), zero
    value = mean.value - zero.value
    if rest.old:
        reduction.flag("old zero: the rest before the run was too short, so an earlier one is used")
    if (moved := largest_jump(at_rest.values)) > MAX_JUMP * abs(value):
        reduction.flag(
            f"doubtful zero: {name} jumped by {with_unit(moved, mean.unit)} during the rest",
            unusable=essential and zero.u95 > MAX_JUMP * abs(value),
        )
    elif np.ptp(at_rest.seconds) < _BRIEF_REST_S and zero.u95 > _MAX_ZERO_SHIFT * abs(value):
        reduction.flag(
            f"doubtful zero: {name} was at rest for only {np.ptp(at_rest.seconds):.1f} s, which "
            "is too short to average out a slow swing"
        )
    drift = _zero_drift(reduction, at_rest)
    shift = _shift(zero, rest.earlier.get(role))
    # Beside a result near zero any shift looks large, so it must also matter beside the noise.
    if abs(shift) > max(_MAX_ZERO_SHIFT * abs(value), mean.u95):
        reduction.flag(
            f"shifted zero: {name} at rest has moved by {with_unit(shift, mean.unit)} since "
            "the rest before, so this run or the last may be off"
        )
    elif abs(drift) > max(_MAX_ZERO_SHIFT * abs(value), mean.u95):
        reduction.flag(
            f"shifted zero: {name} drifted at rest, at a rate that comes to "
            f"{with_unit(drift, mean.unit)} by the middle of the run"
        )
    shares = {**mean.budget, Source(f"{name} zero"): -zero.u95}
    if drift:
        shares[Source(f"{name} zero drift")] = 2 * abs(drift)
    return reduction.calibrated(role, Estimate.from_budget(value, shares, mean.unit)), zero


def check_speed_offset(reduction: RunReduction, speed: Estimate) -> None:
    """Flag a speed that was not zero at rest.

    The offset is not subtracted, since a counter that holds its last reading looks the same.
    """
    rest = reduction.data.rest
    at_rest = record_mean(rest.samples["speed"].values if rest else np.empty(0))
    if at_rest.u95 is None:
        return
    if abs(at_rest.value) > _MAX_SPEED_OFFSET * abs(speed.value) + 2 * at_rest.u95:
        reduction.flag(
            f"speed offset: it read {at_rest.value:.3g} m/s at rest, and is given as read"
        )


def _zero_drift(reduction: RunReduction, at_rest: Samples) -> float:
    """How far a zero that clearly drifted at rest would have gone by the run's middle."""
    first, last = int(at_rest.times[0]), int(at_rest.times[-1])
    wait = (reduction.data.start_ns + reduction.data.end_ns - first - last) / 2
    # It is carried far beyond the rest, so a chance slope would do much harm.
    return significant_drift(at_rest.values, 2.5) * wait / max(last - first, 1)


def _settled(at_rest: Samples) -> tuple[Samples, Estimate]:
    """The valid samples of a rest without the disturbances at its ends, and their mean."""
    times, values = at_rest.valid()
    return _settled_once(times.astype(np.int64).tobytes(), values.astype(float).tobytes())


@lru_cache(maxsize=8)  # A rest is needed throughout its run, and again for the next run.
def _settled_once(times: bytes, values: bytes) -> tuple[Samples, Estimate]:
    rest = Samples(np.frombuffer(times, np.int64), np.frombuffer(values))
    if len(rest.times):
        span = int(rest.times[0]), int(rest.times[-1]) + 1
        rest = rest.between(*steady_window([rest], *span, disturbance_length))
    return rest, record_mean(rest.values)


def _shift(zero: Estimate, earlier: Samples | None) -> float:
    """The zero's change since an earlier rest, or 0 if noise explains it."""
    before = _settled(earlier or Samples.join([]))[1]
    if before.u95 is None or zero.u95 is None:
        return 0.0
    change = zero.value - before.value
    return change if abs(change) > 2 * math.hypot(zero.u95, before.u95) else 0.0

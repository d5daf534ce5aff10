"""Roll damping from repeated decays: against amplitude and speed, and model beside ship."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import Field

from daq.core.errors import InputError
from daq.core.options import Angle, Duration, Options
from daq.core.results import Estimate
from daq.core.speeds import same_speed
from daq.numerics.least_squares import pool
from daq.numerics.propagation import propagate
from daq.studies.contract import Findings, Observation, ResultRow, Study
from daq.studies.plotting import plot_rows, without_empty
from daq.studies.repeats import with_scatter
from daq.studies.roll.decay_figures import decay_figures
from daq.studies.roll.decays import (
    EXTINCTION,
    USUAL_AMPLITUDE,
    MeasuredDecay,
    decays_of,
    mean_extinction,
)
from daq.studies.selection import by_condition, by_speed, repeats
from daq.studies.values import qualified, ratio_of, scale_of

_ENOUGH_REPEATS = 4  # ITTC 7.5-02-07-04.5.
_SAME_SPEED = (0.05, 4.0)  # 5 %, and at least 0.2 m/s of the ship, whose log is not exact.


class RollDampingOptions(Options):
    """Options of the roll-damping study."""

    at: Angle = Field(
        USUAL_AMPLITUDE,
        gt=0,
        description="The amplitude at which the period and N are reported. If a run was analysed "
        "at another amplitude, they are computed from its fitted equation, and their uncertainty "
        "then comes only from the scatter of the repeats.",
    )
    ship_period: Duration | None = Field(
        None,
        description="The ship's roll period, to which a model's N is corrected. By default it "
        "comes from the ship's own decays at the corresponding speed.",
    )
    one_side: bool | None = Field(
        None,
        description="Whether the peaks in a table are all from one side, a whole cycle apart, with "
        "no list. By default the study decides from their signs, from a zigzag in their sizes, or "
        "from the period of the hull's other decays. If it cannot decide, it assumes both sides "
        "and gives a flag.",
    )


@dataclass(frozen=True)
class _Case:
    """The repeats of one condition at one speed, and their row's values."""

    condition: str
    scale: float
    decays: Sequence[MeasuredDecay]
    values: dict[str, Estimate]

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.condition, f"{self.values['speed'].value:z.2f} m/s"]))


def _cases(observations: Sequence[Observation], options: RollDampingOptions) -> list[_Case]:
    found = decays_of(observations, options.at, options.one_side)
    decays = {id(decay.source): decay for decay in found}
    sources = [decay.source for decay in decays.values()]
    cases = []
    for condition, members in by_condition(
        sources, ignore=("decay", "test", "temperature")
    ).items():
        hulls = repeats(members, scale_of)
        for hull in hulls:
            scale = scale_of(hull[0])
            name = ", ".join(
                filter(None, [condition, f"scale={scale:g}" if len(hulls) > 1 else ""])
            )
            groups = by_speed(
                [decays[id(run)] for run in hull],
                lambda decay: decay.speed.value * math.sqrt(scale_of(decay.source)),
                *_SAME_SPEED,
            )
            pooled = zip(groups, _pooled(groups, scale), strict=True)
            cases += [_Case(name, scale, group, values) for group, values in pooled]
    return cases


def _pooled(groups: Sequence[Sequence[MeasuredDecay]], scale: float) -> list[dict[str, Estimate]]:
    """Return the values of a row for each group of one hull's repeats."""
    periods = with_scatter([[decay.period for decay in group] for group in groups])
    dampings = with_scatter([[decay.n for decay in group] for group in groups])
    rows = []
    for decays, period, n in zip(groups, periods, dampings, strict=True):
        speed = pool([decay.speed for decay in decays])
        values = {
            "speed": speed,
            "repeats": Estimate(len(decays), None, "1"),
            "period": period,
            "bertin_n": n,
            "ship_speed": propagate(lambda v: v * math.sqrt(scale), "m/s", speed),
            "ship_period": propagate(lambda t: t * math.sqrt(scale), "s", period),
        }
        rows.append(values | dict(zip(EXTINCTION, mean_extinction(decays), strict=False)))
    return rows


def _compared_with_ship(
    model: _Case, cases: Sequence[_Case], period: float | None
) -> dict[str, Estimate]:
    """Return a model's N at the ship's period. At one GM, N varies as 1/T² (Narasako)."""
    speed = model.values["ship_speed"].value
    ships = [
        case.values
        for case in cases
        if case.scale == 1 and same_speed(case.values["ship_speed"].value, speed, *_SAME_SPEED)
    ]
    ship = ships[0] if len(ships) == 1 else {}
    if model.scale == 1 or not (target := period or ship.get("period")):
        return {}
    ratio = ratio_of(model.values["ship_period"], target)
    corrected = propagate(lambda n, r: n * r**2, "1/deg", model.values["bertin_n"], ratio)
    found = {"period_ratio": ratio, "corrected_bertin_n": corrected}
    if ship:
        found["bertin_n_ratio"] = ratio_of(corrected, ship["bertin_n"])
    return found


def _flags(cases: Sequence[_Case], at: float) -> list[str]:
    flags = [*dict.fromkeys(f for case in cases for decay in case.decays for f in decay.flags)]
    if few := [case.name for case in cases if len(case.decays) < _ENOUGH_REPEATS]:
        flags.append(f"few repeats: fewer than {_ENOUGH_REPEATS} decays at {'; '.join(few)}")
    for case in cases:
        curves = [decay.points.get("declining_angle") for decay in case.decays]
        peaks = [peak for curve in curves if curve for peak in curve.y]
        if peaks and not min(peaks) <= at <= max(peaks):
            flags.append(
                f"extrapolated: {at:g} deg lies outside the peaks at {case.name}, "
                f"{min(peaks):.2g} to {max(peaks):.2g} deg"
            )
        starts = [decay.source.values.get("initial_amplitude") for decay in case.decays]
        if not peaks and all(starts) and at > (top := max(s.value for s in starts if s)):
            flags.append(f"extrapolated: the decays at {case.name} start from only {top:.2g} deg")
        if (ratio := case.values.get("period_ratio")) and abs(ratio.value - 1) > 0.02:
            flags.append(
                f"period mismatch: at {case.name} the model's period is {ratio.value:.3f} times "
                "the ship's to scale; compare corrected_bertin_n with the ship's N"
            )
    return flags


def evaluate(observations: Sequence[Observation], options: RollDampingOptions) -> Findings:
    """Return the mean period and damping for each condition and speed."""
    cases = _cases(observations, options)
    if not cases:
        accelerometer = any(run.usage.left_out for run in observations)
        raise InputError(
            "no run or row has period and bertin_n, nor time and peak"
            + ("; an accelerometer gives no bertin_n" if accelerometer else "")
        )
    for case in cases:
        case.values.update(_compared_with_ship(case, cases, options.ship_period))
    results: dict[str, Estimate] = {}
    for case in cases:  # Each condition's lowest speed comes first, and stays.
        if qualified("period", case.condition) not in results:
            for name in ("period", "bertin_n", "corrected_bertin_n", "bertin_n_ratio"):
                if name in case.values:
                    results[qualified(name, case.condition)] = case.values[name]
    rows = [ResultRow(case.values, case.condition) for case in cases]
    corrected = [
        ResultRow(
            {**row.values, "bertin_n": row.values["corrected_bertin_n"]},
            f"{row.label} corrected".strip(),
        )
        for row in rows
        if "corrected_bertin_n" in row.values
    ]
    figures = decay_figures([(case.name, case.scale, case.decays) for case in cases], options.at)
    figures["n_speed"] = plot_rows(
        f"Bertin's N at {options.at:g}° against speed",
        rows + corrected,
        ("ship_speed", "Speed at the ship's scale [m/s]"),
        ("bertin_n", "N [1/deg]"),
    )
    methods = []
    if any(case.scale != 1 for case in cases):
        methods.append("A model's speed and period go to the ship by Froude's law.")
    if corrected:
        methods.append(
            "A model's N is corrected to the ship's period by the square of the ratio of the two "
            "periods, as by Narasako."
        )
    return Findings(results, rows, _flags(cases, options.at), without_empty(figures), methods)


STUDY = Study(
    RollDampingOptions,
    "Decays of one condition at one speed are pooled: the period, Bertin's N and the extinction "
    "curve Δφ = aφ + bφ² + cφ³ are the means of the repeats, with an uncertainty from their own "
    "or from their scatter, whichever is larger.",
    evaluate,
    estimator="roll-decay",
    point_column="peak",
)

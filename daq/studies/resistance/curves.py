"""Resistance curves: each condition's points, their form factor, and the faired line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from daq.core.block import Floats
from daq.core.budget import Source
from daq.core.errors import InputError
from daq.core.results import Estimate
from daq.core.speeds import within_speeds
from daq.core.units import split_quantity
from daq.hydro.form_factor import prohaska
from daq.numerics.least_squares import Fit, fit_linear, pool
from daq.numerics.propagation import propagate, weighted_sum
from daq.studies.contract import Observation
from daq.studies.hull import Hull, Point, in_mean_water, missing, speed_of
from daq.studies.repeats import disagree, mean_setting, with_scatter
from daq.studies.resistance.humps import HumpedCurve
from daq.studies.selection import by_condition, by_speed, having, of_test
from daq.studies.settings import as_label, with_settings
from daq.studies.ship import ShipOptions
from daq.studies.values import exact, has, known

REPEAT_TOLERANCE = 0.003
"""Speeds within this share of each other are pooled. Resistance changes twice as much."""

TOWED = frozenset({"resistance", "ct"})
"""A run or row with either of these is a point of a resistance curve."""

_HIGHEST_DEGREE = 10
_LEAST_SPEEDS_FOR_MISSES, _LEAST_SPEEDS_FOR_HUMPS = 4, 6
_CLEAR_MISS = 0.03


@dataclass(frozen=True)
class ResistanceCurve:
    """One condition's points, in rising order of speed; `first` stands for the condition."""

    name: str
    first: Observation
    points: Sequence[Point]
    options: ShipOptions

    @property
    def hull(self) -> Hull:
        return self.points[0].hull

    @property
    def span(self) -> tuple[float, float]:
        return self.points[0].speed.value, self.points[-1].speed.value

    def covers(self, speed: float) -> bool:
        """Return whether a speed lies within the range that was tested."""
        return within_speeds(speed, *self.span)

    def setting(self, name: str) -> Estimate | None:
        """Return a label of the condition, such as its heel, as a number if it is one."""
        parts = split_quantity(self.first.labels.get(name, ""))
        return parts and exact(*parts)

    def require_ship(self) -> None:
        """Raise an error if too little is known of the hull to scale it to the ship."""
        if lacks := self.hull.missing_particulars():
            raise InputError(f"{self.first.origin}: {missing(lacks[0])}")

    @cached_property
    def slow_points(self) -> list[Point]:
        """The points in the Froude number range of Prohaska's fit."""
        span = [
            self.hull.speed_at(fr) for fr in (self.options.prohaska_from, self.options.prohaska_to)
        ]
        return [
            point
            for point in self.points
            if within_speeds(point.speed.value, *span) and known(point.ct, point.cf)
        ]

    @cached_property
    def prohaska(self) -> Fit | None:
        """Prohaska's line, if there are three speeds for it."""
        slow = self.slow_points
        if len(at_each_speed(slow)) < 3:
            return None
        froude, cf = [point.froude.value for point in slow], [point.cf.value for point in slow]
        return prohaska(froude, cf, [point.ct for point in slow])

    @cached_property
    def measured_form_factor(self) -> Estimate | None:
        if self.prohaska is None:
            return None
        return propagate(lambda intercept: intercept - 1, "1", self.prohaska.coefficients[0])

    @property
    def form_factor(self) -> Estimate:
        """The k in use: the given one, or Prohaska's, or 0."""
        if self.options.form_factor is not None or self.options.method == "froude":
            return exact(self.options.form_factor or 0.0, "1")
        return self.measured_form_factor or exact(0.0, "1")

    def form_factor_flags(self, option: str = "form_factor") -> list[str]:
        """Return flags for a missing or doubtful form factor."""
        options, k = self.options, self.measured_form_factor
        where = f" for {self.name}" if self.name else ""
        needed = options.method == "ittc78" and options.form_factor is None
        if k is None and needed and not self.hull.missing_particulars():
            return [
                f"no form factor: fewer than three speeds lie between Fr {options.prohaska_from:g} "
                f"and {options.prohaska_to:g}{where}, so k = 0 is used; give {option}"
            ]
        if k is not None and k.value < 0:
            return [
                f"negative form factor: k = {k}{where}, less friction than a flat plate's; "
                "look for laminar flow at the low speeds, or a wrong wetted area"
            ]
        if k is not None and needed and (k.u95 or 0) > 0.05:
            return [f"uncertain form factor: k = {k}{where}; add runs at low speed"]
        return []

    def at(self, speed: float) -> Point:
        """Return the faired point at a speed in m/s, in the water of the slowest point."""
        if self.humped:
            return self._point(speed, self.humped.at(speed))
        level, *others = (
            fit.at(self._terms(np.array([speed]), len(fit.coefficients) - 1)[0])
            for fit in self.fairing
        )
        for other in others:
            reach = abs(other.value - level.value) + (other.u95 or 0.0)
            extra_u95 = math.sqrt(max(reach**2 - (level.u95 or 0.0) ** 2, 0.0))
            shares = {**level.shares(), Source("degree of the curve", scope=id(self)): extra_u95}
            level = Estimate.from_budget(level.value, shares, level.unit)
        return self._point(speed, level)

    def resistance_at(self, speed: float) -> float:
        """Return the resistance in N that `at` gives, without the work of its uncertainty."""
        if self.humped:
            faired = exact(self.humped.value_at(speed), self.humped.unit)
            return self._point(speed, faired).resistance.value
        fit = self.fairing[0]
        level = fit.value_at(self._terms(np.array([speed]), len(fit.coefficients) - 1)[0])
        return self._point(speed, exact(level, fit.coefficients[0].unit)).resistance.value

    def _point(self, speed: float, level: Estimate) -> Point:
        """Return the point at which the quantity that is faired has this level."""
        at = exact(speed, "m/s")
        if self._by_coefficient:
            return self.hull.with_ct(at, level)
        factor = 1.0 if self.options.fairing == "quadratic" else speed**2
        return self.hull.with_resistance(at, propagate(lambda y: y * factor, "N", level))

    @cached_property
    def humped(self) -> HumpedCurve | None:
        """The curve that takes the polynomial's place if the points show humps.

        A few points cannot prove humps. It is then enough that the polynomial clearly misses one.
        """
        speeds, levels = self._to_fair
        distinct = len(at_each_speed(self.points))
        if self.options.fairing == "quadratic" or distinct < _LEAST_SPEEDS_FOR_MISSES:
            return None
        if not all(0 < level.value < math.inf for level in levels):
            return None
        if distinct < _LEAST_SPEEDS_FOR_HUMPS and not self._polynomial_misses_a_point:
            return None  # The curve would take long to fit, and would not be used.
        curve = HumpedCurve(speeds, levels, self.hull.length)
        return curve if curve.shows_humps or self._polynomial_misses_a_point else None

    @cached_property
    def _polynomial_misses_a_point(self) -> bool:
        (speeds, levels), fit = self._to_fair, self.fairing[0]
        design = self._terms(speeds, len(fit.coefficients) - 1)
        return any(
            abs(fit.value_at(terms) - level.value) > max(2 * level.u95, _CLEAR_MISS * level.value)
            for terms, level in zip(design, levels, strict=True)
            if level.u95
        )

    @cached_property
    def _to_fair(self) -> tuple[Floats, list[Estimate]]:
        """The points' speeds, and the quantity that is faired."""
        speeds = np.array([point.speed.value for point in self.points])
        return speeds, [self._level(point) for point in self.points]

    @cached_property
    def fairing(self) -> Sequence[Fit]:
        """The fit, of one degree above the polynomial with the narrowest band.

        Choosing by the band favours a scatter that is small by chance. Where the scatter is all
        that is known, the fit of the next degree follows, and the band must hold its band too.
        """
        speeds, levels = self._to_fair
        distinct = len(at_each_speed(self.points))
        if self.options.fairing == "quadratic":
            if distinct < 2:
                raise InputError(f"{self.first.origin}: R = a·V + b·V² needs two speeds or more")
            return [fit_linear(self._terms(speeds, 2), levels, weighted=False)]
        fits, bands = [], []
        # Through as many points as terms, only the points' own uncertainty can give a band.
        highest = distinct - (1 if distinct < 4 or len(speeds) > distinct else 2)
        for degree in range(min(highest, _HIGHEST_DEGREE) + 1):
            design = self._terms(speeds, degree)
            fits.append(fit_linear(design, levels))
            bands.append(fits[-1].sum_of_squared_u95(design))
        # The narrowest looks good because it leaves out the term that it could not see.
        degree = min(int(np.argmin(bands)) + 1, len(fits) - 1)
        stated = all(level.u95 for level in levels)
        return fits[degree : degree + (1 if stated else 2)]

    def open_water_speed(self, run: Observation) -> Estimate:
        """Return another run's speed with the correction for blockage that this curve has."""
        if not has(run, "speed"):
            return speed_of(run)
        speed = run.value("speed", "m/s")
        carriage = [point.speed.value / point.blockage for point in self.points]
        factor = np.interp(speed.value, carriage, [point.blockage for point in self.points])
        return weighted_sum([float(factor)], [speed], "m/s")

    @property
    def blockage_corrected(self) -> bool:
        return any(point.blockage != 1 for point in self.points)

    def levels_in_one_water(self, repeats: Sequence[Point]) -> tuple[Hull, list[Estimate]]:
        """Return the hull in the mean water of some repeats, and each one's CT in that water.

        Where CT is not known, R/V² takes its place. So a known difference of temperature or of
        speed does not count as scatter.
        """
        hull = in_mean_water([point.hull for point in repeats])
        if known(*(point.ct for point in self.points)):
            return hull, [point.in_water_of(hull, self.form_factor.value).ct for point in repeats]
        pairs = [(point.resistance, point.speed) for point in repeats]
        return hull, [propagate(lambda r, v: r / v**2, "N*s^2/m^2", *pair) for pair in pairs]

    def pooled(self) -> list[tuple[Point, int]]:
        """Return the mean point at each speed, with its number of repeats. See `with_scatter`."""
        groups = at_each_speed(self.points)
        hulls, levels = zip(*map(self.levels_in_one_water, groups), strict=True)
        means, found = with_scatter(levels, pool), []  # `curves_of` flags those that disagree.
        for group, hull, own, mean in zip(groups, hulls, levels, means, strict=True):
            speed = mean_setting([point.speed for point in group])
            speed = exact(speed.value, "m/s") if speed.u95 is None else speed
            if mean is own[0] and len(group) == 1:
                point = group[0]
            elif mean.unit == "1":
                point = hull.with_ct(speed, mean)
            else:
                point = hull.with_resistance(
                    speed, propagate(lambda y, v: y * v**2, "N", mean, speed)
                )
            found.append((point, len(group)))
        return found

    @cached_property
    def _by_coefficient(self) -> bool:
        return self.options.fairing == "polynomial" and known(*(point.ct for point in self.points))

    def _terms(self, speeds: Floats, degree: int) -> Floats:
        if self.options.fairing == "quadratic":
            return np.column_stack([speeds, speeds**2])
        low, high = self.span
        return np.asarray(chebvander((2 * speeds - low - high) / (high - low or 1.0), degree))

    def _level(self, point: Point) -> Estimate:
        """Return the quantity that is faired, with the speed's uncertainty included."""
        if self._by_coefficient:
            return point.in_water_of(self.hull, self.form_factor.value).ct
        if not known(point.resistance):
            lacks = [
                name
                for name in point.hull.missing_particulars()
                if name in ("wetted_area", "water")
            ]
            raise InputError(f"{self.first.origin}: ct gives no resistance: {missing(lacks[0])}")
        point = point.in_water_of(self.hull, self.form_factor.value)
        factor = point.speed.value**2 if self.options.fairing == "quadratic" else 1.0
        return propagate(lambda r, v: r * factor / v**2, "N", point.resistance, point.speed)


def at_each_speed(points: Sequence[Point]) -> list[list[Point]]:
    """Group the points that are repeats of one speed."""
    return by_speed(points, lambda point: point.speed.value, REPEAT_TOLERANCE)


def curves_of(
    observations: Sequence[Observation], options: ShipOptions, *, sweeps: bool = False
) -> list[ResistanceCurve]:
    """Return a curve for each condition that was towed ahead.

    A table's settings tell conditions apart. With `sweeps`, heel and trim are settings in a table
    that has only one speed, even where none of their values recurs.
    """
    # In a self-propulsion run the dynamometer reads the tow force, but a table names its columns.
    typed = [] if any(run.run for run in observations) else ["self-propulsion"]
    tows = of_test(observations, "resistance", "wave-cut", "wake-survey", *typed)
    towed = [run for run in tows if run.values.keys() & TOWED] or having(tows, "resistance")
    if sweeps and len(by_speed(towed, lambda run: speed_of(run).value, 0.01)) == 1:
        towed = as_label(as_label(towed, "heel"), "trim")
    curves = []
    for name, group in by_condition(with_settings(towed, "heel", "trim"), ["temperature"]).items():
        ahead = []
        for run in group:
            point = Point.of(run, options.friction_line)
            if point.speed.value > 0 and (known(point.resistance) or known(point.ct)):
                ahead.append((point, run))
            else:
                run.leave_out("a resistance curve needs a speed above zero")
        ahead.sort(key=lambda pair: (pair[0].speed.value, pair[0].hull.viscosity.value))
        if ahead:
            curves.append(ResistanceCurve(name, ahead[0][1], [p for p, _ in ahead], options))
            curves[-1].first.usage.flags += _repeat_flags(curves[-1], ahead)
    if not curves:
        raise InputError(f"{towed[0].origin}: a resistance curve needs a speed above zero")
    firsts = [curve.points[0] for curve in curves if len(curve.points) == 1]
    if len(at_each_speed(firsts)) == len(curves) > 2:
        curves[0].first.usage.flags.append(
            f"single points: each run is a condition of its own, such as {curves[0].name}, so "
            "there is no curve; call a column of remarks `note`"
        )
    return curves


def _repeat_flags(curve: ResistanceCurve, runs: Sequence[tuple[Point, Observation]]) -> list[str]:
    flags = []
    for same in by_speed(runs, lambda pair: pair[0].speed.value, REPEAT_TOLERANCE):
        if len(same) > 1 and disagree(curve.levels_in_one_water([point for point, _ in same])[1]):
            found = [
                f"{p.resistance if known(p.resistance) else p.ct} in {r.origin}" for p, r in same
            ]
            flags.append(
                f"repeats disagree: at {same[0][0].speed.value:.4g} m/s they give "
                f"{'; '.join(found)}; reject a wrong one"
            )
    return flags

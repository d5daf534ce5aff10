"""How the console's advice fares on simulated hulls with humps.

Usage: python -m benchmarks.advice [HULLS]
"""

import sys

import numpy as np
from scipy.interpolate import CubicSpline

from daq.studies.resistance.advice import CurveAdvice
from tests.studies.resistance.humps import HumpedHull

FIRST_SEED = 100  # The advice was developed on lower ones.
MOST_RUNS = 24
ACCURACIES = (0.02, 0.01, 0.005)


def spline(hull, tows, speeds):
    """A cubic spline through R/V², which owes nothing to tankdaq."""
    run = np.array([tow.speed for tow in tows])
    levels = np.array([tow.resistance for tow in tows]) / run**2
    places = np.unique(run)
    return CubicSpline(places, [levels[run == v].mean() for v in places])(speeds) * speeds**2


def console(hull, tows, speeds):
    """The faired curve that the console draws."""
    places, resistances, _ = CurveAdvice(tows, hull.length).band()
    return CubicSpline(places, resistances)(speeds)


def study(hull, tows, speeds):
    """The faired curve of the resistance study, which the report shows."""
    curve = hull.studied(tows)
    return np.array([curve.at(speed).resistance.value for speed in speeds])


def rms_error(hull, tows, fair):
    speeds = np.linspace(*hull.span, 37)
    return np.sqrt(np.mean((fair(hull, tows, speeds) / hull.true(speeds) - 1) ** 2))


def runs_needed(hull, designs, fair):
    """The first number of runs with which the RMS error is within each accuracy."""
    errors = []
    for tows in designs:
        errors.append(rms_error(hull, tows, fair))
        if errors[-1] <= min(ACCURACIES):
            break
    counts = list(enumerate(errors, len(designs[0])))
    return [next((n for n, error in counts if error <= goal), MOST_RUNS + 1) for goal in ACCURACIES]


def speeds(hulls):
    """Proposed speeds against even steps, which are laid out afresh for each number of runs."""
    needed, studied = {console: [], spline: []}, []
    for hull in map(HumpedHull, range(FIRST_SEED, FIRST_SEED + hulls)):
        tows = [hull.tow(speed) for speed in hull.span]
        while len(tows) < MOST_RUNS:
            tows.append(hull.tow(CurveAdvice(tows, hull.length).for_curve().speed))
        counts = range(4, MOST_RUNS + 1)
        even = [[hull.tow(speed) for speed in np.linspace(*hull.span, n)] for n in counts]
        for fair, found in needed.items():
            found.append([runs_needed(hull, d, fair) for d in ([tows[:n] for n in counts], even)])
        studied.append([rms_error(hull, d, study) for d in (tows[:16], even[counts.index(16)])])
    errors = np.median(studied, axis=0)
    print(f"study, 16 runs: median RMS error {errors[0]:.1%} proposed, {errors[1]:.1%} even")
    for fair, found in needed.items():
        for goal, (proposed, even) in zip(ACCURACIES, np.transpose(found, (2, 1, 0)), strict=True):
            print(
                f"{fair.__name__}, {goal:.1%} RMS: {proposed.mean():.1f} runs proposed, "
                f"{even.mean():.1f} even; fewer on {sum(proposed < even)} of {hulls} hulls, more "
                f"on {sum(proposed > even)}; not reached in {MOST_RUNS} runs: "
                f"{sum(proposed > MOST_RUNS)} and {sum(even > MOST_RUNS)}"
            )


def marks(hulls):
    """Sixteen even steps, of which one inner run may be wrong."""
    for error in (0.0, 0.03, 0.05, 0.1):
        found = others = 0
        for hull in map(HumpedHull, range(FIRST_SEED, FIRST_SEED + hulls)):
            wrong, sign = int(hull.random.integers(1, 15)), hull.random.choice([-1, 1])
            steps = enumerate(np.linspace(*hull.span, 16))
            tows = [hull.tow(speed, sign * error * (n == wrong)) for n, speed in steps]
            marked = {off.index for off in CurveAdvice(tows, hull.length).off_curve}
            found += bool(error) and wrong in marked
            others += len(marked - {wrong} if error else marked)
        print(f"A run {error:.0%} wrong: marked on {found} of {hulls} hulls; {others} sound runs")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    marks(count)
    speeds(count)

"""How often the 95 % intervals of a roll decay hold the truth, and how wide they are.

Also the same for the kinds of record that laboratories make, with a quarter as many records, and
how often plain rolling in a seaway is taken for a decay.

Usage: python -m benchmarks.coverage_roll [RECORDS [NOISE ...]]

It prints the tables of docs/theory/roll-decay.md. Each cell holds the period's figure and then N's.

Each record has its own hull, heel, list, length and sampling rate, and 0.01° steps. The broadband
noise is 0.05° rms. The swell is a steady moment that rolls the hull by 0.15 to 0.4°. The irregular
sea adds 0.15° rms of rolling near resonance to the broadband noise. The relative width is the
intervals' rms over 1.96 times the errors' rms, both relative to each record's true value.
"""

import math
import sys

import numpy as np
from scipy.signal import lfilter

from daq.estimators.contract import SensorInfo
from tests.estimators import decay_records
from tests.estimators.drive import estimate
from tests.estimators.hulls import Hull

NOISES = ("broadband", "swell", "both", "irregular sea")
RESULTS = ("period", "bertin_n")


def record(noise, seed):
    """A hull, and its measured decay as (seconds, degrees)."""
    random = np.random.default_rng([seed, NOISES.index(noise)])
    period = math.exp(random.uniform(math.log(1.0), math.log(12.0)))
    hull = Hull(
        period,
        alpha=random.uniform(0.005, 0.02) * math.tau / period,
        beta=random.uniform(0.15, 0.5),
        gamma=random.choice([0, random.uniform(0, 0.06)]) * period,
        softening=random.uniform(-0.8, 0.4),
    )
    heel, cycles = random.uniform(9, 16) * random.choice([-1, 1]), random.uniform(9, 16)
    rate, heeling = random.uniform(50, 120) / period, None
    if noise in ("swell", "both"):
        tuning = random.choice([random.uniform(0.45, 0.8), random.uniform(1.25, 1.8)])
        size, phase = random.uniform(0.15, 0.4) * (1 - tuning**2), random.uniform(0, math.tau)

        def heeling(time):
            return size * math.cos(tuning * math.tau / period * time + phase)

    seconds, roll = hull.released(heel, cycles, rate, heeling)
    if noise == "irregular sea":
        long = np.arange(8 * len(seconds)) / rate
        sea = hull.in_seaway(long, 0.15, random.integers(2**32), period * random.uniform(0.9, 1.3))
        roll += sea[: len(roll)]
    if noise != "swell":
        memory = random.choice([0.0, 0.5])  # A sensor's own filter, in half of the records.
        white = random.normal(0, 0.05 * math.sqrt(1 - memory**2), len(roll))
        roll += lfilter([1], [1, -memory], white)
    return hull, (seconds, np.round(roll + random.uniform(-1, 1), 2))


def coverage(noise, records):
    """How many records gave one usable run; and by result the share held, width and rms u95."""
    errors, intervals = [], []
    for seed in range(records):
        hull, roll = record(noise, seed)
        runs = estimate(
            "roll-decay", {"roll": "r"}, {"r": roll}, sensors={"roll": SensorInfo("deg")}
        )
        if len(runs) == 1 and runs[0].usable:
            truth, results = hull.truth(), runs[0].results
            errors.append([results[name].value / truth[name] - 1 for name in RESULTS])
            intervals.append([results[name].u95 / truth[name] for name in RESULTS])
    held = np.sum(np.abs(errors) <= intervals, axis=0) / records
    size = np.sqrt(np.mean(np.square(intervals), axis=0))
    width = size / (1.96 * np.sqrt(np.mean(np.square(errors), axis=0)))
    return len(errors), dict(zip(RESULTS, zip(held, width, size, strict=True), strict=True))


def kind_coverage(kind, records):
    """How many records gave just their decays; and by result the share held and the worst error."""
    found, errors, intervals = 0, [], []
    for seed in range(100, 100 + records):
        made = decay_records.record(kind, seed)
        runs, truth = [run for run in made.runs() if run.usable], made.hull.truth(made.at)
        found += len(runs) == made.count
        errors += [[run.results[n].value / truth[n] - 1 for n in RESULTS] for run in runs]
        intervals += [[run.results[n].u95 / truth[n] for n in RESULTS] for run in runs]
    errors = np.abs(errors)
    return found, zip(np.mean(errors <= intervals, axis=0), errors.max(axis=0), strict=True)


def false_decays(records):
    """For each run in seaways of 250 periods: its start in periods, and its usability."""
    starts = []
    for seed in range(records):
        random = np.random.default_rng([seed, len(NOISES)])
        period = random.uniform(4, 16)
        seconds = np.arange(0, 250 * period, period / random.uniform(12, 60))
        sea = random.integers(2**32), period * random.uniform(0.7, 1.5), random.uniform(0.02, 0.1)
        roll = Hull(period).in_seaway(seconds, random.uniform(0.5, 6), *sea)
        channels = {"r": (seconds, np.round(roll + random.normal(0, 0.02, len(roll)), 2))}
        runs = estimate("roll-decay", {"roll": "r"}, channels, sensors={"roll": SensorInfo("deg")})
        starts += [(run.start_s / period, run.usable) for run in runs]
    return starts


def print_row(name, found, figures):
    """Print a row of a table. `figures` holds the texts for the period, and those for N."""
    cells = ["; ".join(pair) for pair in zip(*figures, strict=True)]
    print(f"| {name} | {found} | {' | '.join(cells)} |", flush=True)


def main(records="200", *noises):
    print("| Noise | Found | Coverage, % | Relative width | RMS of `u95`, % |")
    print("|---" * 5 + "|")
    for noise in noises or NOISES:
        found, rows = coverage(noise, int(records))
        figures = [(f"{100 * a:.0f}", f"{b:.2f}", f"{100 * c:.2g}") for a, b, c in rows.values()]
        print_row(noise, found, figures)
    if noises:
        return
    print("\n| Record | Found | Coverage, % | Worst error, % |")
    print("|---" * 4 + "|")
    for kind in decay_records.KINDS[:-1]:  # An accelerometer has no true amplitude to compare at.
        found, rows = kind_coverage(kind, int(records) // 4)
        print_row(kind, found, [(f"{100 * held:.0f}", f"{100 * most:.2g}") for held, most in rows])
    runs = false_decays(int(records))
    starts = ", ".join(f"{start:.0f}" for start, usable in runs if usable) or "none"
    print(f"\n{records} seaways gave {len(runs)} runs. Usable ones began after periods: {starts}")


if __name__ == "__main__":
    main(*sys.argv[1:])

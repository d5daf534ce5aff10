"""How often the resistance's 95 % interval holds the truth, and how wide it is.

Run from the project's root: python -m benchmarks.coverage_resistance [RECORDS]

It prints the table of docs/theory/resistance.md. `noisy_tow` describes each kind of noise.
"""

import sys
from typing import NamedTuple

import numpy as np

from tests.estimators.drive import estimate
from tests.estimators.tows import BAND_ALONE, NOISES, OPTIONS, UNEVEN, drag, noisy_tow


class Coverage(NamedTuple):
    """`width` is the mean half-width over the 1.96 standard errors that the real scatter needs."""

    held: float
    width: float
    rms_error: float
    bias: float


def coverage(kind: str, records: int) -> Coverage:
    found = []
    for seed in range(records):
        (run,) = estimate("resistance", OPTIONS, noisy_tow(kind, seed))
        found.append((run.results["resistance"].value - drag(1.5), run.results["resistance"].u95))
    errors, u95 = np.array(found).T
    rms = np.sqrt(np.mean(errors**2))
    return Coverage(np.mean(np.abs(errors) <= u95), u95.mean() / (1.96 * rms), rms, errors.mean())


def main() -> int:
    records, failed = int(sys.argv[1]) if sys.argv[1:] else 1000, False
    print("| Noise | Coverage, % | Relative width | RMS error, N | Bias, N |")
    print("|---" * 5 + "|")
    for kind in (*NOISES, *UNEVEN, BAND_ALONE):
        held, width, rms, bias = coverage(kind, records)
        print(f"| {kind} | {100 * held:.1f} | {width:.2f} | {rms:.4f} | {bias:z.4f} |", flush=True)
        # These cannot be told from noise that hides a little white noise, so they err wide.
        errs_wide = kind in (BAND_ALONE, UNEVEN[0])
        failed |= held < 0.90 or (not errs_wide and (held > 0.99 or width > 2))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

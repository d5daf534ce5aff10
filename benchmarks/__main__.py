"""`python -m benchmarks [PART ...]` runs tankdaq and its peers in turn, and prints the ratios.

It needs the extra `bench`. The exit status is 1 if a figure misses what it must reach.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path
from pkgutil import resolve_name

PARTS = {
    "writers": "benchmarks.writers:measure",
    "csv": "benchmarks.big_csv:measure",
    "nmea": "benchmarks.decoding:measure",
    "roll-fit": "benchmarks.roll_fit:measure",
    "replay": "benchmarks.reading:replay",
    "folder": "benchmarks.folder:measure",
    "campaign": "benchmarks.campaign:measure",
    "history": "benchmarks.reading:history",
    "size": "benchmarks.reading:size",
    "start": "benchmarks.reading:start",
    "real-time": "benchmarks.real_time:measure",
}
LONG_PARTS = {"kills": "benchmarks.endurance:kills", "soak": "benchmarks.endurance:soak"}


def main() -> int:
    # As the command does, and for the peers too.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    known = PARTS | LONG_PARTS
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"{', '.join(known)}; by default all but the last two"
    )
    parser.add_argument("--folder", type=Path, help="on the disk to be measured; it needs 6 GB")
    parser.add_argument("--nmea", type=Path, nargs="+", help="logs, instead of a simulated one")
    parser.add_argument("--decay", type=Path, nargs="+", help="CSV files with time and phi in rad")
    parser.add_argument("--minutes", type=float, default=10, help="the length of real-time")
    parser.add_argument("--kills", type=int, default=200, help="how often kills kills")
    arguments, missed = parser.parse_args(), False
    if wrong := set(arguments.parts) - known.keys():
        parser.error(f"there is no part {wrong.pop()!r}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Must reach | Aim | Detail |\n|---|---|---|---|---|")
    for part in arguments.parts or PARTS:
        with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
            for figure in resolve_name(known[part])(Path(folder), arguments):
                value = f"{figure.value:.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
                cells = [figure.work, f"{value} {figure.unit}".strip()]
                cells += [figure.verdict(figure.must), figure.verdict(figure.aim), figure.detail]
                print(f"| {' | '.join(cells)} |", flush=True)
                missed |= figure.must is not None and not figure.reaches(figure.must)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

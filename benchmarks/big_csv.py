"""Import a large CSV file and export it again: time against size, and peak memory.

    python benchmarks/big_csv.py [MEGABYTES ...]

It needs about three times the largest size in the temporary folder, and a POSIX system.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CHANNELS = 8
ROWS_AT_ONCE = 20_000


def write_csv(path: Path, megabytes: int) -> int:
    """A time at 1 kHz and channels of noise with six decimals. Returns the number of rows."""
    noise = np.random.default_rng(1).normal(0, 10, (ROWS_AT_ONCE, CHANNELS))
    cells = [",".join(f"{value:.6f}" for value in row) for row in noise]
    rows = 0
    with path.open("w") as file:
        file.write(",".join(["time [s]", *(f"force{n} [N]" for n in range(CHANNELS))]) + "\n")
        while file.tell() < megabytes * 1e6:
            file.writelines(f"{n / 1000:.3f},{row}\n" for n, row in enumerate(cells, rows))
            rows += ROWS_AT_ONCE
    return rows


def measure(folder: str, rows: int, *words: str) -> str:
    """Run one command, and check that it has handled every sample."""
    started = time.perf_counter()
    command = [sys.executable, "-c", "from daq.cli import main; main()", *words, "--json"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        answer = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    counts = [channel["count"] for channel in json.loads(answer)["channels"]]
    if counts != [rows] * CHANNELS:
        raise SystemExit(f"{words[0]} gave {counts} samples, not {rows} a channel")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    processor, elapsed = usage.ru_utime + usage.ru_stime, time.perf_counter() - started
    return f"{words[0]} {processor:.1f} s of CPU, {elapsed:.1f} s in all, {peak:.0f} MB"


def main() -> None:
    for megabytes in map(int, sys.argv[1:] or ["100", "300", "1000"]):
        with tempfile.TemporaryDirectory() as folder:
            rows = write_csv(Path(folder, "in.csv"), megabytes)
            imported = measure(folder, rows, "import", "in.csv", "--db", "big.db")
            exported = measure(folder, rows, "export", "last", "-o", "out.csv", "--db", "big.db")
            print(f"{megabytes} MB, {rows:,} rows: {imported}; {exported}", flush=True)


if __name__ == "__main__":
    main()

"""Importing and exporting a large CSV file with the whole command, beside pandas.

Peak memory is measured only on a POSIX system.
"""

import compileall
import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import daq
from benchmarks.figure import Figure, in_turn

MEGABYTES, MANY_MEGABYTES = 150, 600
CHANNELS = 8
ROWS_AT_ONCE = 20_000
ROUNDS = 3
_COMMAND = "from daq.cli import main; main()"
_WITHOUT_PYARROW = f"import sys; sys.modules['pyarrow'] = None; {_COMMAND}"
# A child's peak memory starts from that of its parent, so the parent must be a small one.
_PRINT_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
_IMPORT = ("import", "in.csv", "--db", "big.db", "--json")
_EXPORT = ("export", "last", "-o", "out.csv", "--db", "big.db", "--json")


@dataclass(frozen=True)
class Dialect:
    """A way to write the table."""

    delimiter: str = ","
    decimal: str = "."
    line_end: str = "\n"
    unit_row: bool = False
    stamps: bool = False


OTHER_DIALECTS = {
    "tabs, CRLF and a row of units": Dialect("\t", line_end="\r\n", unit_row=True),
    "semicolons, decimal commas and CRLF": Dialect(";", ",", "\r\n"),
    "ISO time stamps": Dialect(stamps=True),
}


def write_csv(path: Path, megabytes: int, dialect: Dialect) -> int:
    """Write a time at 1 kHz and channels of noise with six decimals. Return the number of rows."""
    noise = np.random.default_rng(1).normal(0, 10, (ROWS_AT_ONCE, CHANNELS))
    join = dialect.delimiter.join
    cells = [join(f"{value:.6f}" for value in row) for row in noise]
    names = ["time", *(f"force{n}" for n in range(CHANNELS))]
    units = ["" if dialect.stamps else "[s]", *["[N]"] * CHANNELS]
    headings = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]
    rows = 0
    with path.open("w", newline=dialect.line_end) as file:
        file.writelines(
            f"{join(r)}\n" for r in ([names, units] if dialect.unit_row else [headings])
        )
        while file.tell() < megabytes * 1e6:
            if dialect.stamps:
                start = np.datetime64("2026-05-04T08:00:00.000") + np.timedelta64(rows, "ms")
                times = (start + np.arange(ROWS_AT_ONCE).astype("m8[ms]")).astype(str).tolist()
            else:
                times = [f"{n / 1000:.3f}" for n in range(rows, rows + ROWS_AT_ONCE)]
            text = "\n".join(map(join, zip(times, cells, strict=True)))
            file.write(text.replace(".", dialect.decimal) + "\n")
            rows += ROWS_AT_ONCE
    return rows


def measure(folder: Path, _: object) -> Iterator[Figure]:
    compileall.compile_dir(Path(daq.__file__).parent, quiet=1)  # As an installation does.
    for name, dialect in OTHER_DIALECTS.items():
        rows = write_csv(folder / "in.csv", MEGABYTES, dialect)
        contenders = {
            "tankdaq": partial(_run, folder, rows, _IMPORT),
            "pandas": partial(_read_with_pandas, folder, dialect),
        }
        yield _import_figure(f"Import of CSV with {name}", in_turn(contenders, ROUNDS))
    rows = write_csv(folder / "in.csv", MEGABYTES, Dialect())
    yield from _plain_import(folder, rows)
    yield _export(folder, rows)
    if sys.platform != "win32":
        yield from _memory(folder)


def _plain_import(folder: Path, rows: int) -> Iterator[Figure]:
    contenders = {
        "tankdaq": partial(_run, folder, rows, _IMPORT),
        "pandas": partial(_read_with_pandas, folder, Dialect()),
        "without pyarrow": partial(_run, folder, rows, _IMPORT, _WITHOUT_PYARROW),
        "call": partial(pd.read_csv, folder / "in.csv"),
    }
    seconds = in_turn(contenders, ROUNDS)
    yield _import_figure(f"Import of a {MEGABYTES} MB CSV", seconds)
    ours, slow, call_s = seconds["tankdaq"], seconds["without pyarrow"], seconds["call"]
    work = "The same, over the call of read_csv alone"
    yield Figure(work, ours / call_s, "×", detail=f"{ours:.2f} s against {call_s:.2f} s")
    yield Figure("The same without pyarrow", slow / seconds["pandas"], "×", detail=f"{slow:.2f} s")


def _import_figure(work: str, seconds: dict[str, float]) -> Figure:
    ours, theirs = seconds["tankdaq"], seconds["pandas"]
    detail = f"{ours:.2f} s against {theirs:.2f} s"
    return Figure(work, ours / theirs, "× pandas's time", 2.5, 1.5, lower=True, detail=detail)


def _export(folder: Path, rows: int) -> Figure:
    contenders = {
        "tankdaq": partial(_run, folder, rows, _EXPORT),
        "pandas": lambda: pd.read_csv(folder / "in.csv").to_csv(folder / "copy.csv", index=False),
    }
    ours, theirs = in_turn(contenders, ROUNDS).values()
    detail = f"{ours:.2f} s against {theirs:.2f} s; it does not use pyarrow"
    return Figure("Export to CSV", theirs / ours, "× the speed of pandas", 4, 8, detail=detail)


def _memory(folder: Path) -> Iterator[Figure]:
    for megabytes in (MEGABYTES, MANY_MEGABYTES):
        if megabytes != MEGABYTES:
            write_csv(folder / "in.csv", megabytes, Dialect())
        for words in (_IMPORT, _EXPORT):
            output = _output(folder, words, "-c", _PRINT_PEAK, sys.executable, "-c", _COMMAND)
            peak = int(output.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6
            yield Figure(f"Peak memory, {words[0]} of {megabytes} MB", peak, "MB")


def _read_with_pandas(folder: Path, dialect: Dialect) -> None:
    """Read the file in a process of its own, as the command does. Time stamps stay text."""
    skipped = [1] if dialect.unit_row else None
    options = {"sep": dialect.delimiter, "decimal": dialect.decimal, "skiprows": skipped}
    code = f"import pandas; pandas.read_csv('in.csv', **{options!r})"
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)


def _run(folder: Path, rows: int, words: tuple[str, ...], code: str = _COMMAND) -> None:
    """Run one command, and check that it has handled every sample."""
    answer = json.loads(_output(folder, words, "-c", code))
    counts = [channel["count"] for channel in answer["channels"]]
    if counts != [rows] * CHANNELS:
        raise SystemExit(f"{words[0]} gave {counts} samples, not {rows} a channel")


def _output(folder: Path, words: tuple[str, ...], *python_options: str) -> bytes:
    """What a command prints, once what it made the time before has been deleted."""
    for earlier in folder.glob("big.db*" if words == _IMPORT else "out.csv*"):
        earlier.unlink()
    command = [sys.executable, *python_options, *words]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout

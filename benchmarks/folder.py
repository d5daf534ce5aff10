"""A folder of tows to its report, against the analysis of one tow. Both are whole commands."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure, in_turn

TOWS = 13
_RATE_HZ = 200
_TANK_M = 30.0
_HEADING = "time_s,Rtm_N,Sink_FP_m,Sink_AP_m,Speed_m_s,Position_m,Wave_m"
_OPTIONS = "--speed Speed_m_s:m/s --force Rtm_N:N --set length=2 --set wetted_area=0.9"
_OPTIONS += " --set scale=25 --set temperature=17"


def measure(folder: Path, _: object) -> Iterator[Figure]:
    tows, report = folder / "tows", folder / "report.html"
    files = write_tows(tows)
    command = [sys.executable, "-m", "daq", "analyse", "resistance", *_OPTIONS.split()]

    def analyse(*words: object) -> None:
        subprocess.run([*command, *map(str, words)], check=True, capture_output=True, cwd=folder)

    seconds = in_turn(
        {
            "one": lambda: analyse(files[TOWS // 2]),
            "all": lambda: analyse(tows, "-o", report, "--overwrite"),
        }
    )
    assert f"{TOWS} runs, {TOWS} accepted" in report.read_text(encoding="utf-8")
    size = sum(file.stat().st_size for file in files) / 1e6
    yield Figure(
        f"A folder of {TOWS} tows to its report",
        seconds["all"] / seconds["one"],
        "× one tow",
        4,
        2.5,
        lower=True,
        detail=f"{seconds['all']:.2f} s against {seconds['one']:.2f} s; {size:.1f} MB of CSV",
    )


def write_tows(folder: Path) -> list[Path]:
    """Write a CSV file for each tow of a small model, from 0.4 to 1.6 m/s, with rest around it."""
    folder.mkdir()
    chance, files = np.random.default_rng(1), []
    for number, top in enumerate(np.linspace(0.4, 1.6, TOWS), 1):
        end = 15 + _TANK_M / top
        time = np.arange(round((end + 15) * _RATE_HZ)) / _RATE_HZ
        speed = top * np.interp(time, [12, 15, end, end + 3], [0, 1, 1, 0])
        since = np.maximum(time - 15, 0)
        ringing = 0.5 * speed * np.exp(-since / 3) * np.sin(9 * since)
        force = 2.6 * speed**1.8 + 0.5 * speed**5 + 8 * np.gradient(speed, time) + ringing
        position = np.cumsum(speed) / _RATE_HZ
        signals = np.column_stack(
            [force, 3e-3 * speed**2, 2e-3 * speed**2, speed, position, 0 * time]
        )
        signals += chance.normal(0, [0.1, 2e-5, 2e-5, 2e-3, 1e-4, 1e-4], signals.shape)
        files.append(folder / f"tow_{number:02d}.csv")
        table = np.column_stack([time, signals])
        np.savetxt(files[-1], table, "%.6g", ",", header=_HEADING, comments="")
    return files

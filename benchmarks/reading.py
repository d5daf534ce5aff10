"""Replaying a tank session, browsing a long one, the store's size, and starting the command."""

import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path
from unittest import mock
from uuid import uuid4

from benchmarks.figure import Figure, in_turn
from daq.core.block import SECOND
from daq.recorder import store_thread as store_thread
from daq.recorder.sources.devices import Devices
from daq.recorder.sources.replay import Replay
from daq.setup.rig_file import example_rig, load_rig
from daq.store import schema, writer
from daq.store.overview import overview
from daq.store.reader import StoreReader
from tests.recording import generate, record

DAY_S = 86_400


def replay(folder: Path, _: object) -> Iterator[Figure]:
    rig = load_rig(example_rig("tank"))
    rig.simulation.update(repeats=5, decays=[12, 10, 8])
    record(Devices(rig, pace=None), folder / "tank.db")
    with StoreReader(folder / "tank.db") as store:
        session = store.session()
        seconds = in_turn({"replay": lambda: record(Replay(session), folder / "again.db")})
        length_s, runs = session.end_ns / SECOND, len(session.runs())
    detail = f"{length_s / 60:.0f} min with {runs} runs in {seconds['replay']:.2f} s"
    speed = length_s / seconds["replay"]
    yield Figure("Replay of a tank session", speed, "× real time", 800, 2000, detail=detail)


def history(folder: Path, _: object) -> Iterator[Figure]:
    small, large = folder / "day.db", folder / "ten-days.db"
    _a_day(small)
    shutil.copy(small, large)
    _copy_session(large, 9)

    ratio = small.stat().st_size / (8 * 4 * 100 * DAY_S)
    yield Figure("Store size, 8 channels at 100 Hz", ratio, "× the samples", lower=True)

    def browse(path: Path, start_s: int, end_s: int) -> None:
        with StoreReader(path) as store:
            session = store.session(1)
            seen = overview(session, session.channel("ch3"), start_s * SECOND, end_s * SECOND, 2000)
        assert seen.maximum.max() > 0.99

    for work, span in {"Overview of 24 h": (0, DAY_S), "Any 10 s of it": (60_000, 60_010)}.items():
        seconds = in_turn(
            {path.name: lambda p=path, s=span: browse(p, *s) for path in (small, large)}
        )
        detail = f"{small.stat().st_size / 1e6:.0f} MB"
        yield Figure(work, seconds[small.name], "s", 0.3, lower=True, detail=detail)
        detail = f"{seconds[large.name] / seconds[small.name]:.2f} times as long"
        yield Figure(
            "  in a store ten times the size",
            seconds[large.name],
            "s",
            0.3,
            lower=True,
            detail=detail,
        )


def _a_day(path: Path) -> None:
    """Eight channels at 100 Hz, in the chunks of 0.2 s that a live recorder commits."""
    with (
        mock.patch.object(writer, "_CHUNK_BYTES", 20 * (8 * 4 + 8)),
        mock.patch.object(store_thread, "_CHUNKS_PER_COMMIT", 2000),  # Or syncs take minutes.
    ):
        generate(path, 8, 100, DAY_S, 1000)


def _copy_session(path: Path, copies: int) -> None:
    """Row for row, which is much quicker than recording it again."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        for number, table in product(range(2, 2 + copies), schema.metadata.sorted_tables):
            own = {"id": number, "uuid": f"'{uuid4()}'", "session_id": number}
            columns = ", ".join(str(own.get(each.name, f'"{each.name}"')) for each in table.columns)
            if (key := "id" if table.name == "sessions" else "session_id") in table.columns:
                names = ", ".join(f'"{each.name}"' for each in table.columns)
                database.execute(
                    f"INSERT INTO {table} ({names}) SELECT {columns} FROM {table} WHERE {key} = 1"
                )


def size(folder: Path, _: object) -> Iterator[Figure]:
    """In real time, since how often it commits decides how full the pages are."""
    for rate in (1000, 10_000):
        path = folder / f"{rate}.db"
        generate(path, 32, rate, 0.001, 1)
        empty = path.stat().st_size
        generate(path, 32, rate, 30, rate // 20, pace=1.0)
        ratio = (path.stat().st_size - empty) / (32 * 4 * rate * 30)
        work = f"Store size, 32 channels at {rate // 1000} kHz"
        yield Figure(work, ratio, "× the samples", 1.15, lower=True)


def start(_folder: Path, _: object) -> Iterator[Figure]:
    command = [shutil.which("tankdaq", path=Path(sys.executable).parent), "--help"]
    seconds = in_turn({"help": lambda: subprocess.run(command, check=True, capture_output=True)})
    yield Figure("tankdaq --help", seconds["help"], "s", 0.4, lower=True)

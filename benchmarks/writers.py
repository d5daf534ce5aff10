"""The whole recorder against libraries that only write a file, on 32 float32 channels."""

import contextlib
import io
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import numpy as np
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from nptdms import ChannelObject, TdmsWriter

from benchmarks.figure import Figure, in_turn
from daq.store.reader import StoreReader
from tests.recording import generate

CHANNELS, RATE, SYNC_ROWS = 32, 10_000, 25_000
ROUNDS = 11  # The disk's speed varies much from one round to the next.

Blocks = Iterator[tuple[np.ndarray, np.ndarray, bool]]


def blocks(rows: int, size: int) -> Blocks:
    """Times, values, and whether to sync after them."""
    values = np.random.default_rng(0).standard_normal((size, CHANNELS), np.float32)
    steps = np.arange(size)
    for start in range(0, rows, size):
        end = start + size
        yield (start + steps) * (10**9 // RATE), values, end % SYNC_ROWS == 0 or end == rows


def sync(file: io.BufferedWriter) -> None:
    file.flush()
    os.fsync(file.fileno())


def raw(path: Path, rows: int, size: int) -> None:
    with path.open("wb") as file:
        for times, values, due in blocks(rows, size):
            file.write(times.data)
            file.write(values.data)
            if due:
                sync(file)


def mcap(path: Path, rows: int, size: int) -> None:
    with path.open("wb") as file:
        writer = McapWriter(file, compression=CompressionType.NONE)
        writer.start()
        channel = writer.register_channel("signals", "raw", 0)
        for times, values, due in blocks(rows, size):
            writer.add_message(channel, int(times[0]), times.tobytes() + values.tobytes(), 0)
            if due:
                sync(file)
        writer.finish()
        sync(file)


def hdf5(path: Path, rows: int, size: int) -> None:
    with h5py.File(path, "w") as file:
        shape = {"shape": (0, CHANNELS), "maxshape": (None, CHANNELS), "chunks": (1000, CHANNELS)}
        table = file.create_dataset("values", dtype="f4", **shape)
        clock = file.create_dataset("times", (0,), "i8", maxshape=(None,), chunks=(10_000,))
        end = 0
        for times, values, due in blocks(rows, size):
            end += size
            for dataset, part in ((table, values), (clock, times)):
                dataset.resize(end, axis=0)
                dataset[end - size : end] = part
            if due:
                file.flush()
                os.fsync(file.id.get_vfd_handle())


def tdms(path: Path, rows: int, size: int) -> None:
    with path.open("wb") as file, TdmsWriter(file) as writer:
        for times, values, due in blocks(rows, size):
            columns = [ChannelObject("g", f"ch{n}", values[:, n]) for n in range(CHANNELS)]
            writer.write_segment([ChannelObject("g", "time", times), *columns])
            if due:
                sync(file)


def qcodes(path: Path, rows: int, size: int) -> None:
    """With array parameters, which its documentation advises for speed."""
    from qcodes.dataset import Measurement, connect, load_or_create_experiment

    with contextlib.closing(connect(path)) as connection, contextlib.redirect_stdout(None):
        connection.execute("PRAGMA journal_mode=WAL")
        connection.execute("PRAGMA synchronous=FULL")
        measurement = Measurement(load_or_create_experiment("bench", "bench", conn=connection))
        measurement.write_period = 1e6
        measurement.register_custom_parameter("time", paramtype="array")
        for n in range(CHANNELS):
            measurement.register_custom_parameter(f"ch{n}", setpoints=["time"], paramtype="array")
        with measurement.run() as saver:
            for times, values, due in blocks(rows, size):
                saver.add_result(
                    ("time", times), *((f"ch{n}", values[:, n]) for n in range(CHANNELS))
                )
                if due:
                    saver.flush_data_to_database(block=True)


def tankdaq(path: Path, rows: int, size: int) -> None:
    """From making the store to closing it: driver, ring, summaries, checksums, synced commits."""
    generate(path, CHANNELS, RATE, rows / RATE, size)
    with StoreReader(path) as store:
        assert {each.count for each in store.session().channels()} == {rows}


def _speeds(folder: Path, size: int, rows: dict[Callable, int]) -> dict[str, float]:
    """Millions of samples a second. A slow writer gets fewer rows, so each takes about a second."""

    def run(writer: Callable) -> None:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            writer(Path(scratch) / "data", rows[writer], size)

    seconds = in_turn({writer.__name__: lambda w=writer: run(w) for writer in rows}, ROUNDS)
    return {w.__name__: count * CHANNELS / seconds[w.__name__] / 1e6 for w, count in rows.items()}


def measure(folder: Path, _: object) -> Iterator[Figure]:
    many = 2_000_000
    large = dict.fromkeys([tankdaq, raw, hdf5], many) | {tdms: many // 2, qcodes: 100_000}
    small = dict.fromkeys([tankdaq, mcap], many // 2) | {hdf5: 50_000}
    against = {
        1000: [
            ("tdms", "npTDMS", 1.2, None),
            ("qcodes", "QCoDeS", 10, None),
            ("hdf5", "h5py", 0.75, 1),
            ("raw", "a raw write", None, 0.5),
        ],
        10: [("hdf5", "h5py", 2, None), ("mcap", "MCAP", 0.5, 1)],
    }
    for size, rows in ((1000, large), (10, small)):
        speeds = _speeds(folder, size, rows)
        for key, peer, must, aim in against[size]:
            detail = f"{speeds['tankdaq']:.3g} and {speeds[key]:.3g} million samples/s"
            ratio = speeds["tankdaq"] / speeds[key]
            yield Figure(
                f"Blocks of {size} rows, against {peer}", ratio, "×", must, aim, detail=detail
            )

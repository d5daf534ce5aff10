"""A data file, or a capture of an instrument's bytes, as a source."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from daq.core.errors import InputError
from daq.core.events import Event, Received
from daq.core.options import parse_options
from daq.core.particulars import without_speed
from daq.core.registry import load_driver, load_internal
from daq.core.tracking import Tracking
from daq.files import DataFile, ReadOptions, open_data
from daq.files.capture import Capture, open_capture
from daq.recorder.editing import condition_event
from daq.recorder.pipeline import Pipeline
from daq.recorder.sources.contract import SessionSource
from daq.rig.loading import error_context, parse_rig
from daq.rig.schema import Rig
from daq.setup.resolve import make_drivers, make_simulation, prepare, signals_of
from daq.store.records import SessionMetadata

_BATCH_BYTES = 1 << 17
_HASHED_BYTES = 4 << 20  # After each piece, the thread waits its turn for the interpreter.


class FileImport(SessionSource):
    """A data file as a source. Its columns become channels under their own names.

    `labels` are the condition of the whole file.
    """

    def __init__(
        self, path: Path, data: DataFile, rig: Rig, labels: Mapping[str, str] | None = None
    ) -> None:
        self._data, self._labels = data, labels
        self.setup = prepare(rig, {"": [s for stream in data.streams for s in stream.signals]})
        self.metadata = SessionMetadata(path.stem, "import", rig.text, data.started_at, path.name)

    @property
    def progress(self) -> float:
        return self._data.progress

    def run(self, pipeline: Pipeline) -> bool:
        device_input = pipeline.device_input("", None)
        for block in self._data.blocks():
            if pipeline.stopping.is_set():
                return False
            if self._labels and not device_input.blocks and len(block):
                self._set_condition(pipeline, self._labels, min(int(block.times[0]), 0))
            device_input.take([block])
            pipeline.advance(None)
        if not device_input.blocks:
            raise InputError(f"{self.metadata.source} holds no samples")
        _log_warnings(pipeline, self.setup.plan.warnings + self._data.warnings)
        return True

    @staticmethod
    def _set_condition(pipeline: Pipeline, labels: Mapping[str, str], time_ns: int) -> None:
        # Beside a measured speed, a stated one would make each file a condition of its own.
        estimators = pipeline.setup.estimators.values()
        if any(wired.wires.keys() & {"speed", "position"} for wired in estimators):
            labels = without_speed(labels)
        pipeline.perform(condition_event(labels, time_ns))


class CaptureImport(SessionSource):
    """A capture of an instrument's bytes as a source, read by its driver's decoder."""

    def __init__(self, path: Path, capture: Capture, rig: Rig, device: str) -> None:
        self._capture = capture
        self._device = device
        self._drivers = make_drivers(rig, make_simulation(rig))
        if self._drivers[device].decoder() is None:
            raise InputError(f"the driver {rig.devices[device].driver} does not decode bytes")
        self.setup = prepare(rig, signals_of(self._drivers))
        self.metadata = SessionMetadata(
            path.stem, "import", rig.text, capture.started_at, path.name
        )

    @property
    def progress(self) -> float:
        return self._capture.progress

    def run(self, pipeline: Pipeline) -> bool:
        device_input, head = pipeline.device_input(self._device, self._drivers[self._device]), b""
        for pieces in _batches(self._capture.pieces()):
            if pipeline.stopping.is_set():
                return False
            head = head or b"".join(piece.data for piece in pieces)[:4096]
            device_input.take(pieces)
            pipeline.advance(pieces[-1].arrival_ns)
        device_input.flush()
        if not device_input.blocks:
            driver = self.setup.rig.devices[self._device].driver
            hint = device_input.problem or load_internal("diagnose")(driver, head) or ""
            for _, message in device_input.left_out.messages()[:2]:
                hint += f" It {message}."
            raise InputError(f"{driver} finds no sample in {self.metadata.source}. {hint}".strip())
        _log_warnings(pipeline, self._capture.warnings)
        return True


@contextmanager
def open_import(
    path: Path,
    options: ReadOptions,
    rig: Rig | None = None,
    driver: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Iterator[SessionSource]:
    """Open a file as a source: a capture if `driver` names a driver or device, else data."""
    if driver is None:
        options = with_tracking(options, rig or Rig())
        with _hashing(path) as digest, open_data(path, options) as data:
            how = (options, labels) if labels else options
            yield _with_digest(FileImport(path, data, rig or Rig(), labels), digest, how)
    else:
        rig, device = _capture_device(rig, driver, options.rate)
        with _hashing(path) as digest, open_capture(path) as capture:
            yield _with_digest(CaptureImport(path, capture, rig, device), digest, device)


def with_tracking(options: ReadOptions, rig: Rig) -> ReadOptions:
    """Add the axes and bodies of the rig's `qualisys` device, which hold for QTM's exports too."""
    for name, device in rig.devices.items():
        if device.driver == "qualisys":
            table = {k: v for k, v in device.options.items() if k in Tracking.model_fields}
            with error_context(rig.origin):
                return replace(options, tracking=parse_options(Tracking, table, f"devices.{name}"))
    return options


@contextmanager
def _hashing(path: Path) -> Iterator[Callable[[], "hashlib._Hash"]]:
    """Hash a file in a thread while it is being opened. The function waits for the result."""
    unwanted = threading.Event()

    def hash_file() -> "hashlib._Hash":
        digest, buffer = hashlib.sha256(), memoryview(bytearray(_HASHED_BYTES))
        with path.open("rb") as file:
            while not unwanted.is_set() and (size := file.readinto(buffer)):
                digest.update(buffer[:size])
        return digest

    with ThreadPoolExecutor(1, "hash") as thread:
        try:
            yield thread.submit(hash_file).result
        finally:
            unwanted.set()


def _with_digest(
    source: SessionSource, file_digest: Callable[[], "hashlib._Hash"], how: object
) -> SessionSource:
    """Add the digest that identifies a repeated import: the same bytes, read in the same way."""
    digest = file_digest()
    digest.update(repr((how, source.metadata.rig)).encode())
    source.metadata = replace(source.metadata, source_digest=digest.hexdigest())
    return source


def _capture_device(rig: Rig | None, driver: str, rate: float | None) -> tuple[Rig, str]:
    if rig is not None:
        if rate is not None:
            raise InputError("with --rig, give the rate in the device's table and not as --rate")
        names = [name for name, device in rig.devices.items() if driver in (name, device.driver)]
        if driver not in names and len(names) != 1:
            have = ", ".join(names or rig.devices) or "it has none"
            raise InputError(f"{rig.origin}: give --driver the name of one of its devices: {have}")
        return rig, driver if driver in names else names[0]
    if rate is not None and "rate" not in load_driver(driver).schema.model_fields:
        raise InputError(f"the driver {driver} takes no --rate: its times come from the data")
    load_driver(driver)
    name = json.dumps(driver.replace(".", "_"))
    text = f"[devices.{name}]\ndriver = {json.dumps(driver)}\n"
    text += "" if rate is None else f"rate = {rate!r}\n"
    rig = parse_rig(text, f"--driver {driver} needs a rig file (--rig)")
    return rig, next(iter(rig.devices))


def _batches(pieces: Iterator[Received]) -> Iterator[list[Received]]:
    batch, size = [], 0
    for piece in pieces:
        batch.append(piece)
        size += len(piece.data)
        if size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _log_warnings(pipeline: Pipeline, warnings: list[str]) -> None:
    for message in warnings:
        pipeline.event_log.event(Event(pipeline.now(), "warning", message), "driver")

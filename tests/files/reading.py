"""Reading a file whole, for the tests of every format."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from daq.files import ReadOptions, open_data


@dataclass
class Read:
    format: str
    started_at: datetime | None
    units: dict
    seconds: dict
    values: dict
    warnings: str


def read(path, **options):
    with open_data(path, ReadOptions(**options)) as data:
        signals = [signal for stream in data.streams for signal in stream.signals]
        seconds, values = ({signal.name: [] for signal in signals} for _ in range(2))
        assert len(seconds) == len(signals)
        for block in data.blocks():
            assert 0 <= data.progress <= 1
            for signal, column in zip(block.stream.signals, block.values.T, strict=True):
                seconds[signal.name] += (block.times / 1e9).tolist()
                values[signal.name] += [None if np.isnan(x) else x for x in column.tolist()]
        units = {signal.name: signal.unit for signal in signals}
        return Read(data.format, data.started_at, units, seconds, values, "\n".join(data.warnings))


def saved(folder, content, encoding="utf-8", name="data.bin"):
    """A file under a name that tells nothing of its format."""
    path = folder / name
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return path

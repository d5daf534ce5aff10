"""What the exports of an optical tracker share: bodies and markers as channels, and lost frames."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from daq.core.block import Block, Floats, Signal
from daq.core.errors import list_some
from daq.core.tracking import Tracking, body_motions, body_signals
from daq.files.contract import DataFile


class TrackedItems:
    """The bodies or markers of one export. It counts the frames in which each is lost."""

    def __init__(self, names: Sequence[str], are_bodies: bool, tracking: Tracking | None) -> None:
        self.names = list(names)
        self._are_bodies = are_bodies
        self._tracking = tracking or Tracking.model_validate({})
        self._lost = Counter[str]()
        self._frames = 0

    @property
    def signals(self) -> list[Signal]:
        """The signals of all of them, in the order of `columns`."""
        if self._are_bodies:
            return [signal for name in self.names for signal in body_signals(name)]
        return [Signal(f"{name}.{axis}", "m") for name in self.names for axis in "xyz"]

    def columns(self, numbers: Floats) -> list[Floats]:
        """The signals' values from an array of frames by items by numbers.

        The numbers are a body's pose, or a marker's x, y and z in mm, which are 0 where it is lost.
        """
        columns: list[Floats] = []
        self._frames += len(numbers)
        for index, name in enumerate(self.names):
            own = numbers[:, index]
            if self._are_bodies:
                table = body_motions(self._tracking, name, own)
            else:
                is_seen = own.any(axis=1) & np.isfinite(own).all(axis=1)
                table = np.where(np.reshape(is_seen, (-1, 1)), own / 1000, np.nan)
            self._lost[name] += int(np.isnan(table[:, 0]).sum())
            columns += list(table.T)
        return columns

    def warnings(self) -> list[str]:
        """What the user should know, once all frames have been read."""
        found = self._tracking.unknown_bodies(self.names) if self._are_bodies else []
        if lost := [f"{name} in {count:,}" for name, count in self._lost.items() if count]:
            found.append(f"lost frames are invalid samples; of {self._frames:,}: {list_some(lost)}")
        return found


def with_lost_frames(data: DataFile, groups: Sequence[TrackedItems]) -> DataFile:
    """The file with one warning about lost frames, in place of one for each of their signals."""
    source = data.source

    def blocks() -> Iterator[tuple[Block, float]]:
        yield from source
        told = tuple(f"invalid samples in {n}." for group in groups for n in group.names)
        kept = [w for w in data.warnings if not w.startswith(told) and "more like these" not in w]
        data.warnings[:] = kept + [warning for group in groups for warning in group.warnings()]

    data.source = blocks()
    return data

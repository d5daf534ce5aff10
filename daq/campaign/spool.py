"""Keeping the samples of files as they are read, so that no file need be parsed twice."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from tempfile import TemporaryFile
from typing import IO

from daq.core.block import Block
from daq.files import DataFile


class FileSpool:
    """Holds the blocks of data files in a temporary file, so that memory does not grow with them.

    Files are read one after the other. `scratch` is an empty file that nobody else can write.
    """

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._files: dict[str, tuple[DataFile, list[int]]] = {}

    def keeping(self, name: str, data: DataFile) -> DataFile:
        """Return an open file, which keeps its blocks under `name` as they are read."""
        blocks = data.source

        def kept() -> Iterator[tuple[Block, float]]:
            places = []
            for item in blocks:
                places.append(self._scratch.seek(0, 2))
                pickle.dump(item, self._scratch, pickle.HIGHEST_PROTOCOL)
                yield item
            self._files[name] = replace(data, source=iter(()), progress=0.0), places

        data.source = kept()
        return data

    def again(self, name: str) -> DataFile:
        """Return a file that was read to its end, to be read once more."""
        data, places = self._files[name]

        def blocks() -> Iterator[tuple[Block, float]]:
            for place in places:
                self._scratch.seek(place)
                yield pickle.load(self._scratch)

        return replace(data, source=blocks())


@contextmanager
def file_spool() -> Iterator[FileSpool]:
    """Give an empty spool, whose file is removed at the end of the block."""
    with TemporaryFile(prefix="tankdaq-") as scratch:
        yield FileSpool(scratch)

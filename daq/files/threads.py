"""Work on the pieces of a large file in threads, ahead of the code that uses the results."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_THREADS, _PIECES_AHEAD = 2, 6
_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def map_ahead(function: Callable[[_Piece], _Result], pieces: Iterator[_Piece]) -> Iterator[_Result]:
    """The results of `map`, in order and in bounded memory. Only `function` runs in other threads.

    An error from `pieces` is raised after the results that precede it.
    """
    threads, waiting = ThreadPoolExecutor(_THREADS, "file"), deque[Future[_Result]]()
    try:
        while True:
            try:
                waiting.append(threads.submit(function, next(pieces)))
            except Exception as end:
                while waiting:
                    yield waiting.popleft().result()
                if isinstance(end, StopIteration):
                    return
                raise
            if len(waiting) > _PIECES_AHEAD:
                yield waiting.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)

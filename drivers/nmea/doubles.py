"""Finds the second copies of sentences that a multiplexer sends twice."""

from dataclasses import dataclass

_PAIRS_AS_PROOF = 5
SUSPICIOUS_PAIRS = 8


@dataclass(eq=False, slots=True)
class Repeats:
    """What is known about the repetitions in one source's sentences."""

    line: bytes = b""
    copies: int = 0
    """How many times `line` has come since it changed, or since the log's clock moved on."""
    epoch: int = 0
    only_pairs: bool = True
    kept_pairs: int = 0
    """How many different lines in a row came exactly twice, and were both kept."""
    arrival_ns: int = 0
    pause_ns: int = 0
    """The time between the latest sentence and the one before."""
    is_copy: bool = False
    changed: bool = False
    """Whether the latest sentence that was no copy differed from the one before."""
    quick_pairs: int = 0
    """How many different lines in a row were followed by a copy at once."""


class DoubleFinder:
    """Tells a doubled sentence from a reading that has not changed.

    A sentence with a time in it is a double when it comes a second time, unless its source has
    ever sent one three times. A sentence without a time may repeat by itself. So it is a double
    only if sentences with a time are doubled too and all of its source's came in pairs, or if five
    different lines in a row were each followed by a copy far sooner than by the next line.
    """

    def __init__(self) -> None:
        self._timed_doubles = False
        self._epoch = 0
        """Counts the new sentences with a time. A double belongs to the epoch of its original."""

    def is_double(
        self, repeats: Repeats, line: bytes, has_time: bool, arrival_ns: int | None
    ) -> bool:
        """Return whether `line` is a second copy, and update its source's `repeats`."""
        same = line == repeats.line
        is_quick_copy = False
        if arrival_ns is not None:
            pause_ns = arrival_ns - repeats.arrival_ns
            if repeats.is_copy:
                repeats.is_copy, repeats.changed = False, not same
            elif same and 4 * pause_ns < repeats.pause_ns:
                repeats.is_copy = True
                repeats.quick_pairs += repeats.changed
                is_quick_copy = repeats.quick_pairs > _PAIRS_AS_PROOF
            else:
                repeats.quick_pairs, repeats.changed = 0, not same
            repeats.arrival_ns, repeats.pause_ns = arrival_ns, pause_ns
        if same and (has_time or repeats.epoch == self._epoch):
            repeats.copies += 1
            repeats.only_pairs &= repeats.copies == 2
            if has_time:
                self._timed_doubles = repeats.only_pairs
            if is_quick_copy or (repeats.only_pairs and self._timed_doubles):
                repeats.kept_pairs = -1
                return True
            return False
        repeats.kept_pairs = repeats.kept_pairs + 1 if repeats.copies == 2 and not same else 0
        if has_time:
            self._epoch += 1
        elif repeats.copies == 1:
            repeats.only_pairs = False
        repeats.line, repeats.copies, repeats.epoch = line, 1, self._epoch
        return is_quick_copy

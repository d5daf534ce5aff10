"""Errors whose message is written for the user, and the wording that they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_MAX_LISTED = 40


class TankdaqError(Exception):
    """The base class of tankdaq's errors. Its one argument is a message written for the user.

    The command line prints the message and exits with status 1.
    """


class InputError(TankdaqError):
    """A file, option or name given by the user is wrong. The message says which, and why.

    The command line prints the message and exits with status 2.
    """


class DeviceError(TankdaqError):
    """An instrument cannot be reached or has gone. The message names the cause.

    When a driver raises it, the recorder stores the message as the cause of a gap and connects
    again.
    """


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that there is no `what` called `name`, with the nearest name and those that exist."""
    names = list(known)
    if not names:
        return f"there is no {what} {name!r}, nor any other"
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), folded, n=1)
    hint = f"; did you mean {folded[nearest[0]]!r}?" if nearest else "."
    return f"there is no {what} {name!r}{hint} Choose from: {list_some(names, _MAX_LISTED)}"


def list_some(items: Sequence[object], most: int = 12) -> str:
    """Return the first `most` items for a message, and the count of the others."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def without_control_codes(text: str) -> str:
    """Return text with "?" for each character that cannot be printed, apart from line breaks."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def missing_extra(purpose: str, package: str, extra: str) -> TankdaqError:
    """Return the error for an optional dependency that is not installed."""
    return TankdaqError(
        f"{purpose} needs the package {package}, which comes with the extra {extra!r}. "
        f'In tankdaq\'s folder run: python -m pip install ".[{extra}]"'
    )

"""The rig of a stored session, and what its devices delivered."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from daq.core.block import Signal
from daq.core.errors import InputError
from daq.rig.loading import parse_rig
from daq.rig.schema import Rig
from daq.setup.channel_plan import Signals
from daq.setup.resolve import Setup, prepare
from daq.store.records import StoredStream
from daq.store.session import StoredSession


def stored_rig(session: StoredSession) -> Rig:
    """Return the rig that a session was recorded with."""
    return parse_rig(session.metadata.rig, _origin(session))


def stored_rigs(sessions: Iterable[StoredSession]) -> dict[StoredSession, Rig]:
    """Return the rig of each session. Most sessions of a test share a text, which is read once."""
    by_text: dict[str, Rig] = {}
    rigs = {}
    for session in sessions:
        if session.metadata.rig not in by_text:
            by_text[session.metadata.rig] = stored_rig(session)
        rigs[session] = by_text[session.metadata.rig].model_copy()
        rigs[session]._origin = _origin(session)
    return rigs


def _origin(session: StoredSession) -> str:
    return f"the rig of session {session.number}"


def outdated_by(session: StoredSession, rig: Rig) -> str:
    """Return a flag if `rig` would give other runs than the session holds, and otherwise ""."""
    try:
        own = stored_rig(session)
    except InputError:
        return ""
    changed = [
        f"{table}.{name}"
        for table in ("channels", "balances", "estimators")
        for name, given in getattr(rig, table).items()
        if getattr(own, table).get(name, given) != given
    ]
    if not changed:
        return ""
    return (
        f"other rig: session {session.number} was analysed with another {', '.join(changed)}; "
        f"`tankdaq replay {session.number} --rig` applies the change"
    )


def rig_differences(before: Rig, after: Rig) -> list[dict[str, str]]:
    """Return the `key` of each value that differs, with its text `before` and `after`.

    Quantities are in SI units, and a key that is not set has an empty text.
    """
    old, new = (dict(_flattened(rig.model_dump(exclude_unset=True))) for rig in (before, after))
    return [
        {"key": _short(key), "before": old.get(key, ""), "after": new.get(key, "")}
        for key in dict.fromkeys([*old, *new])
        if old.get(key, "") != new.get(key, "")
    ]


def _short(key: str) -> str:
    """Return a channel's key as a correction takes it, such as `tow_force.gain`."""
    if key.startswith("channels."):
        return key.removeprefix("channels.").replace(".calibration.", ".")
    return key


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, f"{value:.10g}" if isinstance(value, float) else str(value)


def refuse_renamed_devices(session: StoredSession, rig: Rig) -> None:
    """Raise InputError if `rig` renames a device, since stored data is found by that name."""
    stored = {stream.device for stream in delivered_streams(session)} - {""}
    gone = sorted(stored - rig.devices.keys())
    new = [name for name in rig.devices if name not in stored]
    if gone and (new := [name for name in new if name not in stored_rig(session).devices]):
        raise InputError(
            f"{rig.origin}: devices.{new[0]}: session {session.number} has no such device, and the "
            f"rig lacks its {' and '.join(gone)}. Keep the names that the data was stored under"
        )


def delivered_streams(session: StoredSession) -> list[StoredStream]:
    """Return the streams as the devices gave them, without the derived and the delayed ones."""
    delivered = {c.stream.number for c in session.channels() if c.channel.kind == "signal"}
    return [stream for stream in session.streams() if stream.number in delivered]


def stored_signals(session: StoredSession, rig: Rig) -> Signals:
    """Return the stored signals of each device. A device that delivered nothing has none."""
    signals: dict[str, list[Signal]] = {}
    for stored in delivered_streams(session):
        signals.setdefault(stored.device, []).extend(stored.stream.signals)
    for name in () if "" in signals else rig.devices:
        signals.setdefault(name, [])
    return signals


def stored_setup(
    session: StoredSession, rig: Rig | None = None, *, same_signals: bool = False
) -> Setup:
    """Connect a rig to a session's data. No driver need be installed.

    `same_signals` tells that the rig names no other signals than the session's own rig does.
    """
    own = stored_rig(session)
    rig = rig or own
    signals = stored_signals(session, rig)
    try:
        return prepare(rig, signals)
    except InputError:
        if "" in signals or (rig.text != own.text and not same_signals):
            raise
        # The rig was sound when it was recorded, so it names a signal that never came.
        return prepare(rig, signals, open_devices=True)

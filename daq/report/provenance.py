"""Where a session's data came from, and what a reader must know before trusting it."""

import re
from collections.abc import Iterable
from itertools import groupby

from daq.core.errors import InputError
from daq.report.document import Notice
from daq.rig.schema import Rig
from daq.setup.stored_rig import stored_rig
from daq.store.campaigns.lookup import campaigns
from daq.store.campaigns.records import CampaignRun
from daq.store.reader import StoreReader
from daq.store.session import StoredSession

SUPERSEDED = "Superseded results"
_LOCAL_PORTS = r"(tcp|udp)://(127\.|localhost)|/dev/(pts/|ttys)"
_STATES = {
    "recording": Notice("Still recording", "This report shows only the data recorded so far."),
    "interrupted": Notice(
        "Interrupted session",
        "The recorder did not end cleanly. This report shows what had been stored until then; "
        "a run that was under way has no result.",
    ),
}


def readable_rig(session: StoredSession) -> tuple[Rig, list[Notice]]:
    """Return the session's rig, or an empty rig and a notice if this version cannot read it."""
    try:
        return stored_rig(session), []
    except InputError as error:
        return Rig(), [Notice("The rig file cannot be read", f"It is left out: {error}")]


def origin_text(session: StoredSession) -> str:
    source = session.metadata.source
    return {
        "record": "recorded",
        "simulation": "simulated" + f", {source}" * bool(source),
        "replay": f"a replay of {source}",
        "import": f"imported from {source}",
    }[session.metadata.origin]


def simulation_notices(store: StoreReader, session: StoredSession) -> list[Notice]:
    """Return a notice if any of a session's data is simulated.

    A replay is judged by its original session, which has the same start time.
    """
    metadata = session.metadata
    if metadata.origin == "replay" and metadata.started_at:
        alike = (
            other for other in store.sessions() if other.metadata.started_at == metadata.started_at
        )
        session = next(alike, session)
    if session.metadata.origin == "simulation":
        text = (
            f"Session {session.number} comes from tankdaq's simulator. No model or ship was "
            "tested, and none of its figures is a measurement."
        )
        return [Notice("Simulated data", text)]
    simulated = [
        name for name, device in readable_rig(session)[0].devices.items() if device.simulated
    ]
    if session.metadata.origin == "import":
        return []
    if not simulated:
        return _served_notices(readable_rig(session)[0], session.number)
    text = f"In session {session.number}, the data of {', '.join(simulated)} is simulated."
    return [Notice("Partly simulated data", text)]


def _served_notices(rig: Rig, number: int) -> list[Notice]:
    """Return a notice if the rig seems to have read the local ports of `tankdaq simulate`."""
    ports = {name: str(device.options.get("port")) for name, device in rig.devices.items()}
    local = [name for name, port in ports.items() if re.match(_LOCAL_PORTS, port)]
    if rig.simulation is None or not local:
        return []
    text = (
        f"The rig of session {number} describes a simulated test, and {', '.join(local)} came from "
        "this computer itself. If the instruments were real, take [simulation] out of the rig."
    )
    return [Notice("Probably simulated data", text)]


def superseded_notices(store: StoreReader, runs: Iterable[CampaignRun]) -> list[Notice]:
    """Return a notice for each session that holds one of these runs, if that run is superseded."""
    notices, holders = [], {s.uuid: whole for whole in campaigns(store) for s in whole.sessions}
    for session, group in groupby(runs, key=lambda run: run.session):
        whole = holders[session.uuid]
        if not whole.superseded(session):
            continue
        current = {run.stored.number for run in whole.runs_in(session)}
        if any(run.stored.number not in current for run in group):
            notices.append(Notice(SUPERSEDED, f"{whole.superseded(session)}."))
    return list(dict.fromkeys(notices))


def state_notices(session: StoredSession) -> list[Notice]:
    return [_STATES[session.state]] if session.state in _STATES else []

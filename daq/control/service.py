"""What a console works on: a store, and the recording or the replay that it shows live."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from daq.core.errors import InputError, TankdaqError
from daq.recorder.editing import Editor, editing
from daq.recorder.recorder import Recorder
from daq.recorder.sources.replay import Replay
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.lookup import PREFIX, campaign_holding, find_campaign
from daq.store.campaigns.run_cache import RunCache
from daq.store.reader import StoreReader
from daq.store.session import StoredSession

LIVE = "live"
_FLUSH_S = 1.0


class NotFoundError(InputError):
    """There is no such session, run or command."""


class SessionService:
    """Finds the sessions that commands and pages work on.

    A session is named by its number, by "last", or by "live" for the one that is shown live.
    Commands hold `lock`, which all services of one recorder share.
    """

    def __init__(self, store: StoreReader, recorder: Recorder | None = None) -> None:
        self.store = store
        self.recorder = recorder
        self.replay: Recorder | None = None
        self.closing = False
        self.correction_count = 0  # Made or undone here, so that every page can follow.
        self._replaying = ExitStack()
        self.run_cache = RunCache()
        self.lock = recorder.command_lock if recorder else threading.RLock()

    @property
    def live(self) -> Recorder | None:
        return self.recorder or self.replay

    def read(self, name: str) -> tuple[StoreReader, StoredSession]:
        """A session with its store. The live one is first brought up to date on the disk."""
        store, session = self._find(name)
        live = self.live
        if live is None or live.uuid != session.uuid or live.state != "recording":
            return store, session
        with suppress(TankdaqError):  # With a full disk, what is stored can still be shown.
            live.store_thread.flush(_FLUSH_S)
        return store, store.session(session.number)

    def campaign(self, name: str) -> Campaign:
        """Return "campaign:NAME", or the campaign of a session, with the newest runs in it."""
        campaign = self._campaign(name)
        campaign.run_cache = self.run_cache
        return campaign

    def _campaign(self, name: str) -> Campaign:
        if not name.startswith(PREFIX):
            return campaign_holding(*self.read(name))
        if self.recorder is not None:
            self.read(LIVE)
        try:
            return find_campaign(self.store, name)
        except InputError as error:
            raise NotFoundError(str(error)) from None

    def recording(self, name: str) -> Recorder:
        """The recorder, for a command that only it can carry out."""
        if self.recorder is not None and self._is_recorded(name):
            return self.recorder
        session = self._changeable(name)
        if session.state == "recording":
            raise TankdaqError(f"session {session.number} has its own recorder: use its console")
        raise TankdaqError(f"session {session.number} has ended, and this needs a recording")

    @contextmanager
    def editor(self, name: str) -> Iterator[Editor]:
        """Give the editor of a session that is being recorded here or has ended."""
        if self.recorder is not None and self._is_recorded(name):
            yield self.recorder.editor
        else:
            with editing(self.store, self._changeable(name)) as editor:
                yield editor

    def start_replay(self, name: str, pace: float | None) -> None:
        """Show a session again. It plays into a scratch store, so the real one stays free."""
        if self.recorder is not None:
            raise TankdaqError("no replay during a recording; afterwards, use `tankdaq serve`")
        with self.lock, ExitStack() as stack:
            source = Replay(self._changeable(name), pace=pace)
            self.stop_replay()
            folder = TemporaryDirectory(prefix="tankdaq-", ignore_cleanup_errors=True)
            path = Path(stack.enter_context(folder), "replay.db")
            self.replay = stack.enter_context(Recorder(source, path))
            self._replaying = stack.pop_all()

    def stop_replay(self) -> None:
        with self.lock:
            self.replay = None
            self._replaying.close()

    def close(self) -> None:
        self.closing = True
        if self.replay is not None:
            self.stop_replay()

    def _is_recorded(self, name: str) -> bool:
        own = self.recorder
        return (
            own is not None and own.state == "recording" and name in (LIVE, "last", str(own.number))
        )

    def _changeable(self, name: str) -> StoredSession:
        store, session = self._find(name)
        if store is not self.store:
            raise TankdaqError("this replay is only shown: change the session itself, in History")
        return session

    def _find(self, name: str) -> tuple[StoreReader, StoredSession]:
        store, live = self.store, self.live
        if name == LIVE:
            if live is None:
                raise NotFoundError("nothing is being recorded or replayed here")
            store, name = (store if live is self.recorder else live.store), str(live.number)
        try:
            return store, store.session(name)
        except InputError as error:
            raise NotFoundError(str(error)) from None

"""Running one estimator over files and sessions, and reporting on them as one test."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from daq.campaign.analyse import AnalysisResult, analyse, only_channels, rig_options
from daq.campaign.reanalysis import ReanalysedSession, analysed_rig, as_campaign
from daq.campaign.results import ReducedCampaign, campaign_results
from daq.campaign.spool import FileSpool, file_spool
from daq.cli.arguments import is_session
from daq.cli.file_labels import Labeller
from daq.cli.many_files import FileList, folder_name, store_quietly
from daq.cli.output import say, tell
from daq.cli.settings import changed
from daq.cli.summary import print_run, print_runs
from daq.core.errors import InputError
from daq.files import DataFile, ReadOptions, open_data
from daq.progress import steps
from daq.recorder.online.analysis import Window
from daq.recorder.sources.contract import SessionSource
from daq.recorder.sources.importing import FileImport, with_tracking
from daq.recorder.sources.replay import Replay
from daq.rig.schema import Rig
from daq.setup.stored_rig import stored_rig
from daq.store.campaigns.lookup import names_many, select_sessions
from daq.store.campaigns.records import Span
from daq.store.reader import StoreReader
from daq.store.records import StoredRun
from daq.store.session import StoredSession


@dataclass
class SourceAnalyser:
    """What `analyse` does to each source. Stores stay open until `stack` is closed.

    `rig` takes the place of a session's own, and `settings` change the particulars of either.
    """

    kind: str
    options: Mapping[str, Any]
    rig: Rig | None
    settings: Mapping[str, str]
    reading: ReadOptions
    labels: Labeller
    window: Window
    exact: bool
    db: str
    stack: ExitStack
    _spans: dict[str, list[Span]] = field(default_factory=dict)
    _spool: FileSpool | None = None

    @cached_property
    def store(self) -> StoreReader:
        """The user's store."""
        return self.stack.enter_context(StoreReader(self.db))

    def keep_samples(self) -> None:
        """Keep the samples of the files that are analysed from now on. `as_test` needs them."""
        self._spool = self.stack.enter_context(file_spool())

    def expand(self, word: str) -> list[str]:
        """Return the numbers of the current sessions in a range or a campaign, or else the word."""
        if not (is_session(word) and names_many(word)):
            return [word]
        campaign = select_sessions(self.store, word)
        for span in campaign.spans:
            self._spans.setdefault(str(span.session.number), []).append(span)
        return [str(session.number) for session in campaign.current_sessions]

    def find_runs(self, source: str) -> AnalysisResult:
        """Return the runs in a file or a session, without those that another session supersedes."""
        given = [key for key, value in vars(self.reading).items() if value is not None]
        if given and is_session(source):
            raise InputError(f"--{given[0].replace('_', '-')} is for files, not sessions")
        rig = self._rig_of(source)
        with ExitStack() as stack:
            data: SessionSource
            if is_session(source):
                data = Replay(self.store.session(source), only_channels(rig), decode=False)
            else:
                data = self._open_file(source, rig, stack)
            table = rig_options(rig, self.kind, self.options)
            found = analyse(data, self.kind, table, self.window, exact=self.exact)
        if spans := self._spans.get(source):
            found = replace(found, runs=[r for r in found.runs if any(s.holds(r) for s in spans)])
        return found

    def as_test(
        self, found: Mapping[str, Sequence[StoredRun]]
    ) -> tuple[StoreReader, ReducedCampaign]:
        """Return the runs as a campaign with its studies, and the store to report on it with.

        The files' samples go into a temporary store, from which traces and studies read them.
        """
        rigs: dict[StoredSession, Rig] = {}
        scratch = Path(self.stack.enter_context(TemporaryDirectory(prefix="tankdaq-")), "files.db")
        files = [source for source in found if not is_session(source)]
        numbers = {file: self._copy(file, scratch) for file in steps("Keeping the traces", files)}
        copies = self.stack.enter_context(StoreReader(scratch)) if files else self.store
        for source, runs in found.items():
            stored = copies.session(numbers[source]) if source in files else None
            rig = self._rig_of(source)
            table = rig_options(rig, self.kind, self.options)
            session = ReanalysedSession(stored or self.store.session(source), runs)
            rigs[session] = analysed_rig(rig, self.kind, table)
        last, first = next(reversed(rigs.values())), next(iter(found))
        origin = (folder_name(first) if len(found) > 1 else Path(first).stem) * (first in files)
        campaign = as_campaign(last.campaign.name or last.model.name or origin, list(rigs))
        store = self.store if len(files) < len(found) else copies
        return store, campaign_results(campaign, last, rigs)

    def _rig_of(self, source: str) -> Rig:
        rig = self.rig or (stored_rig(self.store.session(source)) if is_session(source) else Rig())
        if not self.settings:
            return rig
        return rig.model_copy(update=dict(changed(rig.particulars, self.settings)))

    def _open_file(self, source: str, rig: Rig, stack: ExitStack) -> FileImport:
        file = stack.enter_context(open_data(Path(source), with_tracking(self.reading, rig)))
        return self._as_source(source, self._spool.keeping(source, file) if self._spool else file)

    def _copy(self, source: str, scratch: Path) -> int:
        assert self._spool is not None
        return store_quietly(self._as_source(source, self._spool.again(source)), scratch)[1]

    def _as_source(self, source: str, file: DataFile) -> FileImport:
        path = Path(source)
        return FileImport(path, file, only_channels(self._rig_of(source)), self.labels(path))


def print_found(
    kind: str,
    files: FileList,
    found: Mapping[str, AnalysisResult],
    runs: Mapping[str, Sequence[StoredRun]],
    *,
    as_json: bool,
) -> dict[str, Any]:
    """Print the warnings and, unless `as_json`, the runs. Return the JSON document.

    A source with no run joins those that `files` has left out.
    """
    for source, result in found.items():
        for warning in result.warnings:
            tell(f"Warning: {f'{files.name(source)}: ' * files.several}{warning}")
    sources = {stored.number: files.name(source) for source in runs for stored in runs[source]}
    listed = [stored for group in runs.values() for stored in group]
    if not as_json and len(listed) == 1 and not files.several:
        print_run(listed[0])
    elif not as_json and listed:
        print_runs(listed, sources if files.several else None)
    for source in (source for source in found if not runs[source]):
        explanation = found[source].search["text"]
        files.left_out[files.name(source)] = " ".join([f"no {kind} run was found.", *explanation])
        for line in f"No {kind} run was found in {source}.", *explanation:
            (tell if as_json else say)(line)
    document = {"runs": [run.to_json() | {"source": sources[run.number]} for run in listed]}
    if not files.several:
        return document | {"search": next(iter(found.values())).search}
    return document | {"left_out": files.left_out_json()}

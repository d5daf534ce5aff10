"""Running one estimator over a file or a stored session, storing nothing."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from daq.core.block import SECOND
from daq.core.errors import InputError
from daq.estimators.common.manual_window import LEAD_NS, window_only
from daq.progress import task
from daq.recorder.online.analysis import Window
from daq.recorder.pipeline import Pipeline
from daq.recorder.sources.contract import SessionSource
from daq.recorder.sources.replay import Replay
from daq.rig.schema import Rig
from daq.setup.wiring import wire_estimator
from daq.store.records import StoredEvent, StoredRun


@dataclass(frozen=True)
class AnalysisResult:
    """The runs that were found, the source's warnings, and what was seen and refused."""

    runs: list[StoredRun]
    warnings: list[str]
    search: dict[str, Any]


def only_channels(rig: Rig) -> Rig:
    """A copy of a rig without its estimators and alarms, whose channels a source may lack."""
    return rig.model_copy(update={"estimators": {}, "alarms": {}})


def rig_options(rig: Rig, kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The estimator's options: `given`, over those of the rig's one matching estimator."""
    tables = [table.options for table in rig.estimators.values() if table.kind == kind]
    if len(tables) > 1:
        tables = [t for t in tables if given and all(t.get(k, v) == v for k, v in given.items())]
    return (tables[0] if len(tables) == 1 else {}) | dict(given)


def analyse(
    source: SessionSource,
    kind: str,
    options: Mapping[str, Any],
    window: Window = (None, None),
    *,
    exact: bool = False,
) -> AnalysisResult:
    """The runs that an estimator finds within a window of a source.

    With `exact`, nothing is searched for: the window itself is reduced, as a manual run is.
    """
    start_ns, end_ns = window
    if start_ns is not None and end_ns is not None and start_ns >= end_ns:
        raise InputError("--from must be before --to")
    plan = source.setup.plan
    estimator = wire_estimator(kind, kind, options, plan, "")
    if exact and start_ns is not None and end_ns is not None:
        only = window_only(estimator.estimator, start_ns / SECOND, end_ns / SECOND)
        estimator, window = replace(estimator, estimator=only), (start_ns - LEAD_NS, end_ns)
    setup = replace(source.setup, estimators={kind: estimator}, alarms={})
    if isinstance(source, Replay):
        signals = {signal for name in estimator.channels.values() for signal in plan.sources(name)}
        source.narrow(setup, signals, window)
    pipeline = Pipeline(setup, None, window=window)
    with closing(pipeline.analysis), task("Analysing", lambda: source.progress):
        source.run(pipeline)
        pipeline.drain()
    for error in pipeline.analysis.failures.values():
        raise error
    for name in estimator.channels.values():
        if name not in pipeline.analysis.fed:
            within = "" if window == (None, None) else " between --from and --to"
            within = " in --window" if exact else within
            raise InputError(f"{name} has no samples{within}")
    entries = pipeline.event_log.take()
    events = [entry.event for entry in entries if isinstance(entry, StoredEvent)]
    return AnalysisResult(
        [replace(entry, manual=exact) for entry in entries if isinstance(entry, StoredRun)],
        [event.message for event in events if event.kind == "warning"],
        pipeline.analysis.searches()[kind],
    )

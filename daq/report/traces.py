"""The record of each run: its channels around the window, thinned with their peaks kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from daq.core.angles import mean_direction, wrap_180
from daq.core.block import SECOND, Samples, to_ns
from daq.core.channel import Zeros
from daq.progress import steps
from daq.report.document import RunDetail, RunTrace
from daq.report.equipment import channels_with_units
from daq.report.runs import operator_remarks, varying_labels, verdict
from daq.report.scales import scale_for
from daq.report.tables import estimate_facts
from daq.report.wording import condition_text, with_unit
from daq.rig.schema import Rig
from daq.store.overview import Overview, overview, thin
from daq.store.records import StoredChannel, StoredRun
from daq.store.session import StoredSession

MAX_STRIPS = 3
_MAX_SESSION_STRIPS = 8
_POINTS = 450
_MAIN_RESULTS = 2


def run_records(session: StoredSession, runs: Sequence[StoredRun], rig: Rig) -> list[RunDetail]:
    channels = {stored.channel.name: stored for stored in channels_with_units(session, rig)}
    varying, zeros, records = varying_labels(runs), session.zeros(), []
    for stored in steps("Reading the traces", runs):
        run, name = stored.run, f"run-{stored.number:03d}"
        # Enough on either side to show the rest before the run and the braking after it.
        length = run.end_s - run.start_s
        margin = max(length * 0.4, min(length * 0.8, 12.0), 3.0)
        start_s = min(max(run.start_s - margin, session.start_ns / SECOND), run.start_s)
        end_s = max(min(run.end_s + margin, session.end_ns / SECOND), run.end_s, start_s + 1e-3)
        wanted = [channels[n] for n in dict.fromkeys(stored.channels.values()) if n in channels]
        strips = [_strip(session, c, start_s, end_s, zeros) for c in wanted[:MAX_STRIPS]]
        title = f"Run {stored.number}" + f", {verdict(stored)}" * (not stored.accepted)
        trace = RunTrace(title, (start_s, end_s), (run.start_s, run.end_s), strips)
        main = estimate_facts(dict(list(run.results.items())[:_MAIN_RESULTS]))
        summary = "; ".join(f"{words} {value}" for words, value in main)
        if condition := condition_text(stored.condition, varying):
            summary += f" ({condition})"
        figures = [(f"{name}-{key}", figure) for key, figure in run.figures.items()]
        notes = operator_remarks(stored)
        if flags := dict.fromkeys(flag.partition(":")[0] for flag in run.flags):
            notes.append(f"Flagged: {'; '.join(flags)}")
        records.append(RunDetail(name, trace, summary, notes, figures))
    return records


def session_record(session: StoredSession) -> RunDetail:
    """The first channels from the session's start to its end, for one that has no run."""
    channels = session.channels()
    start_s = session.start_ns / SECOND
    end_s = max(session.end_ns / SECOND, start_s + 1e-3)
    shown = channels[:_MAX_SESSION_STRIPS]
    strips = [_strip(session, channel, start_s, end_s) for channel in shown]
    summary = f"The first {len(shown)} of {len(channels)} channels." * (len(shown) < len(channels))
    return RunDetail(
        "session", RunTrace("The whole session", (start_s, end_s), None, strips), summary
    )


def _strip(
    session: StoredSession,
    stored: StoredChannel,
    start_s: float,
    end_s: float,
    zeros: Mapping[str, Zeros] | None = None,
) -> tuple[str, Overview]:
    channel, span = stored.channel, (to_ns(start_s), to_ns(end_s) + 1)
    if channel.circular and end_s - start_s < 3600:
        seen = thin(
            _around_mean(Samples.join(list(session.samples(stored, *span, zeros)))), *span, _POINTS
        )
    else:
        seen = overview(session, stored, *span, _POINTS, zeros)
    size = np.fmax.reduce(abs(np.concatenate([[np.nan], seen.minimum, seen.maximum])))
    scale = scale_for(channel.name.rpartition(".")[2], channel.unit, [size])
    scaled = replace(
        seen,
        seconds=seen.seconds.clip(start_s, end_s),
        minimum=seen.minimum * scale.gain,
        maximum=seen.maximum * scale.gain,
    )
    empty = ": no valid sample" * bool(np.isnan(size))
    return with_unit(channel.name, scale.unit) + empty, scaled


def _around_mean(directions: Samples) -> Samples:
    """Return directions within 180° of their mean, so that they do not jump at north."""
    mean = mean_direction(directions.values)
    return Samples(directions.times, mean + wrap_180(directions.values - mean))

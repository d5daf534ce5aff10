"""A session and its runs, as tables."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from rich.table import Table

from daq.cli.output import clock, console, number, print_json, say, show, table
from daq.core.block import SECOND
from daq.core.results import Estimate
from daq.store.campaigns.campaign import Campaign
from daq.store.records import StoredRun
from daq.store.session import StoredSession

_MAIN_RESULTS = 4
_MAX_ROWS = 20
_QUIET_EVENTS = {"zero", "condition", "run-start"}


def print_session(session: StoredSession, as_json: bool, *, runs: bool = True) -> None:
    if as_json:
        print_json(session.to_json())
        return
    metadata, duration_s = session.metadata, (session.end_ns - session.start_ns) / SECOND
    started = f", from {metadata.started_at:%Y-%m-%d %H:%M:%S} UTC" if metadata.started_at else ""
    origin = f"{metadata.origin}, {metadata.source}" if metadata.source else metadata.origin
    line = f"Session {session.number}: {metadata.name} ({origin}), {session.state}"
    say(f"{line}, {clock(duration_s)} long{started}", "bold")
    show(_channels(session), _gaps(session), _events(session))
    if runs:
        print_runs(session.runs())


def print_campaign(campaign: Campaign, as_json: bool) -> None:
    """Print a campaign's sessions, its corrections, and its current runs by their numbers in it."""
    if as_json:
        print_json(campaign.to_json())
        return
    details = [f"{key} {text}" for key, text in campaign.details.items() if text]
    say("; ".join([f"Campaign {campaign.name}" if campaign.name else "Sessions", *details]), "bold")
    rows, current = [], set(campaign.current_sessions)
    for session in campaign.sessions:
        numbers = [run.number for run in campaign.runs_in(session)]
        started = session.metadata.started_at or session.created_at
        state = session.state if session in current else "superseded"
        origin = f"{session.metadata.origin} {session.metadata.source}".strip()
        rows.append((session.number, f"{started:%Y-%m-%d %H:%M}", state, origin, ranges(numbers)))
    show(table("", [">Session", "Started (UTC)", "State", "From", "Runs"], rows))
    corrections = [
        (c.number, f"{c.made_at:%Y-%m-%d %H:%M}", c.made_by, c.runs, c.summary, c.reason, c.state)
        for c in campaign.corrections
    ]
    headings = [">No.", "Made (UTC)", "By", "Runs", "Change", "Reason", "State"]
    show(table("Corrections", headings, corrections))
    print_runs([run.renumbered() for run in campaign.runs])


def ranges(numbers: Sequence[int]) -> str:
    """Return rising numbers in short, such as "1-3, 7"."""
    groups = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    spans = [[value for _, value in group] for _, group in groups]
    return ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else f"{span[0]}" for span in spans)


def print_runs(runs: Sequence[StoredRun], sources: Mapping[int, str] | None = None) -> None:
    """Print each estimator's main results as a table, and then what is wrong with any run.

    `sources` gives, by run number, a name to show in place of the window.
    """
    for estimator in dict.fromkeys(run.estimator for run in runs):
        show(_fitting_table([run for run in runs if run.estimator == estimator], sources))
    print_flags(runs)


def print_flags(runs: Sequence[StoredRun]) -> None:
    notes = [
        (stored.number, note)
        for stored in runs
        for note in [
            *stored.run.flags,
            *([f"not accepted: {stored.reason}"] * bool(stored.reason and not stored.accepted)),
        ]
    ]
    show(table("Flags", [">Run", "Flag"], notes))


def print_run(stored: StoredRun) -> None:
    """Every result of one run."""
    run = stored.run
    title = f"Run {stored.number}: {run.kind}, {run.start_s:.2f} to {run.end_s:.2f} s"
    rows = [
        (name, *estimate.rounded(), "" if estimate.unit == "1" else estimate.unit)
        for name, estimate in run.results.items()
    ]
    show(table(title, ["Result", ">Value", ">± 95 %", "Unit"], rows))
    print_flags([stored])


def results_line(head: str, results: Mapping[str, Estimate], width: int) -> str:
    """Return `head` with as many of the main results as fit in `width`, and at least two."""
    parts = [f"{name} {estimate}" for name, estimate in results.items()][:_MAIN_RESULTS]
    while len(line := f"{head}: {', '.join(parts)}") > width and len(parts) > 2:
        parts.pop()
    return line


def result_heading(name: str, unit: str) -> str:
    """Return the heading of a column of results, with the unit unless they are pure numbers."""
    return f">{name}" if unit in ("", "1") else f">{name} [{unit}]"


def result_cell(estimate: Estimate | None) -> str:
    """Return a result as "value ± uncertainty" without its unit, or "" if a run lacks it."""
    return " ± ".join(filter(None, estimate.rounded())) if estimate else ""


def _fitting_table(runs: Sequence[StoredRun], sources: Mapping[int, str] | None) -> Table:
    """Return the run table with as many results as fit the terminal without breaking a number."""
    out = console()
    for count in range(_MAIN_RESULTS, 1, -1):
        made = _run_table(runs, count, sources)
        if out.measure(made, options=out.options.update_width(1000)).maximum <= out.width:
            break
    return made


def _run_table(runs: Sequence[StoredRun], count: int, sources: Mapping[int, str] | None) -> Table:
    units = {name: e.unit for stored in runs for name, e in stored.run.results.items()}
    main = dict(list(units.items())[:count])
    conditions = any(stored.condition for stored in runs)
    headings = [">Run", "Source" if sources else ">Window [s]"]
    headings += [result_heading(name, unit) for name, unit in main.items()]
    rows = []
    for stored in runs:
        run = stored.run
        row = [
            f"{'' if stored.accepted else '✗ '}{stored.number}",
            sources[stored.number] if sources else f"{run.start_s:.1f}–{run.end_s:.1f}",
        ]
        row += [result_cell(run.results.get(name)) for name in main]
        rows.append(row + [", ".join(f"{k} {v}" for k, v in stored.condition.items())] * conditions)
    estimator, kind = runs[0].estimator, runs[0].run.kind
    title = kind if estimator == kind else f"{estimator} ({kind})"
    return table(f"Runs of {title}, ± 95 %", headings + ["Condition"] * conditions, rows)


def _channels(session: StoredSession) -> Table:
    rows = [
        (
            stored.channel.name,
            stored.channel.unit,
            stored.count,
            *map(number, (stored.mean, stored.minimum, stored.maximum)),
        )
        for stored in session.channels()
    ]
    return table("", ["Channel", "Unit", ">Samples", ">Mean", ">Min", ">Max"], rows)


def _gaps(session: StoredSession) -> Table:
    rows = [
        (
            gap.device,
            f"{gap.start_ns / SECOND:.2f}",
            "now" if gap.end_ns is None else f"{gap.end_ns / SECOND:.2f}",
            gap.cause + ("" if gap.samples is None else f" ({gap.samples} samples)"),
        )
        for gap in session.gaps()
    ]
    return _first_rows("Gaps", ["Device", ">From [s]", ">To [s]", "Cause"], rows)


def _events(session: StoredSession) -> Table:
    rows = [
        (
            f"{stored.event.time_ns / SECOND:.2f}",
            stored.event.kind,
            f"{stored.device}: " * bool(stored.device) + stored.event.message,
        )
        for stored in sorted(session.events(), key=lambda stored: stored.event.time_ns)
        if stored.event.kind not in _QUIET_EVENTS
    ]
    return _first_rows("Events", [">Time [s]", "Kind", "Message"], rows)


def _first_rows(title: str, headings: list[str], rows: Sequence[Sequence[str]]) -> Table:
    if len(rows) > _MAX_ROWS:
        title += f": the first {_MAX_ROWS} of {len(rows)}; --json has all"
    return table(title, headings, rows[:_MAX_ROWS])

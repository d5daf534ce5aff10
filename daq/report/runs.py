"""An estimator's runs: their curves, their table and their flags."""

from collections import defaultdict
from collections.abc import Sequence

from daq.report.curves import run_curves
from daq.report.document import Block, Heading, Line, Plots, Table
from daq.report.tables import Column, estimate_columns, fitted_tables, simple_table, split_constant
from daq.report.wording import condition_text, counted, kind_title, run_numbers, sentence
from daq.store.records import StoredRun


def by_estimator(runs: Sequence[StoredRun]) -> dict[str, list[StoredRun]]:
    """Each estimator's runs in order of time, under the title of their test."""
    groups = defaultdict(list)
    for each in sorted(runs, key=lambda each: (each.run.start_s, each.number)):
        groups[each.estimator].append(each)
    return {
        kind_title(own[0].run.kind) + f" ({name})" * (name != own[0].run.kind): own
        for name, own in groups.items()
    }


def varying_labels(runs: Sequence[StoredRun]) -> list[str]:
    keys = dict.fromkeys(key for each in runs for key in each.condition)
    return [key for key in keys if len({each.condition.get(key) for each in runs}) > 1]


def verdict(stored: StoredRun) -> str:
    if stored.replaced_by is not None:
        return "replaced"
    if stored.accepted:
        return "accepted"
    return "rejected" if stored.reason or stored.run.usable else "unusable"


def remarks(stored: StoredRun) -> list[str]:
    """Why it does or does not count, and its flags."""
    notes = ["Window chosen by the operator"] * stored.manual
    if stored.replaced_by is not None:
        notes.append(f"Replaced by run {stored.replaced_by}")
    elif stored.reason:
        notes.append(f"{sentence(verdict(stored))} by the operator: {stored.reason}")
    elif stored.accepted and not stored.run.usable:
        notes.append("Accepted by the operator in spite of its flags")
    return notes + [sentence(flag) for flag in stored.run.flags]


def run_blocks(title: str, runs: Sequence[StoredRun]) -> list[Block]:
    varying = varying_labels(runs)
    common = condition_text(runs[0].condition, (k for k in runs[0].condition if k not in varying))
    accepted = sum(each.accepted for each in runs)
    opening = f"{sentence(counted(len(runs), 'run'))}, {accepted or 'none'} accepted."
    columns, constant = split_constant(
        estimate_columns([each.run.results for each in runs]), "The same in every run"
    )
    numbers = Column(Heading("Run", numbers=True), [str(each.number) for each in runs])
    states = [verdict(each) + ", flagged" * bool(each.accepted and each.run.flags) for each in runs]
    windows = [f"{each.run.start_s:.1f}–{each.run.end_s:.1f}" for each in runs]
    leading = [Column(Heading("Verdict"), states), Column(Heading("Window", "s", True), windows)]
    lines = [
        Line(
            (),
            sentence(condition_text(each.condition, varying) or "no condition set" * bool(varying)),
            muted=not each.accepted,
            link=f"run-{each.number:03d}",
        )
        for each in runs
    ]
    return [
        opening + f" Condition throughout: {common}." * bool(common),
        Plots(run_curves(runs, varying)),
        *fitted_tables(title, [numbers], leading + columns, lines),
        constant,
        _remarks_table(runs),
    ]


def _remarks_table(runs: Sequence[StoredRun]) -> Table:
    numbers = defaultdict(list)
    for each in runs:
        for note in remarks(each):
            numbers[note].append(each.number)
    rows = [(run_numbers(own), note) for note, own in numbers.items()]
    return simple_table("Flags and verdicts", ["Runs", "Remark"], rows)

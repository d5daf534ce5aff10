"""A study's findings: its results, its plots and its table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from daq.campaign.studies import StudyOutcome
from daq.core.results import Figure
from daq.report.budget import study_budget
from daq.report.document import Block, ColumnHeading, Facts, Notice, Plots, ReportTable, TableRow
from daq.report.form_factor import study_cr_note
from daq.report.imo_table import imo_table
from daq.report.scales import at_sea, scale_for
from daq.report.tables import (
    TableColumn,
    estimate_columns,
    estimate_facts,
    fitted_tables,
    key_columns,
    short_labels,
)
from daq.report.wording import label, phrase, sentence, spelt_out
from daq.studies.contract import Findings, ResultRow


def study_title(outcome: StudyOutcome) -> str:
    """Return a study's title, with its name in the rig file to tell two of one kind apart."""
    name = outcome.name.replace("_", " ")
    return outcome.title + f" ({name})" * (name.casefold() not in outcome.title.casefold())


def result_facts(findings: Findings) -> list[tuple[str, str]]:
    return estimate_facts(findings.results, knots=on_trial(findings))


def study_blocks(outcome: StudyOutcome, *, with_budget: bool = True) -> list[Block]:
    """Return a study's results, flags, plots and table, and its uncertainty budget."""
    findings = outcome.findings
    if findings is None:
        return [Notice("This study gave nothing", outcome.error)]
    blocks: list[Block] = [Facts("", result_facts(findings))]
    meanings: defaultdict[str, list[str]] = defaultdict(list)
    for flag in findings.flags:
        name, _, meaning = flag.partition(":")
        meanings[name] += [f"{sentence(spelt_out(meaning.strip()))}."] * bool(meaning)
    blocks += [Notice(sentence(name), " ".join(texts)) for name, texts in meanings.items()]
    figures = [
        (f"{outcome.name}-{name}", _in_knots(figure) if on_trial(findings) else figure)
        for name, figure in findings.figures.items()
    ]
    blocks.append(Plots(figures))
    if outcome.kind == "manoeuvring":
        blocks.append(imo_table(findings))
    elif [row.values for row in findings.rows] != [findings.results]:
        blocks += _row_tables(outcome.title, findings.rows)
    blocks += study_cr_note([row.values for row in findings.rows])
    if findings.run_rows:
        blocks += _row_tables("Corrections, run by run", short_labels(findings.run_rows))
    return [*blocks, *study_budget(findings, knots=on_trial(findings))] if with_budget else blocks


def method_blocks(outcome: StudyOutcome) -> list[Block]:
    """Return what a study did to its runs, and the constants that it applied."""
    findings = outcome.findings or Findings({}, [])
    constants = [(label(name), text) for name, text in findings.constants.items()]
    return [" ".join(findings.methods), Facts("As applied", constants)]


def options_facts(options: Mapping[str, Any], caption: str = "Settings") -> Facts:
    """Return the options that the user chose for an estimator or a study."""
    return Facts(caption, [(label(key), _option(value)) for key, value in options.items()])


def _option(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_option(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        rows = any(isinstance(item, dict | list | tuple) for item in value)
        return ", ".join(f"({_option(item)})" if rows else _option(item) for item in value)
    return phrase(str(value))


def _row_tables(title: str, rows: Sequence[ResultRow]) -> list[ReportTable]:
    """Return a study's rows as tables, grouped by label unless most labels differ."""
    order = {name: i for i, name in enumerate(dict.fromkeys(row.label for row in rows))}
    rows = sorted(rows, key=lambda row: order[row.label])
    labels, values = [phrase(row.label) for row in rows], [row.values for row in rows]
    columns, keys = estimate_columns(values), key_columns(labels, values)
    if any(labels) and len(order) * 2 > len(rows):
        columns = [TableColumn(ColumnHeading("Case"), labels), *columns]
        keys = [0, *(i + 1 for i in keys)]
        labels = [""] * len(rows)
    groups = [sentence(text or "other" * any(labels)) for text in labels]
    return fitted_tables(title, columns, keys, [TableRow((), group) for group in groups])


def _in_knots(figure: Figure) -> Figure:
    """Return a figure with its speed axis in knots, as in the table of a ship's trial."""
    if figure.x_label != "Speed [m/s]":
        return figure
    gain = scale_for("speed", "m/s", (), knots=True).gain
    series = [replace(line, x=[x * gain for x in line.x]) for line in figure.series]
    return replace(figure, x_label="Speed [kn]", series=series)


def on_trial(findings: Findings) -> bool:
    """Return whether the findings are of a ship at sea, whose speeds are shown in knots."""
    return at_sea(name for row in findings.rows for name in row.values)

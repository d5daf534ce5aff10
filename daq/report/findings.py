"""A study's findings: its results, its plots and its table."""

from collections.abc import Mapping
from typing import Any

from daq.acquire.studies import Outcome
from daq.report.document import Block, Facts, Heading, Line, Notice, Plots
from daq.report.scales import at_sea
from daq.report.tables import Column, estimate_columns, estimate_facts, fitted_tables
from daq.report.wording import label, phrase, sentence
from daq.studies.contract import Findings


def study_title(outcome: Outcome) -> str:
    """With the rig file's name for it, which tells two of a kind apart."""
    name = outcome.name.replace("_", " ")
    return outcome.title + f" ({name})" * (name.casefold() not in outcome.title.casefold())


def result_facts(findings: Findings) -> list[tuple[str, str]]:
    knots = at_sea(name for row in findings.rows for name in row.values)
    return estimate_facts(findings.results, knots=knots)


def study_blocks(outcome: Outcome) -> list[Block]:
    findings = outcome.findings
    if findings is None:
        return [Notice("This study gave nothing", sentence(outcome.error))]
    blocks: list[Block] = [Facts("", result_facts(findings))]
    for flag in findings.flags:
        name, _, meaning = flag.partition(":")
        blocks.append(Notice(sentence(name), sentence(phrase(meaning.strip()))))
    blocks.append(Plots([(f"{outcome.name}-{k}", each) for k, each in findings.figures.items()]))
    if [row.values for row in findings.rows] in ([], [findings.results]):
        return blocks
    columns = estimate_columns([row.values for row in findings.rows])
    labels = [phrase(row.label) for row in findings.rows]
    keys = [Column(Heading("Case"), labels)] if any(labels) else []
    # Each part of a wide table repeats as many columns as it takes to tell the rows apart.
    while columns and len(keys) < 4 and (not keys or not _distinct(keys)):
        keys.append(columns.pop(0))
    return [*blocks, *fitted_tables(outcome.title, keys, columns, [Line(())] * len(labels))]


def options_facts(options: Mapping[str, Any]) -> Facts:
    """What the user chose for an estimator or a study; all else is as its method says."""
    return Facts("Settings", [(label(key), _option(value)) for key, value in options.items()])


def _option(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key} {_option(each)}" for key, each in value.items())
    if not isinstance(value, list):
        return phrase(str(value))
    if len(value) > 8 or any(isinstance(each, dict | list) for each in value):
        return f"a list of {len(value)}"
    return ", ".join(map(_option, value))


def _distinct(keys: list[Column]) -> bool:
    rows = list(zip(*(key.cells for key in keys), strict=True))
    return len(set(rows)) == len(rows)

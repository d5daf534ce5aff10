"""Where the uncertainty of the main results comes from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, median

from daq.core.budget import by_name
from daq.core.results import Run
from daq.report.document import Block, ColumnHeading, ReportTable, Section, TableRow
from daq.report.scales import scale_for
from daq.report.wording import label, with_unit
from daq.store.records import StoredRun
from daq.studies.contract import Findings

_MAIN_RESULTS = 3
_ALWAYS_SHOWN = ("ct", "shaft_power")
_EXPLANATION = (
    "This is each source's 95 % uncertainty in the accepted runs. Within a run the sources combine "
    "as the root of the sum of their squares. The share is a source's part of that sum, "
    "averaged over the runs: the greatest shows where an improvement would count."
)
_HEADINGS = [ColumnHeading("Source")]
_HEADINGS += [
    ColumnHeading(text, numbers=True) for text in ("Least", "Median", "Greatest", "Share")
]


def budget_section(groups: Mapping[str, Sequence[StoredRun]]) -> Section:
    """Return the section with a table of uncertainty sources for each group of runs."""
    tables = {
        title: ReportTable(
            title, _HEADINGS, list(_budget_rows([stored.run for stored in runs if stored.accepted]))
        )
        for title, runs in groups.items()
    }
    blocks: list[Block] = [table for table in tables.values() if table.lines]
    blocks = [_EXPLANATION, *blocks] if blocks else []
    if without := [title for title, table in tables.items() if not table.lines]:
        blocks.append(
            f"No accepted run has its uncertainty broken down by source in: {'; '.join(without)}."
        )
    return Section("Uncertainty budget", blocks)


def study_budget(findings: Findings, *, knots: bool) -> list[ReportTable]:
    """Return a table of the sources of uncertainty in a study's first results and last value."""
    shown = dict([item for item in findings.results.items() if item[1].u95][:_MAIN_RESULTS])
    titles = {name: label(name, value.unit) for name, value in shown.items()}
    last_row = findings.rows[-1].values if findings.rows else {}
    for name in [name for name, value in last_row.items() if value.u95][-1:]:
        if name not in shown:
            shown[name], titles[name] = last_row[name], f"{label(name)} in the last row"
    lines = []
    for name, value in shown.items():
        scale, total = scale_for(name, value.unit, [value.value], knots=knots), value.u95 or 0.0
        sizes = sorted(by_name(value.shares()).items(), key=lambda item: -item[1])
        rows = [(label(source), size) for source, size in sizes if size >= total / 10]
        if rest := math.hypot(*(size for _, size in sizes[len(rows) :])):
            rows.append(("Others, each under 1 %", rest))
        lines += [
            TableRow(
                [source, _two_figures(size * scale.gain), f"{(size / total) ** 2 * 100:.0f} %"],
                with_unit(titles[name], scale.unit),
            )
            for source, size in rows
        ]
    headings = [_HEADINGS[0], ColumnHeading("95 % uncertainty", numbers=True), _HEADINGS[-1]]
    return [ReportTable("Uncertainty budget", headings, lines)] if lines else []


def _budget_rows(runs: Sequence[Run]) -> Iterator[TableRow]:
    names = dict.fromkeys(name for run in runs for name in run.budget)
    for name in [
        name for i, name in enumerate(names) if i < _MAIN_RESULTS or name in _ALWAYS_SHOWN
    ]:
        found = (run.results[name] for run in runs if name in run.results)
        results = [result for result in found if result.budget and 0 < (result.u95 or 0) < math.inf]
        if not results:
            continue
        scale = scale_for(name, results[0].unit, (result.value for result in results))
        group = with_unit(label(name, results[0].unit), scale.unit)
        budgets = [by_name(result.shares()) for result in results]
        stated = [result.u95 or 0.0 for result in results]
        for source in (sources := dict.fromkeys(source for shares in budgets for source in shares)):
            sizes = [shares.get(source, 0.0) for shares in budgets]
            share = fmean((size / total) ** 2 for size, total in zip(sizes, stated, strict=True))
            cells = [label(source), *_min_median_max(sizes, scale.gain), f"{share * 100:.0f} %"]
            yield TableRow(cells, group)
        if len(sources) > 1:
            yield TableRow(["Combined", *_min_median_max(stated, scale.gain), ""], group)


def _min_median_max(sizes: Sequence[float], gain: float) -> list[str]:
    return [_two_figures(pick(sizes) * gain) for pick in (min, median, max)]


def _two_figures(size: float) -> str:
    if not 1e-7 < size < 1e9:
        return f"{size:.2g}"
    decimals = 1 - math.floor(math.log10(float(f"{size:.1e}")))
    return f"{round(size, decimals):.{max(decimals, 0)}f}"

"""Notes that say which form factor k a table's CR was calculated with.

An estimator and a study each have their own k, so one run can have two values of CR in a report.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from daq.core.results import Estimate

_Rows = Sequence[Mapping[str, Estimate]]


def runs_cr_note(rows: _Rows, options: Mapping[str, Any]) -> list[str]:
    """Return the note for a table of runs, if it has CR. `options` are the estimator's."""
    if k := _form_factors(rows, f"cf_{options.get('friction_line', 'ittc57')}"):
        return [
            f"The runs' CR = CT − (1 + k)·CF uses the estimator's form factor, k = {k}. "
            "A study uses its own k, so its CR can differ."
        ]
    return []


def study_cr_note(rows: _Rows) -> list[str]:
    """Return the note for a study's table, if it has CR."""
    if not any("cr" in row for row in rows):
        return []
    k = _form_factors(rows, "cf")
    which = f", k = {k}" if k else " k, as given in its settings"
    return [f"The study's CR = CT − (1 + k)·CF uses the study's form factor{which}."]


def _form_factors(rows: _Rows, cf: str) -> str:
    """Return the value or range of k. It comes from the results, as settings can change."""
    found = [
        (row["ct"].value - row["cr"].value) / row[cf].value - 1
        for row in rows
        if {"ct", "cr", cf} <= row.keys() and row[cf].value
    ]
    known = sorted(filter(math.isfinite, found))
    return " to ".join(dict.fromkeys(f"{round(k, 3):zg}" for k in known[:1] + known[-1:]))

"""Holds every run and every study's findings that the suite produces to the registries of kinds.

A result or a flag may appear only on unusual data, and the tests of estimators and studies already
supply such data. So `conftest.py` watches all tests, and fails the one in which a result, a column
or a flag appears that its kind does not declare, or has another unit.
"""

import functools
import inspect
import re

from daq import estimators, studies
from daq.estimators.contract import Estimator
from daq.studies.contract import Study

faults = set()
"""What was undeclared since this set was last emptied. An error could be caught on its way."""


def undeclared(kind, results=(), columns=(), flags=()):
    """Return a line for each name that `kind` lacks. Results and columns are (name, Estimate)."""
    lines = [f"flag {n}" for n in (f.partition(":")[0] for f in flags) if n not in kind.flags]
    for what, declared, given in (
        ("result", kind.results, results),
        ("column", kind.columns, columns),
    ):
        for name, estimate in given:
            entry = _entry(declared, name)
            if entry is None:
                lines.append(f"{what} {name}")
            elif entry.unit and entry.unit != estimate.unit and not _is_heave(kind, estimate):
                lines.append(f"{what} {name} in {estimate.unit!r}, not {entry.unit!r}")
    return [f"{kind.target}: {line}" for line in lines]


def _entry(declared, name):
    name = re.sub(r"(?<=\w)\[.*\]$", "", name, flags=re.DOTALL)  # Such as form_factor[hull=A].
    matches = (entry for pattern, entry in declared.items() if re.fullmatch(pattern, name))
    return declared.get(name) or next(matches, None)


def _is_heave(kind, estimate):
    """In a decay of heave, m takes the place of the angle in every unit, as the manual says."""
    return kind is estimators.KINDS["roll-decay"] and re.search(r"\bm\b", estimate.unit)


def watch():
    """Check each estimator and study that is imported from now on."""
    assert not Estimator.__subclasses__(), "an estimator was imported too early to be watched"

    def define_estimator(cls, **keywords):
        super(Estimator, cls).__init_subclass__(**keywords)
        if cls.__module__.startswith("daq."):
            for name in vars(cls).keys() & {"feed", "finish", "measure", "provisional"}:
                setattr(cls, name, _checked(vars(cls)[name], _check_runs))

    def define_study(self, *arguments, **keywords):
        initialise(self, *arguments, **keywords)
        target = inspect.currentframe().f_back.f_globals["__name__"] + ":STUDY"
        for kind in (kind for kind in studies.KINDS.values() if kind.target == target):
            check = functools.partial(_check_findings, kind)
            object.__setattr__(self, "evaluate", _checked(self.evaluate, check))

    initialise = Study.__init__
    Estimator.__init_subclass__, Study.__init__ = classmethod(define_estimator), define_study


def _checked(function, check):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        if outcome := function(*arguments, **keywords):
            check(outcome)
        return outcome

    return wrapper


def _check_runs(outcome):
    for run in outcome if isinstance(outcome, list | tuple) else [outcome]:
        faults.update(undeclared(estimators.KINDS[run.kind], run.results.items(), (), run.flags))


def _check_findings(kind, findings):
    columns = [pair for row in (*findings.rows, *findings.run_rows) for pair in row.values.items()]
    faults.update(undeclared(kind, findings.results.items(), columns, findings.flags))

"""The registries of kinds name what the source can give, and nothing else.

These tests read the source, so they also see flags that no test provokes. `declared.py` checks
the other direction for each single kind, on everything that the suite computes.
"""

import ast
import re
from dataclasses import replace
from functools import cache

import pytest

from daq import estimators, studies
from daq.core.results import Estimate
from daq.hydro.friction import FRICTION_LINES
from daq.studies.kinds.shared import PREDICTION_METHODS
from tests import declared
from tests.surface import results, source_nodes

KINDS = {"estimators": estimators.KINDS, "studies": studies.KINDS}
SHARED_FOLDERS = ("daq/campaign", "daq/numerics", "daq/recorder/online", "daq/setup")
NOT_FLAGS = {
    # Why a candidate is no run. `analyse` prints these, and no run carries them.
    *("at rest", "coasting", "few samples", "like a wave group", "no overshoot"),
    *("no release", "no swinging", "not falling", "not steady", "one reversal", "return"),
    *("too weak", "wrong direction"),
    # Other messages that have a colon.
    *("a fault in tankdaq", "gave nothing", "selection", "there are"),
}


def texts(folder):
    """Return each text in a folder's source, with {} for each value in an f-string."""
    return {
        "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        if isinstance(node, ast.JoinedStr)
        else node.value
        for node, parent in source_nodes(folder)
        if isinstance(node, ast.JoinedStr)
        or (isinstance(getattr(node, "value", None), str) and not isinstance(parent, ast.JoinedStr))
    }


@cache
def flag_names(*folders):
    """Return what stands before the colon in texts such as "gap: 2 s are missing"."""
    found = (re.match(r"([a-z][\w '{}-]{1,30}): ", text) for f in folders for text in texts(f))
    return {match[1] for match in found if match}


def declared_flags(*owners):
    return {name for owner in owners for kind in KINDS[owner].values() for name in kind.flags}


def can_make(template, name, words):
    """Return whether a template gives `name` when each {} is a number or one of `words`."""
    start, hole, rest = template.partition("{}")
    if not hole or not name.startswith(start):
        return template == name
    name = name.removeprefix(start)
    ends = (n for n in range(1, len(name) + 1) if name[:n] in words or name[:n].isdecimal())
    return any(can_make(rest, name[end:], words) for end in ends)


def test_every_flag_in_the_source_is_declared():
    unknown = flag_names(*SHARED_FOLDERS) - declared_flags(*KINDS)
    for owner in KINDS:
        unknown |= flag_names(f"daq/{owner}") - declared_flags(owner)
    assert {name for name in unknown if "{}" not in name} == NOT_FLAGS


@pytest.mark.parametrize("owner", KINDS)
def test_every_declared_flag_is_in_the_source(owner):
    templates, words = flag_names(f"daq/{owner}", *SHARED_FOLDERS), texts(f"daq/{owner}")
    names = declared_flags(owner)
    assert {n for n in names if not any(can_make(t, n, words) for t in templates)} == set()


@pytest.mark.parametrize("owner", KINDS)
def test_every_declared_result_is_in_the_source(owner):
    words = results()[owner] | texts(f"daq/{owner}") | {*PREDICTION_METHODS, *FRICTION_LINES}
    templates = [t for t in words if "{}" in t and re.fullmatch(r"[\w{}]*\w[\w{}]*", t)]
    entries = [e for k in KINDS[owner].values() for e in (*k.results.items(), *k.columns.items())]
    plain = {name for name, _ in entries if name.isidentifier()}
    assert {n for n in plain - words if not any(can_make(t, n, words) for t in templates)} == set()
    assert [name for name, entry in entries if name not in plain and not entry.written] == []


def test_a_name_or_a_unit_that_a_kind_does_not_declare_is_noticed():
    kind = studies.KINDS["resistance"]
    given = {"form_factor[hull=A]": Estimate(0.1, None, "1"), "new": Estimate(1, None, "1")}
    columns = {"speed": Estimate(1, None, "kn")}
    lines = declared.undeclared(kind, given.items(), columns.items(), ["no ship: x", "odd: y"])
    assert [line.removeprefix(f"{kind.target}: ") for line in lines] == [
        "flag odd",
        "result new",
        "column speed in 'kn', not 'm/s'",
    ]


def test_the_suite_watches_estimators(tankdaq, tmp_path, monkeypatch):
    kind = estimators.KINDS["steady"]
    monkeypatch.setitem(estimators.KINDS, "steady", replace(kind, results={}))
    rows = "".join(f"{n / 10},{5 + n % 3 / 100}\n" for n in range(100))
    (tmp_path / "run.csv").write_text(f"time [s],thrust [N]\n{rows}")
    assert tankdaq("analyse", "steady", "run.csv", "--channels", "thrust").status == 0
    assert declared.faults == {f"{kind.target}: result thrust"}
    declared.faults.clear()


def test_the_suite_watches_studies(tankdaq, tmp_path, monkeypatch):
    kind = studies.KINDS["power-law"]
    monkeypatch.delitem(kind.results, "exponent")
    (tmp_path / "runs.csv").write_text("speed [m/s],resistance [N]\n1,10\n2,42\n3,95\n4,180\n")
    model = ["--set", "length=4", "--set", "wetted_area=3", "--set", "temperature=15"]
    done = tankdaq("study", "power-law", "runs.csv", *model, "--set", "scale=20")
    assert done.status == 0, done.err
    assert declared.faults == {f"{kind.target}: result exponent"}
    declared.faults.clear()

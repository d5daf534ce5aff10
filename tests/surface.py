"""The names that users rely on, as the code offers them today.

`released_surface.toml` lists those that have been released. At a release, add the new ones with

    python -m tests.surface

and read the difference before committing it. The command never removes a name.

Commands, rig keys, routes and the Python interface are read from the running objects. A flag or a
result may appear only on unusual data, so those, and the topics, are also sought in the source.
"""

import ast
import dis
import inspect
import json
import os
import re
import tempfile
import textwrap
import tomllib
from collections import defaultdict
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from pkgutil import resolve_name
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from typer.main import get_command

import daq
from daq import cli, estimators, studies
from daq.control.commands import COMMANDS
from daq.core.clock import Clock
from daq.mqtt.commands import CommandMessage
from daq.rig.schema import Rig
from daq.web.app import application
from drivers.sim.scenarios import SCENARIOS
from drivers.sim.world import WorldOptions
from tests.demos import demo

RELEASED = Path(__file__).with_name("released_surface.toml")
ROOT = Path(daq.__file__).parents[1]
_HEADER = """\
# Every name that has been released. None may be removed: users' scripts and rig files rely on them.
# test_released_surface.py holds the code to this list, and `python -m tests.surface` adds to it.
"""


def released():
    return tomllib.loads(RELEASED.read_text(encoding="utf-8"))


def commands():
    """Return each command's flags, environment variables and arguments."""
    found = {}

    def add(words):
        command = get_command(cli._application(words))
        for word in words:
            command = command.commands[word]
        names = found[" ".join(["tankdaq", *words])] = set()
        places = [p for p in command.params if p.param_type_name == "argument"]
        names.update(f"argument {place}" for place in range(1, len(places) + 1))
        names.update(f"argument {n}..." for n, p in enumerate(places, 1) if p.nargs == -1)
        for option in (p for p in command.params if p not in places):
            names.update(option.opts, option.secondary_opts)
            names.update([f"${option.envvar}"] if option.envvar else [])
        for name in getattr(command, "commands", ()):
            add([*words, name])

    add([])
    return found


def rig_keys():
    """Return the keys of each table of a rig file, with the values of those that are a choice."""
    schemas = {"rig": Rig, "simulation": WorldOptions}
    for point in distribution("tankdaq").entry_points.select(group="tankdaq.drivers"):
        schemas[f"driver {point.name}"] = point.load().schema
    schemas |= {f"estimator {k}": estimators.load_estimator(k).schema for k in estimators.KINDS}
    schemas |= {f"study {kind}": studies.load_study(kind).schema for kind in studies.KINDS}
    schemas |= {f"scenario {name}": resolve_name(at).schema for name, at in SCENARIOS.items()}
    return {owner: set(_keys(schema)) for owner, schema in schemas.items()}


def _keys(annotation, path=""):
    if get_origin(annotation) is Literal:
        yield from (f"{path}={choice}" for choice in get_args(annotation))
    elif get_args(annotation):
        for argument in get_args(annotation):
            yield from _keys(argument, path)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            key = f"{path}.{field.alias or name}".removeprefix(".")
            yield key
            yield from _keys(field.annotation, key)


def routes():
    """Return each route's query parameters, and the keys of each operator's command."""
    app = application(None, "127.0.0.1")
    while not hasattr(app, "openapi"):  # The guard wraps the application.
        app = getattr(app, "app", None) or app._app
    found = {}
    for path, methods in app.openapi()["paths"].items():
        for method, about in methods.items():
            queries = {p["name"] for p in about.get("parameters", ()) if p["in"] == "query"}
            found[f"{method.upper()} {re.sub('{.*?}', '*', path)}"] = queries
    found[f"WebSocket {app.url_path_for('live')}"] = set()
    return found | {f"command {name}": set(_keys(keys)) for name, keys in COMMANDS.items()}


def python():
    """Return the members of everything in `daq.__all__`, and each parameter with its place."""
    found = {}
    # A driver gets its clock from `Context`, without importing the class.
    for name, thing in ({n: getattr(daq, n) for n in daq.__all__} | {"Clock": Clock}).items():
        if not inspect.isclass(thing):
            found[f"{name}()"] = _parameters(thing)
            continue
        members = found[name] = {f"derives from {base.__name__}" for base in thing.__mro__[1:]}
        members &= {
            f"derives from {base}" for base in (*daq.__all__, "Exception", "tuple", "BaseModel")
        }
        own = [base for base in thing.__mro__ if base.__module__.startswith("daq.")]
        for base in own:
            members.update(vars(base), inspect.get_annotations(base))
            if inspect.isfunction(initialiser := vars(base).get("__init__")):
                steps = dis.get_instructions(initialiser)
                members.update(step.argval for step in steps if step.opname == "STORE_ATTR")
        members -= {m for m in members if m[0] == "_"} - {"__enter__", "__len__", "__getitem__"}
        for member in members - {m for m in members if m[0] == "_"}:
            if inspect.isroutine(method := getattr(thing, member, None)) and callable(method):
                found[f"{name}.{member}()"] = _parameters(method)
        # Users get these from the package, and make the others themselves.
        if name not in ("Session", "Store", "Clock", "Decoder", "Options") and "Error" not in name:
            found[f"{name}()"] = _parameters(thing)
    return found


def _parameters(function):
    names = set()
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters, 1):
        marks = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**", p.KEYWORD_ONLY: p.name}
        names.add(marks.get(p.kind, f"{place}: {p.name}"))
        if p.default is not p.empty:
            names.add(f"{p.name} is optional")
    return names


def mqtt():
    """Return the topics below `tankdaq/NAME/`, and the keys of a command message."""
    texts = [node.value for node, _ in _strings("daq/mqtt")]
    topics = {text.strip("/") for text in texts if re.fullmatch(r"/[a-z/]+", text)}
    topics |= {node.value for node, parent in _strings("daq/mqtt") if _is_value(node, parent)}
    offered = get_args(CommandMessage.model_fields["command"].annotation)
    schemas = [CommandMessage, *(COMMANDS[name] for name in offered)]
    return {"topics": topics, "command": {key for schema in schemas for key in _keys(schema)}}


def flags():
    """Return the names of the flags: what a text such as "gap: 2 s are missing" begins with."""
    found = {}
    for owner, folders in _FLAG_FOLDERS.items():
        texts = [node.value for node, parent in _strings(*folders) if _begins_text(node, parent)]
        found[owner] = {m[1] for t in texts if (m := re.match(r"([a-z][a-zA-Z -]{1,30}): ", t))}
    return found


def results():
    """Return every word in the source that could name a result.

    A table of labels does not count: it would keep a name that nothing produces.
    """
    return {
        owner: {
            node.value
            for node, parent in _strings(*folders)
            if re.fullmatch(r"[a-z]\w*", node.value) and not _is_labelled(node, parent)
        }
        | {node.arg for node, _ in source_nodes(*folders) if isinstance(node, ast.keyword)}
        for owner, folders in _RESULT_FOLDERS.items()
    }


def demo_output(name):
    """Return the JSON keys of a demo, and the results of each of its kinds of run and study."""
    printed, found = demo(name), defaultdict(set)
    found["keys"].update(printed)
    for part in ("channels", "events", "runs", "studies"):
        found["keys"].update(f"{part}.{key}" for row in printed[part] for key in row)
    for run in printed["runs"]:
        found[f"estimator {run['kind']}"].update(run["results"])
    for study in printed["studies"]:
        for row in (study["results"], *study["rows"]):
            found[f"study {study['kind']}"].update(key.partition("[")[0] for key in row)
    return found


SECTIONS = {f.__name__: f for f in (commands, rig_keys, routes, python, mqtt, flags, results)}
_FLAG_FOLDERS = {
    "estimators": ("daq/estimators", "daq/numerics", "daq/setup", "daq/recorder/online"),
    "studies": ("daq/studies", "daq/campaign", "daq/setup"),
}
_RESULT_FOLDERS = {"estimators": ("daq/estimators",), "studies": ("daq/studies",)}


def missing(expected, found):
    """Return a line for each owner or name of `expected` that `found` lacks."""
    lines = [owner for owner in expected if owner not in found]
    for owner in expected.keys() & found.keys():
        lines += [f"{owner}: {name}" for name in expected[owner] if name not in found[owner]]
    return sorted(lines)


def source_nodes(*folders):
    """Return each node of the folders' source with its parent, except docstrings and errors."""
    return [pair for folder in folders for pair in _folder_nodes(folder)]


@cache
def _folder_nodes(folder):
    pairs = []
    for path in (ROOT / folder).rglob("*.py"):
        if path.parent.name == "kinds":  # A description would keep a name that nothing produces.
            continue
        waiting = [(ast.parse(path.read_text(encoding="utf-8")), None)]
        while waiting:
            node, parent = waiting.pop()
            is_docstring = isinstance(node, ast.Constant) and isinstance(parent, ast.Expr)
            if not (is_docstring or isinstance(node, ast.Raise)):
                pairs.append((node, parent))
                waiting += [(child, node) for child in ast.iter_child_nodes(node)]
    return pairs


def _strings(*folders):
    return [(node, parent) for node, parent in source_nodes(*folders) if _is_string(node)]


def _is_string(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _begins_text(node, parent):
    return not isinstance(parent, ast.JoinedStr) or parent.values[0] is node


def _is_value(node, parent):
    """Return whether it is a value in a table by type, as the outbox's topics are."""
    by_type = isinstance(parent, ast.Dict) and all(isinstance(k, ast.Name) for k in parent.keys)
    return by_type and node in parent.values


def _is_labelled(node, parent):
    is_key = isinstance(parent, ast.Dict) and node in parent.keys
    return is_key and _is_string(parent.values[parent.keys.index(node)])


def _declared(section):
    """Return the "flags" or "results" that the registries declare and that are in the source."""
    found = SECTIONS[section]()
    for owner, kinds in {"estimators": estimators.KINDS, "studies": studies.KINDS}.items():
        tables = ["flags"] if section == "flags" else ["results", "columns"]
        found[owner] &= {name for k in kinds.values() for t in tables for name in getattr(k, t)}
    return found


def add_to_released():
    """Add today's names to the list. It records every demo, which takes a minute or two."""
    today = {name: find() for name, find in SECTIONS.items()}
    today |= {section: _declared(section) for section in ("flags", "results")}
    with tempfile.TemporaryDirectory() as folder:
        os.environ.setdefault("TANKDAQ_TEST_DEMOS", folder)
        for path in sorted(ROOT.glob("config/*.toml")):
            if path.stem != "instruments":  # A template for real instruments.
                today[f"demo-{path.stem}"] = demo_output(path.stem)
    before, lines = released(), [_HEADER.rstrip()]
    for section in before | today:
        old, new = before.get(section, {}), today.get(section, {})
        lines += ["", f"[{section}]"]
        for owner in sorted({*old, *new}):
            lines += _toml_array(owner, sorted({*old.get(owner, ()), *new.get(owner, ())}))
    RELEASED.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _toml_array(key, names):
    if len(line := f"{json.dumps(key)} = {json.dumps(names)}") <= 100:
        return [line]
    words = " ".join(json.dumps(name).replace(" ", "\0") + "," for name in names)
    rows = textwrap.wrap(words, 96, break_long_words=False, break_on_hyphens=False)
    return [f"{json.dumps(key)} = [", *("    " + row.replace("\0", " ") for row in rows), "]"]


if __name__ == "__main__":
    add_to_released()

"""What a key of a schema accepts, in plain words. `--help` and the manual both use them."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

_NOUNS = {
    "number": ("a number", "numbers"),
    "integer": ("a whole number", "whole numbers"),
    "switch": ("`true` or `false`", "values `true` or `false`"),
    "text": ("text", "texts"),
    "channel": ("a channel", "channels"),
    "path": ("the path of a file", "paths of files"),
    "table": ("a table", "tables"),
    "any": ("any value", "values"),
}
_PLAIN_TYPES = {
    float: "number",
    int: "integer",
    bool: "switch",
    str: "text",
    Path: "path",
    Any: "any",
}
_TIGHTEST = {"gt": max, "ge": max, "lt": min, "le": min, "min_length": max, "max_length": min}


@dataclass(frozen=True)
class Syntax:
    """The values that a key accepts.

    Attributes:
        form: "number", "integer", "switch", "text", "channel", "path", "choice", "table" (with
            fixed keys), "named" (a table whose keys the user chooses), "list", "group" (a list of a
            fixed length), "either" (one of several forms) or "any".
        unit: The unit of a bare number, if the value may be written with a unit.
        limits: The limits of a number or of a list's length, under pydantic's names for them.
        choices: The values of a choice.
        parts: The syntax of the items of a list or a named table, or else of each member.
        tables: The schemas that a table may follow.
    """

    form: str
    unit: str = ""
    limits: Mapping[str, float] = field(default_factory=dict)
    choices: tuple[Any, ...] = ()
    parts: tuple["Syntax", ...] = ()
    tables: tuple[type[BaseModel], ...] = ()

    @property
    def is_nested(self) -> bool:
        """Whether a value needs brackets or braces, even on the command line."""
        inner = any(part.parts or part.tables for part in self.parts)
        return inner or self.form in ("table", "named")

    def words(self, *, plural: bool = False) -> str:
        """Return a phrase such as "a list of numbers in m, above 0"."""
        if self.form == "choice":
            return listed([f"`{choice}`" for choice in self.choices], "or")
        if not self.parts:
            noun = _NOUNS[self.form][plural]
            if self.unit and self.unit != "1":
                return f"{noun} in {self.unit}, {self._range()}".removesuffix(", ")
            return f"{noun} {re.sub('^at ', 'of at ', self._range())}".strip()
        if self.form == "either":
            return ", or ".join(part.words(plural=plural) for part in self.parts)
        items = self.parts[0].words(plural=True)
        if self.form == "named":
            return f"{'tables' if plural else 'a table'} of named {items}"
        if self.form == "list":
            return f"{'lists' if plural else 'a list'} of {self._count()}{items}"
        if any(part != self.parts[0] for part in self.parts):
            items = listed([part.words() for part in self.parts], "and")
        elif len(self.parts) > 2:
            items = f"{len(self.parts)} {items}"
        noun = "pair" if len(self.parts) == 2 else "list"
        return f"{noun}s of {items}" if plural else f"a {noun} of {items}"

    def _range(self) -> str:
        # A limit this large only guards against overflow.
        limits = {name: limit for name, limit in self.limits.items() if abs(limit) < 1e9}
        if limits.get("ge", float("-inf")) > limits.get("gt", float("inf")):
            del limits["gt"]
        shown = {name: _number(limit) for name, limit in limits.items()}
        if {"ge", "le"} <= shown.keys() and "gt" not in shown:
            return f"from {shown['ge']} to {shown['le']}"
        words = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
        return " and ".join(f"{words[name]} {shown[name]}" for name in words if name in shown)

    def _count(self) -> str:
        least, most = self.limits.get("min_length"), self.limits.get("max_length")
        if least and most:
            return f"{least} to {most} "
        return f"up to {most} " if most else f"{least} or more " if least else ""


def syntax_of(key: FieldInfo, *, channels: bool = False) -> Syntax:
    """Return the syntax of a key. With `channels`, as in estimators, a text names a channel."""
    return _constrained(_syntax(key.annotation, channels), key.metadata)


def _syntax(annotation: Any, channels: bool) -> Syntax:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _constrained(_syntax(arguments[0], channels), arguments[1:])
    if origin is Literal:
        return Syntax("choice", choices=arguments)
    if origin in (Union, UnionType):
        members = [_syntax(member, channels) for member in arguments if member is not NoneType]
        if len(members) == 1:
            return members[0]
        if all(member.tables for member in members):
            return Syntax("table", tables=tuple(t for member in members for t in member.tables))
        return Syntax("either", parts=tuple(members))
    if origin is dict:
        return Syntax("named", parts=(_syntax(arguments[1], channels),))
    if origin is list or (origin is tuple and arguments[-1] is ...):
        return Syntax("list", parts=(_syntax(arguments[0], channels),))
    if origin is tuple:
        return Syntax("group", parts=tuple(_syntax(member, channels) for member in arguments))
    if annotation in _PLAIN_TYPES:
        return Syntax("channel" if channels and annotation is str else _PLAIN_TYPES[annotation])
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Syntax("table", tables=(annotation,))
    raise TypeError(f"there are no words for a key of the type {annotation}")


def _constrained(syntax: Syntax, metadata: Iterable[Any]) -> Syntax:
    """Return the syntax with the unit and the limits that pydantic's metadata state."""
    unit, limits = syntax.unit, dict(syntax.limits)
    for entry in _flattened(metadata):
        unit = getattr(entry, "unit", unit)
        for name, tightest in _TIGHTEST.items():
            if (limit := getattr(entry, name, None)) is not None:
                limits[name] = tightest(limit, limits.get(name, limit))
    return replace(syntax, unit=unit, limits=limits)


def _flattened(metadata: Iterable[Any]) -> Iterator[Any]:
    for entry in metadata:
        yield from entry.metadata if isinstance(entry, FieldInfo) else [entry]


def default_of(key: FieldInfo) -> Any:
    """Return a key's default as a rig file would hold it, or None if it has none or it is empty."""
    default = None if key.is_required() else key.get_default(call_default_factory=True)
    if isinstance(default, BaseModel):  # Its own keys have the defaults.
        return None
    return None if default in ("", (), [], {}) else _plain(default)


def example_of(key: FieldInfo) -> Any:
    """Return a key's first example as a rig file would hold it, or None if it has none."""
    return _plain(key.examples[0]) if key.examples else None


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return to_jsonable_python(value)


def as_toml(value: Any, *, for_shell: bool = False) -> str:
    """Return a value as inline TOML.

    `for_shell` leaves out the spaces and uses single quotes, so that the whole can stand in double
    quotes. Windows' command prompt, PowerShell and the Unix shells all pass that on unchanged.
    """
    space = "" if for_shell else " "
    if isinstance(value, list):
        return "[" + f",{space}".join(as_toml(item, for_shell=for_shell) for item in value) + "]"
    if isinstance(value, dict):
        pairs = [
            f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else as_toml(key, for_shell=for_shell)}"
            f"{space}={space}{as_toml(item, for_shell=for_shell)}"
            for key, item in value.items()
        ]
        return "{" + space + f",{space}".join(pairs) + space + "}"
    if isinstance(value, str):
        return f"'{value}'" if for_shell else json.dumps(value, ensure_ascii=False)
    return str(value).lower() if isinstance(value, bool) else _number(value)


def as_argument(value: Any) -> str:
    """Return a value as it is typed after its flag, in double quotes if a shell needs them."""
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, list | dict) for item in items):
        text = as_toml(value, for_shell=True)
    else:
        text = ",".join(item if isinstance(item, str) else as_toml(item) for item in items)
    return text if re.fullmatch(r"[\w.:/=+-]+", text) else f'"{text}"'


def _number(number: float) -> str:
    return str(int(number)) if number == int(number) else f"{number:.6g}"


def listed(words: Sequence[str], conjunction: str) -> str:
    """Return "a, b and c", with `conjunction` before the last word."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def as_sentence(description: str | None) -> str:
    """Return a description on one line and with a full stop, or "" if there is none."""
    text = " ".join((description or "").split())
    return text if text.endswith((".", "?")) or not text else f"{text}."

"""Offering the keys of an estimator's or a study's table as command-line options."""

import inspect
import tomllib
from collections.abc import Callable
from typing import Annotated, Any

import typer
from pydantic.fields import FieldInfo

from daq.cli.syntax import Syntax, as_argument, as_sentence, default_of, example_of, syntax_of
from daq.core.errors import InputError
from daq.core.options import Options

KEY_PREFIX = "option_"
"""The name of each parameter that stands for a key begins with this."""

HOW_TO_WRITE_VALUES = (
    "Where an option asks for a number in a unit, you can also write another unit after the "
    "number, as in 12kn. Write a list with commas, or repeat the option. Write a table or a list "
    "of pairs as in a rig file, and put double quotes around it."
)

_PANEL = "Options of this kind, which are also keys of the rig file"
_METAVARS = {"number": "NUMBER", "integer": "N", "text": "TEXT", "channel": "CHANNEL"}


def with_flags(
    command: Callable[..., None],
    schema: type[Options],
    without: str = "",
    *,
    channels: bool = False,
) -> Callable[..., None]:
    """Return `command` with an option for each key of `schema` except `without`.

    Its parameter `options` gets the keys that were given, as a rig file's table. With `channels`,
    every key that takes text names a channel.
    """
    fields = {key: field for key, field in schema.model_fields.items() if key != without}
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    flags = [_parameter(key, field, channels) for key, field in fields.items()]

    def wrapper(**given: Any) -> None:
        values = {key: given.pop(KEY_PREFIX + key) for key in fields}
        options = {
            key: _value(key, value, fields[key])
            for key, value in values.items()
            if value is not None and value != []
        }
        command(options=options, **given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [p.replace(kind=keyword) for p in (*own[:1], *flags, *own[1:])]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    wrapper.__doc__ = f"{inspect.getdoc(command) or ''}\n\n{HOW_TO_WRITE_VALUES}".strip()
    return wrapper


def flag_of(key: str) -> str:
    """Return the command-line option that stands for a key."""
    return "--" + key.replace("_", "-")


def _parameter(key: str, field: FieldInfo, channels: bool) -> inspect.Parameter:
    flag, syntax = flag_of(key), syntax_of(field, channels=channels)
    annotation: Any = list[str] | None if syntax.form in ("list", "group") else str | None
    if syntax.form == "switch":
        flag, annotation = f"{flag}/--no-{flag[2:]}", bool | None
    text = _help(key, field, syntax)
    option = typer.Option(flag, help=text, metavar=_metavar(syntax), rich_help_panel=_PANEL)
    return inspect.Parameter(
        KEY_PREFIX + key,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[annotation, option],
    )


def _metavar(syntax: Syntax) -> str | None:
    if syntax.form == "choice":
        return "|".join(map(str, syntax.choices))
    if syntax.is_nested:
        return "LIST" if syntax.form in ("list", "group") else "TABLE"
    return f"{_metavar(syntax.parts[0])},..." if syntax.parts else _METAVARS.get(syntax.form)


def _help(key: str, field: FieldInfo, syntax: Syntax) -> str:
    """Return the description, the syntax and the default, and an example on a line of its own."""
    sentences = [as_sentence(field.description)]
    # For the simplest forms, the word after the option says all that there is to say.
    if syntax.form not in ("choice", "switch", "text", "channel"):
        sentences.append(f"Give {syntax.words()}.")
    if field.is_required():
        sentences.append("It is required, unless the rig gives it.")
    elif isinstance(default := default_of(field), bool):
        sentences.append(f"It is {'on' if default else 'off'} by default.")
    elif default is not None:
        sentences.append(f"The default is {as_argument(default)}.")
    return f"{' '.join(sentences)}\n{_example(key, field)}".strip()


def _example(key: str, field: FieldInfo) -> str:
    example = example_of(field)
    return "" if example is None else f"Example: {flag_of(key)} {as_argument(example)}"


def _value(key: str, given: str | bool | list[str], field: FieldInfo) -> Any:
    """Return what was typed as the value that a rig file would hold."""
    syntax = syntax_of(field)
    if isinstance(given, bool) or syntax.form in ("text", "choice"):
        return given
    if isinstance(given, str):
        is_whole = syntax.form == "integer" and given.isdecimal()
        return int(given) if is_whole else _inline(key, given, field)
    if len(given) > 1:
        return [_inline(key, item, field) for item in given]
    single = _inline(key, given[0], field)
    if isinstance(single, str):
        return [part.strip() for part in single.split(",")]
    return single if isinstance(single, list) else [single]


def _inline(key: str, text: str, field: FieldInfo) -> Any:
    """Return the list or table that a text holds in inline TOML, or else the text."""
    syntax = syntax_of(field)
    if not (syntax.is_nested or text.lstrip().startswith(("[", "{"))):
        return text
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = None
    if not isinstance(value, list | dict):
        fault = f"{flag_of(key)} takes {syntax.words()}, not {text!r}. {_example(key, field)}"
        raise InputError(fault.removesuffix(". "))
    return value

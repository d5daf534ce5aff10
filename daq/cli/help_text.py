"""The layout of a command's `--help`. The manual's page of commands uses the same words.

Typer's own layout shows Python's names for types and ranges, and breaks lines within an option
or an example. Its classes also differ between versions, so parameters are typed as Any here.
"""

import re
import textwrap
from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

_TEXT_COLUMN = 26


class PlainCommand(TyperCommand):
    """A command whose help is laid out for people who do not program."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage_words(self)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for parameter in self.get_params(ctx):
            usual = "Arguments" if is_argument(parameter) else "Options"
            groups[getattr(parameter, "rich_help_panel", None) or usual].append(parameter)
        for title, parameters in groups.items():
            with formatter.section(title):
                for parameter in parameters:
                    formatter.write(_entry(parameter, formatter.width))


def is_argument(parameter: Any) -> bool:
    """Return whether a parameter is given by its place, and not after an option's name."""
    return bool(parameter.param_type_name == "argument")


def usage_words(command: Any) -> list[str]:
    """Return what follows a command's name in its line of usage. Brackets mean optional."""
    arguments = [(spellings(p)[0], p.required) for p in command.params if is_argument(p)]
    return [*(name if required else f"[{name}]" for name, required in arguments), "[OPTIONS]"]


def spellings(parameter: Any) -> list[str]:
    """Return the ways to write a parameter, such as "-o" and "--output FILE"."""
    if is_argument(parameter):
        return [re.sub(r"[\[\]]", "", parameter.metavar)]
    flags: list[str] = [*sorted(parameter.opts, key=len), *parameter.secondary_opts]
    return flags if parameter.is_flag else [*flags[:-1], f"{flags[-1]} {parameter.metavar}"]


def notes(parameter: Any) -> list[str]:
    """Return sentences on the limits and the default that a parameter declares."""
    limited = getattr(parameter, "type", parameter)
    least, most = getattr(limited, "min", None), getattr(limited, "max", None)
    found = []
    if least is not None:
        limits = f"at least {least}" if most is None else f"from {least} to {most}"
        found.append(f"It must be {limits}.")
    default = parameter.default
    if parameter.required:
        found += [] if is_argument(parameter) else ["This option is required."]
    elif default not in (None, "") and not isinstance(default, bool):
        shown = f"{default:g}" if isinstance(default, int | float) else f"`{default}`"
        found.append(f"The default is {shown}.")
    if parameter.envvar:
        found.append(f"The environment variable {parameter.envvar} sets another default.")
    return found


def _entry(parameter: Any, width: int) -> str:
    """Return a parameter's lines. A second line of its help is an example, and is not broken."""
    text, _, example = (parameter.help or "").partition("\n")
    text = " ".join([text, *notes(parameter)])
    unbroken = re.sub(r'`[^`]*`|"[^"]*"', lambda quoted: quoted[0].replace(" ", "\0"), text)
    wrapped = textwrap.wrap(
        unbroken, max(width - _TEXT_COLUMN, 20), break_long_words=False, break_on_hyphens=False
    )
    lines = [" " * _TEXT_COLUMN + line.replace("\0", " ") for line in wrapped]
    if example:  # A long one moves to the left, to stay within the terminal.
        lines.append(" " * max(4, min(_TEXT_COLUMN, width - len(example))) + example)
    name = "  " + ", ".join(spellings(parameter))
    if lines and len(name) + 2 <= _TEXT_COLUMN:
        name += lines.pop(0)[len(name) :]
    return "\n".join([name, *lines, ""])

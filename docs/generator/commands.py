"""The page of the commands, with the same words as `--help`."""

from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from daq import cli
from daq.cli.schema_flags import KEY_PREFIX
from daq.cli.syntax import as_argument, listed
from docs.generator.page import Entry, Page, escaped, link, shared

_KIND_PAGES = {"analyse": "estimators.md", "study": "studies.md"}


def command_at(*words: str) -> Any:
    """Return the Click command that is run as `tankdaq WORDS`."""
    command: Any = get_command(cli._application(list(words)))
    for word in words:
        command = command.commands[word]
    return command


def page() -> Page:
    """Return commands.md."""
    page = Page("commands.md", "the commands in daq/cli")
    page.heading(1, "Commands")
    page.paragraph(
        "This page lists every command with its options. `tankdaq COMMAND --help` prints the same, "
        "and `tankdaq --version` prints the version. Options follow the command's name. For exit "
        "statuses and the JSON output, see [the command line](command-line.md)."
    )
    summaries = [(link(name), escaped(summary)) for name, (_, summary) in cli.COMMANDS.items()]
    page.table(("Command", "What it does"), summaries)
    sections = list(_sections())
    page.heading(2, "Shared options")
    page.paragraph("The section of each command says which of these options it has.")
    page.entries(shared((_options(command) for _, command, _ in sections), 3))
    for words, command, kinds in sections:
        page.heading(1 + len(words), " ".join(words))
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        if hasattr(command, "commands"):
            page.description(command.help)
            continue
        usage = ["tankdaq", *words, *["KIND"] * bool(kinds), *(p.metavar for p in arguments)]
        page.code(" ".join([*usage, "[OPTIONS]"]))
        # The help of one kind is its summary, followed by what holds for every kind.
        page.description(command.help.partition("\n\n")[2] if kinds else command.help)
        if kinds:
            links = [link(kind, _KIND_PAGES[words[0]]) for kind in kinds]
            page.paragraph(
                f"`KIND` is {listed(links, 'or')}. Each key of that kind is an option too, with "
                "hyphens in place of underscores. `--help` shows an example of the harder ones."
            )
        page.entries([*(_entry("Argument", p) for p in arguments), *_options(command)])
    return page


def _sections() -> Iterator[tuple[tuple[str, ...], Any, list[str]]]:
    """Yield the words and the command of each section, and the kinds that it stands for."""
    for name in cli.COMMANDS:
        command = command_at(name)
        kinds = list(getattr(command, "commands", ()))
        if name in _KIND_PAGES:  # Its kinds differ only in their keys, which have their own page.
            yield (name,), command_at(name, kinds[0]), kinds
            continue
        yield (name,), command, []
        yield from (((name, kind), command_at(name, kind), []) for kind in kinds)


def _options(command: Any) -> list[Entry]:
    return [
        _entry("Option", parameter)
        for parameter in command.params
        if parameter.param_type_name == "option" and not parameter.name.startswith(KEY_PREFIX)
    ]


def _entry(what: str, parameter: Any) -> Entry:
    choices = [f"`{choice}`" for choice in getattr(parameter.type, "choices", ())]
    if what == "Argument":
        name = f"`{parameter.metavar.replace('[', '').replace(']', '')}`"
    else:
        flags = [*parameter.opts, *parameter.secondary_opts]
        value = "" if parameter.is_flag else f" {parameter.metavar or 'CHOICE'}"
        name = ", ".join(f"`{flag}{value}`" for flag in flags).replace("|", "` or `")
    notes = [f"The choices are {listed(choices, 'and')}."] if choices else []
    least, most = getattr(parameter.type, "min", None), getattr(parameter.type, "max", None)
    if least is not None:
        notes.append(f"It is at least {least}." if most is None else f"It is {least} to {most}.")
    default = parameter.default
    if parameter.required:
        notes += ["This option is required."] if what == "Option" else []
    elif default not in (None, "") and not isinstance(default, bool):
        shown = as_argument(default if isinstance(default, int | float) else str(default))
        notes.append(f"The default is `{shown}`.")
    if parameter.envvar:
        notes.append(f"The environment variable `{parameter.envvar}` sets another default.")
    return Entry((what, "Meaning"), name, (), parameter.help or "", " ".join(notes))

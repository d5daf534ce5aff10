"""The page of the commands, with the same words as `--help`."""

from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from daq import cli
from daq.cli.help_text import is_argument, notes, spellings, usage_words
from daq.cli.schema_flags import KEY_PREFIX
from daq.cli.syntax import listed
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
    page.entries(shared((_options(command) for _, command, _ in sections), 4))
    for words, command, kinds in sections:
        page.heading(1 + len(words), " ".join(words))
        if hasattr(command, "commands"):
            page.description(command.help)
            continue
        page.code(" ".join(["tankdaq", *words, *["KIND"] * bool(kinds), *usage_words(command)]))
        # The help of one kind is its summary, followed by what holds for every kind.
        page.description(command.help.partition("\n\n")[2] if kinds else command.help)
        if kinds:
            links = [link(kind, _KIND_PAGES[words[0]]) for kind in kinds]
            page.paragraph(
                f"`KIND` is {listed(links, 'or')}. Each key of that kind is an option too, with "
                "hyphens in place of underscores. `--help` shows an example of the harder ones."
            )
        arguments = [_entry("Argument", p) for p in command.params if is_argument(p)]
        page.entries([*arguments, *_options(command)])
        for argument in arguments:  # A command cannot be read without them, so none is linked.
            del page.homes[argument]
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
        if not (is_argument(parameter) or parameter.name.startswith(KEY_PREFIX))
    ]


def _entry(what: str, parameter: Any) -> Entry:
    *others, last = spellings(parameter)
    flag, _, values = last.partition(" ")
    ways = [*others, *(f"{flag} {value}".strip() for value in values.split("|"))]
    name, meaning = ", ".join(f"`{way}`" for way in ways), parameter.help or ""
    mention = "/".join(f"`{way}`" for way in [*others, flag] if way.startswith("--"))
    return Entry((what, "Meaning"), name, (), meaning, " ".join(notes(parameter)), mention)

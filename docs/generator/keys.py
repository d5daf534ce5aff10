"""The keys of a schema as entries of a page, with a section for each table within it."""

from collections.abc import Iterator, Mapping

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from daq.cli.syntax import Syntax, as_toml, default_of, example_of, listed, syntax_of
from docs.generator.page import Entry, Page, link

HEADINGS = ("Key", "Value", "Default", "Meaning")


def key_entries(
    owner: str, fields: Mapping[str, FieldInfo], *, channels: bool = False
) -> list[Entry]:
    """Return an entry for each key of the section `owner`. For `channels`, see `syntax_of`."""
    sections = {table: heading for heading, table in inner_tables(owner, fields)}
    entries = []
    for key, field in fields.items():
        syntax, default = syntax_of(field, channels=channels), default_of(field)
        shown = "" if default is None else f"`{as_toml(default)}`"
        notes = []
        if tables := [link(sections[table]) for table in _tables(syntax)]:
            notes.append(f"For its keys, see {listed(tables, 'or')}.")
        if len(shown) > 24:  # It would make the whole column wide.
            shown, notes = "see the meaning", [f"The default is {shown}.", *notes]
        if (example := example_of(field)) is not None:
            notes.append(f"Example: `{as_toml(example)}`")
        cells = syntax.words(), "required" if field.is_required() else shown
        entries.append(Entry(HEADINGS, f"`{key}`", cells, field.description or "", " ".join(notes)))
    return entries


def add_keys(page: Page, owner: str, fields: Mapping[str, FieldInfo]) -> None:
    """Add the keys of the section `owner`, and then the sections of the tables within it."""
    page.entries(key_entries(owner, fields))
    add_inner_tables(page, owner, fields)


def add_inner_tables(page: Page, owner: str, fields: Mapping[str, FieldInfo]) -> None:
    """Add a section for each table that is the value of one of these keys."""
    for heading, table in inner_tables(owner, fields):
        page.heading(3, heading)
        page.description(table.__doc__)
        add_keys(page, heading, table.model_fields)


def inner_tables(owner: str, fields: Mapping[str, FieldInfo]) -> list[tuple[str, type[BaseModel]]]:
    """Return the heading and the schema of each table that is the value of one of these keys."""
    headings: dict[type[BaseModel], str] = {}
    for key, field in fields.items():
        tables = list(_tables(syntax_of(field)))
        for table in tables:
            variant = f" ({table.__name__.lower()})" if len(tables) > 1 else ""
            headings.setdefault(table, f"{owner}.{key}{variant}")
    return [(heading, table) for table, heading in headings.items()]


def _tables(syntax: Syntax) -> Iterator[type[BaseModel]]:
    yield from syntax.tables
    for part in syntax.parts:
        yield from _tables(part)

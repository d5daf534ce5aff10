"""A Markdown page that reads well as a plain file and in MkDocs, and prints each entry once."""

import inspect
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from daq.cli.syntax import as_sentence, listed

_WIDTH = 120


@dataclass(frozen=True)
class Entry:
    """One row of a table: a key, an option, a result, a column or a flag.

    Attributes:
        headings: The headings of its table. The first says what it is, and the last is "Meaning".
        name: Its name, in Markdown.
        cells: The cells between the name and the meaning, in Markdown.
        meaning: Its description in the source, as plain text.
        note: Markdown that follows the meaning, such as an example.
        short_name: How other sections mention it, if not by `name`.
    """

    headings: tuple[str, ...]
    name: str
    cells: tuple[str, ...]
    meaning: str
    note: str = ""
    short_name: str = ""


@dataclass
class Page:
    """A page under docs/reference, which is written from top to bottom.

    Attributes:
        name: The name of its file.
        source: The part of the source from which it is made, in words.
        homes: The page and the heading under which each entry stands, once it has been printed.
        missing: A line for everything on the page that has no description.
    """

    name: str
    source: str
    homes: dict[Entry, tuple[str, str]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    _blocks: list[str] = field(default_factory=list)
    _heading: str = ""

    def text(self) -> str:
        """Return the whole page."""
        notice = (
            f"<!-- This page is generated from {self.source}. Do not edit it: change the source, "
            "and run `python -m docs.generator`. -->"
        )
        return "\n\n".join([_wrapped(notice), *self._blocks]) + "\n"

    def heading(self, level: int, text: str) -> None:
        """Begin a section."""
        self._heading = text
        self._blocks.append(f"{'#' * level} {text}")

    def paragraph(self, markdown: str) -> None:
        """Add a paragraph."""
        self._blocks.append(_wrapped(markdown))

    def code(self, text: str) -> None:
        """Add lines that are shown as they are."""
        self._blocks.append(f"```text\n{text}\n```")

    def description(self, docstring: str | None) -> None:
        """Add the docstring that describes this section."""
        text = inspect.cleandoc(docstring or "")
        if not text:
            self.missing.append(f"{self.name}, {self._heading}: the docstring")
        for block in filter(None, text.split("\n\n")):
            if block.startswith("\b"):  # Click's mark for lines that must not be joined.
                self.code(block.removeprefix("\b\n"))
            elif re.match(r"[-|] |\d+\. |```|    ", block):
                self._blocks.append(block)
            else:
                self.paragraph(escaped(block))

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Add a table, whose cells are Markdown."""
        lines = [_row(headings), "|" + "---|" * len(headings), *map(_row, rows)]
        self._blocks.append("\n".join(lines))

    def entries(self, entries: Iterable[Entry]) -> None:
        """Add a table for each sort of entry. An entry that already stands elsewhere is linked."""
        sorts: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
        for entry in entries:
            sorts[entry.headings].append(entry)
        for headings, members in sorts.items():
            elsewhere: dict[tuple[str, str], list[str]] = defaultdict(list)
            rows = []
            for entry in members:
                if entry in self.homes:
                    elsewhere[self.homes[entry]].append(entry.short_name or entry.name)
                else:
                    rows.append(self._first_mention(entry))
            if rows:
                self.table(headings, rows)
            sentences = []
            for (page, heading), names in elsewhere.items():
                noun = headings[0].lower() + "s" * (len(names) > 1)
                where = link(heading, "" if page == self.name else page)
                sentences.append(f"For the {noun} {listed(names, 'and')}, see {where}.")
            if sentences:
                self.paragraph(" ".join(sentences))

    def _first_mention(self, entry: Entry) -> list[str]:
        self.homes[entry] = self.name, self._heading
        if not entry.meaning:
            what = entry.headings[0].lower()
            self.missing.append(f"{self.name}, {self._heading}: the {what} {entry.name}")
        meaning = f"{escaped(as_sentence(entry.meaning))} {entry.note}".strip()
        return [entry.name, *entry.cells, meaning]


def shared(sections: Iterable[Sequence[Entry]], at_least: float) -> list[Entry]:
    """Return the entries that are the same in `at_least` so many sections."""
    counts = Counter(entry for entries in sections for entry in entries)
    return [entry for entry, count in counts.items() if count >= at_least]


def link(heading: str, page: str = "") -> str:
    """Return a link to a heading. MkDocs and GitHub make the same anchor of it."""
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}]({page}#{anchor})"


def escaped(text: str) -> str:
    """Return plain text as Markdown that shows the same. Options become code, as backticks do."""
    parts = re.split(r"(`[^`]*`)", text)
    for place in range(0, len(parts), 2):
        part = re.sub(r"[\\*]|(?<!\w)_", r"\\\g<0>", re.sub(r"<(?=\S)", "&lt;", parts[place]))
        parts[place] = re.sub(r"(?<![\w-])--[a-z][a-z0-9-]*", r"`\g<0>`", part)
    return "".join(parts)


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _wrapped(markdown: str) -> str:
    """Return a paragraph in lines. None breaks within code or a link, or begins like a list."""
    text = " ".join(markdown.split())
    kept = re.sub(r"`[^`]*`|\[[^\]]*\]\(| [-+>#]| \d+\. ", lambda m: m[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(kept, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).replace("\0", " ")

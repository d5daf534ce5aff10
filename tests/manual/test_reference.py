"""The generated pages of the reference are current and complete."""

import re
from collections import Counter

import pytest
from markdown import markdown
from pydantic import BaseModel, Field

from daq.core.registry import driver_names
from docs.generator import FOLDER, pages
from docs.generator.keys import add_keys
from docs.generator.page import Page
from tests import surface


@pytest.fixture(scope="module")
def generated():
    return {page.name: page for page in pages()}


def test_the_pages_are_current(generated):
    written = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.glob("*.md")}
    marked = {name for name, text in written.items() if text.startswith("<!-- This page is gen")}
    assert marked == generated.keys()
    stale = [name for name, page in generated.items() if page.text() != written[name]]
    assert stale == [], "run `python -m docs.generator`"


def test_everything_has_a_description(generated):
    assert [line for page in generated.values() for line in page.missing] == []


def test_the_pages_do_not_depend_on_the_terminal_or_on_plug_ins(generated, tmp_path, monkeypatch):
    plugin = tmp_path / "other-1.dist-info"
    plugin.mkdir()
    (plugin / "METADATA").write_text("Name: other\nVersion: 1\n")
    (plugin / "entry_points.txt").write_text("[tankdaq.drivers]\nother = drivers.tss1:Tss1\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setenv("TANKDAQ_DB", "other.db")
    assert "other" in driver_names()
    assert [page.name for page in pages() if page.text() != generated[page.name].text()] == []


def test_every_key_option_and_route_is_on_its_page(generated):
    """The names come from `surface`, which finds them in its own way."""
    names = {"rig": "rig-keys", "simulation": "scenarios", "study": "studies"}
    lacking = []
    for owner, keys in surface.rig_keys().items():
        sort, _, name = owner.partition(" ")
        text = generated[names.get(sort, f"{sort}s") + ".md"].text()
        section = text.split(f"\n## {name}\n")[1].split("\n## ")[0] if name else text
        for key in (key.rpartition(".")[2] for key in keys if "=" not in key):
            if f"`{key}`" not in section and f"\n## {key}\n" not in section:
                lacking.append(f"{owner}: {key}")
    text = generated["commands.md"].text()
    for command, options in surface.released()["commands"].items():
        if f"# {(name := command.removeprefix('tankdaq '))}\n" in text:
            section = text.split(f"# {name}\n")[1].split("\n#")[0]
            options = [option for option in options if option.startswith("--")]
            lacking += [f"{command} {o}" for o in options if not re.search(f"`{o}[ `]", section)]
        else:
            assert command == "tankdaq" or name.split()[0] in ("analyse", "study")
    text = re.sub("{.*?}", "*", generated["routes.md"].text())
    routes = [route for route in surface.routes() if not route.startswith("command ")]
    assert lacking + [route for route in routes if f"### `{route}`" not in text] == []


def test_no_entry_stands_twice_on_a_page(generated):
    for page in generated.values():
        tables = [block.splitlines() for block in page.text().split("\n\n") if block[0] == "|"]
        # Each command has its own arguments, and two drivers may well have the same signals.
        own = ("| Argument ", "| Signals ", "| Quantities ")
        rows = Counter((t[0], row) for t in tables if not t[0].startswith(own) for row in t[2:])
        assert rows
        assert [row for row, count in rows.items() if count > 1] == []


def test_a_description_is_shown_as_it_was_written_and_a_missing_one_is_listed():
    class Keys(BaseModel):
        odd: int = Field(1, description="Is |x| <b> in *.csv or *.txt, for _a_ and `b_*`")
        bare: str

    page = Page("example.md", "a test")
    page.heading(2, "keys")
    add_keys(page, "keys", Keys.model_fields)
    shown = "<td>Is |x| &lt;b&gt; in *.csv or *.txt, for _a_ and <code>b_*</code>.</td>"
    assert shown in markdown(page.text(), extensions=["tables"])
    assert page.missing == ["example.md, keys: the key `bare`"]

"""Every command that the studies' pages show runs as written, on the files that they show."""

import re
import shlex
from decimal import Decimal
from pathlib import Path, PurePosixPath

import pytest

from tests.demos import demo_store

DOCS = Path(__file__).parents[2] / "docs"
GUIDES = ("studies", "resistance", "propulsion", "sea-trial", "roll", "seakeeping")


def read_page_and_save_its_files(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, content in re.findall(r"as\s+`(\S+)`:\s+```\w+\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    return text


def commands(text):
    return re.findall(r"^tankdaq (.+)$", text, re.MULTILINE)


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guides_commands_run_as_written(tankdaq, guide):
    text = read_page_and_save_its_files(f"how-to/{guide}.md")
    shown = commands(text)
    assert len(shown) > 2
    inline = re.findall(r"`tankdaq ((?:demo|init) [a-z-]+)`", text)
    for command in [*shown, *(each for each in inline if each not in shown)]:
        words = shlex.split(command)
        if words[0] == "demo":
            (name,) = words[1:]
            demo_store(name)
            continue
        outcome = tankdaq(*words)
        assert outcome.status == 0, f"{command}: {outcome.err}"
        assert "unused columns" not in outcome.out, command


def test_the_validation_pages_study_gives_the_figures_that_it_shows(tankdaq):
    text = read_page_and_save_its_files("theory/validation.md")
    (command,) = [each for each in commands(text) if each.startswith("study")]
    results = tankdaq(*shlex.split(command), "--json").json["results"]
    figures = re.findall(r"^\| `(\w+)` \| [^|]+ \| ([\d.]+) \|$", text, re.MULTILINE)
    assert len(figures) == 3
    for name, figure in figures:
        assert Decimal(results[name]["value"]).quantize(Decimal(figure)) == Decimal(figure), name


def test_the_validation_page_says_where_to_get_each_file_that_it_does_not_show(tankdaq):
    """Other people's records are not in the project, so only the file may be found missing."""
    text = read_page_and_save_its_files("theory/validation.md")
    downloads = {PurePosixPath(path).name for path in re.findall(r"download\s+`([^`]+)`", text)}
    analyses = [shlex.split(each) for each in commands(text) if not each.startswith("study")]
    assert {words[2] for words in analyses} == downloads != set()
    for words in analyses:
        outcome = tankdaq(*words)
        assert outcome.status == 2
        assert words[2] in outcome.err

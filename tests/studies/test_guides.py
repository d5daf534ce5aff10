"""Every command that the studies' pages show runs as written, on the files that they show."""

import re
import shlex
from pathlib import Path

import pytest

from tests.demos import demo_store

DOCS = Path(__file__).parents[2] / "docs" / "how-to"
PAGES = [
    f"{name}.md"
    for name in ("studies", "resistance", "propulsion", "sea-trial", "roll", "seakeeping")
]


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_commands_run_as_written(tankdaq, page):
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, content in re.findall(r"as\s+`(\S+)`:\s+```\w+\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    shown = re.findall(r"^tankdaq (.+)$", text, re.MULTILINE)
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

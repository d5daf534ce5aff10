import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("guide", ["resistance", "propulsion", "speed-trial"])
def test_a_guides_commands_on_its_tables_run_as_written(tankdaq, guide):
    text = (DOCS / f"guide-{guide}.md").read_text(encoding="utf-8")
    for name, table in re.findall(r"Save as `(\S+)`:\s+```csv\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(table, encoding="utf-8")
    commands = re.findall(r"^tankdaq (study \S+ \S+\.csv.*)$", text, re.MULTILINE)
    assert len(commands) == 2
    for command in commands:
        assert tankdaq(*shlex.split(command), "--json").json["results"]

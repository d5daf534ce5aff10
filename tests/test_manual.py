"""The manual's links, examples and commands hold."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from daq.cli import COMMANDS
from daq.recorder.sources.devices import Devices
from tests.recording import rig

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page, languages):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)
    return [body for language, body in blocks if language in languages]


@every_page
def test_its_links_lead_somewhere_and_the_readme_leads_to_it(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", text(page))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    assert page.name == "README.md" or page.relative_to(ROOT).as_posix() in text("README.md")


@every_page
def test_its_rig_examples_are_toml_and_its_commands_take_the_flags_shown(page, tankdaq):
    for example in examples(page, ["toml"]):
        assert tomllib.loads(example)
    for line in "".join(examples(page, ["sh", "console", ""])).replace("\\\n", " ").splitlines():
        if line.startswith("tankdaq "):
            words = shlex.split(line, comments=True)[1:]
            shown = tankdaq(*words[: 2 if words[0] in ("analyse", "study", "run") else 1], "--help")
            flags = {word.partition("=")[0] for word in words if re.match("--?[a-z]", word)}
            assert flags <= set(re.findall(r"--?[a-z][\w-]*", shown.out)), line
            assert shown.status == 0, line


def test_every_command_is_listed():
    assert [
        name for name in COMMANDS if f"`{name}" not in text("docs/reference/command-line.md")
    ] == []


def test_ci_runs_the_readmes_test_command():
    command = examples("README.md", ["sh"])[1].strip()
    assert f"\n{command} || exit\n" in text(".ci/run")


def test_the_rig_pages_examples_make_one_valid_rig():
    channels = Devices(rig("\n".join(examples("docs/how-to/rig.md", ["toml"])))).setup.plan.channel
    assert [channels(name).unit for name in ("speed", "yaw_moment", "true_wind_speed")] == [
        "m/s",
        "Nm",
        "m/s",
    ]


def test_a_new_users_first_steps(tankdaq, tmp_path, capsys):
    """The demo and the report of the README, then the Python page's example."""
    printed = tankdaq("demo").out
    assert "truth" in printed
    assert tankdaq("init", "instruments").status == 0
    assert tankdaq("check", "instruments.toml").status == 0
    assert tankdaq("report", "last", "-o", "report.html").status == 0
    assert "Demonstration hull" in (tmp_path / "report.html").read_text(encoding="utf-8")
    names = {}
    exec(examples("docs/how-to/python.md", ["python"])[0], names)
    assert names["again"][0]["results"]["ct"]["value"] == pytest.approx(
        names["runs"]["ct"][0] * 3.2 / 3.1, rel=1e-3
    )

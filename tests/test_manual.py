"""The manual's links, examples and commands hold."""

import re
import shlex
import textwrap
import tomllib
from pathlib import Path

import pytest

from daq.cli import COMMANDS
from daq.recorder.sources.devices import Devices
from tests.recording import rig

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
MANUAL = sorted(page for page in DOCS.rglob("*.md") if not page.is_relative_to(DOCS / "generator"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
every_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix()
)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page, languages):
    """Return a page's code blocks in these languages, also those within a numbered step."""
    blocks = re.findall(r"^ *```(\w*)\n(.*?)^ *```", text(page), re.DOTALL | re.MULTILINE)
    return [textwrap.dedent(body) for language, body in blocks if language in languages]


def prose(page):
    """Return a page's text without its code blocks."""
    return re.sub(r"^ *```.*?^ *```", "", text(page), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Return the file and the anchor of each link that does not lead to the internet."""
    found = re.findall(r"\]\(([^):]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    parts = (link.partition("#") for link in found)
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in parts]


def github_anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@every_page
def test_its_links_work_as_plain_files(page):
    """The strict build in tests/manual/test_site.py checks the anchors as MkDocs makes them."""
    for path, anchor in links(page):
        assert path.is_file(), path
        assert not anchor or anchor in github_anchors(path), f"{path.name}#{anchor}"
        assert page not in MANUAL or path.is_relative_to(DOCS), path


@every_page
def test_it_has_one_title(page):
    assert len(re.findall(r"^# ", prose(page), re.MULTILINE)) == 1


def test_the_index_leads_to_every_page():
    assert set(MANUAL) - {path for path, _ in links(DOCS / "index.md")} == {DOCS / "index.md"}


def test_every_picture_is_shown_and_small():
    pictures = set(DOCS.rglob("*.png"))
    assert pictures == {path for page in PAGES for path, _ in links(page) if path.suffix == ".png"}
    assert [path.name for path in pictures if path.stat().st_size > 100_000] == []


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
    assert set(COMMANDS) <= set(github_anchors(DOCS / "reference/commands.md"))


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

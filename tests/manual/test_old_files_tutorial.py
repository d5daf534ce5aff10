"""The commands of the tutorial on old files print what it shows, and that is the truth."""

import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.manual.old_tows import FOLDER, SPEEDS, tow
from tests.manual.tutorial import steps
from tests.web.test_browser import browser

__all__ = ["browser"]


def squeezed(text):
    return " ".join(text.replace("\\", "/").split())


def test_from_the_folder_to_the_curve(tankdaq, tmp_path, browser):
    files, *later = steps("old-files.md")
    shutil.copytree(FOLDER, tmp_path / files.says("old-tows"))
    assert re.findall(r"\(old-tows/(.+?)\)", files.text) == sorted(p.name for p in FOLDER.iterdir())
    assert (FOLDER / "run1.csv").read_text("ascii").startswith(files.blocks("text")[0])
    for step in later:
        for words, shown in zip(step.commands(), step.blocks("text"), strict=True):
            outcome = tankdaq(*words)
            for line in shown.splitlines():
                assert squeezed(line) in squeezed(outcome.out + outcome.err)
            assert (outcome.status != 0) == ("This command fails" in step.text)

    curve, missing = later[-2:]
    with browser.new_page(viewport={"width": 1000, "height": 860}) as page:
        page.goto((tmp_path / curve.says("report.html")).as_uri())
        curve.picture("old-files-report", page)
        expect(page.get_by_text(missing.says("Files left out")).first).to_be_visible()
        fastest = page.locator("tbody").first.locator("tr").last.inner_text()
        knots, *_, power = map(float, re.findall(r"([\d.]+)\s*±", fastest))
        assert (round(knots, 1), power) == (curve.figure("# knots"), curve.figure("# kW"))
        link = page.get_by_role("link", name=curve.says("Appendix: traces"))
        link.click()
        curve.picture("old-files-trace", page, clip={"x": 0, "y": 0, "width": 1000, "height": 406})


def test_the_files_give_the_simulators_truth(tankdaq):
    columns = ["--speed", "V", "--force", "Fx:kgf"]
    runs = tankdaq("analyse", "resistance", FOLDER, *columns, "--json").json["runs"]
    truths = [tow(number).truth()[0].results["resistance"].value for number in range(1, 7)]
    speeds, forces = np.transpose(
        [[run["results"][name]["value"] for name in ("speed", "resistance")] for run in runs]
    )
    assert speeds == pytest.approx(SPEEDS[:6], rel=1e-3)
    assert forces == pytest.approx(truths, rel=5e-3)

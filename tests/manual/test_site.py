"""The manual builds with MkDocs, and the site works as files on a computer with no network."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.test_manual import DOCS, MANUAL, ROOT
from tests.web.test_browser import browser

__all__ = ["browser"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The site's folder, and the finished process of a strict build."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    return folder, subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_a_strict_build_passes_and_has_every_page_in_its_navigation(built):
    site, build = built
    assert build.returncode == 0, build.stderr
    home = (site / "index.html").read_text(encoding="utf-8")
    listed = set(re.findall(r'href="([^"#]+)" class="md-nav__link', home))
    assert listed == {page.relative_to(DOCS).with_suffix(".html").as_posix() for page in MANUAL}
    assert not (site / "generator").exists()


def test_no_page_loads_a_script_style_font_or_picture_from_outside(built):
    site, _ = built
    loading = r"""(?:<(?!a )\w[^>]*\b(?:src|href)=|url\(|@import )["']?((?:https?:)?//[^"')]+)"""
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert len(files) > len(MANUAL)
    assert {url for file in files for url in re.findall(loading, file.read_text("utf-8"))} == set()


def test_search_finds_a_page_with_no_network(built, browser):
    site, _ = built
    blocked, errors = [], []
    with browser.new_context(viewport={"width": 1366, "height": 720}) as context:
        context.route(
            lambda url: not url.startswith("file:"),
            lambda route: (blocked.append(route.request.url), route.abort()),
        )
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda said: said.type == "error" and errors.append(said.text))
        page.goto((site / "how-to/rig.html").as_uri())
        page.get_by_role("textbox", name="Search").press_sequentially("glossary")
        page.locator('.md-search-result a[href*="reference/glossary.html"]').first.click()
        expect(page.locator("h1").last).to_contain_text("Glossary")
    assert (blocked, errors) == ([], [])

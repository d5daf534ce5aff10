"""Each demonstration, recorded at most once in a test process."""

import atexit
import io
import json
import shutil
import tempfile
from contextlib import chdir, redirect_stdout
from functools import cache
from pathlib import Path

import pytest

from daq.cli import main


@cache
def _recording(name):
    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    atexit.register(folder.cleanup)
    with (
        chdir(folder.name),
        redirect_stdout(io.StringIO()) as out,
        pytest.raises(SystemExit) as ended,
    ):
        main(["demo", name, "--json", "--no-console", "--db", "tankdaq.db"])
    assert not ended.value.code
    return Path(folder.name), out.getvalue()


def demo(name):
    """What `tankdaq demo NAME --json` prints."""
    return json.loads(_recording(name)[1], parse_constant=pytest.fail)


def demo_store(name, folder="."):
    """A copy of its store, as `tankdaq.db` in `folder`, which a test may change."""
    reports = shutil.ignore_patterns("*.html")
    shutil.copytree(_recording(name)[0], folder, ignore=reports, dirs_exist_ok=True)
    return Path(folder, "tankdaq.db")

import json
import os
import tempfile
from dataclasses import dataclass
from importlib import import_module

import pytest
from hypothesis import settings

from daq.cli import main

# As the command does. Two workers' idle threads would otherwise slow each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("tankdaq", derandomize=True, deadline=None, database=None)
settings.load_profile("tankdaq")
# This loads NumPy, so it comes after the setting above. It cannot wait for `pytest_configure`: the
# conftest.py of a folder that is named on the command line imports estimators before that.
import_module("tests.declared").watch()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a port or a clock."""
    return (os.cpu_count() or 1) + 1


def pytest_configure(config):
    """Make the folder in which all test processes share the recorded demos."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="tankdaq-demos-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ["TANKDAQ_TEST_DEMOS"] = folder.name


@pytest.fixture(autouse=True)
def only_declared_names():
    """Fails a test in which an estimator or a study gave something that the manual lacks."""
    from tests.declared import faults

    yield
    found = sorted(faults)
    faults.clear()
    assert not found, "describe these in daq/estimators/kinds or daq/studies/kinds"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def tankdaq(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TANKDAQ_DB", raising=False)
    monkeypatch.setenv("TANKDAQ_DEBUG", "1")

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A test that skips for want of a server or a browser must not let CI pass."""
    report = yield
    if report.skipped and os.environ.get("CI") and os.name == "posix":
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[2]}"
    return report

"""The progress line. The tests give it the time, or draw it themselves, and never wait for it."""

import io
import json
import re
import sys
import time

import numpy as np
import pytest

from daq import progress
from daq.cli import main, progress_line
from daq.cli.progress_line import ProgressLine
from daq.progress import task, watching
from tests.towing import RIG, towing

PROGRESS = re.compile(r"\[[#-]+\]|\.\.\. \d+:\d\d")


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def lines(self):
        """What is left on the screen, once every carriage return has had its effect."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            lines.append(line.rstrip())
        return lines


def test_quick_work_is_silent_and_slow_work_shows_its_share_and_the_time_left():
    terminal = Terminal()
    with watching() as watcher:
        line = ProgressLine(watcher, terminal)
        with task("Exporting") as done:
            began = watcher.tasks[0].began
            line.draw(began + 1)
            assert terminal.getvalue() == ""
            line.draw(began + 2)
            assert terminal.lines() == ["Exporting... 0:02"]
            done(0.25)
            line.draw(began + 30)
            assert terminal.lines() == ["Exporting [######------------------]  25 %  1:30 left"]
        line.draw(began + 31)
    assert terminal.lines() == [""]


@pytest.fixture
def on_a_terminal(tmp_path, monkeypatch):
    """Runs a command with the line drawn at each start and end of a task, as if all were slow."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TANKDAQ_DB", raising=False)
    lines = []

    class EagerWatcher(progress.TaskWatcher):
        def __setattr__(self, name, tasks):
            for line in lines:
                line.draw(time.monotonic() + 10)
            super().__setattr__(name, tasks)

    def make_line(*given):
        lines[:] = [ProgressLine(*given)]
        return lines[0]

    monkeypatch.setattr(progress, "TaskWatcher", EagerWatcher)
    monkeypatch.setattr(progress_line, "ProgressLine", make_line)

    def run(command, errors=Terminal, output=None):
        terminal = errors()
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", terminal)
            patch.setattr(sys, "stdout", output or terminal)
            with pytest.raises(SystemExit):
                main(command.split())
        return terminal

    (tmp_path / "tows").mkdir()
    (tmp_path / "rig.toml").write_text(RIG.replace("amp.force", "force"))
    for speed in (1, 2):
        table, heading = np.column_stack(towing(speed)), "time [s],speed [m/s],force [N]"
        np.savetxt(f"tows/{speed}.csv", table, "%.5g", ",", header=heading, comments="")
    return run


def test_each_slow_command_shows_its_share_and_leaves_its_json_and_the_screen_clean(on_a_terminal):
    for command, words in {
        "import tows/1.csv --rig rig.toml --campaign c": "Importing",
        "import tows --rig rig.toml --campaign c": "Importing 2 files",
        "analyse resistance tows/1.csv --rig rig.toml": "Analysing",
        "export 1 -o out.csv": "Exporting",
        "study resistance campaign:c": "Reading the runs",
        "report campaign:c -o report.html": "Reading the traces",
        "correct hull=B --reason mislabelled": "Reducing the runs again",
        "replay 1": "Replaying",
        "verify": "Checking the samples",
        "backup -o copy.db": "Copying the store",
    }.items():
        output = io.StringIO()
        terminal = on_a_terminal(f"{command} --json", output=output)
        assert json.loads(output.getvalue()), command
        drawn = [part for part in terminal.getvalue().split("\r") if part.startswith(f"{words} [")]
        assert drawn, command
        assert all(part.isascii() and part.isprintable() for part in drawn)
        assert not any(map(PROGRESS.search, terminal.lines()))


def test_results_and_errors_do_not_mix_with_the_line_and_a_log_gets_none(on_a_terminal):
    for command in ("analyse resistance tows --rig rig.toml", "verify --db none.db"):
        terminal, log = on_a_terminal(command), on_a_terminal(command, io.StringIO)
        assert "\r" in terminal.getvalue()
        assert "\r" not in log.getvalue()
        assert not any(map(PROGRESS.search, terminal.lines()))
    assert terminal.lines() == log.getvalue().split("\n")

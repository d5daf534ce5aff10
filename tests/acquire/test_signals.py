import signal
import sys

import pytest

from tests.crash import BUSY, record_and_signal

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")


def test_a_killed_recorder_has_lost_at_most_half_a_second(tmp_path):
    for session, after_s in enumerate([0.83, 1.07, 0.61], 1):
        after = record_and_signal(tmp_path, signal.SIGKILL, after_s, session, BUSY)
        assert (after.state, after.damage) == ("interrupted", [])
        assert after.depths == list(range(after.depths[0], after.depths[-1] + 1))
        assert after.lost_s <= 0.5


def test_ctrl_c_and_sigterm_end_it_cleanly_and_leave_no_lock(tmp_path):
    for session, name in enumerate(["SIGINT", "SIGTERM"], 1):
        after = record_and_signal(tmp_path, getattr(signal, name), 0.3, session, BUSY)
        assert (after.status, after.state, after.damage, after.lost_s) == (0, "complete", [], 0)

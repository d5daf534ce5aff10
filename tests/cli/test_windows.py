"""What only Windows does, with stand-ins for its libraries."""

import ctypes
import queue
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from daq.cli import running, windows
from daq.cli.arguments import expand_wildcards
from daq.core.errors import InputError
from daq.rig.loading import mangled_paths
from daq.store.reader import StoreReader
from tests.recording import until
from tests.test_manual import examples

GENERATOR = '[devices.gen]\ndriver = "generator"\n'
CTRL_C, CTRL_BREAK, CLOSE, LOGOFF, SHUTDOWN = 0, 1, 2, 5, 6
WM_QUIT, WM_QUERYENDSESSION, WM_ENDSESSION = 0x12, 0x11, 0x16


class Windows:
    """kernel32 and user32, as far as they are used. The numbers are those of Windows' headers."""

    def __init__(self):
        self.handlers, self.states, self.session = [], [], 1
        self.messages, self.procedure = queue.Queue(), None
        self.kernel32 = SimpleNamespace(
            SetConsoleCtrlHandler=lambda h, add: (self.handlers.append if add else self.drop)(h),
            SetThreadExecutionState=lambda state: self.states.append(state.value),
            GetDriveTypeW=lambda root: {"C:\\": 3, "Z:\\": 4}.get(root, 1),
            GetCurrentProcessId=lambda: 7,
            ProcessIdToSessionId=lambda _, out: setattr(out.contents, "value", self.session),
        )
        self.user32 = SimpleNamespace(
            DefWindowProcW=lambda _, message, *__: message == WM_QUERYENDSESSION,
            RegisterClassW=self.register,
            CreateWindowExW=lambda *arguments: len(arguments) == 12 and arguments[1] == self.name,
            GetMessageW=lambda *_: self.messages.get() != WM_QUIT,
            PostThreadMessageW=lambda _, message, *__: self.messages.put(message),
        )

    def drop(self, handler):
        self.handlers.remove(handler)

    def register(self, window_class):
        self.name, self.procedure = window_class.contents.name, window_class.contents.procedure
        return 1


@pytest.fixture
def system(monkeypatch):
    stand_in = Windows()
    monkeypatch.setattr(windows, "_library", lambda name: getattr(stand_in, name))
    return stand_in


def state():
    with StoreReader("tankdaq.db") as store:
        return store.session().state


def stored():
    try:
        with StoreReader("tankdaq.db") as store:
            return store.session().chunks
    except InputError:
        return 0


@pytest.mark.parametrize("event", [CLOSE, LOGOFF, SHUTDOWN, WM_ENDSESSION])
def test_the_session_is_complete_before_windows_may_end_the_process(system, tankdaq, event):
    Path("rig.toml").write_text(GENERATOR)

    def close():
        until(stored)
        assert system.states == [0x80000001]  # ES_CONTINUOUS | ES_SYSTEM_REQUIRED
        if event == WM_ENDSESSION:
            system.procedure(1, WM_ENDSESSION, True, 0)
        else:
            assert system.handlers[0](event)
        return state()  # At this moment Windows ends the process.

    with ThreadPoolExecutor() as pool:
        closing = pool.submit(close)
        done = tankdaq("record", "rig.toml", "--no-console", "--duration", 60, "--json")
        assert closing.result() == "complete"
    assert done.json["end_s"] < 59
    assert (system.states[1:], system.handlers) == ([0x80000000], [])


def test_ctrl_c_a_cancelled_shutdown_and_anothers_log_off_end_nothing(system):
    finished = threading.Event()
    with windows.on_closing(finished.set):
        until(lambda: system.procedure)
        assert [system.handlers[0](event) for event in (CTRL_C, CTRL_BREAK)] == [False, False]
        assert system.procedure(1, WM_QUERYENDSESSION, 0, 0)
        system.procedure(1, WM_ENDSESSION, False, 0)
        system.session = 0
        assert system.handlers[0](LOGOFF)
    assert not finished.is_set()


def test_the_window_class_has_the_size_that_windows_expects():
    assert ctypes.sizeof(windows._WindowClass) == {8: 72, 4: 40}[ctypes.sizeof(ctypes.c_void_p)]


@pytest.mark.parametrize(
    ("path", "remote"),
    [
        (r"C:\tank\s.db", False),
        (r"\\?\C:\tank\s.db", False),
        (r"z:\tank\s.db", True),
        (r"\\nas\tank\s.db", True),
        (r"\\?\UNC\nas\tank\s.db", True),
    ],
)
def test_a_network_drive_is_known_by_its_letter_or_its_share(system, path, remote):
    assert windows.is_network_drive(PureWindowsPath(path)) == remote


@pytest.mark.parametrize("where", ["windows", "linux", "local"])
def test_a_store_on_a_network_drive_is_a_warning(system, tankdaq, tmp_path, monkeypatch, where):
    Path("rig.toml").write_text(GENERATOR)
    folder = tmp_path.resolve().as_posix().replace(" ", "\\040")
    share = f"//nas/tank {folder} cifs rw 0 0\n" if where == "linux" else ""
    Path("mounts").write_text(f"/dev/sda / ext4 rw 0 0\nnas:/ /other nfs rw 0 0\n{share}")
    monkeypatch.setattr(running, "_MOUNTS", Path("mounts"))
    system.kernel32.GetDriveTypeW = lambda _: 4 if where == "windows" else 3
    done = tankdaq("record", "rig.toml", "--no-console", "--duration", 0.1)
    assert (done.status, "is on a network drive" in done.err) == (0, where != "local")


def test_wildcards_are_expanded_in_natural_order(tankdaq):
    for name in ("run10.csv", "Run2.csv", "run1.csv", "~$run1.csv", "a [N]/x.csv", "dir.csv/y.txt"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    assert expand_wildcards(["last", "*.csv"]) == ["last", "run1.csv", "Run2.csv", "run10.csv"]
    for pattern in ("a [N]/?.csv", "**/x.csv"):
        assert list(map(Path, expand_wildcards([pattern]))) == [Path("a [N]/x.csv")]
    assert expand_wildcards([r"\\?\C:\absent.csv"]) == [r"\\?\C:\absent.csv"]
    with pytest.raises(InputError, match=r"no file matches \*\.tdms"):
        expand_wildcards(["*.tdms"])


def test_the_commands_that_read_files_take_wildcards(tankdaq):
    for name, speeds in (("a.csv", (1, 2)), ("b.csv", (3, 4))):
        rows = "".join(f"{speed},{speed**2}\n" for speed in speeds)
        Path(name).write_text(f"speed [m/s],resistance [N]\n{rows}")
    study = ("study", "resistance", "--set", "length=4", "--set", "wetted_area=3", "--json")
    study += ("--set", "temperature=15")
    assert tankdaq(*study, "*.csv").json == tankdaq(*study, "a.csv", "b.csv").json
    assert tankdaq("import", "a*.csv", "--rate", 1, "--json").json["source"] == "a.csv"
    assert "no file matches" in tankdaq("analyse", "waves", "*.tdms", "--elevation", "x").err


@pytest.mark.parametrize("path", [r"C:\tank\runs.csv", r"plans\today.xlsx", r"\\nas\tank"])
def test_a_path_whose_backslash_became_an_escape_gets_the_hint(path):
    assert len(list(mangled_paths(f'[console]\nplan = "{path}"'))) == 1
    assert list(mangled_paths(f"[console]\nplan = '{path}'")) == []


@pytest.mark.filterwarnings("default")
def test_check_gives_the_hint_and_a_real_control_character_gets_none(tankdaq):
    Path("rig.toml").write_text(GENERATOR + '[console]\nplan = "C:\\tank\\runs.csv"')
    assert "console.plan: in double quotes, \\t is" in (told := tankdaq("check", "rig.toml").err)
    assert "single quotes" in told
    others = 'a = "\\r\\n"\nb = "\\t"\nc = "MSV?\\r\\n"\nd = "S:\\r"\ne = "C:\\\\tank\\\\runs.csv"'
    assert len(tomllib.loads(others)) == 5
    assert list(mangled_paths(others)) == []


def test_the_task_scheduler_recipe_runs_at_normal_priority():
    """A task's default, 7, is below normal; 4 is normal for the processor, disk and memory."""
    (recipe,) = examples("docs/how-to/recording.md", ["powershell"])
    assert "New-ScheduledTaskSettingsSet -Priority 4 " in recipe

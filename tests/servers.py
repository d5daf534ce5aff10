"""A real Mosquitto and a real PostgreSQL on free loopback ports, to be killed and restarted."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.recording import until


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name, package):
    folders = [os.environ.get("PATH", ""), "/usr/sbin"]
    folders += map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))
    found = shutil.which(name, path=os.pathsep.join(folders))
    if found is None or os.name != "posix":
        pytest.skip(f"needs {name}: sudo apt-get install {package}")
    return found


class Server:
    def __init__(self, folder, user):
        self.folder, self.port, self.process = Path(folder), free_port(), None
        # Neither server runs as root.
        self.user = user if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(folder, user)

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self.folder}

        def up():
            if self.process is None or self.process.poll() is not None:
                self.process = subprocess.Popen(self.command(), user=self.user, **quiet)
            return self.answers()

        until(up, f"{type(self).__name__} to start")

    def kill(self):
        if self.process is not None:
            self.process.send_signal(self.fatal)
            self.process.wait()
            self.process = None


class Mosquitto(Server):
    fatal = getattr(signal, "SIGKILL", None)
    settings = "allow_anonymous true\n"

    def command(self):
        listener = f"listener {self.port} 127.0.0.1\n"
        (self.folder / "broker.conf").write_text(listener + self.settings)
        return [program("mosquitto", "mosquitto"), "-c", "broker.conf"]

    def answers(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False

    @property
    def url(self):
        return f"mqtt://127.0.0.1:{self.port}"


class Postgres(Server):
    fatal = getattr(signal, "SIGQUIT", None)  # It ends at once, and recovers as after a crash.
    databases = 0

    def command(self):
        if not (self.folder / "data").exists():
            initdb = [program("initdb", "postgresql"), "-N", "-Atrust", "-Utank", "-Eutf8", "data"]
            subprocess.run(initdb, cwd=self.folder, user=self.user, check=True, capture_output=True)
        address = ["-h127.0.0.1", f"-p{self.port}", "-k", ""]
        return [program("postgres", "postgresql"), "-Ddata", "-F", *address]

    def answers(self):
        import psycopg

        with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
            return True
        return False

    def url(self, database):
        return f"postgresql://tank@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        import psycopg

        self.databases += 1
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE test{self.databases}")
        return self.url(f"test{self.databases}")


@contextmanager
def server(kind):
    """One that is not started yet."""
    name, package = ("postgres", "postgresql") if kind is Postgres else ("mosquitto", "mosquitto")
    program(name, package)
    with tempfile.TemporaryDirectory() as folder:
        made = kind(folder, name)
        try:
            yield made
        finally:
            made.kill()

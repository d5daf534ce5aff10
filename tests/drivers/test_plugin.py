"""The guide's example plug-in, installed and used as its reader would."""

import ast
import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import daq

EXAMPLE = Path(__file__).parents[2] / "examples" / "tankdaq-thermometer"
FRAMES = bytes.fromhex("540672CCFF54FF9CEF")  # 16.50 °C, a stray byte, -1.00 °C


def test_the_example_uses_only_public_names():
    tree = ast.parse((EXAMPLE / "tankdaq_thermometer.py").read_text("utf-8"))
    ours = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("daq", "drivers"))
    ]
    assert {node.module for node in ours} == {"daq"}
    assert {name.name for node in ours for name in node.names} <= set(daq.__all__)


def test_the_example_installs_and_records(tmp_path):
    def python(*words):
        done = subprocess.run(
            [sys.executable, *map(str, words)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def thermometer():
        with server.accept()[0] as connection:
            connection.sendall(FRAMES)
            connection.recv(1)

    offline = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
    python("-m", "pip", "install", *offline, "--no-cache-dir", "--target", "site", EXAMPLE)
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as pool:
        server.settimeout(60)
        (tmp_path / "rig.toml").write_text(
            '[devices.tank]\ndriver = "thermometer"\nhost = "127.0.0.1"\n'
            f"tcp_port = {server.getsockname()[1]}\n"
        )
        pool.submit(thermometer)
        tankdaq = "-c", "from daq.cli import main; main()"
        out = python(*tankdaq, "record", "rig.toml", "--duration", 1.5, "--db", "t.db", "--json")
    [channel] = json.loads(out)["channels"]
    assert (channel["name"], channel["unit"]) == ("tank.water_temperature", "degC")
    assert (channel["count"], channel["min"], channel["max"]) == (2, -1.0, 16.5)

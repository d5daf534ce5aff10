"""The set-up routes, against a real server, generated signals and pseudo-terminals."""

import socket
import threading
import tomllib
from contextlib import contextmanager

import httpx
import pytest

from daq.cli import main
from daq.cli.workstation import other_console_warning
from daq.control.workstation.commands import NAMED_TABLES, SINGLE_TABLES
from daq.control.workstation.service import Workstation
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from daq.store import database
from daq.store.calibrations import calibrations
from daq.store.reader import StoreReader
from daq.web import address
from daq.web.app import application
from daq.web.server import serving
from tests.instruments import printing
from tests.recording import rig, until
from tests.web.day import GENERATOR, MARKUP, console

CELL = """
[devices.cell]
driver = "text"
port = "{port}"
layout = "{{counts}} {{length}}"
units = {{ length = "mm" }}

[channels.force]  # The tow post.
source = "cell.counts"
zero = true

[channels.sinkage]
source = "cell.length"
unit = "m"
limits = [0, 0.5]
"""


@pytest.fixture
def store(tmp_path):
    database.create_file(tmp_path / "a.db")
    with StoreReader(tmp_path / "a.db") as reader:
        yield reader


class Page:
    def __init__(self, client, path):
        self.client, self.path = client, path

    def post(self, command, status=200, **arguments):
        reply = self.client.post(f"/api/setup/{command}", json=arguments)
        assert reply.status_code == status, reply.text
        return reply.json()

    def status(self):
        return self.client.get("/api/setup/status").json()

    def value(self, name):
        return next(c["value"] for c in self.status()["channels"] if c["name"] == name)

    def open_checks(self):
        return {c["check"]: c["channels"] for c in self.status()["checks"] if not c["ok"]}

    def tables(self):
        return tomllib.loads(self.path.read_text(encoding="utf-8"))


@contextmanager
def set_up(store, text=None):
    path, failures = store.path.with_name("rig.toml"), []
    if text is not None:
        path.write_text(text, encoding="utf-8")
    workstation, listener = Workstation(store, path), address.listen(address.LOOPBACK, 0)

    def record(source):
        with Recorder(source, store.path) as recorder, workstation.attached(recorder):
            while not recorder.wait(0.05) and not workstation.closing:
                pass
        return not workstation.closing

    def work():
        while not workstation.closing:
            workstation.work(record, 0.05)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    with (
        serving(workstation, listener, address.LOOPBACK, failures.append),
        httpx.Client(base_url=address.url(listener), trust_env=False, timeout=60) as client,
    ):
        yield Page(client, path)
    worker.join()
    workstation.disconnect()
    assert not failures


def test_calibrating_and_checking_while_recording(store):
    counts = [1000]
    with (
        printing(lambda _: b"%d 120\n" % counts[0], 100) as port,
        set_up(store, CELL.format(port=port)) as page,
    ):
        assert page.status()["devices"][0]["state"] == "closed"
        assert "not connected" in page.post("reading", 409, channel="force", load="1 N")["error"]
        page.post("connect")
        until(lambda: page.value("sinkage") == pytest.approx(0.12))
        assert (
            "first calibrate" in page.post("sign", 400, channel="force", action="reverse")["error"]
        )
        assert page.open_checks() == {
            "test": [],
            "calibration": ["force"],
            "signs": ["force", "sinkage"],
            "zero": ["force"],
            "temperature": [],
        }
        page.post("sign", channel="sinkage", action="confirm")
        assert page.open_checks()["signs"] == ["force"]
        page.post("sign", channel="sinkage", action="reverse")
        assert page.value("sinkage") == pytest.approx(-0.12)
        assert page.tables()["channels"]["sinkage"]["limits"] == [-0.5, 0]
        assert page.open_checks()["signs"] == ["force", "sinkage"]

        page.post("start")
        page.post("start", 409)
        assert "is being recorded" in page.post("listen", 409, port=port)["error"]
        points = []
        for counts[0], load in ((1000, "0 kg"), (5000, "2000 g")):
            until(lambda: page.value("cell.counts") == counts[0])
            points.append(page.post("reading", channel="force", load=load, seconds=0.2))
        fit = {key + "s": [point[key] for point in points] for key in ("load", "reading")}
        page.post("calibrate", channel="force", unit=points[0]["unit"], save=True, **fit)
        assert page.value("force") == pytest.approx(2 * 9.80665)
        assert page.tables()["channels"]["force"]["zero"] is True
        assert "# The tow post." in page.path.read_text(encoding="utf-8")
        assert [record.channel for record in calibrations(store)] == ["force"]
        assert "rig" in page.open_checks()

        page.post("stop")
        page.post("start")
        until(lambda: page.client.post("/api/sessions/live/zero").is_success)
        labels = {"labels": {"temperature": "16"}}
        assert page.client.post("/api/sessions/live/condition", json=labels).is_success
        until(lambda: page.open_checks().keys() == {"test", "signs"})
        page.post("stop")
        page.post("stop", 409)
    assert [session.state for session in store.sessions()] == ["complete", "complete"]
    assert [session.channel("force").channel.unit for session in store.sessions()] == ["", "N"]


def test_a_new_rig_takes_any_text_and_refuses_what_is_wrong(store):
    name = f'{MARKUP}"]\\ é'
    with set_up(store) as page:
        assert page.client.get("/").headers["location"] == "/setup"
        assert "no device" in page.post("start", 400)["error"]
        assert not page.path.exists()
        page.post("save", table="devices", new_name=name, values={"driver": "generator"})
        page.post("save", table="campaign", values={"client": 'x"\n[mqtt]\nurl = "y"'})
        written = page.tables()
        assert written == {
            "devices": {name: {"driver": "generator"}},
            "campaign": {"client": 'x"\n[mqtt]\nurl = "y"'},
        }
        for arguments, message in [
            ({"table": "devices", "new_name": name, "values": {"driver": "tss1"}}, "is taken"),
            ({"table": "devices", "new_name": "b", "values": {"driver": "tss"}}, "did you mean"),
            ({"table": "channels", "new_name": "a\nb", "values": {}}, "cannot be a name"),
            ({"table": "store", "values": {"mirror": "postgresql://x"}}, "no table to set up"),
            ({"table": "model", "values": {"length": "2 kg"}}, "model.length"),
            ({"table": "model", "values": {"length": None}}, "cannot be written"),
        ]:
            assert message in page.post("save", 400, **arguments)["error"]
        assert page.tables() == written
    assert {path.name for path in store.path.parent.glob("*rig*")} == {"rig.toml", "rig.toml.bak"}


def test_a_change_in_an_editor_is_shown_and_not_overwritten(store):
    with set_up(store, GENERATOR) as page:
        revision = page.client.get("/api/setup").json()["revision"]
        page.path.write_text(GENERATOR + "[model]\nlength = 2,5\n", encoding="utf-8")
        assert "with a point" in page.client.get("/api/setup").json()["problem"]
        assert page.open_checks() == {"rig": []}
        refusal = page.post("save", 409, table="model", values={}, revision=revision)
        assert "changed elsewhere" in refusal["error"]
        assert "2,5" in page.path.read_text(encoding="utf-8")


def test_a_start_that_fails_tells_why_and_can_be_tried_again(store):
    with set_up(store, GENERATOR) as page:
        with Recorder(Devices(rig(GENERATOR)), store.path):
            assert "a.db" in page.post("start", 409)["error"]
        page.post("start")
        assert page.status()["failure"] == ""


def test_a_recorded_udp_port_is_not_listened_to_under_another_name(store):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((address.LOOPBACK, 0))
        number = probe.getsockname()[1]
    with set_up(store, f'[devices.a]\ndriver = "nmea"\nport = "udp://127.0.0.1:{number}"') as page:
        page.post("start")
        assert (
            "recorded as a" in page.post("listen", 409, port=f"UDP://localhost:{number}")["error"]
        )


def test_every_table_has_a_form(store):
    with set_up(store) as page:
        kinds, schemas = page.client.get("/api/setup").json()["kinds"], {}
        for table in NAMED_TABLES + SINGLE_TABLES:
            for kind in kinds.get(table, [""]):
                reply = page.client.get("/api/setup/schema", params={"table": table, "kind": kind})
                schemas[table, kind] = reply.json()["properties"]
    assert schemas["devices", "nmea"]["baud"]["default"] == 4800
    assert schemas["model", ""]["wetted_area"]["anyOf"][0]["unit"] == "m^2"
    assert "force" in schemas["estimators", "resistance"]


@pytest.mark.parametrize(
    ("client", "flag", "token", "status"),
    [
        ("127.0.0.1", False, "secret", 200),
        ("192.0.2.7", False, "secret", 403),
        ("192.0.2.7", True, "wrong", 401),
        ("192.0.2.7", True, "secret", 200),
    ],
)
async def test_another_computer_needs_the_token_and_the_flag(
    store, monkeypatch, client, flag, token, status
):
    """The requests go straight into the application, and `client` is only a label on them."""
    monkeypatch.setenv(address.TOKEN_VARIABLE, "secret")
    workstation = Workstation(store, store.path.with_name("rig.toml"), remote_setup=flag)
    transport = httpx.ASGITransport(application(workstation, address.LOOPBACK), client=(client, 1))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as caller:
        caller.headers["Authorization"] = f"Bearer {token}"
        saved = await caller.post("/api/setup/save", json={"table": "tank", "values": {"depth": 2}})
        assert (saved.status_code, (await caller.get("/api/setup")).status_code) == (status, status)
    assert workstation.rig_file.path.exists() == (status == 200)


@pytest.mark.parametrize(
    ("word", "message"), [("--remote-setup", "needs a token"), ("../new.toml", "working folder")]
)
def test_the_command_refuses_and_writes_nothing(tmp_path, monkeypatch, capsys, word, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match=r"^2$"):
        main(["console", word, "--port", "0"])
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_other_commands_serve_no_set_up(store):
    with console(store) as client:
        assert client.post("/api/setup/start").status_code == 404
        assert 'href="/setup"' not in client.get("/").text


def test_a_second_console_tells_of_the_first(store, monkeypatch):
    with address.listen(address.LOOPBACK, 0) as first, address.listen(address.LOOPBACK, 0) as own:
        monkeypatch.setattr(address, "DEFAULT_PORT", first.getsockname()[1])
        assert other_console_warning(store, first, None) == ""
        assert other_console_warning(store, own, 0) == ""
        assert other_console_warning(store, own, None).endswith(f"already at {address.url(first)}")
        with (
            Recorder(Devices(rig(GENERATOR)), store.path) as recorder,
            address.announced(store.path, recorder.uuid, first),
        ):
            warning = other_console_warning(store, own, 0)
        assert "is recording into" in warning and warning.endswith(address.url(first))

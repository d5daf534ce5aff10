"""Certificates under the strict checks that Python has made since 3.13."""

import gc
import shlex
import shutil
import ssl
import subprocess
import sys

import pytest

from daq.mqtt.publisher import publishing
from daq.recorder.recorder import Recorder
from daq.recorder.sources.devices import Devices
from tests.recording import rig, until
from tests.servers import Mosquitto, program, server
from tests.test_manual import examples

# The steps of mosquitto-tls(7), with its questions answered.
MOSQUITTOS_RECIPE = """
openssl req -new -x509 -days 9 -extensions v3_ca -nodes -subj /CN=ca -keyout ca.key -out ca.crt
openssl req -new -nodes -subj /CN=localhost -keyout server.key -out server.csr
openssl x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt -days 9
"""


@pytest.fixture
def strict(monkeypatch):
    """Give an earlier Python the checks of 3.13."""
    create = ssl.create_default_context

    def create_strict(**options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    if sys.version_info < (3, 13):
        monkeypatch.setattr(ssl, "create_default_context", create_strict)


# paho leaves the socket of a failed handshake to the garbage collector.
@pytest.mark.filterwarnings("ignore:unclosed <ssl.SSLSocket:ResourceWarning")
@pytest.mark.parametrize("recipe", ["Mosquitto's", "the manual's"])
def test_mosquittos_recipe_is_refused_with_the_cure_and_the_cure_works(strict, tmp_path, recipe):
    (cure,) = [block for block in examples("docs/how-to/mqtt.md", ["sh"]) if "openssl" in block]
    with server(Mosquitto) as broker:
        for line in (cure if recipe == "the manual's" else MOSQUITTOS_RECIPE).strip().splitlines():
            command = [program("openssl", "openssl"), *shlex.split(line)[1:]]
            options = {"cwd": broker.folder, "user": broker.user, "capture_output": True}
            subprocess.run(command, check=True, **options)
        broker.settings += "certfile server.crt\nkeyfile server.key\n"
        broker.start()
        ca_file = shutil.copy(broker.folder / "ca.crt", tmp_path)
        address = f"url = 'mqtts://localhost:{broker.port}'\nca_file = '{ca_file}'\n"
        text = f"name = 'a'\n[mqtt]\n{address}[devices.gen]\ndriver = 'generator'\n"
        text += f"[devices.back]\ndriver = 'mqtt'\nrig = 'a'\n{address}"
        with Recorder(Devices(rig(text)), tmp_path / "s.db") as recorder, publishing(recorder):
            back = until(lambda: recorder.pipeline.device_inputs.get("back"))
            if recipe == "the manual's":
                until(lambda: recorder.streams.of_device("back"))
                assert "mqtt" not in recorder.event_log.alarms
            else:
                for message in (
                    lambda: recorder.event_log.alarms.get("mqtt"),
                    lambda: back.problem,
                ):
                    assert "Python 3.13 and later refuse" in until(message)
                    assert "keyUsage=critical,keyCertSign" in message()
    gc.collect()

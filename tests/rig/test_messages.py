import pytest

GOOD = """
[devices.amp]
driver = "generator"
channels = 2
[channels.speed]
source = "amp.ch1"
unit = "m/s"
calibration = { gain = 2 }
[channels.force]
source = "amp.ch2"
unit = "N"
calibration = { gain = 100 }
[estimators.tow]
kind = "resistance"
speed = "speed"
force = "force"
[model]
length = "2 m"
"""


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("[model]", "[modle]", ["modle", "did you mean 'model'"]),
        ('"generator"', '"generater"', ["devices.amp.driver", "did you mean 'generator'"]),
        ("channels = 2", "chanels = 2", ["devices.amp.chanels", "did you mean 'channels'"]),
        ("channels = 2", "channels = 0", ["devices.amp.channels", "greater than or equal to 1"]),
        ("gain = 2", "gian = 2", ["channels.speed.calibration.gian", "did you mean 'gain'"]),
        ("gain = 2", "gain = 0", ["channels.speed.calibration", "gain of 0"]),
        ("gain = 2", "gain = nan", ["channels.speed.calibration.gain", "finite"]),
        ("gain = 2", "gain = 2,5", ["line 8", "with a point"]),
        ("amp.ch1", "amp.ch3", ["channels.speed.source", "amp.ch1, amp.ch2"]),
        ("amp.ch1", "anp.ch1", ["channels.speed.source", "did you mean 'amp'"]),
        ('"m/s"', '"m/z"', ["channels.speed.unit", "not a unit"]),
        ('"m/s"', '"m"', ["estimators.tow.speed", "cannot be converted to m/s"]),
        ("calibration = { gain = 2 }", "", ["channels.speed", "V cannot be converted", "gain"]),
        ('"resistance"', '"resistence"', ["estimators.tow.kind", "did you mean 'resistance'"]),
        ('force = "force"', 'force = "forse"', ["estimators.tow.force", "did you mean 'force'"]),
        ('force = "force"', "", ["estimators.tow.force", "required"]),
        ('"2 m"', '"2 kg"', ["model.length", "kg cannot be converted to m"]),
        ('"2 m"', "2 m", ["line 18", "in quotes"]),
        ('"2 m"', "“2 m”", ["plain quotes"]),
        ('length = "2 m"', 'length =\u00a0"2 m"', ["line 18", "Column 9 holds a special space"]),
        ('driver = "generator"\nchannels = 2', 'driver = "nmea"', ["amp.ch1"]),
        ("[model]", '[channels.a]\nformula = "a + speed"\nunit = "1"\n[model]', ["needs itself"]),
        ("[model]", '[alarms.a]\nchannel = "force"\nclipping = true\n[model]', ["limits"]),
    ],
)
def test_a_wrong_rig_gets_one_message_and_writes_nothing(tankdaq, tmp_path, right, wrong, words):
    assert right in GOOD
    (tmp_path / "rig.toml").write_text(GOOD.replace(right, wrong, 1), encoding="utf-8")
    done = tankdaq("record", "rig.toml", "--duration", 1, "--pace", "max")
    assert done.status == 2
    assert done.err.startswith("Error: rig.toml: ")
    assert done.err.count("\n") == 1
    assert [word for word in words if word not in done.err] == []
    assert [path.name for path in tmp_path.iterdir()] == ["rig.toml"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_saved_by_notepad_loads(tankdaq, tmp_path, encoding):
    text = 'name = "Schleppwagen Süd"' + GOOD
    (tmp_path / "rig.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    session = tankdaq("record", "rig.toml", "--duration", 1, "--pace", "max", "--json").json
    assert session["name"] == "Schleppwagen Süd"


@pytest.mark.parametrize(
    "table",
    [
        '[mqtt]\nurl = "mqtt://crew:hunter2@127.0.0.1"',
        '[mqtt]\nurl = "mqtt://127.0.0.1"\npassword = "hunter2"',
        '[store]\nmirror = "postgresql://127.0.0.1/tank?password=hunter2"',
    ],
)
def test_a_password_is_refused_without_being_shown(tankdaq, tmp_path, table):
    (tmp_path / "rig.toml").write_text(GOOD + table)
    done = tankdaq("record", "rig.toml", "--duration", 1)
    assert (done.status, "hunter2" in done.err, "environment" in done.err) == (2, False, True)


def test_a_password_in_a_comment_is_not_stored(tankdaq, tmp_path):
    (tmp_path / "rig.toml").write_text(GOOD + '# mirror = "postgresql://crew:hunter2@shore/tank"')
    assert tankdaq("record", "rig.toml", "--duration", 1, "--pace", "max").status == 0
    stored = (tmp_path / "tankdaq.db").read_bytes()
    assert b"postgresql://crew@shore/tank" in stored
    assert b"hunter2" not in stored

"""The commands of the set-up page."""

from typing import Any, Literal

from pydantic import Field

from daq.control.calibrating import CalibrationPoints, Gauge
from daq.control.commands import Text
from daq.control.service import NotFoundError
from daq.control.workstation.checks import is_calibrated, sign_definition
from daq.control.workstation.service import Workstation
from daq.control.workstation.values import LiveValues, read_values
from daq.core.errors import InputError, TankdaqError, unknown
from daq.core.options import Options, Unit, parse_options
from daq.core.units import STANDARD_GRAVITY
from daq.rig.schema import ChannelTable
from daq.setup.resolve import Setup
from daq.setup.rig_editing import polynomial_keys
from daq.store.calibrations import add_calibration

NAMED_TABLES = ("devices", "channels", "estimators", "studies", "alarms")
SINGLE_TABLES = ("model", "water", "tank", "campaign", "report")


class SetupCommand(Options):
    """The arguments of one command. Its name is that of its class, in lower case."""

    def execute(self, workstation: Workstation) -> dict[str, Any] | None:
        raise NotImplementedError


class _Save(SetupCommand):
    """Write or remove one whole table of the rig file."""

    table: str = Field(description="The kind of table, such as `channels` or `model`.")
    name: Text | None = Field(
        default=None, description="The name of the existing table, for a kind that has several."
    )
    new_name: Text | None = Field(
        default=None, description="The name of a new table, or the new name of an existing one."
    )
    values: dict[str, Any] | None = Field(
        examples=[{"length": "4 m"}],
        description="All the keys of the table. Null removes the table.",
    )
    revision: Text | None = Field(
        default=None,
        description="The `revision` of the rig file that you read. If the file has changed "
        "since, the command is refused.",
    )

    def execute(self, workstation: Workstation) -> None:
        if self.table not in NAMED_TABLES + SINGLE_TABLES:
            raise InputError(unknown("table to set up", self.table, NAMED_TABLES + SINGLE_TABLES))
        is_named = self.table in NAMED_TABLES
        if is_named != bool(self.name or self.new_name):
            raise InputError("give it a name" if is_named else f"{self.table} takes no name")
        for name in filter(None, [self.name, self.new_name]):
            if not name.isprintable() or name != name.strip():
                raise InputError(f"{name!r} cannot be a name: remove its spaces and line ends")
        with workstation.editing_rig(self.revision) as rig_file:
            if self.name is None and self.new_name in rig_file.tables().get(self.table, {}):
                raise InputError(f"the name {self.new_name!r} is taken")
            path = (self.table, *filter(None, [self.name or self.new_name]))
            rig_file.set(path, self.values, None if self.values is None else self.new_name)


class _Undo(SetupCommand):
    """Exchange the rig file and its previous version."""

    revision: Text | None = Field(
        default=None,
        description="The `revision` of the rig file that you read. If the file has changed "
        "since, the command is refused.",
    )

    def execute(self, workstation: Workstation) -> None:
        with workstation.editing_rig(self.revision) as rig_file:
            rig_file.undo()


class _Listen(SetupCommand):
    """Listen to a port. Return its bytes as `text` and `hex`, a `message` and a likely `device`."""

    port: Text = Field(description="The port or network address.")
    baud: int | None = Field(
        default=None, gt=0, description="The baud rate. Without it, the usual rates are tried."
    )

    def execute(self, workstation: Workstation) -> dict[str, Any]:
        return workstation.survey(self.port, self.baud)


class _Connect(SetupCommand):
    """Open devices to show their live values."""

    device: Text | None = Field(
        default=None, description="The device to open. The default is all of them."
    )

    def execute(self, workstation: Workstation) -> None:
        workstation.connect(self.device)


class _Disconnect(SetupCommand):
    """Close the devices that were opened for live values."""

    def execute(self, workstation: Workstation) -> None:
        workstation.disconnect()


class _Start(SetupCommand):
    """Start recording."""

    def execute(self, workstation: Workstation) -> None:
        workstation.start()


class _Stop(SetupCommand):
    """Stop recording, and answer when everything is stored."""

    def execute(self, workstation: Workstation) -> None:
        workstation.stop()


class _Sign(SetupCommand):
    """Confirm that a channel's sign is right, or reverse it in the rig file."""

    channel: Text = Field(description="The channel's name.")
    action: Literal["confirm", "reverse"] = Field(
        description="`confirm` marks the sign as checked, and `reverse` changes the rig file."
    )

    def execute(self, workstation: Workstation) -> None:
        with workstation.editing_rig() as rig_file:
            setup = _ready(workstation)
            channel = setup.plan.channel(self.channel)
            if self.action == "confirm":
                workstation.confirmed_signs[channel.name] = sign_definition(setup, channel)
                return
            if channel.name not in setup.rig.channels:
                raise InputError(f"to reverse {channel.name}, first make a named channel from it")
            table = rig_file.tables()["channels"][channel.name]
            changes = _reversed(setup, read_values(workstation, setup), channel.name, table)
            rig_file.set(("channels", channel.name), table | changes)


class _ChannelLoads(SetupCommand):
    channel: Text = Field(description="The channel to calibrate.")
    unit: Unit = Field(
        default="", description="The unit of the loads. The default is the channel's unit."
    )
    gravity: float = Field(
        default=STANDARD_GRAVITY,
        ge=9.7,
        le=9.9,
        description="The local gravity in m/s², for loads that are given as masses.",
    )

    def no_points(self, setup: Setup) -> CalibrationPoints:
        table = _table(setup, self.channel)
        if table.source is None:
            raise InputError(f"{self.channel} comes from a formula; calibrate the channels in it")
        (source,) = setup.plan.sources(self.channel)
        unit, source_unit = self.unit or table.unit, setup.plan.channel(source).unit
        return CalibrationPoints(self.channel, unit, source, source_unit, gravity=self.gravity)


class _Reading(_ChannelLoads):
    """Read a channel's signal under a load. Return the `load`, mean `reading` and `scatter`."""

    load: Text = Field(description="The load, such as `2 kg`.")
    seconds: float = Field(default=3.0, ge=0.1, le=30, description="How many seconds to average.")

    def execute(self, workstation: Workstation) -> dict[str, Any]:
        points = self.no_points(_ready(workstation))
        load = points.parse_load(self.load)
        pipeline = workstation.pipeline(device := points.source.partition(".")[0])
        if pipeline is None:
            raise TankdaqError(f"the instrument {device} is not connected")
        reading, scatter = Gauge(pipeline, points.source).read(self.seconds)
        return {"load": load, "unit": points.unit, "reading": reading, "scatter": scatter}


class _Calibrate(_ChannelLoads):
    """Fit a calibration, and return its record."""

    loads: list[float] = Field(examples=[[0, 10, 20]], description="The loads, in `unit`.")
    readings: list[float] = Field(
        examples=[[0.01, 0.52, 1.03]], description="The reading for each load."
    )
    degree: int = Field(
        default=1,
        ge=1,
        le=5,
        description="The degree of the polynomial. A straight line has degree 1.",
    )
    note: Text = Field(default="", description="A note for the record.")
    save: bool = Field(
        default=False,
        description="Whether to store the record and write the calibration into the rig file.",
    )

    def execute(self, workstation: Workstation) -> dict[str, Any]:
        if len(self.loads) != len(self.readings):
            raise InputError("give one reading for each load")
        points = self.no_points(setup := _ready(workstation))
        points.loads, points.readings = self.loads, self.readings
        if not points.unit:
            raise InputError("give the unit of the loads")
        if signal := read_values(workstation, setup).channels.get(points.source):
            points.source_unit = signal.unit
        record = points.fit(self.degree, self.note)
        if self.save:
            assert workstation.store.path is not None
            with workstation.editing_rig() as rig_file:
                rig_file.set_calibration(record)
            add_calibration(workstation.store.path, record)
        return record.to_json()


SETUP_COMMANDS: dict[str, type[SetupCommand]] = {
    command.__name__[1:].lower(): command
    for command in (
        *(_Save, _Undo, _Listen, _Connect, _Disconnect),
        *(_Sign, _Reading, _Calibrate, _Start, _Stop),
    )
}


def execute_setup(workstation: Workstation, name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Carry out a command of the set-up page, and return what it found, if anything."""
    if name not in SETUP_COMMANDS:
        raise NotFoundError(unknown("command", name, SETUP_COMMANDS))
    return parse_options(SETUP_COMMANDS[name], arguments).execute(workstation) or {}


def _ready(workstation: Workstation) -> Setup:
    setup, problem = workstation.checked_rig()
    if setup is None:
        raise TankdaqError(f"first correct the rig file: {problem}")
    return setup


def _table(setup: Setup, name: str) -> ChannelTable:
    if name not in setup.rig.channels:
        raise InputError(unknown("named channel", name, setup.rig.channels))
    return setup.rig.channels[name]


def _reversed(setup: Setup, live: LiveValues, name: str, table: dict[str, Any]) -> dict[str, Any]:
    """Return the keys that turn a channel's values into their negatives."""
    parsed, channel = _table(setup, name), live.channels[name]
    changes: dict[str, Any] = {}
    if parsed.limits:
        changes["limits"] = [0 - parsed.limits[1], 0 - parsed.limits[0]]
    if parsed.formula is not None:
        return changes | {"formula": f"-({parsed.formula})"}
    if not is_calibrated(setup, live, name):
        raise InputError(f"first calibrate {name}; the signs of its loads then set its sign")
    scaled = parsed.calibration is not None and parsed.calibration.scales
    if not scaled and not setup.plan.sources(name) <= live.channels.keys():
        raise TankdaqError(f"first connect the instrument of {name}, so that its unit is known")
    # The polynomial holds any change of unit, which a gain would otherwise switch off.
    terms = polynomial_keys([0 - term for term in channel.polynomial])
    stated = {k: v for k, v in table.get("calibration", {}).items() if k.endswith("u95")}
    return changes | {"unit": channel.unit, "calibration": terms | stated}

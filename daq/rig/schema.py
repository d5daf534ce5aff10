"""What a rig file may hold. Drivers, estimators, studies and the simulator check their own keys."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, PrivateAttr, field_validator, model_validator

from daq.core.broker import topic_level
from daq.core.options import Duration, Options, check_unit, quantity
from daq.core.particulars import Model, Particulars, Tank, Water
from daq.rig.outputs import ConsoleSettings, MqttSettings, ReportSettings, StoreSettings

Delay = Annotated[float, Field(ge=-10, le=10), quantity("s")]
NotNegative = Annotated[float, Field(ge=0)]


class OpenTable(Options):
    """A table whose other keys are the options of whatever it names."""

    model_config = ConfigDict(extra="allow")

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Device(OpenTable):
    """One instrument. Its other keys are the options of its driver."""

    driver: str = Field(description="The name of the driver that reads the instrument.")
    silence: Duration | None = Field(
        default=None,
        description="The device is opened again if it sends no sample for this long. The default "
        "is 5 s, or longer for an instrument that is set to be slow.",
    )

    @property
    def simulated(self) -> bool:
        """Whether tankdaq itself makes this device's data."""
        return self.driver in ("sim", "generator") or self.options.get("port") == "sim://"


class EstimatorTable(OpenTable):
    """One estimator. Its other keys are the options of its kind."""

    kind: str = Field(description="The kind of estimator, such as `resistance`.")


class StudyTable(OpenTable):
    """One study. Its other keys are the options of its kind."""

    kind: str = Field(description="The kind of study, such as `resistance`.")
    estimators: list[str] = Field(
        default_factory=list,
        examples=[["tow"]],
        description="If given, the study uses only the runs of these estimators.",
    )
    where: dict[str, str] = Field(
        default_factory=dict,
        examples=[{"hull": "A"}],
        description="If given, the study uses only the runs with these labels.",
    )


class Calibration(Options):
    """A channel's calibration, which turns the instrument's reading into the channel's value.

    Its uncertainty becomes part of the uncertainty of each run.
    """

    gain: float = Field(
        default=1.0,
        description="The value is gain × reading + offset. The reading is in the unit that the "
        "device delivers.",
    )
    offset: float = Field(
        default=0.0, description="The value at a reading of zero, in the channel's unit."
    )
    polynomial: Annotated[list[float], Field(min_length=2)] | None = Field(
        default=None,
        examples=[[0.1, 98.2, 0.4]],
        description="Coefficients to use in place of `gain` and `offset`, with the lowest power "
        "first.",
    )
    u95: NotNegative = Field(
        default=0.0, description="The calibration's 95 % uncertainty, in the channel's unit."
    )
    relative_u95: Annotated[float, Field(ge=0, lt=1)] = Field(
        default=0.0, description="The calibration's 95 % uncertainty, as a fraction of the value."
    )

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.polynomial is not None and self.model_fields_set & {"gain", "offset"}:
            raise ValueError("give either gain and offset or polynomial, not both")
        if not any(self.coefficients[1:]):
            raise ValueError("a gain of 0 would make every value the same")
        return self

    @property
    def scales(self) -> bool:
        """Whether it changes the readings, rather than only stating an uncertainty."""
        return bool(self.model_fields_set & {"gain", "offset", "polynomial"})

    @property
    def coefficients(self) -> tuple[float, ...]:
        """The calibration as a polynomial, lowest power first."""
        return tuple(self.polynomial or (self.offset, self.gain))


class ChannelTable(Options):
    """A named channel. It is either a calibrated signal or a formula of other channels."""

    source: str | None = Field(
        default=None,
        examples=["amp.ch1"],
        description="The signal to read, written as `device.signal`. If the rig is used on a "
        "data file, it is the name of a column.",
    )
    formula: str | None = Field(
        default=None, examples=["fore + aft"], description="A formula to use in place of `source`."
    )
    unit: str = Field(
        default="",
        description="The channel's unit, such as `N`. If there is no gain, offset or polynomial, "
        "the source is converted to this unit. "
        "You can leave it empty until you calibrate.",
    )
    calibration: Calibration | None = Field(
        default=None,
        description="How a reading becomes a value. A formula takes only `u95` and "
        "`relative_u95`, which replace the uncertainty that it inherits from its "
        "channels.",
    )
    limits: tuple[float, float] | None = Field(
        default=None,
        examples=[[-200, 200]],
        description="The lowest and the highest value that the instrument can give, in the "
        "channel's unit. They are used to detect clipping.",
    )
    circular: bool | None = Field(
        default=None,
        description="Whether the channel is a direction in degrees. Drivers mark their own "
        "directions.",
    )
    zero: bool = Field(
        default=False,
        description="Whether the Zero button and `tankdaq zero` zero this channel by default.",
    )
    delay: Delay = Field(
        default=0.0,
        description="How late the samples arrive because of a filter or a link. It "
        "is subtracted from the channel's times. The source signal keeps its own "
        "times.",
    )

    _unit = field_validator("unit")(check_unit)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if (self.source is None) == (self.formula is None):
            raise ValueError('give either source = "device.signal" or a formula')
        if self.formula is not None and (self.zero or (self.calibration or Calibration()).scales):
            raise ValueError("a formula takes no gain, offset or zero; its channels do")
        if not self.unit and (self.calibration or self.formula):
            raise ValueError('give the unit of the result, such as unit = "N" ("1" for none)')
        if self.limits and self.limits[0] >= self.limits[1]:
            raise ValueError("limits are [lowest, highest]")
        return self


class Balance(Options):
    """A balance with several components. Its channels are matrix × sources + offsets."""

    sources: Annotated[list[str], Field(min_length=1)] = Field(
        examples=[["amp.ch2", "amp.ch3"]],
        description="The signals of the balance. They must be sampled together.",
    )
    channels: Annotated[list[str], Field(min_length=1)] = Field(
        examples=[["side_force", "yaw_moment"]],
        description="The names of the channels that the balance gives.",
    )
    units: list[str] = Field(examples=[["N", "Nm"]], description="The unit of each channel.")
    matrix: list[list[float]] = Field(
        examples=[[[98.1, 1.2], [-0.4, 24.6]]],
        description="The calibration matrix, with a row for each channel and a column for each "
        "source.",
    )
    offsets: list[float] | None = Field(
        default=None,
        examples=[[0.5, 0.0]],
        description="The value of each channel when all readings are zero.",
    )
    u95: list[NotNegative] | None = Field(
        default=None,
        examples=[[0.05, 0.02]],
        description="The 95 % uncertainty of each channel, in its unit.",
    )
    relative_u95: list[NotNegative] | None = Field(
        default=None,
        examples=[[0.001, 0.002]],
        description="The 95 % uncertainty of each channel, as a fraction of its value.",
    )
    zero: bool = Field(
        default=False,
        description="Whether the channels are zeroed when the operator takes a zero without "
        "naming a channel.",
    )
    delay: Delay = Field(
        default=0.0,
        description="How late the samples arrive. It is subtracted from the channels' times.",
    )

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for key in ("units", "matrix", "offsets", "u95", "relative_u95"):
            entries = getattr(self, key)
            if entries is not None and len(entries) != len(self.channels):
                raise ValueError(f"{key} needs {len(self.channels)} entries, one a channel")
        if any(len(row) != len(self.sources) for row in self.matrix):
            raise ValueError(f"each row of matrix needs {len(self.sources)} numbers, one a source")
        for unit in self.units:
            check_unit(unit)
        return self


class Alarm(Options):
    """An alarm on one channel. It is shown to the operator, and stored and published as an event.

    It clears no sooner than 1 s after the last bad sample, so an oscillating signal gives only one
    alarm.
    """

    channel: str = Field(description="The channel to watch.")
    above: float | None = Field(
        default=None, description="The alarm is raised above this value, in the channel's unit."
    )
    below: float | None = Field(
        default=None, description="The alarm is raised below this value, in the channel's unit."
    )
    hysteresis: NotNegative = Field(
        default=0.0,
        description="The alarm clears when the value is this far back inside `above` or `below`.",
    )
    clipping: bool = Field(
        default=False,
        description="Whether to raise the alarm when the value reaches one of the channel's "
        "`limits`. The margin is 0.1 % of the range.",
    )
    stuck: Duration | None = Field(
        default=None, description="The alarm is raised if the value does not change for this long."
    )
    silence: Duration | None = Field(
        default=None, description="The alarm is raised if there is no valid sample for this long."
    )

    @model_validator(mode="after")
    def _check_conditions(self) -> Self:
        if not self.clipping and {self.above, self.below, self.stuck, self.silence} == {None}:
            raise ValueError("give at least one of above, below, clipping, stuck and silence")
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError("below must be less than above, or the alarm would never clear")
        return self


class CampaignTable(Options):
    """The test that the rig's recordings belong to."""

    name: str = Field(
        default="",
        max_length=200,
        description="The campaign's name. The default is made from the names of the rig and the "
        "model.",
    )
    client: str = Field(default="", description="The client, as the report names it.")
    project: str = Field(default="", description="The project, as the report names it.")
    operator: str = Field(default="", description="The person or team that runs the test.")


class Rig(Options):
    """A whole rig file, with a field for each of its tables."""

    name: str = Field(
        default="tankdaq",
        description="The rig's name. Its sessions and its MQTT topics are named after it.",
    )
    campaign: CampaignTable = Field(
        default_factory=CampaignTable, description="The test that the recordings belong to."
    )
    devices: dict[str, Device] = Field(
        default_factory=dict, description="The instruments. A device's name must not contain a dot."
    )
    channels: dict[str, ChannelTable] = Field(
        default_factory=dict, description="The named channels."
    )
    balances: dict[str, Balance] = Field(
        default_factory=dict, description="The balances with several components."
    )
    estimators: dict[str, EstimatorTable] = Field(
        default_factory=dict,
        description="The estimators, which find runs and compute their results.",
    )
    studies: dict[str, StudyTable] = Field(
        default_factory=dict, description="The studies, which turn many runs into curves."
    )
    alarms: dict[str, Alarm] = Field(default_factory=dict, description="The alarms.")
    model: Model = Field(default_factory=Model, description="The hull under test.")
    water: Water = Field(default_factory=Water, description="The water of the test.")
    tank: Tank = Field(default_factory=Tank, description="The size of the tank.")
    simulation: dict[str, Any] | None = Field(
        default=None, description="The scenario that the simulator plays, with its options."
    )
    console: ConsoleSettings = Field(
        default_factory=ConsoleSettings, description="The settings of the console."
    )
    mqtt: MqttSettings | None = Field(default=None, description="The MQTT broker to publish to.")
    store: StoreSettings = Field(
        default_factory=StoreSettings, description="The PostgreSQL mirror of the store."
    )
    report: ReportSettings = Field(
        default_factory=ReportSettings, description="The report's letterhead and signatures."
    )

    _text: str = PrivateAttr("")
    _origin: str = PrivateAttr("the rig")

    @field_validator("devices")
    @classmethod
    def _check_device_names(cls, devices: dict[str, Device]) -> dict[str, Device]:
        for name in devices:
            if not name.strip() or "." in name:
                raise ValueError(f"{name!r} cannot name a device: it must have no dot in it")
        return devices

    @model_validator(mode="after")
    def _check_topic_name(self) -> Self:
        if self.mqtt is not None:
            topic_level(self.name)
        return self

    @property
    def text(self) -> str:
        """The file as it was written, which is stored with each session."""
        return self._text

    @property
    def origin(self) -> str:
        """The name of the rig's file or session, for messages."""
        return self._origin

    @property
    def particulars(self) -> Particulars:
        """The model, the water and the tank together."""
        return Particulars(model=self.model, water=self.water, tank=self.tank)

"""An NI device's table in the rig file."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from daq.core.block import Signal
from daq.core.options import Duration, Length, Options, Positive, Rate, quantity

_Volts = Annotated[Positive, quantity("V")]
_Ohms = Annotated[Positive, quantity("ohm")]
_AdcTiming = Literal[
    "automatic", "high_speed", "best_60_hz_rejection", "best_50_hz_rejection", "high_resolution"
]

_EDGES_PER_PULSE = 4  # X4 decoding counts both edges of both tracks.


class _Input(Options):
    channel: str = Field(
        description='The name of the input in NI-DAQmx, such as "cDAQ1Mod1/ai0" or "Dev1/ctr0".'
    )

    @field_validator("channel")
    @classmethod
    def _is_one_channel(cls, channel: str) -> str:
        if not re.fullmatch(r"/?[^/:,\s]+(/[^/:,\s]+)+", channel):
            raise ValueError(f'should name one channel, such as "cDAQ1Mod1/ai0", not {channel!r}')
        return channel


class _Analogue(_Input):
    adc_timing: _AdcTiming | None = Field(
        None,
        description="The timing mode of the converter, on a module that has such modes, such "
        "as an NI 9219. Give all inputs of a module the same mode.",
    )


class Voltage(_Analogue):
    """An analogue input that measures a voltage."""

    kind: Literal["voltage"] = Field(description="Makes this input measure a voltage, in V.")
    range: _Volts = Field(
        10.0, description="The largest voltage that you expect, positive or negative."
    )
    terminals: Literal["default", "diff", "pseudo_diff", "rse", "nrse"] = Field(
        "default",
        description="How the input is wired: differential (diff), pseudo-differential "
        "(pseudo_diff), referenced single-ended (rse) or non-referenced single-ended (nrse).",
    )


class _Excited(_Analogue):
    excitation: _Volts = Field(2.5, description="The supply voltage across the bridge.")
    excitation_source: Literal["internal", "external"] = Field(
        "internal",
        description="Whether the module supplies the bridge (internal), or a separate supply "
        "does (external).",
    )
    resistance: _Ohms = Field(350.0, description="The nominal resistance of one gauge.")


class Bridge(_Excited):
    """An analogue input that measures the output of a bridge, in mV/V."""

    kind: Literal["bridge"] = Field(
        description="Makes this input measure a load cell or another bridge, in mV/V."
    )
    range: Annotated[Positive, quantity("mV/V")] = Field(
        25.0, description="The largest output of the bridge that you expect, in mV/V."
    )
    bridge: Literal["full", "half", "quarter"] = Field(
        "full", description="Whether the sensor is a full, half or quarter bridge."
    )


class Strain(_Excited):
    """An analogue input that measures strain with gauges."""

    kind: Literal["strain"] = Field(
        description="Makes this input measure strain with gauges. The signal is a pure number."
    )
    range: Positive = Field(0.005, description="The largest strain that you expect.")
    bridge: Literal[
        "full_i", "full_ii", "full_iii", "half_i", "half_ii", "quarter_i", "quarter_ii"
    ] = Field(description="The arrangement of the gauges, as NI numbers the types of bridge.")
    gauge_factor: Positive = Field(
        description="The gauge factor, from the data sheet of the gauges."
    )
    poisson_ratio: float = Field(
        0.3, ge=0, le=0.5, description="Poisson's ratio of the material under the gauges."
    )
    lead_resistance: Annotated[float, Field(ge=0), quantity("ohm")] = Field(
        0.0, description="The resistance of one lead wire."
    )


class Encoder(_Input):
    """A counter input that reads a quadrature encoder."""

    kind: Literal["encoder"] = Field(
        description="Makes this input read a quadrature encoder, which gives a speed and a "
        "position."
    )
    pulses_per_revolution: PositiveInt | None = Field(
        None,
        lt=2**32,
        description="The number of pulses on one track in one turn of a rotary encoder. Give "
        "either this or distance_per_pulse.",
    )
    circumference: Length | None = Field(
        None,
        description="The circumference of the measuring wheel that turns the encoder. Leave it "
        "out for an encoder on a shaft.",
    )
    distance_per_pulse: Length | None = Field(
        None,
        description="The distance from one pulse to the next on one track of a linear encoder.",
    )
    terminal_a: str | None = Field(
        None,
        description='The terminal to which track A is wired, such as "/cDAQ1Mod3/PFI0". By '
        "default, it is the usual terminal of the counter.",
    )
    terminal_b: str | None = Field(
        None,
        description="The terminal to which track B is wired. By default, it is the usual "
        "terminal of the counter.",
    )
    min_pulse_width: Duration | None = Field(
        None,
        description="Pulses that are shorter than this are ignored as noise. Keep it well "
        "under half the length of a pulse at the highest speed. By default, there is no filter.",
    )

    @model_validator(mode="after")
    def _is_rotary_or_linear(self) -> Self:
        rotary, linear = bool(self.pulses_per_revolution), bool(self.distance_per_pulse)
        if rotary == linear or (linear and self.circumference):
            raise ValueError(
                "give either pulses_per_revolution, with the circumference if it is a wheel, "
                "or distance_per_pulse"
            )
        return self

    @property
    def edges_per_turn(self) -> int:
        """The edges counted in one turn. A linear encoder counts as one turn for each pulse."""
        return _EDGES_PER_PULSE * (self.pulses_per_revolution or 1)

    @property
    def metres_per_turn(self) -> float | None:
        return self.circumference or self.distance_per_pulse


Analogue = Voltage | Bridge | Strain
_UNITS = {"voltage": "V", "bridge": "mV/V", "strain": "1"}


class NiOptions(Options):
    """The `nidaqmx` driver's table in the rig file."""

    rate: Rate = Field(
        1000.0,
        le=1e7,
        description="The number of samples per second to ask for. If the hardware cannot make "
        "this rate, it uses another, and a warning gives both.",
    )
    inputs: dict[str, Annotated[Analogue | Encoder, Field(discriminator="kind")]] = Field(
        description="A table for each input, under the signal's name."
    )
    speed_window: Duration = Field(
        0.05,
        le=2,
        description="The time over which an encoder's speed is calculated. A longer window "
        "gives finer steps of speed, but smooths out quick changes.",
    )
    sample_clock: str | None = Field(
        None,
        description="The terminal whose clock samples the encoders. By default, it is the one "
        "that the device reports, or else /DEVICE/ai/SampleClock.",
    )
    server: str | None = Field(
        None,
        description="The host:port of an NI gRPC Device Server, if the hardware is on another "
        "computer. This needs the package nidaqmx[grpc], and the connection is not encrypted.",
    )

    @field_validator("inputs", mode="before")
    @classmethod
    def _have_kinds(cls, inputs: object) -> object:
        kinds = [*_UNITS, "encoder"]
        for name, table in inputs.items() if isinstance(inputs, dict) else ():
            if isinstance(table, dict) and table.get("kind") not in kinds:
                raise ValueError(f"{name} needs a kind, one of: {', '.join(kinds)}")
        return inputs

    @model_validator(mode="after")
    def _can_be_read_together(self) -> Self:
        if not self.analogue:
            raise ValueError(
                "inputs needs a voltage, bridge or strain input, even an unused one, "
                "because its clock also times the encoders"
            )
        for name in self.encoders:
            if f"{name}_position" in self.inputs:
                raise ValueError(f"the encoder {name} already gives a signal {name}_position")
        return self

    @property
    def analogue(self) -> dict[str, Analogue]:
        return {name: spec for name, spec in self.inputs.items() if not isinstance(spec, Encoder)}

    @property
    def encoders(self) -> dict[str, Encoder]:
        return {name: source for name, source in self.inputs.items() if isinstance(source, Encoder)}

    @property
    def usual_clock(self) -> str:
        """The name of the analogue sample clock on a device that has only one."""
        device = next(iter(self.analogue.values())).channel.lstrip("/").partition("/")[0]
        return "/{}/ai/SampleClock".format(re.sub(r"Mod\d+$", "", device))

    def sampled_signals(self) -> tuple[Signal, ...]:
        """Return the analogue inputs, followed by the encoders' positions."""
        return (
            *(Signal(name, _UNITS[source.kind]) for name, source in self.analogue.items()),
            *(
                Signal(f"{name}_position", "m" if source.metres_per_turn else "deg")
                for name, source in self.encoders.items()
            ),
        )

    def speed_signals(self) -> tuple[Signal, ...]:
        return tuple(
            Signal(name, "m/s" if source.metres_per_turn else "1/s")
            for name, source in self.encoders.items()
        )

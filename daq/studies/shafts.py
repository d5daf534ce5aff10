"""Self-propulsion runs: what each shaft did, and the resistance curve that goes with them."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.core.errors import InputError
from daq.core.results import Estimate
from daq.hydro.propagation import weighted_sum
from daq.studies.contract import Observation
from daq.studies.curves import Curve


@dataclass(frozen=True)
class Shaft:
    """In N, N·m and 1/s."""

    thrust: Estimate
    torque: Estimate
    revolutions: Estimate


def shaft_names(observation: Observation) -> list[str]:
    """The endings of `thrust_port` and `thrust_starboard`; "" for a lone `thrust`."""
    named = [name[6:] for name in observation.values if name.startswith("thrust_")]
    named = [each for each in named if each != "_deduction"]
    return sorted(named) or [""] * ("thrust" in observation.values)


def shafts_of(observation: Observation) -> list[Shaft]:
    """Shafts that are geared together may share one `revolutions`."""
    shafts = []
    for name in shaft_names(observation):
        turning = (
            f"revolutions{name}" if f"revolutions{name}" in observation.values else "revolutions"
        )
        shaft = Shaft(
            observation.value(f"thrust{name}", "N"),
            observation.value(f"torque{name}", "N*m"),
            observation.value(turning, "1/s"),
        )
        if not all(each.value > 0 for each in (shaft.thrust, shaft.torque, shaft.revolutions)):
            raise InputError(
                f"{observation.origin}: thrust{name}, torque{name} and {turning} must be above "
                "zero, whichever way the shaft turns; check the sign of the calibration"
            )
        shafts.append(shaft)
    return shafts


def total_thrust(observation: Observation) -> Estimate:
    """Of all shafts together."""
    thrusts = [observation.value(f"thrust{name}", "N") for name in shaft_names(observation)]
    return weighted_sum([1] * len(thrusts), thrusts, "N")


def curve_for(run: Observation, curves: Sequence[Curve]) -> Curve:
    """The one resistance curve of the same model in the same condition."""
    matching = [
        curve
        for curve in curves
        if curve.first.particulars.model == run.particulars.model
        and all(
            run.labels.get(key, text) == text
            for key, text in curve.first.labels.items()
            if key not in ("test", "temperature")
        )
    ]
    if len(matching) > 1:
        names = "; ".join(curve.name for curve in matching)
        raise InputError(f"{run.origin} fits several resistance curves ({names}); label it as one")
    if not matching:
        raise InputError(f"{run.origin}: no resistance runs have the same model and condition")
    return matching[0]

"""Studies: many runs in, curves and predictions out."""

from pkgutil import resolve_name

from daq.core.errors import InputError, unknown
from daq.studies.contract import AnyStudy

KINDS = {
    "resistance": "daq.studies.resistance:STUDY",
    "compare": "daq.studies.compare:STUDY",
    "power-law": "daq.studies.power_law:STUDY",
    "open-water": "daq.studies.open_water:STUDY",
    "self-propulsion": "daq.studies.self_propulsion:STUDY",
    "wake-survey": "daq.studies.wake_survey:STUDY",
    "appendage": "daq.studies.appendage:STUDY",
    "pressure": "daq.studies.pressure:STUDY",
    "wave-cut": "daq.studies.wave_cut:STUDY",
    "speed-trial": "daq.studies.speed_trial:STUDY",
    "roll-damping": "daq.studies.roll_damping:STUDY",
    "beam-roll": "daq.studies.beam_roll:STUDY",
    "attitude": "daq.studies.attitude:STUDY",
    "forced-oscillation": "daq.studies.forced_oscillation:STUDY",
    "response": "daq.studies.response:STUDY",
    "deck-wetness": "daq.studies.deck_wetness:STUDY",
}


def load_study(kind: str) -> AnyStudy:
    """Import the study of a kind."""
    if kind not in KINDS:
        raise InputError(unknown("kind of study", kind, KINDS))
    study: AnyStudy = resolve_name(KINDS[kind])
    return study

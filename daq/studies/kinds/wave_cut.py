"""The results and flags of the study `wave-cut`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import FROUDE_NUMBER, SPEED, STUDY_FLAGS

_COLUMNS = {
    **SPEED,
    **FROUDE_NUMBER,
    "wave_pattern_resistance": Result(
        "N",
        "The resistance of the wave pattern, by the Newman–Sharma method for deep water. A "
        "short cut gives too low a value.",
    ),
    "cwp": Result(
        "1",
        "The coefficient of the wave-pattern resistance, on the wetted area.",
        label="CWP",
        display="1e-3",
    ),
    "cr": Result("1", "The same run's CT − (1 + k)·CF. It is given if there is a `form_factor`."),
    "truncation_correction": Result(
        "N",
        "The resistance that is added by continuing the cut with a fitted tail. All of it also "
        "counts as uncertainty.",
    ),
    "cut_length": Result("m", "The distance from the bow to the end of the cut."),
}
"""If the table has only one row, its columns are also the results."""

KIND = Kind(
    "daq.studies.resistance.wave_cut:STUDY",
    "Wave cut",
    "Wave-pattern resistance from a longitudinal cut.",
    results=_COLUMNS,
    columns=_COLUMNS,
    flags={
        **STUDY_FLAGS,
        "no cut": "A run covers less than two wavelengths aft of the bow, so it is left out. Check "
        "`probe_position`.",
        "short cut": "The cut is shorter than eight wavelengths, which is too few to fit its tail "
        "well. Expect too low a result.",
        "late start": "The cut begins aft of the bow, so the first waves may be missing. The speed "
        "must be steady before the bow passes the probe.",
        "coarse cut": "Two readings are more than an eighth of a wavelength apart. Use a higher "
        "sampling rate, or look for a gap.",
        "shallow water": "The waves are longer than twice the depth, but the method is for deep "
        "water.",
        "reflections": "The cut may include waves that return from the wall. Give the tank's "
        "`breadth` and `probe_offset`.",
    },
)

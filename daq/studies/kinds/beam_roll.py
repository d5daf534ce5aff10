"""The results and flags of the study `beam-roll`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import RANGE_FLAGS, STUDY_FLAGS

KIND = Kind(
    "daq.studies.roll.beam_roll:STUDY",
    "Roll in beam waves",
    "Rolling in regular beam waves, compared with theory.",
    results={
        "greatest_magnification": Result("1", "The largest measured magnification."),
        "resonant_period": Result(
            "s",
            "The wave period at which it was measured. It has no interval, because the true peak "
            "may lie between two tested periods.",
        ),
    },
    columns={
        "wave_period": Result("s", "The period of the wave."),
        "wave_length": Result("m", "The wavelength λ, from the period and the tank's depth."),
        "wave_height": Result("m", "The height H of the wave, from trough to crest."),
        "wave_slope": Result("deg", "The greatest slope of the wave, 180°·H/λ."),
        "effective_slope": Result("deg", "The wave slope multiplied by the slope coefficient."),
        "roll_amplitude": Result("deg", "The measured roll amplitude."),
        "magnification": Result("1", "The roll amplitude divided by the effective slope."),
        "phase": Result(
            "deg",
            "The angle by which the roll leads the wave slope. It is normally between 0 and −180°, "
            "because the roll lags.",
        ),
        "tuning": Result("1", "The ratio e of the wave period to the natural roll period."),
        "theory_magnification": Result(
            "1",
            "The magnification of a linear oscillator, e²/√((e² − 1)² + (2·d·e/π)²). Here d is "
            "Δφ/φ on the extinction curve, at the amplitude that the roll reaches. It has no "
            "uncertainty, and assumes that the natural period does not depend on the amplitude.",
        ),
        "theory_phase": Result("deg", "The phase of the same oscillator."),
    },
    flags={
        **STUDY_FLAGS,
        **RANGE_FLAGS,
        "peak not bracketed": "The greatest magnification is in the longest or the shortest wave, "
        "so the resonance may lie beyond it. Test more wave periods.",
        "no theory": "There is an extinction curve but no natural period. Give `natural_period`.",
        "no steady roll": "The extinction curve has too little damping for the theory to reach a "
        "steady amplitude. Check its coefficients.",
    },
)

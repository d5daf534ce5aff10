"""The results and flags of the estimator `waves`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import INPUT_FLAGS, REGULAR_WAVE_RESULTS, WAVE_FLAGS

KIND = Kind(
    "daq.estimators.waves:Waves",
    "Wave records",
    "Wave height, period, spectrum and reflection.",
    results={
        "hm0": Result(
            "m",
            "The significant wave height 4√m₀, where m₀ is the area under the spectrum.",
            label="Significant height Hm0",
        ),
        "tp": Result(
            "s",
            "The period of the spectrum's highest peak. For regular waves, it is their period.",
            label="Peak period Tp",
        ),
        "t01": Result(
            "s", "The mean period m₀/m₁, from the spectrum's moments.", label="Mean period T01"
        ),
        "h13": Result(
            "m",
            "The mean height of the highest third of the waves.",
            label="Significant height H1/3",
        ),
        "hmax": Result("m", "The height of the highest wave.", label="Greatest height Hmax"),
        "tz": Result(
            "s",
            "The mean time between zero up-crossings. Higher harmonics can add crossings, so use "
            "`wave_period` for regular waves.",
            label="Up-crossing period Tz",
        ),
        "waves": Result("1", "The number of waves, counted by zero up-crossings."),
        **REGULAR_WAVE_RESULTS,
        "reflection": Result(
            "1",
            "The height of the reflected waves divided by that of the incident waves. It needs "
            "`probes`.",
        ),
        "incident_height": Result(
            "m",
            "The height of the incident waves, which is Hm0 if they are irregular. It needs "
            "`probes`.",
        ),
    },
    flags={
        **INPUT_FLAGS,
        **WAVE_FLAGS,
        "low waves": "The waves are lower than 2 mm, so the run is not usable. Check the probe's "
        "unit and calibration.",
        "two peaks": "The spectrum has a second peak with at least a tenth of the energy. Tp "
        "belongs to the higher peak, and the flag gives the period of the other.",
        "no reflection": "A probe gives no good signal, or the distances between the probes are "
        "near multiples of half a wave length. Check the probes, or change their spacing.",
        "no waves": "The window that you chose contains less than half a wave, so the run is not "
        "usable. Choose a longer window.",
    },
)

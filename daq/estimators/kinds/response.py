"""The results and flags of the estimator `response`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import INPUT_FLAGS, MEAN_SPEED, REGULAR_WAVE_RESULTS, WAVE_FLAGS

KIND = Kind(
    "daq.estimators.response:Response",
    "Response runs",
    "Amplitude and phase against a wave or a forced motion.",
    results={
        "encounter_frequency": Result(
            "rad/s",
            "The frequency of the reference. For irregular waves, it is that of the spectrum's "
            "peak.",
        ),
        "encounter_period": Result("s", "The period of a regular reference."),
        "cycles": Result("1", "The number of whole cycles of a regular reference that were used."),
        "reference_amplitude": Result(
            "", "The amplitude of the first harmonic of a regular reference, in m or deg."
        ),
        "reference_significant_amplitude": Result(
            "", "Twice the standard deviation of an irregular reference, in m or deg."
        ),
        ".+_significant_amplitude": Result(
            "",
            "Twice the channel's standard deviation in irregular waves, in SI units or degrees.",
            written="CHANNEL_significant_amplitude",
        ),
        ".+_amplitude": Result(
            "",
            "The amplitude of the channel's first harmonic with a regular reference, in SI units "
            "or degrees.",
            written="CHANNEL_amplitude",
        ),
        ".+_mean": Result(
            "",
            "The channel's mean over the whole cycles of a regular reference.",
            written="CHANNEL_mean",
        ),
        ".+_ratio": Result(
            "",
            "The channel's amplitude divided by that of the reference, at `encounter_frequency`.",
            written="CHANNEL_ratio",
        ),
        ".+_phase": Result(
            "deg",
            "The channel's phase at `encounter_frequency`. It is positive if the channel leads "
            "the reference.",
            written="CHANNEL_phase",
        ),
        ".+_coherence": Result(
            "1",
            "The coherence between the channel and irregular waves, at `encounter_frequency`.",
            written="CHANNEL_coherence",
        ),
        **REGULAR_WAVE_RESULTS,
        "wave_frequency": Result(
            "rad/s",
            "The frequency of regular waves, as a fixed probe would measure it. In following "
            "seas, several waves can have the same encounter frequency, and the longest is taken.",
        ),
        **MEAN_SPEED,
    },
    flags={
        **INPUT_FLAGS,
        **WAVE_FLAGS,
        "no response": "A channel has too few good samples in each cycle, so it has no ratio or "
        "phase. Check the sensor, or sample it faster.",
        "no wave length": "No wave can meet the model at this frequency, speed and angle. Check "
        "`wave_angle` and the speed.",
        "no cycles": "The reference has fewer than two whole cycles in the window, so the run is "
        "not usable. Choose a longer window.",
    },
)

"""The results and flags of the study `speed-trial`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.trials.speed_trial:STUDY",
    "Speed trial",
    "The speed-power curve from double runs.",
    results={
        "mean_of_means_speed": Result("", "", label="Speed by mean of means", display="kn"),
        "iterative_speed": Result("", "", label="Speed by iteration", display="kn"),
        "current_correction": Result("", "", label="Correction for current", display="kn"),
        "shaft_correction": Result("", "", label="Shaft's loss"),
        "resistance_correction": Result("", "", label="Correction for added resistance"),
        "xi_p": Result("", "", label="Load variation ξP"),
        "xi_n": Result("", "", label="Load variation ξn"),
    },
    flags={},
)

"""The results and flags of the estimator `roll-decay`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.estimators.roll_decay:RollDecay",
    "Decay tests",
    "Free decays: period and damping.",
    results={
        "bertin_n": Result("", "", label="Bertin's N"),
        "alpha": Result("", "", label="Linear damping α"),
        "beta": Result("", "", label="Quadratic damping β"),
        "gamma": Result("", "", label="Cubic damping γ"),
        "friction": Result("", "", label="Heel held by dry friction"),
        "b44": Result("", "", label="Roll damping B44"),
        "b44_hat": Result("", "", label="B44, non-dimensional"),
        "gm": Result("", "", label="Metacentric height GM"),
        "fit_rms": Result("", "", label="RMS error of the fit"),
    },
    flags={},
)

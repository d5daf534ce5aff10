"""The results and flags of the estimator `roll-decay`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import INPUT_FLAGS, MEAN_SPEED

KIND = Kind(
    "daq.estimators.roll_decay:RollDecay",
    "Decay tests",
    "Free decays: period and damping.",
    results={
        "amplitude": Result(
            "deg",
            "The amplitude at which the period and the damping are given, normally `at`. For "
            "heave, m replaces deg and rad in the units of all results.",
        ),
        "period": Result(
            "s",
            "The period at `amplitude`. If it is uncertain by over 20 %, the run is not usable.",
        ),
        "bertin_n": Result(
            "1/deg",
            "Δφ/φ², where Δφ is the amplitude lost in a half cycle. The mean of that half cycle's "
            "two peaks is φ = `amplitude`.",
            label="Bertin's N",
        ),
        "damping_ratio": Result(
            "1",
            "The damping ratio of a linear system that loses as much amplitude in that half cycle.",
        ),
        "natural_period": Result("s", "The undamped period at a very small amplitude."),
        "alpha": Result(
            "1/s",
            "α in the equation φ̈ + 2αφ̇ + βφ̇·abs(φ̇) + γφ̇³ + restoring terms = 0.",
            label="Linear damping α",
        ),
        "beta": Result("1/rad", "β in that equation.", label="Quadratic damping β"),
        "gamma": Result(
            "s/rad^2",
            "γ in that equation. If the record does not need this term, it is given as 0 with an "
            "interval.",
            label="Cubic damping γ",
        ),
        "extinction_a": Result(
            "1",
            "a in the extinction curve Δφ = aφ + bφ² + cφ³. The three coefficients give the same "
            "energy loss as α, β and γ, for a linear righting arm.",
        ),
        "extinction_b": Result("1/deg", "b in the extinction curve."),
        "extinction_c": Result("1/deg^2", "c in the extinction curve."),
        "friction": Result(
            "deg",
            "The heel that dry friction can hold, for example in a pivot. Each half cycle loses "
            "twice this angle. It is given only if the record shows friction.",
            label="Heel held by dry friction",
        ),
        "list": Result("deg", "The angle about which the hull swings."),
        "offset": Result(
            "",
            "The level about which a length swings, or the bias of a rate or acceleration sensor. "
            "It replaces `list`, and has the signal's unit.",
        ),
        "initial_amplitude": Result("deg", "The amplitude of the first free peak."),
        "peaks": Result("1", "The number of peaks in the decay."),
        "fit_rms": Result(
            "",
            "The root mean square of the record minus the fit, in the signal's unit.",
            label="RMS error of the fit",
        ),
        "b44": Result(
            "N*m*s",
            "The linear damping that removes as much energy at `amplitude` as all the fitted "
            "terms. The inertia comes from `natural_period`. It needs the model's `gm`, and its "
            "`displacement` or `volume`.",
            label="Roll damping B44",
        ),
        "b44_hat": Result(
            "1",
            "B44 as a pure number. It also needs the model's `beam`.",
            label="B44, non-dimensional",
        ),
        "gm": Result(
            "m",
            "The metacentric height from `natural_period` and `gyradius`. Without `gyradius`, the "
            "IS Code's empirical formula uses the model's `beam`, `draught`, `length` and "
            "`scale`. That formula gives no uncertainty.",
            label="Metacentric height GM",
        ),
        **MEAN_SPEED,
    },
    flags={
        **INPUT_FLAGS,
        "not identified": "The record cannot distinguish β from 0, but the period and N are still "
        "valid. Or the period is uncertain by over 20 %, and the run is not usable. Release the "
        "hull from a larger angle.",
        "extrapolated": "`at` is outside the range of the measured peaks, so choose a value "
        "within it. Or the beam is over 3.5 times the draught, which is beyond the IS Code's "
        "formula for GM.",
        "few peaks": "The decay has fewer than six peaks. Release the hull from a larger angle.",
        "disturbed": "The fit misses the record by over 5 % of the amplitude that was lost. "
        "Repeat the decay in calm water, without touching the hull.",
        "small decay": "The decay says too little about the default amplitude of 5°, so the "
        "results are given at a smaller `amplitude`. Set `at` to compare decays at one amplitude.",
        "dry friction": "The record shows dry friction, which is included in N, the damping ratio "
        "and B44. Check the pivots and cables.",
        "no amplitude": "A linear accelerometer does not show how far the hull moved, so `at` has "
        "no effect and there is no N. You get the periods, `damping_ratio`, `alpha` and "
        "`extinction_a`. Measure the angle or its rate to get the rest.",
        "not free": "The motion falls like a decay, but the equation does not fit it, so the run "
        "is not usable. Waves may still be driving the hull. Repeat the decay in calm water.",
        "no decay": "The window that you chose contains no free decay, so the run is not usable. "
        "Choose a window with at least three falling peaks.",
    },
)

"""The results and flags of the estimator `resistance`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import (
    INPUT_FLAGS,
    STEADY_FLAGS,
    TOW_FLAGS,
    TOW_RESULTS,
    ZERO_FLAGS,
)

KIND = Kind(
    "daq.estimators.resistance:Resistance",
    "Resistance runs",
    "Towing runs: speed, resistance and its coefficients.",
    results={
        "speed": Result("m/s", "The carriage's mean speed. It is negative astern."),
        "resistance": Result("N", "The mean tow force minus its zero. It is negative astern."),
        "zero": Result(
            "N", "The mean force during the rest before the run.", label="Force at rest"
        ),
        "sinkage": Result(
            "m",
            "The sinkage under way minus that at rest, positive down. With two gauges, it is the "
            "value midway between them.",
        ),
        "trim": Result("deg", "The trim under way minus that at rest, positive bow up."),
        "corrected_speed": Result(
            "m/s",
            "The speed after the `blockage` correction. The Froude number, the Reynolds number "
            "and the coefficients then use this speed.",
        ),
        **TOW_RESULTS,
    },
    flags={
        **INPUT_FLAGS,
        **STEADY_FLAGS,
        **ZERO_FLAGS,
        **TOW_FLAGS,
        "no speed": "No channel, option or condition gives the speed, so the run is not usable. "
        "Give `speed` or `position`.",
        "stated speed": "The speed was stated and not measured. It is taken as exact, so the "
        "uncertainty does not include its error.",
        "doubtful run": "The run was found from the force alone, and may be an acceleration or an "
        "offset at rest. It is not usable if the force had several levels, if the level is the "
        "acceleration, or if the whole record varies by under 10 % and shows no braking. If it is "
        "a tow, accept it or use `--window`.",
        "water not calm": "In the last 8 s of the rest, the waves were higher than `calm_height`. "
        "Without a wave probe, the force varied by over 5 % of the resistance. Wait longer "
        "between runs.",
        "below the friction line": "CT is less than 0.3 times CF, which is impossible for a hull. "
        "Check the force's calibration and sign, and the wetted area.",
        "low Reynolds number": "The Reynolds number is below 10⁶, so the flow may be partly "
        "laminar. Do not rely on CF or CR at this speed.",
        "no temperature": "The thermometer gave no reading between -2 and 40 °C. The temperature "
        "in `[water]` is used, if there is one. Check the thermometer.",
        "no trim": "The distance between the two sinkage gauges is unknown. Give `gauge_spacing` "
        "or the model's `length`.",
        "blockage corrected": "The coefficients use a speed that is corrected for blockage. The "
        "flag gives the formula and the size of the correction.",
        "no blockage correction": "A dimension of the model or the tank is missing, or the speed "
        "is too high for the formula at this depth. The flag says which, and the results are not "
        "corrected.",
    },
)

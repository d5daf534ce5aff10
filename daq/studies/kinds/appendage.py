"""The results and flags of the study `appendage`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import CURVE_FLAGS, SHIP_SPEED, STUDY_FLAGS

KIND = Kind(
    "daq.studies.propulsion.appendage:STUDY",
    "Appendages",
    "The ship's resistance with appendages, by five methods.",
    results={
        "speed": Result("m/s", "The model's speed at which the methods are compared."),
        **SHIP_SPEED,
        "resistance": Result("N", "The model's faired resistance with appendages."),
        "added_resistance": Result(
            "N",
            "The resistance with appendages minus the resistance without them, in the same water.",
        ),
        "appendage_coefficient": Result(
            "1", "The added resistance divided by ½·ρ·V² and by `appendage_area`.", display="1e-3"
        ),
        "appendage_cf": Result(
            "1",
            "CF′, the friction coefficient for a length equal to the square root of one "
            "appendage's area.",
            label="Appendage CF",
            display="1e-3",
        ),
        "appendage_form_factor": Result("1", "`appendage_coefficient` divided by CF′, minus 1."),
        "direct_drag": Result(
            "N", "The measured `appendage_drag`, multiplied by the number of appendages."
        ),
        "direct_over_added": Result("1", "The direct drag divided by the added resistance."),
        "direct_over_resistance": Result("1", "The direct drag divided by the whole resistance."),
        "gross_thrust_deduction": Result(
            "1",
            "1 − R/(T + F), from self-propelled runs at this speed. T is the thrust and F is the "
            "tow force.",
        ),
        "appendage_thrust_deduction": Result(
            "1", "The increase of the appendages' drag under self-propulsion, divided by T + F."
        ),
        "appendage_share": Result(
            "1",
            "The appendages' thrust deduction divided by the gross thrust deduction.",
            display="%",
        ),
    },
    columns={
        "ship_resistance": Result(
            "N",
            "The ship's resistance, with a row for each method of Ueda and Kawakami (1980). M-2 "
            "scales the appendages as part of the hull. M-1 scales the added resistance in "
            "proportion to CF′, and M-5 does the same with the direct drag. M-4 and M-3 are like "
            "M-1 and M-5, but use the friction coefficient of the last `appendage_length` of a "
            "plate as long as the hull.",
        ),
        "appendage_resistance": Result("N", "The appendages' part of the ship's resistance."),
        "effective_power": Result("W", "The ship's resistance multiplied by its speed."),
        "relative_difference": Result(
            "1", "The ship's resistance by this method divided by that of M-1, minus 1."
        ),
    },
    flags={
        **STUDY_FLAGS,
        **CURVE_FLAGS,
        "no direct drag": "No run at this speed has an `appendage_drag`, so methods M-3 and M-5 "
        "are left out.",
        "no appendage length": "Methods M-3 and M-4 are left out. Give `appendage_length`.",
    },
)

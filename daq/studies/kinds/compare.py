"""The results and flags of the study `compare`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import BRAKE_POWER, CURVE_FLAGS, SHIP_SPEED, STUDY_FLAGS

KIND = Kind(
    "daq.studies.resistance.compare:STUDY",
    "Comparison",
    "Hulls or conditions side by side at equal speeds.",
    results={
        "best_trim": Result(
            "",
            "The trim of least resistance at the highest speed, in the unit of your labels. It is "
            "the lowest point of a parabola through the five trims nearest to the best measured "
            "one, and it needs at least three trims.",
        ),
    },
    columns={
        "speed": Result("m/s", "The speed at which the conditions are compared."),
        **SHIP_SPEED,
        "resistance": Result(
            "N",
            "The resistance on the condition's faired curve, corrected to the water of the "
            "reference condition.",
        ),
        "effective_power": Result("W", "The ship's effective power, if that is the `quantity`."),
        **BRAKE_POWER,
        "difference": Result(
            "",
            "This condition's resistance or power minus that of the reference. A calibration error "
            "that both share cancels.",
        ),
        "relative_difference": Result(
            "1", "The difference divided by the value of the reference.", display="%"
        ),
        "significant": Result(
            "1",
            "1 if the difference is larger than its own 95 % uncertainty, and otherwise 0.",
            label="Beyond its uncertainty",
            display="yes/no",
        ),
        "published_resistance": Result(
            "N", "The resistance by the formula that `published` names."
        ),
    },
    flags={
        **STUDY_FLAGS,
        **CURVE_FLAGS,
        "not tested": "A condition was not towed over a range that includes this speed, so it has "
        "no row there. A curve is never extended.",
        "different water": "A condition was towed in other water than the reference. The flag says "
        "whether it was corrected, which needs the model's length and wetted area.",
        "no best trim": "The resistance has no minimum among the trims that were tested. Test a "
        "wider range.",
        "outside the formula": "The published formula is not shown for some rows. It is valid only "
        "upright and on an even keel, for 2000 to 3000 kg and up to 3 m/s.",
    },
)

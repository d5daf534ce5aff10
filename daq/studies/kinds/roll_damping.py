"""The results and flags of the study `roll-damping`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import RANGE_FLAGS, REPEATS, SHIP_SPEED, STUDY_FLAGS

KIND = Kind(
    "daq.studies.roll.roll_damping:STUDY",
    "Roll damping",
    "The mean roll period and damping from repeated decays.",
    results={
        "period": Result("s", "The roll period at each condition's lowest speed."),
        "bertin_n": Result("1/deg", "Bertin's N at that speed."),
        "corrected_bertin_n": Result(
            "1/deg",
            "A model's N at that speed, corrected to the ship's period.",
            label="N corrected for period",
        ),
        "bertin_n_ratio": Result(
            "1", "That corrected N divided by the ship's N.", label="Model N / ship N"
        ),
    },
    columns={
        "speed": Result("m/s", "The mean speed of the decays in this row."),
        **REPEATS,
        "period": Result("s", "The mean roll period at the amplitude `at`."),
        "bertin_n": Result(
            "1/deg",
            "The mean of Bertin's N = Δφ/φ² at the amplitude `at`. Δφ is the amplitude that is "
            "lost in half a cycle.",
        ),
        **SHIP_SPEED,
        "ship_period": Result("s", "The period at the ship's scale, by Froude's law."),
        "extinction_a": Result(
            "1",
            "The coefficient a of the mean extinction curve Δφ = aφ + bφ² + cφ³, with φ in "
            "degrees. If a run's own a, b and c are more than 3 % away from its fitted equation, "
            "as with dry friction or a curved righting arm, they are fitted again. A steady list "
            "is removed from a table's peaks.",
        ),
        "extinction_b": Result("1/deg", "The coefficient b of that curve."),
        "extinction_c": Result("1/deg^2", "The coefficient c of that curve."),
        "period_ratio": Result(
            "1",
            "A model's `ship_period` divided by the real ship's period at the corresponding speed.",
        ),
        "corrected_bertin_n": Result(
            "1/deg", "A model's N multiplied by the square of `period_ratio`."
        ),
        "bertin_n_ratio": Result("1", "`corrected_bertin_n` divided by the ship's N."),
    },
    flags={
        **STUDY_FLAGS,
        **RANGE_FLAGS,
        "few repeats": "A condition has fewer than four decays at one speed. ITTC 7.5-02-07-04.5 "
        "asks for at least four.",
        "period mismatch": "The model's scaled period is more than 2 % away from the ship's. "
        "Compare the ship's N with `corrected_bertin_n`, and not with `bertin_n`.",
        "peaks without sign": "A table's peaks all have the same sign, and are assumed to be port "
        "and starboard in turn. If they are from one side, the period and N are twice too large. "
        "Set `one_side` to true or false.",
    },
)

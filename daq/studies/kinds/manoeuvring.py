"""The results and flags of the study `manoeuvring`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import REPEATS, STUDY_FLAGS

KIND = Kind(
    "daq.studies.trials.manoeuvring:STUDY",
    "Manoeuvring",
    "Turns, zig-zags and stops against IMO MSC.137(76).",
    results={
        "worst_ratio_to_limit": Result(
            "1",
            "The largest `ratio_to_limit` of all rows.",
            label="Largest share of a limit",
            display="%",
        ),
        "meets": Result(
            "1",
            "0 if any limit is exceeded, and 1 if every test was made to both sides and all are "
            "within their limits. Otherwise it is not given. The study does not check the depth, "
            "the weather, the loading or the trial speed.",
            label="Within the limit",
            display="yes/no",
        ),
        "ship_speed": Result("m/s", "The mean approach speed, at the ship's scale."),
        r"nomoto_k_prime_(\d+)": Result(
            "1",
            "Nomoto's K′ = K·L/V, from the 10/10 or the 20/20 zig-zags.",
            label=r"Nomoto's K′, \1/\1",
            written="nomoto_k_prime_10, nomoto_k_prime_20",
        ),
        r"nomoto_t_prime_(\d+)": Result(
            "1",
            "Nomoto's T′ = T·V/L, from the same zig-zags.",
            label=r"Nomoto's T′, \1/\1",
            written="nomoto_t_prime_10, nomoto_t_prime_20",
        ),
    },
    columns={
        "ship_distance": Result(
            "m",
            "The distance that this row's criterion limits, at the ship's scale. The drift is "
            "removed where it could be found. A model is scaled by Froude's law, with no scale "
            "effect.",
        ),
        "ship_lengths": Result("1", "That distance in ship lengths.", label="In ship lengths"),
        "ship_lengths_limit": Result(
            "1",
            "The IMO limit in ship lengths. It is 4.5 for the advance and 5 for the tactical "
            "diameter, both with full rudder. It is 2.5 for the initial turning in a 10/10 "
            "zig-zag, and `track_reach_limit` for a stop.",
            label="Limit in ship lengths",
        ),
        "overshoot": Result("deg", "The overshoot angle of a zig-zag."),
        "overshoot_limit": Result(
            "deg",
            "The IMO limit of the overshoot. In a 10/10 zig-zag it is 5 + 0.5·L/V for the first "
            "and 17.5 + 0.75·L/V for the second, where the ship's L/V is kept between 10 and 30 s. "
            "In a 20/20 zig-zag it is 25 for the first.",
        ),
        "ratio_to_limit": Result(
            "1", "The measured value divided by its limit.", label="Share of the limit", display="%"
        ),
        "meets": Result("1", "1 if this row's value is within its limit, and otherwise 0."),
        **REPEATS,
    },
    flags={
        **STUDY_FLAGS,
        "limit exceeded": "The ship does not meet the criteria that the flag names.",
        "marginal": "A limit lies within the uncertainty of the measured value. Repeat that "
        "manoeuvre.",
        "incomplete": "A test is missing, or was made to only one side. In a table, give each "
        "row's `side` as `port` or `starboard`.",
        "small rudder": "No turn was made with about 35° of rudder. Check that the angle used is "
        "the largest that the ship allows.",
        "mixed speeds": "The approach speeds differ by more than 15 %. Make all tests at the trial "
        "speed.",
        "no scale": "A hull shorter than 12 m is treated as the ship itself. If it is a model, "
        "give its `scale`.",
    },
)

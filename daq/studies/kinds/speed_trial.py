"""The results and flags of the study `speed-trial`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import MIXED_CONDITIONS, RANGE_FLAGS, STUDY_FLAGS

KIND = Kind(
    "daq.studies.trials.speed_trial:STUDY",
    "Speed trial",
    "The speed-power curve from double runs.",
    results={
        "speed": Result(
            "m/s",
            "The speed through the water at `power`. It is read from the fitted curve P = a + "
            "b·V^q, or from P = b·V^q if there are only two powers.",
        ),
        "power": Result("W", "The corrected power at which the speed is given."),
        "exponent": Result("1", "The exponent q of the simpler curve P = b·V^q."),
        "xi_p": Result(
            "",
            "The coefficient ξP that was used. It is given as text, among the constants.",
            label="Load variation ξP",
        ),
        "xi_n": Result(
            "",
            "The coefficient ξn that was used. It is given as text, among the constants.",
            label="Load variation ξn",
        ),
    },
    columns={
        "speed": Result(
            "m/s",
            "The speed through the water, by the method that `current` chooses. The main table has "
            "a row for each power setting, and the table of runs (`run_rows` in JSON) has a row "
            "for each leg.",
        ),
        "power": Result("W", "The power after all corrections."),
        "mean_of_means_speed": Result(
            "m/s",
            "The speed by the mean of means. With only one double run at a power, it cannot follow "
            "a changing tide.",
            label="Speed by mean of means",
            display="kn",
        ),
        "iterative_speed": Result(
            "m/s",
            "The speed by the iterative method, which fits a tide and a speed–power curve to all "
            "legs together.",
            label="Speed by iteration",
            display="kn",
        ),
        "runs": Result("1", "The number of legs at this power setting."),
        "speed_over_ground": Result(
            "m/s",
            "A leg's speed over the ground. If the leg has a `course_over_ground`, this is only "
            "the part along its heading.",
        ),
        "current_correction": Result(
            "m/s",
            "A leg's speed through the water minus its speed over the ground.",
            label="Correction for current",
            display="kn",
        ),
        "shaft_power": Result(
            "W",
            "The measured shaft power. For each leg, this and the corrections add up to `power`.",
        ),
        "added_wind_resistance": Result(
            "N",
            "The resistance in the wind minus that in still air. The true wind is averaged over "
            "each double run, and converted to a height of 10 m.",
        ),
        "added_wave_resistance": Result(
            "N",
            "The resistance that the waves add. It is zero on legs where the waves come from more "
            "than 45° off the bow.",
        ),
        "added_water_resistance": Result(
            "N", "The resistance in the trial's water minus that in standard sea water."
        ),
        "shaft_correction": Result(
            "W", "The change of a leg's power for the loss in the shaft.", label="Shaft's loss"
        ),
        "resistance_correction": Result(
            "W",
            "The change of a leg's power for the added resistances.",
            label="Correction for added resistance",
        ),
        "shallow_water_correction": Result(
            "W",
            "The change of a leg's power for the viscous resistance and the sinkage that shallow "
            "water adds, by Raven's method.",
        ),
        "displacement_correction": Result(
            "W", "The change of a leg's power to the reference displacement."
        ),
        "revolutions": Result(
            "1/s", "The measured rate of revolution. It is given if there is an `xi_n`."
        ),
        "corrected_revolutions": Result(
            "1/s", "The rate of revolution, corrected only for the added resistances."
        ),
    },
    flags={
        **STUDY_FLAGS,
        **RANGE_FLAGS,
        **MIXED_CONDITIONS,
        "single run": "A leg has no return leg at the same power, so it is left out. Repeat the "
        "double run.",
        "unequal powers": "The two legs of a double run differ by more than 8 % in power. Check "
        "that they belong together.",
        "heading offset": "The track lies more than 3° to the same side of the heading on both "
        "courses. This is treated as an error of the compass, and not as a current.",
        "steady current assumed": "A power setting has only one double run, so a change of the "
        "current is neither removed nor included in the interval. Make more double runs.",
        "uneven timing": "The legs at one power are not evenly spaced in time, as the mean of "
        "means assumes. Use the iterative method if you can.",
        "one power": "Only one power was tested, so there is no curve. The results are for that "
        "power, and not for the one that you asked for.",
        "no wind correction": "The power is not corrected for wind. Give `frontal_area` and "
        "`wind_coefficients`.",
        "no wave correction": "Some legs are not corrected for waves. Either an option or the wave "
        "height is missing, or the waves come from more than 45° off the bow; the flag says which.",
        "shallow water": "The depth is less than 3·√(B·T) or 2.75·V²/g, where B is the beam and T "
        "is the draught. Give `waterplane_area` to correct for it.",
        "short runs": "A leg lasted less than 10 minutes, on a ship that is 100 m long or more. "
        "Make longer runs.",
    },
)

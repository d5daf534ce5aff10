"""The results and flags that several kinds of study share."""

from daq.core.kinds import Result

PREDICTION_METHODS = {
    "at_rest": "strip method at rest",
    "running": "strip method running",
    "coefficients": "measured coefficients",
}

STUDY_FLAGS = {
    "left out": "The study did not use these accepted runs or rows, for the reason that the "
    "flag gives. Runs that you excluded with `--where` or `--estimator` are not listed.",
    "repeats disagree": "The standard deviation of some repeats is more than twice their own "
    "95 % uncertainty, and they span more than 0.5 % (or more than 10 %, if they have no "
    "uncertainty). They are still averaged. Look for a wrong run and reject it.",
    "flagged runs": "The study used runs that have flags of their own. Check those runs.",
    "ambiguous column": "A table's `heel`, `trim`, `draught`, `length` or `wetted_area` may be "
    "a setting, or may have been measured under way. It counts as a setting if it has several "
    "values at one speed, or jumps back and forth as the speed rises. If the flag shows the "
    "wrong choice, rename the column or add a column `condition`.",
    "unused columns": "The study never read these columns of numbers. Check the spelling of "
    "their headings.",
    "no calibration share": "An exported run table does not say which part of each uncertainty "
    "the runs share. The interval of a mean may be too narrow, and that of a difference too "
    "wide. Study the session itself.",
    "other rig": "The rig given with `--rig` has other channels, balances or estimators than "
    "the session. A study does not analyse the samples again, so use `tankdaq replay --rig` "
    "first.",
}
"""The flags that any study can raise. See `daq.campaign.study_flags`."""

RANGE_FLAGS = {
    "extrapolated": "A formula is used outside its range, or a measured curve or table is read "
    "beyond its ends. The flag gives the range. The result is still given, but it is less "
    "certain than its interval says.",
}

CURVE_FLAGS = {
    **RANGE_FLAGS,
    "no form factor": "Fewer than three speeds lie in the range of Prohaska's method, so k = 0 "
    "is used. Add slow runs, or give the form factor.",
    "negative form factor": "The form factor is below zero, and is reported as it was found. "
    "Look for laminar flow at low speeds, or for a wrong wetted area.",
    "uncertain form factor": "The uncertainty of Prohaska's form factor is more than 0.05. Add "
    "runs at low speeds.",
    "mixed blockage": "Only some of the runs or conditions are corrected for blockage. Analyse "
    "all of them in the same way.",
    "single points": "Each run has different labels, so each is a condition of its own and "
    "there is no curve. If a column holds remarks, name it `notes`.",
}
"""The flags of every study that makes resistance curves and scales them to the ship."""

MIXED_CONDITIONS = {
    "mixed conditions": "Runs with different labels were treated as one hull, loading or "
    "propeller. Choose one with `--where`, or correct the labels.",
}

GYRADIUS_FLAGS = {
    "gyradius assumed": "The model has no `pitch_gyradius`, so a quarter of its length is "
    "used. Give the measured value.",
}

PREDICTION_FLAGS = {
    **RANGE_FLAGS,
    **MIXED_CONDITIONS,
    **GYRADIUS_FLAGS,
    "too fast": "The Froude number is above the limit of a prediction: 0.8 for the strip "
    "method, and 1.2 for measured coefficients. Those rows have `valid` 0, and do not count in "
    "the results.",
    "displacement differs": "The displacement from the offsets and the draught is more than 5 "
    "% away from the model's. Check all three.",
    "out of trim": "The `lcg` is more than 2 % of the length away from the centre of buoyancy. "
    "Check that it is measured from the same point as the offsets.",
}
"""The flags of the studies that predict heave and pitch."""

SPEED = {
    "speed": Result("m/s", "The model's speed."),
}

CORRECTED_SPEED = {
    "speed": Result(
        "m/s",
        "The model's speed. It includes the correction for blockage, if the resistance runs "
        "have one.",
    ),
}

FROUDE_NUMBER = {
    "froude_number": Result(
        "1", "The Froude number V/√(g·L), where L is the model's length at rest."
    ),
}

SHIP_SPEED = {
    "ship_speed": Result(
        "m/s", "The corresponding speed of the ship, by Froude's law.", display="kn"
    ),
}

SHIP_RESISTANCE = {
    "ship_resistance": Result("N", "The ship's total resistance."),
    "effective_power": Result("W", "The ship's resistance multiplied by its speed."),
}

BRAKE_POWER = {
    "brake_power": Result("W", "The effective power divided by `propulsive_efficiency`."),
}

REPEATS = {
    "repeats": Result("1", "The number of runs that are averaged in this row."),
}

WAVE_COLUMNS = {
    **SPEED,
    **FROUDE_NUMBER,
    "wave_length_ratio": Result("1", "The wavelength divided by the model's length.", label="λ/L"),
    "wave_height": Result("m", "The height of the wave, from trough to crest."),
    "valid": Result(
        "1",
        "In a row of predictions, 1 if the Froude number is within the limit of the method, "
        "and otherwise 0.",
        label="Method valid",
        display="yes/no",
    ),
}
"""The first columns of the studies in head waves."""

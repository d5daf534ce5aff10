"""The results and flags of the study `self-propulsion`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import (
    CORRECTED_SPEED,
    CURVE_FLAGS,
    MIXED_CONDITIONS,
    SHIP_RESISTANCE,
    SHIP_SPEED,
    STUDY_FLAGS,
)

KIND = Kind(
    "daq.studies.propulsion.self_propulsion:STUDY",
    "Self-propulsion",
    "Propulsion factors and the ship's delivered power.",
    results={
        "ship_speed": Result(
            "m/s", "The ship's speed that corresponds to the highest tested speed."
        ),
        "effective_power": Result("W", "The ship's effective power at that speed."),
        "delivered_power": Result(
            "W", "The power delivered to the ship's propellers at that speed."
        ),
    },
    columns={
        **CORRECTED_SPEED,
        "resistance": Result(
            "N",
            "The model's faired resistance R, corrected to the water of the self-propulsion test.",
        ),
        "friction_correction": Result(
            "N",
            "The skin friction correction FD = ½·ρ·S·V²·[(1 + k)·(CFm − CFs) − ΔCF], where m marks "
            "the model and s the ship. This tow force gives the model's propeller the ship's "
            "loading.",
        ),
        "tow_force": Result(
            "N",
            "The tow force F at which the row is evaluated. It is FD if several loadings were "
            "tested, or if no tow force is given.",
        ),
        "thrust": Result("N", "The model's thrust T, for all shafts together."),
        "advance_ratio": Result(
            "1",
            "The advance ratio at which the propeller gives the same KT in open water (thrust "
            "identity).",
        ),
        "wake_fraction": Result("1", "The model's effective wake fraction w, by thrust identity."),
        "thrust_deduction": Result(
            "1",
            "The thrust deduction t = (T + F − R)/T. The ship's power is found with this value.",
        ),
        "gross_thrust_deduction": Result(
            "1", "1 − R/(T + F), as Ueda and Kawakami (1980) define it."
        ),
        "open_water_efficiency": Result(
            "1", "The model's open-water efficiency η0 at that advance ratio."
        ),
        "hull_efficiency": Result(
            "1",
            "The model's hull efficiency ηH = (1 − t)/(1 − w).",
            label="Model hull efficiency ηH",
        ),
        "relative_rotative_efficiency": Result(
            "1",
            "The efficiency ηR: the torque in open water divided by the torque behind the hull, at "
            "the same thrust.",
        ),
        "quasi_propulsive_efficiency": Result(
            "1", "The model's ηD = η0·ηH·ηR.", label="Model quasi-propulsive efficiency ηD"
        ),
        **SHIP_SPEED,
        **SHIP_RESISTANCE,
        "ship_wake_fraction": Result(
            "1",
            "The ship's wake fraction, (t + r) + (w − t − r)·[(1 + k)·CFs + ΔCF]/[(1 + k)·CFm], "
            "where r is `rudder_wake`. It is never more than the model's. The option `wake_ratio` "
            "replaces this formula.",
        ),
        "ship_advance_ratio": Result(
            "1", "The advance ratio at which the ship's propeller gives the thrust that is needed."
        ),
        "ship_revolutions": Result("1/s", "The rate of revolution of the ship's propellers."),
        "ship_thrust": Result(
            "N",
            "The ship's thrust, for all shafts together. The shafts are assumed to share it "
            "equally.",
        ),
        "ship_torque": Result("N*m", "The ship's torque, for all shafts together."),
        "ship_open_water_efficiency": Result(
            "1", "The ship's η0.", label="Ship open-water efficiency η0"
        ),
        "ship_hull_efficiency": Result(
            "1",
            "The ship's ηH, with the model's thrust deduction.",
            label="Ship hull efficiency ηH",
        ),
        "ship_quasi_propulsive_efficiency": Result(
            "1",
            "The ship's ηD: the effective power divided by the delivered power.",
            label="Ship quasi-propulsive efficiency ηD",
        ),
        "delivered_power": Result("W", "The power delivered to all the ship's propellers."),
    },
    flags={
        **STUDY_FLAGS,
        **CURVE_FLAGS,
        **MIXED_CONDITIONS,
        "not tested": "A self-propulsion speed lies outside the range of the resistance test, so "
        "it is left out. Tow the model at that speed.",
        "not the ship's loading": "The tow force differs from FD by more than 5 % of the "
        "resistance. Repeat the run at FD, or at tow forces on both sides of it.",
        "wake limited": "The ITTC-78 formula gives the ship more wake than the model, so the "
        "model's wake is used. Check `rudder_wake`, or give `wake_ratio`.",
    },
)

"""The results and flags of the estimator `speed-trial`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import INPUT_FLAGS, STEADY_FLAGS, WIND_AND_RUDDER_RESULTS

KIND = Kind(
    "daq.estimators.speed_trial:SpeedTrial",
    "Speed-trial legs",
    "The straight, steady legs of a speed trial.",
    results={
        "speed_over_ground": Result("m/s", "The mean speed over ground.", display="kn"),
        "heading": Result("deg", "The mean true heading."),
        "course_over_ground": Result("deg", "The mean course over ground, if it is measured."),
        "speed_through_water": Result(
            "m/s", "The mean speed from the log, if it is measured.", display="kn"
        ),
        "shaft_power": Result(
            "W", "The mean shaft power. Without its own channel, it is 2π × torque × revolutions."
        ),
        "torque": Result("N*m", "The mean torque of the shaft, if it is measured."),
        "revolutions": Result("1/s", "The mean rate of the shaft's rotation, if it is measured."),
        **WIND_AND_RUDDER_RESULTS,
        "true_wind_speed": Result(
            "m/s",
            "The speed of the mean true wind, at the anemometer's height. It needs the apparent "
            "wind.",
        ),
        "true_wind_direction": Result("deg", "The direction from which the mean true wind blows."),
        "depth": Result("m", "The mean depth of the water, if it is measured."),
    },
    flags={
        **INPUT_FLAGS,
        **STEADY_FLAGS,
        "drifting heading": "The heading changes by more than `heading_tolerance` over the "
        "window. Steer a straighter course.",
        "drifting revolutions": "The revolutions change by more than a third of `tolerance` over "
        "the window. Keep the engine's setting fixed during a leg.",
    },
)

"""The results and flags of the estimator `manoeuvre`."""

from daq.core.kinds import Kind, Result
from daq.estimators.kinds.shared import INPUT_FLAGS

_TURN_RESULTS = {
    "advance": Result(
        "m", "In a turn, the distance along the base course when the heading has changed by 90°."
    ),
    "transfer": Result(
        "m", "In a turn, the distance across the base course when the heading has changed by 90°."
    ),
    "tactical_diameter": Result(
        "m", "In a turn, the distance across the base course when the heading has changed by 180°."
    ),
    "time_to_(90|180)": Result(
        "s",
        "In a turn, the time from the order until the heading has changed by 90° or 180°.",
        label=r"Time to \1°",
        written="time_to_90, time_to_180",
    ),
    "steady_diameter": Result(
        "m",
        "The diameter of the steady turn, without drift. The results of the steady turn need a "
        "change of heading of 330°.",
    ),
    "steady_speed": Result("m/s", "The speed in the steady turn, without drift."),
    "steady_rate_of_turn": Result("deg/s", "The rate of the steady turn."),
    "speed_loss": Result(
        "1", "The fraction of the approach speed that is lost in the steady turn.", display="%"
    ),
    "steady_heel": Result("deg", "The heel in the steady turn, positive outward. It needs `roll`."),
}

_ZIG_ZAG_RESULTS = {
    "switch_angle": Result(
        "deg", "In a zig-zag, the change of heading at which the rudder is reversed."
    ),
    "first_overshoot": Result(
        "deg", "How far the heading swings beyond `switch_angle` after the first reversal."
    ),
    "second_overshoot": Result(
        "deg", "How far the heading swings beyond `switch_angle` after the second reversal."
    ),
    "initial_turning": Result(
        "m", "In a zig-zag, the length of the track until the heading has changed by 10°."
    ),
    "time_to_second_execute": Result(
        "s", "The time from the order to the first reversal of the rudder."
    ),
    "time_to_check_yaw": Result(
        "s", "The time from the first reversal to the greatest change of heading."
    ),
    "nomoto_k": Result(
        "1/s",
        "K in Nomoto's equation T·ṙ + r = K·(δ + δ₀), where r is the rate of turn, δ is the "
        "rudder angle and δ₀ is its offset. It needs a zig-zag and `rudder`.",
        label="Nomoto's K",
    ),
    "nomoto_t": Result("s", "T in Nomoto's equation.", label="Nomoto's T"),
    "nomoto_k_over_t": Result(
        "1/s^2",
        "K divided by T. It is given even if K and T cannot be separated.",
        label="Nomoto's K/T",
    ),
}

_STOP_RESULTS = {
    "track_reach": Result("m", "The length of the track from the order until the ship stops."),
    "head_reach": Result("m", "The distance along the base course when the ship stops."),
    "lateral_deviation": Result("m", "The distance across the base course when the ship stops."),
    "time_to_stop": Result("s", "The time from the order until the ship stops."),
}

_DRIFT_RESULTS = {
    "drift_speed": Result(
        "m/s",
        "The speed of the drift from current and wind. It needs a turn of 540°, or a stop with "
        "`speed_through_water`.",
    ),
    "drift_direction": Result("deg", "The direction towards which the ship drifts."),
    "corrected_approach_speed": Result("m/s", "The approach speed with the drift removed."),
    "corrected_(advance|transfer|tactical_diameter)": Result(
        "m",
        "The distances of a turn with the drift removed.",
        written="corrected_advance, corrected_transfer, corrected_tactical_diameter",
    ),
    "corrected_(track_reach|head_reach|lateral_deviation)": Result(
        "m",
        "The distances of a stop with the drift removed.",
        written="corrected_track_reach, corrected_head_reach, corrected_lateral_deviation",
    ),
}

KIND = Kind(
    "daq.estimators.manoeuvre:Manoeuvre",
    "Manoeuvres",
    "Turning circles, zig-zags and stopping tests.",
    results={
        "order_time": Result("s", "The time of the order, in seconds of the session."),
        "base_course": Result(
            "deg", "The course of the approach, along and across which distances are measured."
        ),
        "approach_speed": Result("m/s", "The speed over ground just before the order."),
        "side": Result(
            "1",
            "The side of a turn, or of a zig-zag's first swing: 1 for starboard and -1 for port.",
            label="Side (1 starboard, -1 port)",
        ),
        "rudder_angle": Result(
            "deg",
            "The angle at which the rudder is held in a turn or a zig-zag. It needs `rudder`.",
        ),
        **_TURN_RESULTS,
        **_ZIG_ZAG_RESULTS,
        **_STOP_RESULTS,
        **_DRIFT_RESULTS,
    },
    flags={
        **INPUT_FLAGS,
        "order inferred": "No rudder or revolutions channel shows the order, so its time is "
        "estimated from the motion. This makes the advance less certain. Set `order_at` if you "
        "know the time.",
        "order not used": "`order_at` is too far from the start of this manoeuvre, so it is "
        "ignored. Check that it is in seconds of the session.",
        "base course not used": "`base_course` is 20° or more from the heading of this approach, "
        "so it is ignored.",
        "switch angle assumed": "Without a rudder channel, the switch angle is taken as 10° or "
        "20°. If that is wrong, both overshoots are wrong. Set `switch_angle`.",
        "uneven reversals": "The rudder was reversed early, late, or about another course, which "
        "the flag gives. The run is not usable if the difference is large. Check `base_course` "
        "and `switch_angle`.",
        "not corrected": "The drift is unknown, so there are no corrected distances. Turn through "
        "at least 540°, or give `speed_through_water` for a stop.",
        "not identified": "The record cannot separate Nomoto's K and T, so only K/T is given. "
        "Record a longer zig-zag.",
        "incomplete": "The zig-zag ends before its second overshoot. Continue it for longer.",
        "no approach": "The rudder is already over when the record starts. Set `order_at`, or "
        "start recording earlier.",
        "unsteady approach": "The ship was turning or changing speed at the order. The run is not "
        "usable if it was turning fast. Repeat the test with a longer approach.",
        "set": "The track of the approach is over 3° from the heading. The cause may be a "
        "current, leeway or a compass error.",
        "rudder not held": "The rudder moved during the test. The run is not usable if the rudder "
        "does not show this manoeuvre at all. Check the rudder's channel, or repeat the test.",
        "axes": "The track does not follow the heading, so the run is not usable. Check that `x` "
        "points along heading 0° and `y` along heading 90°.",
        "no manoeuvre": "The window that you chose holds no complete turn, zig-zag or stop, so the "
        "run is not usable. Choose a window that begins before the order.",
        "no track": "The heading or the position is missing or stuck, so the run is not usable. "
        "Check those channels.",
        "short turn": "The heading changes by less than 180°, so the run is not usable. Turn "
        "further, or choose a longer window.",
    },
)

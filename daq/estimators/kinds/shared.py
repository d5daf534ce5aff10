"""The results and flags that several kinds of estimator share."""

from daq.core.kinds import Result

INPUT_FLAGS = {
    "gap": "Samples are invalid or missing, normally for over 0.5 % of the window. The run is not "
    "usable if a main channel, such as a tow's force, loses over half of the window, or if the "
    "gap hides a manoeuvre's result. Check the device's cable and the session's log.",
    "clipping": "Samples have reached the channel's `limits`, to within 0.1 % of its range, or "
    "the signal has a flat top or bottom. In a main channel, this makes the run not usable; the "
    "limit is 10 % of the samples for waves, and half for a decay. Use a wider range, and "
    "repeat the run.",
    "stuck": "A channel holds one value for at least 0.25 s and ten samples, and ten times longer "
    "than usual. Those samples are left out; a speed that is constant and has no noise is not "
    "stuck. Check the sensor.",
    "spikes": "Samples jump away from the signal and back, by over 11 standard deviations of its "
    "noise and a quarter of its usual range. They are left out, but are not found in a signal "
    "with fewer than twelve changes of value. If there are many, look for electrical noise.",
    "uncertainty incomplete": "An input is a formula, and the calibration uncertainty of the "
    "channels in it could not be carried through. Give the formula's channel a `calibration` with "
    "its own `u95` or `relative_u95`.",
    "duplicate": "`analyse` found the same record in an earlier file, so this run is not "
    "accepted. Remove the copy from the folder.",
}
"""The flags about its inputs that every estimator can give."""

STEADY_FLAGS = {
    "too short": "The steady window is shorter than `min_duration`, so the run is not usable. "
    "Hold the speed for longer, or lower `min_duration`.",
    "never steady": "The speed or a guide wanders by more than its tolerance, so the run is not "
    "usable. Repeat the run, or raise `tolerance` if such changes are normal.",
    "drifting speed": "The speed changes by more than a third of `tolerance` over the window. "
    "Check the speed control, or choose a later window.",
}
"""The flags of every estimator that takes means over steady motion."""

DISTURBED_FLAG = {
    "disturbed": "A measured channel jumps by over 10 % of its result within the window, so the "
    "run is not usable. Repeat the run, or choose a window without the jump.",
}

ZERO_FLAGS = {
    "no zero": "No rest came before the run, so the channel is given as it was read. Start "
    "recording earlier. If the rest was missed because of an offset, raise `rest_speed` or "
    "`rest_level`.",
    "old zero": "The rest before the run was shorter than 3 s, so the zero comes from an earlier "
    "rest. Wait longer between runs.",
    "doubtful zero": "The zero may be wrong, because the rest was under 1 s, something was "
    "moving, or the channel jumped by over 10 % of the result. The run is not usable if the rest "
    "had several levels, or if a jump leaves the zero uncertain by over 10 % of the result. "
    "Repeat the run after a quiet rest.",
    "shifted zero": "The zero has moved by over 1 % of the result since the previous rest, or is "
    "drifting at that rate. This run or the previous one may be wrong. Check the sensor and its "
    "mounting.",
    "speed offset": "At rest, the speed read more than 1 % of the run's speed. This offset is not "
    "subtracted, so check the speed's calibration.",
}
"""The flags about the rest before a carriage's run."""

TOW_FLAGS = {
    "wrong sign": "The resistance acts in the direction of motion, so the run is not usable. Give "
    "the force or the speed a negative gain in its calibration.",
    "unsteady force": "The force changes by over 5 % in the window, still oscillates by half of "
    "its mean at the start, or has a mean that is uncertain by over 10 %. Accelerate more gently, "
    "or make the run longer.",
    **DISTURBED_FLAG,
}

WAVE_FLAGS = {
    "few waves": "There are fewer than 100 irregular waves or four regular waves, so the results "
    "are rough. With fewer than two waves, the run is not usable. Record for longer.",
    "deep water": "`[tank]` gives no `depth`, so wave lengths are those of deep water. Give the "
    "depth.",
    "reflected": "This is a later part of the same test, so it may contain reflected waves. "
    "Prefer the first part, unless you changed the wave height on purpose.",
    "residual": "These are lower waves before or after a test, so the run is not usable. Accept "
    "the run if it was a real test.",
    "unsteady": "The waves never became steady, or an amplitude has a standard deviation of over "
    "7 %. The run is not usable if most responses more than double within the window. Choose a "
    "later window, or move the probe nearer to the model.",
}

MEAN_SPEED = {"speed": Result("m/s", "The mean speed. It is given if there is a speed channel.")}

TOW_RESULTS = {
    "froude_number": Result("1", "The Froude number V/√(gL). It needs the model's `length`."),
    "reynolds_number": Result(
        "1", "The Reynolds number VL/ν. It needs the model's `length` and the water's viscosity."
    ),
    "ct": Result(
        "1",
        "The total resistance coefficient R/(½ρSV²). It needs the model's `wetted_area` and the "
        "water's density.",
        label="CT",
        display="1e-3",
    ),
    "cr": Result(
        "1",
        "The residuary resistance coefficient CT − (1 + k)·CF. `sea-tow` uses the ITTC-57 line "
        "and k = 0.",
        label="CR",
        display="1e-3",
    ),
    "cf_ittc57": Result(
        "1", "The friction coefficient from the ITTC-57 line.", label="CF, ITTC-57", display="1e-3"
    ),
    "cf_schoenherr": Result(
        "1",
        "The friction coefficient from Schoenherr's line.",
        label="CF, Schoenherr",
        display="1e-3",
    ),
    "cf_hughes": Result(
        "1", "The friction coefficient from Hughes's line.", label="CF, Hughes", display="1e-3"
    ),
    "temperature": Result(
        "degC", "The water's temperature, from the thermometer or else from `[water]`."
    ),
    "density": Result("kg/m^3", "The water's density, as stated or from the temperature."),
    "viscosity": Result(
        "m^2/s",
        "The water's kinematic viscosity, as stated or from the temperature.",
        label="Kinematic viscosity",
    ),
}

WIND_AND_RUDDER_RESULTS = {
    "apparent_wind_speed": Result("m/s", "The mean apparent wind speed, if it is measured."),
    "apparent_wind_angle": Result(
        "deg", "The mean angle of the apparent wind from the bow, if it is measured."
    ),
    "rudder_angle": Result("deg", "The mean rudder angle, if it is measured."),
}

REGULAR_WAVE_RESULTS = {
    "wave_height": Result(
        "m", "The height of regular waves, which is twice the amplitude of their first harmonic."
    ),
    "wave_period": Result("s", "The period of regular waves, as a fixed probe would measure it."),
    "wave_length": Result("m", "The length of regular waves, from linear wave theory."),
    "wave_slope": Result(
        "deg", "The greatest slope of regular waves, which is 180° × height / length."
    ),
}

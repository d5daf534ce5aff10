"""The results and flags that several kinds of estimator share."""

from daq.core.kinds import Result

INPUT_FLAGS = {
    "gap": "Samples are missing from the window. Check the device's cable and the session's log.",
    "clipping": "A channel is at the end of its range, so its peaks are cut off. Use a wider "
    "range, and repeat the run.",
    "stuck": "A channel holds one value for part of the window, and those samples are left out. "
    "Check the sensor.",
    "spikes": "Single samples jump away from the signal, and are left out. If there are many, "
    "look for electrical noise.",
}
"""The flags of the check that every estimator makes of its inputs."""

TOW_RESULTS = {
    "ct": Result("", "", label="CT", display="1e-3"),
    "cr": Result("", "", label="CR", display="1e-3"),
    "cf_ittc57": Result("", "", label="CF, ITTC-57", display="1e-3"),
    "cf_schoenherr": Result("", "", label="CF, Schoenherr", display="1e-3"),
    "cf_hughes": Result("", "", label="CF, Hughes", display="1e-3"),
    "zero": Result("", "", label="Force at rest"),
    "viscosity": Result("", "", label="Kinematic viscosity"),
}

"""The results and flags of the estimator `manoeuvre`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.estimators.manoeuvre:Manoeuvre",
    "Manoeuvres",
    "Turning circles, zig-zags and stopping tests.",
    results={
        "time_to_(90|180)": Result("", "", label=r"Time to \1°", written="time_to_90, time_to_180"),
        "speed_loss": Result("", "", display="%"),
        "nomoto_k": Result("", "", label="Nomoto's K"),
        "nomoto_t": Result("", "", label="Nomoto's T"),
        "nomoto_k_over_t": Result("", "", label="Nomoto's K/T"),
        "side": Result("", "", label="Side (1 starboard, -1 port)"),
    },
    flags={},
)

"""The results and flags of the study `self-propulsion`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.propulsion.self_propulsion:STUDY",
    "Self-propulsion",
    "Propulsion factors and the ship's delivered power.",
    results={
        "quasi_propulsive_efficiency": Result("", "", label="Model quasi-propulsive efficiency ηD"),
        "hull_efficiency": Result("", "", label="Model hull efficiency ηH"),
        "ship_open_water_efficiency": Result("", "", label="Ship open-water efficiency η0"),
        "ship_hull_efficiency": Result("", "", label="Ship hull efficiency ηH"),
        "ship_quasi_propulsive_efficiency": Result(
            "", "", label="Ship quasi-propulsive efficiency ηD"
        ),
    },
    flags={},
)

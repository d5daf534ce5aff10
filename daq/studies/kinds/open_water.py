"""The results and flags of the study `open-water`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.propulsion.open_water:STUDY",
    "Open water",
    "A propeller's thrust, torque and efficiency.",
    results={
        "kt": Result("", "", label="KT"),
        "kq": Result("", "", label="KQ"),
        r"kt(\d)": Result("", "", label=r"KT, term in J^\1", written="kt0, kt1, ..."),
        r"kq(\d)": Result("", "", label=r"KQ, term in J^\1", written="kq0, kq1, ..."),
        "advance_ratio": Result("", "", label="Advance ratio J"),
        "open_water_efficiency": Result("", "", label="Open-water efficiency"),
    },
    flags={},
)

"""The results and flags of the study `open-water`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import STUDY_FLAGS

KIND = Kind(
    "daq.studies.propulsion.open_water:STUDY",
    "Open water",
    "A propeller's thrust, torque and efficiency.",
    results={
        "best_efficiency": Result(
            "1", "The highest efficiency on the fitted curves, within the tested range of J."
        ),
        "best_advance_ratio": Result("1", "The advance ratio J at that efficiency."),
        r"kt(\d)": Result(
            "1",
            "The coefficients of the fitted curve KT = kt0 + kt1·J + kt2·J² and so on.",
            label=r"KT, term in J^\1",
            written="kt0, kt1, ...",
        ),
        r"kq(\d)": Result(
            "1",
            "The coefficients of the fitted curve of KQ, in the same order.",
            label=r"KQ, term in J^\1",
            written="kq0, kq1, ...",
        ),
    },
    columns={
        "advance_ratio": Result(
            "1",
            "The advance ratio J = V/(n·D), where D is the model's `propeller_diameter`.",
            label="Advance ratio J",
        ),
        "kt": Result(
            "1",
            "The thrust coefficient T/(ρ·n²·D⁴). If no temperature is given, ρ is that at 15 °C.",
            label="KT",
        ),
        "kq": Result("1", "The torque coefficient Q/(ρ·n²·D⁵).", label="KQ"),
        "open_water_efficiency": Result(
            "1", "The efficiency η0 = J·KT/(2π·KQ).", label="Open-water efficiency"
        ),
    },
    flags={
        **STUDY_FLAGS,
        "peak not bracketed": "The efficiency is still rising at the highest J, so its peak was "
        "not found. Add runs at higher J.",
    },
)

"""The results and flags of the study `power-law`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import CURVE_FLAGS, STUDY_FLAGS

KIND = Kind(
    "daq.studies.resistance.power_law:STUDY",
    "Power law",
    "A power law fitted to the ship's power against its speed.",
    results={
        "exponent": Result(
            "1",
            "The exponent n in P = α·Δ·Vⁿ, from a least-squares line through log(P/Δ) against log "
            "V.",
        ),
        "alpha": Result(
            "",
            "The coefficient α of that fit. Every α is for P in PS, Δ in tonnes and V in knots. If "
            "no displacement is given, Δ is left out.",
        ),
        "alpha3": Result(
            "", "The mean of P/(Δ·V³), which is α if n is fixed at 3.", label="Coefficient α₃"
        ),
        "alpha4": Result(
            "", "The mean of P/(Δ·V⁴), which is α if n is fixed at 4.", label="Coefficient α₄"
        ),
        "alpha3_deviation": Result(
            "", "The standard deviation of the rows' `alpha3`.", label="Standard deviation of α₃"
        ),
        "alpha4_deviation": Result(
            "", "The standard deviation of the rows' `alpha4`.", label="Standard deviation of α₄"
        ),
    },
    columns={
        "speed": Result("m/s", "The ship's speed."),
        "power": Result(
            "W", "The ship's power, as given in a table or as scaled from a model's runs."
        ),
        "displacement": Result("kg", "The ship's displacement."),
        "alpha3": Result("", "P/(Δ·V³) for this row."),
        "alpha4": Result("", "P/(Δ·V⁴) for this row."),
    },
    flags={
        **STUDY_FLAGS,
        **CURVE_FLAGS,
        "no brake power": "The law is fitted to the effective power. To fit the brake power, give "
        "`propulsive_efficiency`.",
    },
)

"""The results and flags of the study `resistance`."""

from daq.core.kinds import Kind, Result
from daq.studies.kinds.shared import (
    BRAKE_POWER,
    CORRECTED_SPEED,
    CURVE_FLAGS,
    FROUDE_NUMBER,
    REPEATS,
    SHIP_RESISTANCE,
    SHIP_SPEED,
    STUDY_FLAGS,
)

KIND = Kind(
    "daq.studies.resistance.resistance_test:STUDY",
    "Resistance",
    "The faired curve, the form factor, and the ship's resistance and power.",
    results={
        "form_factor": Result(
            "1",
            "The form factor k that is used. If it was not given, it is the intercept of CT/CF "
            "against Fr⁴/CF, minus 1 (Prohaska's method).",
            label="Form factor k",
        ),
        "prohaska_form_factor": Result(
            "1", "Prohaska's form factor, for comparison, when another one is used."
        ),
        "geosim_form_factor": Result(
            "1",
            "The form factor from models of one ship at several scales. It is the slope of CT − CF "
            "against CF at equal Froude numbers.",
            label="Form factor k from geosims",
        ),
        "fairing_a": Result(
            "N*s/m", "The coefficient a in R = a·V + b·V², if the fairing is `quadratic`."
        ),
        "fairing_b": Result("N*s^2/m^2", "The coefficient b in that formula."),
        "roughness_allowance": Result(
            "",
            "The range of the roughness allowance ΔCF. It is given as text, among the constants.",
            label="Roughness allowance ΔCF",
        ),
        "correlation_allowance": Result(
            "",
            "The range of the correlation allowance CA. It is given as text, among the constants.",
            label="Correlation allowance CA",
        ),
        "air_allowance": Result(
            "",
            "The air resistance coefficient CAA. It is given as text, among the constants.",
            label="Air resistance CAA",
        ),
        "ship_water": Result(
            "",
            "The density and viscosity of the ship's water. They are given as text, among the "
            "constants.",
            label="Ship's water",
        ),
    },
    columns={
        **CORRECTED_SPEED,
        **FROUDE_NUMBER,
        "reynolds_number": Result("1", "The model's Reynolds number, on its length."),
        "resistance": Result(
            "N",
            "The measured resistance. Repeats are corrected to their mean speed and water "
            "temperature, and then averaged.",
        ),
        "faired_resistance": Result(
            "N",
            "The resistance on the faired curve. If the points have no stated uncertainty, a "
            "polynomial's interval also covers the polynomial of the next higher degree.",
        ),
        "ct": Result(
            "1", "The total resistance coefficient, R/(½·ρ·S·V²).", label="CT", display="1e-3"
        ),
        "cf": Result(
            "1", "The friction coefficient, from the friction line.", label="CF", display="1e-3"
        ),
        "cr": Result(
            "1",
            "The residuary resistance coefficient, CT − (1 + k)·CF.",
            label="CR",
            display="1e-3",
        ),
        "ct15": Result(
            "1",
            "CT corrected to the same kind of water at 15 °C.",
            label="CT at 15 °C",
            display="1e-3",
        ),
        **SHIP_SPEED,
        "ship_ct": Result(
            "1",
            "The ship's CT, which is (1 + k)·CF + CR + ΔCF + CA + CAA with the ship's CF.",
            label="Ship CT",
            display="1e-3",
        ),
        **SHIP_RESISTANCE,
        **BRAKE_POWER,
        **REPEATS,
    },
    flags={
        **STUDY_FLAGS,
        **CURVE_FLAGS,
        "no ship": "A particular that is needed to scale to the ship is missing, so the columns "
        "that need it are left out. Give the one that the flag names.",
        "below the friction line": "CT is more than 10 % below CF. Check the unit of the force and "
        "the wetted area, or look for laminar flow.",
        "tank too small": "The tank is less than 1.5 model lengths wide, or less than 0.75 model "
        "lengths deep. Expect the resistance to be too high.",
        "shallow water": "The depth Froude number is above 0.7, so the waves differ from those in "
        "deep water. Do not use these speeds for a ship in deep water.",
        "no common speed": "Models of one ship at several scales were not towed at the same Froude "
        "numbers, so there is no `geosim_form_factor`.",
    },
)

"""The results and flags of the study `resistance`."""

from daq.core.kinds import Kind, Result

KIND = Kind(
    "daq.studies.resistance.resistance_test:STUDY",
    "Resistance",
    "The faired curve, the form factor, and the ship's resistance and power.",
    results={
        "ct": Result("", "", label="CT", display="1e-3"),
        "ct15": Result("", "", label="CT at 15 °C", display="1e-3"),
        "cf": Result("", "", label="CF", display="1e-3"),
        "cr": Result("", "", label="CR", display="1e-3"),
        "ship_ct": Result("", "", label="Ship CT", display="1e-3"),
        "ship_speed": Result("", "", display="kn"),
        "form_factor": Result("", "", label="Form factor k"),
        "roughness_allowance": Result("", "", label="Roughness allowance ΔCF"),
        "correlation_allowance": Result("", "", label="Correlation allowance CA"),
        "air_allowance": Result("", "", label="Air resistance CAA"),
        "ship_water": Result("", "", label="Ship's water"),
        "geosim_form_factor": Result("", "", label="Form factor k from geosims"),
    },
    flags={},
)

"""The signals that NMEA sentences carry."""

from daq.core.block import Signal

# RPM numbers a single or centre-line shaft 0, starboard ones odd and port ones even.
SHAFT_SUFFIXES = ("", "_1", "_2", "_3", "_4")

_DIRECTIONS = (
    "course_over_ground",
    "heading_true",
    "heading_magnetic",
    "apparent_wind_angle",
    "true_wind_angle",
    "true_wind_direction",
    "true_wind_direction_magnetic",
)
_BY_UNIT = {
    "deg": ("latitude", "longitude", "roll", "pitch", "rudder_angle", "rudder_angle_port"),
    "deg/s": ("rate_of_turn",),
    "m": ("altitude", "heave", "depth", "depth_below_keel"),
    "m/s": (
        "speed_over_ground",
        "speed_through_water",
        "transverse_speed_through_water",
        "longitudinal_speed_over_ground",
        "transverse_speed_over_ground",
        "stern_transverse_speed_through_water",
        "stern_transverse_speed_over_ground",
        "apparent_wind_speed",
        "true_wind_speed",
    ),
    "1/s": tuple(f"{of}revolutions{n}" for of in ("", "engine_") for n in SHAFT_SUFFIXES),
    "%": tuple(f"propeller_pitch{n}" for n in SHAFT_SUFFIXES),
    "degC": ("water_temperature", "air_temperature"),
    "Pa": ("air_pressure",),
    "1": ("fix_quality", "satellites", "hdop"),
}

SIGNALS = {name: Signal(name, unit) for unit, names in _BY_UNIT.items() for name in names} | {
    name: Signal(name, "deg", circular=True) for name in _DIRECTIONS
}

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.core.errors import InputError
from daq.core.results import Estimate
from daq.core.units import conversion, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1 kn", "m/s", 1852 / 3600),
        ("10 kt", "m/s", 18520 / 3600),
        ("2 kgf", "N", 19.6133),
        ("1 PS", "W", 75 * 9.80665),
        ("16.3 t", "kg", 16300),
        ("59 degF", "degC", 15),
        ("16.5 °C", "degC", 16.5),
        ("120 rpm", "1/s", 2),
        ("1 rad", "deg", 180 / math.pi),
        ("3 Nm", "N*m", 3),
        ("1.107 m2", "m^2", 1.107),
        ("1025 kg/m³", "kg/m^3", 1025),
        ("2.5", "m", 2.5),
    ],
)
def test_the_fields_units(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(("source", "target"), [("kg", "N"), ("%", "deg"), ("9^9^9^9", "m")])
def test_what_cannot_be_converted_is_refused(source, target):
    with pytest.raises(InputError):
        conversion(source, target)


def test_a_decimal_comma_is_not_misread():
    with pytest.raises(InputError, match="not a number with a unit"):
        parse_quantity("2,5 m", "m")


@given(st.text("0123456789 .+-*/^()ekmsN°%", max_size=14))
def test_any_text_is_a_number_or_a_clear_refusal(text):
    try:
        assert math.isfinite(parse_quantity(text, "m"))
    except InputError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(2.40937, 0.0213, "N"), "2.409 ± 0.021 N"),
        (Estimate(193559.0, 1234.0, "N"), "193600 ± 1200 N"),
        (Estimate(1.23456, 0.0996, "1"), "1.23 ± 0.10"),
        (Estimate(-0.00001, 0.02, "m"), "0.000 ± 0.020 m"),
        (Estimate(2.40937, None, "N"), "2.4094 N"),
    ],
)
def test_values_are_rounded_to_their_uncertainty(estimate, text):
    assert str(estimate) == text


@pytest.mark.parametrize(
    ("source", "target", "ending"),
    [
        ("kg", "N", "kilograms is kgf"),
        ("kg*m", "Nm", "kilograms is kgf"),
        ("kg/m^2", "Pa", "kilograms is kgf"),
        ("g", "N", "grams is gf"),
        ("t", "N", "tonnes is tf"),
        ("lb", "N", "pounds is lbf"),
        ("kg", "m", "converted to m"),
        ("degC", "N", "converted to N"),
    ],
)
def test_a_mass_in_place_of_a_force_is_told_the_unit_of_its_weight(source, target, ending):
    with pytest.raises(InputError, match=f"{ending}$"):
        conversion(source, target)
    if ending.endswith("f"):
        assert conversion(ending.split()[-1], "N").gain > 0

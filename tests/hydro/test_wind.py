import pytest

from daq.hydro.rudder import normal_force, rudder_drag
from daq.hydro.wind import (
    added_wind_resistance,
    apparent_wind,
    coefficient_at,
    true_wind,
    wind_at_height,
)


def test_true_wind():
    assert true_wind(15, 30, 7.5, 40) == pytest.approx((9.29485, 93.794), rel=1e-5)


def test_a_ship_set_sideways_in_a_calm_finds_no_true_wind():
    assert true_wind(5, 10, 5, 355, course=5)[0] == pytest.approx(0, abs=1e-12)


def test_wind_at_the_reference_height():
    speed = wind_at_height(9.29485, 30)
    assert speed == pytest.approx(8.22676, rel=1e-6)
    assert apparent_wind(speed, 93.794, 7.5, 40) == pytest.approx((14.0293, 28.240), rel=2e-5)


@pytest.mark.parametrize(("exponent", "expected"), [(1 / 9, 29964), (1 / 7, 28667)])
def test_added_wind_resistance(exponent, expected):
    wind = apparent_wind(wind_at_height(9.29485, 30, 10, exponent), 93.794, 7.5, 40)
    table = [(0, 0.6), (20, 1.0), (30, 1.0), (180, -0.8)]
    assert added_wind_resistance(*wind, 7.5, table, 300) == pytest.approx(expected, abs=1)


def test_half_a_table_is_mirrored_and_a_whole_one_wraps():
    assert coefficient_at(315, [(0, 1), (90, 0), (180, -1)]) == pytest.approx(0.5)
    assert coefficient_at(315, [(0, 1), (90, 0), (270, 3)]) == pytest.approx(2)


def test_rudder_force():
    assert normal_force(1.5, 10, 0.01, 1.5, 1000) == pytest.approx(4.7901, abs=1e-4)
    assert rudder_drag(1.5, -10, 0.01, 1.5, 1000) == pytest.approx(4.7901 * 0.173648, abs=1e-4)

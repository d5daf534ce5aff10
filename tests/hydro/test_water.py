import pytest

from daq.core.particulars import Water
from daq.hydro.water import density, properties, viscosity

# ITTC 7.5-02-01-03: temperature, density, kinematic viscosity.
TABLE = [
    ("fresh", 15, 999.1026, 1.1386e-6),
    ("fresh", 20, 998.2072, 1.0034e-6),
    ("sea", 15, 1026.0210, 1.1892e-6),
    ("sea", 20, 1024.8103, 1.0508e-6),
]


@pytest.mark.parametrize(("kind", "temperature", "rho", "nu"), TABLE)
def test_the_ittc_table(kind, temperature, rho, nu):
    assert density(temperature, kind) == pytest.approx(rho, rel=1e-4 if kind == "sea" else 2e-6)
    assert viscosity(temperature, kind) == pytest.approx(nu, rel=1e-4)


@pytest.mark.parametrize(("temperature", "mu"), [(1, 1.843e-3), (10, 1.397e-3), (30, 0.861e-3)])
def test_sea_viscosity_over_the_whole_table(temperature, mu):
    dynamic = viscosity(temperature, "sea") * density(temperature, "sea")
    assert dynamic == pytest.approx(mu, abs=1e-6)


def test_stated_properties_come_before_the_temperature():
    assert properties(Water(density=1001), 15) == pytest.approx((1001, 1.1386e-6), rel=1e-4)
    assert properties(Water(viscosity=1e-6), 15) == pytest.approx((999.1026, 1e-6), rel=1e-6)

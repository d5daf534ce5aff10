import math

import pytest

from daq.hydro.cutter import cutter_resistance


@pytest.mark.parametrize(
    ("displacement", "kgf"), [(2125, [6.22, 23.25, 51.07]), (2545, [8.22, 24.92, 50.11])]
)
def test_the_published_formula(displacement, kgf):
    found = [cutter_resistance(displacement, speed) / 9.80665 for speed in (1, 2, 3)]
    assert found == pytest.approx(kgf, abs=0.006)


@pytest.mark.parametrize("case", [(3550, 2.0), (1900, 2.0), (2125, 3.3)])
def test_it_is_not_extended(case):
    assert math.isnan(cutter_resistance(*case))

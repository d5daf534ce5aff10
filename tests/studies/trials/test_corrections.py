"""Stated figures are those of the public programs sta.js and pyseatrials for the ship below."""

import math

import numpy as np
import pytest

from daq.hydro.trial_corrections import TrialHull, stawave2_transfer
from tests.demos import demo_store
from tests.studies.tables import column, flag_names, flags, refusal, study, write

KNOT = 1852 / 3600
HEADING = "time [h],heading [deg],speed_over_ground [kn],shaft_power [kW]"
SHIP = {"length": 180, "beam": 30, "draught": 10, "volume": 43200, "wetted_area": 7900}
SHIP |= {"density": 1026, "viscosity": 1.1892e-6}
SEA = {"wave_method": "stawave2", "hm0": 1.5, "t01": 6, "wave_direction": 15}
SHALLOW = {"waterplane_area": 4850, "depth": 45}


def double_run(knots=14, power=6000):
    return [(0, 0, knots, power), (1, 180, knots, power)]


def trial(tankdaq, rows, heading=HEADING, model=None, **options):
    options = {"propulsive_efficiency": 0.72, "model": SHIP | (model or {})} | options
    return study(tankdaq, "speed-trial", heading, rows, **options)


def of_runs(found, name):
    return [row[name]["value"] for row in found["run_rows"]]


@pytest.mark.parametrize(("knots", "force"), [(12.45, 48.82e3), (14.65, 51.73e3)])
def test_stawave2_agrees_with_sta_js(tankdaq, knots, force):
    found = trial(tankdaq, double_run(knots), **SEA)
    assert of_runs(found, "added_wave_resistance") == pytest.approx([force, 0], rel=0.003)
    assert "STAWAVE-2" in " ".join(found["methods"])
    assert found["constants"]["pitch_gyradius"] == "45 m"
    assert "extrapolated" not in flag_names(found)


def test_short_waves_are_wholly_reflected_and_move_nothing():
    hull = TrialHull(180, 30, 10, 43200)
    motion, reflection = stawave2_transfer(np.array([40.0]), 7.0, hull, 45, 1026)
    bow = 0.692 * (7 / math.sqrt(98.0665)) ** 0.769 + 1.81 * 0.8**6.95
    assert reflection[0] == pytest.approx(1026 * 9.80665 * 15 * bow)
    assert motion[0] < 1e-3


@pytest.mark.parametrize(
    ("knots", "power", "deep"), [(12.45, 4599.4, 4464.2), (15.351, 8845.9, 8581.5)]
)
def test_ravens_method_agrees_with_pyseatrials(tankdaq, knots, power, deep):
    found = trial(tankdaq, double_run(knots, power), **SHALLOW)
    assert column(found, "power") == pytest.approx([deep * 1e3], abs=200)


def test_a_trial_made_from_the_definitions_of_the_load_variation(tankdaq):
    """The efficiency is η·(1 + ξP·ΔR/R) in waves, and Δn/n is ξn·ΔP/P."""
    waves, rows = 1026 * 9.80665 * 2**2 * 30 * math.sqrt(30 / 32) / 16, []
    for hour in range(10):
        knots, sign = (12, 13, 13, 14, 15)[hour // 2], (-1) ** hour
        ideal, added = 1e3 * (200 + 1.4 * knots**3.1), waves * (sign > 0)
        calm = ideal * 0.72 / (knots * KNOT)
        power = (calm + added) * knots * KNOT / (0.72 * (1 - 0.2 * added / calm))
        rpm = 7 * knots * (1 + 0.25 * (power / ideal - 1))
        tide = 0.6 * math.cos(2 * math.pi * hour / 12.42 + 1)
        rows.append((hour, 90 - 90 * sign, knots + sign * tide, power / 980, rpm))
    options = {"hm0": 2, "wave_direction": 0, "bow_length": 32, "xi_p": -0.2, "xi_n": 0.25}
    options |= {"shaft_efficiency": 0.98, "power": f"{200 + 1.4 * 14.4**3.1} kW"}
    found = trial(tankdaq, rows, f"{HEADING},revolutions [rpm]", **options)
    assert found["results"]["speed"]["value"] == pytest.approx(14.4 * KNOT, abs=1e-4)
    expected = [7 * knots / 60 for knots in (12, 13, 14, 15)]
    assert column(found, "corrected_revolutions") == pytest.approx(expected, rel=1e-5)
    assert of_runs(found, "shaft_correction")[0] == pytest.approx(-20 * rows[0][3])
    assert found["run_labels"][0] == "table.csv, line 2"
    assert "direct power method" in " ".join(found["methods"])
    assert "Raven" not in " ".join(found["methods"])


@pytest.mark.parametrize(
    ("density", "viscosity"), [(1026, 0.9e-6), (1010, 1.1892e-6), (1028, 1.6e-6)]
)
def test_the_water_is_brought_to_the_standard_one(tankdaq, density, viscosity):
    def power(density, viscosity, speed=14 * KNOT):
        reynolds = speed * 180 / viscosity
        ct = 0.075 / (math.log10(reynolds) - 2) ** 2 - 0.44 * reynolds ** (-1 / 3) + 0.0015
        return density / 2 * 7900 * speed**3 * ct / 0.72

    rows, water = double_run(14, power(density, viscosity) / 1e3), {"viscosity": viscosity}
    found = trial(tankdaq, rows, model=water | {"density": density}, standard_water=True)
    assert column(found, "power") == pytest.approx([power(1026, 1.1892e-6)], rel=1e-4)


def head_sea_trial(powers):
    """Return double runs of a ship with P = 2e4·V³, which waves slow by 0.9 kn on one course."""
    waves, rows = 1026 * 9.80665 * 3**2 * 30 * math.sqrt(30 / 32) / 16, []
    for hour, power in enumerate(np.repeat(powers, 2)):
        speed = 7.0
        for _ in range(20):
            speed = math.cbrt((power - (hour % 2 == 0) * waves * speed / 0.72) / 2e4)
        rows.append((hour, 180 * (hour % 2), speed / KNOT, power / 1e3))
    return rows


HEAD_SEA = {"hm0": 3, "wave_direction": 0, "bow_length": 32, "power": 2e4 * 7**3}


@pytest.mark.parametrize(("current", "tolerance"), [("auto", 1e-4), ("mean-of-means", 1e-3)])
def test_legs_of_different_speeds_do_not_bias_the_curve(tankdaq, current, tolerance):
    found = trial(tankdaq, head_sea_trial([6e6, 7e6, 8e6, 9e6]), current=current, **HEAD_SEA)
    assert found["results"]["speed"]["value"] == pytest.approx(7, abs=tolerance)


def test_each_leg_is_brought_to_the_reference_displacement(tankdaq):
    rows = [
        (n, 180 * n, 14, 6000 * (tonnes / 44000) ** (2 / 3), tonnes)
        for n, tonnes in enumerate([44400, 43700])
    ]
    found = trial(tankdaq, rows, f"{HEADING},displacement [t]", reference_displacement="44000 t")
    assert of_runs(found, "power") == pytest.approx([6e6, 6e6])
    assert flag_names(found) == {"no wind correction", "steady current assumed"}


def test_the_corrections_add_up_and_are_printed_run_by_run(tankdaq):
    options = SEA | SHALLOW | {"standard_water": True, "reference_displacement": "44000 t"}
    options |= {"shaft_efficiency": 0.99, "xi_p": -0.2, "propulsive_efficiency": 0.72}
    found = trial(tankdaq, double_run(), model={"density": 1023}, **options)
    names = ("shaft", "resistance", "shallow_water", "displacement")
    changes = np.array([of_runs(found, f"{name}_correction") for name in names])
    assert changes.all()
    assert 6e6 + changes.sum(axis=0) == pytest.approx(of_runs(found, "power"))
    said = tankdaq(
        "study", "speed-trial", write(HEADING, double_run()), *flags(model=SHIP, **options)
    )
    assert "run by run" in said.out
    assert "line 3" in said.out


@pytest.mark.parametrize(
    ("knots", "model", "options", "words"),
    [
        (14, {"length": 360, "volume": 86400}, SEA, ["a length from", "length over beam"]),
        (14, {"draught": 5, "volume": 25000}, SEA, ["beam over draught", "block coefficient"]),
        (7, {}, SEA | {"hm0": 2.5}, ["Froude number", "judged by eye"]),
        (14, {}, SEA | {"hm0": 3.2}, ["STAWAVE-2 holds for a wave height over √(L/100 m) up to"]),
        (20, {}, SHALLOW | {"depth": 14}, ["over draught", "over V²/g", "added by sinkage"]),
        (14, {"density": 998}, {"standard_water": True}, ["a density from"]),
        (14, {}, {"reference_displacement": "46000 t"}, ["up to 2 %, and is used at 3.65 %"]),
    ],
)
def test_each_limit_is_flagged(tankdaq, knots, model, options, words):
    found = trial(tankdaq, double_run(knots, 20000), model=model, **options)
    raised = [flag for flag in found["flags"] if flag.startswith("extrapolated")]
    assert len(raised) == len(words)
    assert all(any(word in flag for flag in raised) for word in words)


@pytest.mark.parametrize(("length", "flagged"), [(180, False), (80, True)])
def test_a_small_ship_has_a_lower_limit_of_wind(tankdaq, length, flagged):
    heading = f"{HEADING},true_wind_speed [m/s],true_wind_direction [deg]"
    wind = {"frontal_area": 300, "wind_coefficients": "[[0,0.8],[180,-0.7]]"}
    rows = [(*row, 12, 0) for row in double_run()]
    found = trial(tankdaq, rows, heading, model={"length": length}, **wind)
    assert ("extrapolated" in flag_names(found)) is flagged


@pytest.mark.parametrize(("depth", "flagged"), [(45, True), (60, False)])
def test_a_depth_alone_corrects_nothing_but_is_flagged_if_shallow(tankdaq, depth, flagged):
    found = trial(tankdaq, [(*row, depth) for row in double_run()], f"{HEADING},depth [m]")
    assert column(found, "power") == [6e6]
    assert ("shallow water" in flag_names(found)) is flagged


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({}, {"depth": 45}, "needs the waterplane_area"),
        ({}, {"waterplane_area": 4850}, "depth"),
        ({}, SHALLOW | {"depth": 8}, "less than the draught"),
        ({"draught": 4, "volume": 17000}, SHALLOW | {"depth": 5}, "above the critical"),
        ({}, {"wave_method": "stawave2", "hm0": 1, "wave_direction": 0}, "t01"),
        ({"displacement": 44000}, SEA, "check them and their units"),
        ({"pitch_gyradius": 0.25}, SEA, "give it as a length"),
        ({}, SEA | {"hm0": 6, "xi_p": -0.5}, "the corrections exceed"),
    ],
)
def test_what_cannot_be_corrected(tankdaq, model, options, message):
    ship = {
        key: size for key, size in SHIP.items() if key != "volume" or "displacement" not in model
    }
    options = options | {"propulsive_efficiency": 0.72, "model": ship | model}
    assert message in refusal(tankdaq, "speed-trial", HEADING, double_run(), **options)


@pytest.mark.parametrize(("length", "flagged"), [(60, False), (120, True)])
def test_runs_of_a_few_minutes_are_short_for_a_large_ship(tankdaq, length, flagged):
    demo_store("sea-trial")
    found = tankdaq("study", "speed-trial", "last", f"--set=length={length}", "--json").json
    assert ("short runs" in flag_names(found)) is flagged

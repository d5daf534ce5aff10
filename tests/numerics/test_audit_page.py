"""The manual's page on the uncertainty of a mean is enough to recompute the product's figures."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from daq.numerics.means import record_drift, record_mean
from tests.numerics.audit import audit, drift

PAGE = Path(__file__).parents[2] / "docs/theory/uncertainty-of-a-mean.md"
# The page rounds Student's factors to four figures.
CLOSE = 1e-4


def record(kind, count):
    rng = np.random.default_rng(count)
    white, other, phase = rng.normal(size=count), rng.normal(size=count), np.arange(count) / count
    band = sosfilt(butter(2, [0.02, 0.1], "band", output="sos"), other)
    noise = {
        "white": white,
        "turbulence": white + lfilter([1], [1, -0.97], other),
        "vibration": band + 0.02 * white,
        "quiet vibration": band,
        "surge": np.sin(2 * np.pi * 3.3 * phase + 1) + 0.05 * white,
        "fast oscillation": np.sin(2 * np.pi * 14.6 * phase + 1) + 1e-3 * white,
        "inertia": np.diff(lfilter([1], [1, -0.98], other), prepend=0) + 0.01 * white,
        "invalid samples": np.where(abs(phase - 0.4) < 0.02, np.nan, white),
        "constant": 0 * white,
    }
    return 18 + noise[kind]


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        *[("white", count) for count in (23, 24, 1001)],
        ("turbulence", 2000),
        ("turbulence", 20_011),
        ("vibration", 1500),
        ("quiet vibration", 1200),
        ("surge", 800),
        ("fast oscillation", 900),
        ("inertia", 2000),
        ("invalid samples", 700),
        ("constant", 100),
    ],
)
@pytest.mark.parametrize(("p", "cycles"), [(0, 0), (0.3, 3.3), (0.3, 10.5)])
def test_the_pages_steps_give_the_products_mean_and_interval(kind, count, p, cycles):
    values = record(kind, count)
    product, page = (
        record_mean(values, "N", cycles or None, inertia=p > 0),
        audit(values, p, cycles),
    )
    assert product.u95 == pytest.approx(page.u, rel=CLOSE)
    assert product.value == pytest.approx(page.mean, abs=CLOSE * page.u)


@pytest.fixture
def example(tankdaq):
    """The worked example's samples and command, with its files written as the page says."""
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", PAGE.read_text("utf-8"), re.S | re.M))
    exec(blocks["python"], {})
    Path("rig.toml").write_text(blocks["toml"], encoding="utf-8")
    return np.loadtxt("tow.csv", delimiter=",", skiprows=1), shlex.split(blocks["sh"])[1:]


def cycles_of(seconds, speed):
    return seconds * 9.80665 / (8 * np.pi * abs(speed))


def rounds_to(value, text):
    return f"{value:.{len(text.partition('.')[2])}f}" == text.replace("−", "-")


def test_the_worked_examples_figures_are_those_of_the_product(tankdaq, example):
    (table, command), page = example, PAGE.read_text("utf-8")
    (run,) = json.loads(tankdaq(*command).out)["runs"]
    resistance, zero = run["results"]["resistance"], run["results"]["zero"]
    budget = run["budget"]["resistance"]
    samples, cycles = (table[2000:, 2], table[:1100, 2]), cycles_of(20, 1.5)
    audits = audit(samples[0], 0.3, cycles), audit(samples[1])
    expected = {
        "y₀": [a.y[0] for a in audits],
        "RMS of the contrasts": [np.sqrt(np.mean(a.y[1:] ** 2)) for a in audits],
        "√L": [np.sqrt(a.leakage) for a in audits],
        "E": [a.y[0] - a.mean for a in audits],
        "mean": [resistance["value"] + zero["value"], zero["value"]],
        "u": [budget["force mean"], budget["force zero"]],
        "1.96·s/√N": [1.96 * x.std(ddof=1) / np.sqrt(len(x)) for x in samples],
    }
    rows = re.findall(r"^\| (.*) \| (−?[\d.]+) \| (−?[\d.]+) \|$", page, re.M)
    assert [name for name, *_ in rows] == list(expected)
    for name, *cells in rows:
        assert all(map(rounds_to, expected[name], cells)), name
    assert [a.mean for a in audits] == pytest.approx(expected["mean"], abs=1e-6)
    assert [a.u for a in audits] == pytest.approx(expected["u"], rel=CLOSE)
    assert set(budget) == {"force mean", "force zero", "force calibration"}
    page = " ".join(page.split())
    assert f"f is {cycles:.3f} and there are {audits[0].models} models" in page
    assert f"share is {budget['force calibration']:.4f} N" in page
    assert f"R = {resistance['value']:.3f} ± {resistance['u95']:.3f} N" in page
    # The noise is uniform, and reaches the mean once directly and ten times through the filter.
    needed = 1.96 * 11 / np.sqrt(12 * 2000)
    assert f"needs ± {needed:.2f} N, which is four times" in page
    assert round(needed / expected["1.96·s/√N"][0]) == 4
    assert abs(resistance["value"] - 18) < resistance["u95"]


def test_a_runs_budget_follows_from_its_exported_samples(tankdaq, example):
    """The estimator finds the window itself, the zero drifts, and CT has its own sources."""
    table = example[0]
    table[:, 1] += (table[:, 1] > 0) * np.random.default_rng(1).normal(0, 0.002, len(table))
    table[:, 2] += 0.04 * table[:, 0]
    np.savetxt("tow.csv", table, delimiter=",", header="time,v [m/s],load [N]", comments="")
    Path("rig.toml").write_text(
        """
        channels.force = {source="load", unit="N", calibration={u95=0.1, relative_u95=0.005}}
        channels.speed = {source="v", unit="m/s", calibration={relative_u95=0.001}}
        estimators.tow = {kind="resistance", speed="speed", force="force"}
        model = {wetted_area=3.2, wetted_area_u95=0.01}
        water = {density=999.0}
        """
    )
    (run,) = json.loads(tankdaq("import", "tow.csv", "--rig", "rig.toml", "--json").out)["runs"]
    tankdaq("export", 1, "--run", 1, "--channel", "speed", "--channel", "force", "-o", "run.csv")
    exported = np.genfromtxt("run.csv", delimiter=",", skip_header=1)
    start, end = run["start_s"], run["end_s"]
    _, speeds, forces = exported[(start <= exported[:, 0]) & (exported[:, 0] < end)].T

    rest = table[:1100]
    speed, zero = audit(speeds), audit(rest[:, 2])
    force = audit(forces, 0.3, cycles_of(end - start, speeds.mean()))
    resistance, (rise, rise_u95) = force.mean - zero.mean, drift(rest[:, 2])
    assert abs(rise) > 2.5 * rise_u95
    shares = {
        "force mean": force.u,
        "force zero": zero.u,
        "force calibration": np.hypot(0.1, 0.005 * resistance),
        "force zero drift": 2 * rise / np.ptp(rest[:, 0]) * ((start + end) / 2 - rest[:, 0].mean()),
    }
    assert run["results"]["resistance"]["value"] == pytest.approx(resistance, abs=1e-6)
    assert run["budget"]["resistance"] == pytest.approx(shares, rel=CLOSE)
    relative = [share / resistance for share in shares.values()]
    relative += [2 * speed.u / speed.mean, 2 * 0.001, 0.01 / 3.2]
    ct = resistance / (0.5 * 999 * 3.2 * speed.mean**2)
    assert run["results"]["ct"]["u95"] == pytest.approx(ct * np.linalg.norm(relative), rel=CLOSE)


@pytest.mark.parametrize("kind", ["white", "turbulence", "surge"])
def test_the_page_gives_the_products_test_for_drift(kind):
    values = record(kind, 1100)
    product = record_drift(values)
    assert (product.value, product.u95) == pytest.approx(drift(values), rel=CLOSE)

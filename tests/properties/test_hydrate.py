"""Hydrate and ice temperatures, against measurements and published curves."""

import csv
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from co2chain.properties import PropertyError, hydrate_temperature
from co2chain.properties.water.brine import MAX_SALINITY, ice_derivatives, ice_temperature
from co2chain.properties.water.hydrate import hydrate_derivatives
from hypothesis import given, settings
from hypothesis import strategies as st

TABLE = Path(__file__).parents[3] / "shared" / "data" / "hydrate.csv"
SALTS = ("NaCl", "KCl", "CaCl2", "MgCl2")
PAIRS = [(hydrate_derivatives, hydrate_temperature), (ice_derivatives, ice_temperature)]

quick = settings(derandomize=True, database=None, deadline=None, max_examples=100)
salinities = st.floats(0, MAX_SALINITY)


def pressures(low, high):
    return st.floats(math.log(low), math.log(high)).map(lambda x: min(max(math.exp(x), low), high))


def total_salt(row):
    return sum(float(row[f"{salt}_wt_pct"]) for salt in SALTS) / 100


GROUPS = {
    "all": lambda row: True,
    "vapour": lambda row: row["phases"] == "Lw-H-V",
    "liquid": lambda row: row["phases"] == "Lw-H-Lco2",
    "fresh water": lambda row: total_salt(row) == 0,
    "NaCl": lambda row: total_salt(row) > 0 and float(row["KCl_wt_pct"]) == 0,
    "mixed salts, not in the fit": lambda row: float(row["KCl_wt_pct"]) > 0,
}


@pytest.mark.parametrize("group", GROUPS)
def test_measured_dissociation(group):
    if not TABLE.exists():
        pytest.skip("the table of hydrate measurements is not distributed with the project")
    with TABLE.open(encoding="utf-8") as file:
        errors = [
            hydrate_temperature(float(row["p_MPa"]) * 1e6, total_salt(row)) - float(row["T_K"])
            for row in csv.DictReader(file)
            if GROUPS[group](row)
        ]
    assert len(errors) >= 10
    assert np.abs(errors).mean() < 0.5


@pytest.mark.parametrize(
    ("pressure", "temperature"),
    [
        (0.1e6, 218.0),  # Circone et al. (2003)
        (1.044e6, 271.60),  # lower quadruple point: Int. J. Mol. Sci. 24, 9321 (2023)
        (2.52e6, 279.04),  # Dholabhai et al. (1993)
        (4.5e6, 283.15),  # upper quadruple point: Takenouchi and Kennedy (1965)
        (200e6, 292.85),  # the same
    ],
)
def test_passes_through_the_points_it_is_built_on(pressure, temperature):
    assert hydrate_temperature(pressure) == pytest.approx(temperature, abs=0.2)


@pytest.mark.parametrize(("celsius", "saturation_pressure"), [(7, 41.77e5), (0, 34.85e5)])
def test_upper_quadruple_line_of_darling_1991(celsius, saturation_pressure):
    percent = 0.00098241 * (10 - celsius) * (celsius**2 + 45.385 * celsius + 1588.75)
    result = hydrate_temperature(saturation_pressure, percent / 100)
    assert result == pytest.approx(273.15 + celsius, abs=0.5)


@pytest.mark.parametrize("celsius", [-3, -6, -10, -15, -20])
def test_lower_quadruple_line_of_steele_macinnis_2018(celsius):
    x = celsius + 1.48
    percent = -0.000396376732 * x**3 - 0.042882835239 * x**2 - 1.824116649925 * x
    bar = 2.1624216e-5 * x**3 + 0.004757798464 * x**2 + 0.360621996598 * x + 10.34
    assert hydrate_temperature(bar * 1e5, percent / 100) == pytest.approx(273.15 + celsius, abs=0.5)


def test_salt_does_nothing_once_the_water_is_ice():
    assert hydrate_temperature(2e5, 0.2) == pytest.approx(hydrate_temperature(2e5), abs=1e-9)


def test_salt_beyond_cold_saturation_does_nothing():
    saturated = hydrate_temperature(1e6, MAX_SALINITY)
    assert hydrate_temperature(1e6, 0.25) == pytest.approx(saturated, abs=1e-6)
    assert hydrate_temperature(1e6, 0.22) > saturated + 1


@pytest.mark.parametrize(
    ("pressure", "salinity", "temperature", "tolerance"),
    [
        (101325, 0, 273.1525, 1e-3),
        (138.268e6, 0, 260.0, 1e-3),  # the check value of IAPWS (2011)
        (101325, 0.05, 273.15 - 3.05, 0.1),  # handbook freezing points
        (101325, 0.10, 273.15 - 6.56, 0.1),
        (101325, 0.20, 273.15 - 16.46, 0.3),
        (101325, 0.232, 273.15 - 21.2, 0.1),
        (101325, MAX_SALINITY, 273.15 - 21.2, 0.1),
    ],
)
def test_freezing_points(pressure, salinity, temperature, tolerance):
    assert ice_temperature(pressure, salinity) == pytest.approx(temperature, abs=tolerance)


@quick
@given(pressures(1, 300e6), salinities)
def test_trends_hold_beyond_the_range(pressure, salinity):
    hydrate, ice = (
        hydrate_derivatives(pressure, salinity)[0],
        ice_derivatives(pressure, salinity)[0],
    )
    assert np.isfinite([hydrate, ice]).all()
    assert hydrate[1] > 0 > ice[1]
    assert max(hydrate[2], ice[2]) < 1e-9
    assert 100 < hydrate[0] < 295


@pytest.mark.parametrize(("derivatives", "plain"), PAIRS)
@quick
@given(pressures(1e4, 200e6), salinities)
def test_derivatives_hold_the_plain_value(derivatives, plain, pressure, salinity):
    assert derivatives(pressure, salinity)[0, 0] == pytest.approx(
        plain(pressure, salinity), rel=1e-12
    )


@pytest.mark.parametrize("derivatives", [hydrate_derivatives, ice_derivatives])
@pytest.mark.parametrize(
    "point",
    [(2e5, 0.0), (1.044e6, 0.0), (3e6, 0.1), (4.4e6, 0.0), (3e6, 0.232), (3e6, 0.248), (8e7, 0.2)],
)
def test_derivatives_match_finite_differences(derivatives, point):
    """Several of the points lie on a rounded corner."""
    point = np.array(point)
    scale = np.array([point[0], 0.1])
    row = derivatives(*point)[0]
    rows = [
        (derivatives(*point + step) - derivatives(*point - step))[0, :3] / 2e-6
        for step in np.diag(scale) * 1e-6
    ]
    first, second = np.array(rows)[:, 0], np.array(rows)[:, 1:] * scale
    assert row[1:3] * scale == pytest.approx(first, rel=1e-5, abs=1e-6)
    hessian = np.array([row[3:5], row[4:6]])
    assert hessian * np.outer(scale, scale) == pytest.approx(second, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("function", [hydrate_temperature, ice_temperature])
@pytest.mark.parametrize(
    ("pressure", "salinity", "message"),
    [
        (-1e5, 0, "-100000 Pa"),
        (math.nan, 0, "nan Pa"),
        (30, 0, "30 Pa: give an absolute pressure in Pa"),
        (3e8, 0, "to 2e"),
        (3e6, 3.5, "write 0.035"),
        (3e6, 0.3, "0.3 .*saturation"),
        (3e6, -0.01, "-0.01"),
        (3e6, math.nan, "salinity nan"),
    ],
)
def test_bad_arguments(function, pressure, salinity, message):
    with pytest.raises(PropertyError, match=message):
        function(pressure, salinity)


@pytest.mark.parametrize("derivatives", [hydrate_derivatives, ice_derivatives])
def test_derivatives_pickle(derivatives):
    assert pickle.loads(pickle.dumps(derivatives)) is derivatives


def test_light_import():
    code = (
        "import sys, co2chain.properties.gases;"
        "from co2chain.properties import co2_solubility, hydrate_temperature;"
        "print([name for name in ('CoolProp', 'idaes', 'pyomo') if name in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.strip() == "[]", result.stderr

"""CO2 solubility and brine density, against measurements and reference equations."""

import csv
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from co2chain.properties import PropertyError, co2_solubility
from co2chain.properties.derivatives import triangle
from co2chain.properties.water.brine import MAX_SALINITY, brine_density
from co2chain.properties.water.solubility import (
    TEMPERATURE_RANGE,
    dissolved_derivatives,
    log_fugacity_coefficient,
)
from CoolProp.CoolProp import PT_INPUTS, AbstractState, PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

TABLE = Path(__file__).parents[3] / "shared" / "data" / "solubility.csv"

quick = settings(derandomize=True, database=None, deadline=None, max_examples=200)
temperatures = st.floats(*TEMPERATURE_RANGE)
salinities = st.floats(0, MAX_SALINITY)


def mass_fraction(molality):
    salt = molality * 0.058443
    return salt / (1 + salt)


@pytest.mark.parametrize("in_brine", [False, True])
def test_measured_solubility(in_brine):
    if not TABLE.exists():
        pytest.skip("the table of solubility measurements is not distributed with the project")
    with TABLE.open(encoding="utf-8") as file:
        rows = [
            [float(row[key]) for key in ("p_bar", "T_K", "NaCl_molal", "CO2_molal")]
            for row in csv.DictReader(file)
        ]
    errors = [
        co2_solubility(bar * 1e5, temperature, mass_fraction(salt)) / measured - 1
        for bar, temperature, salt, measured in rows
        if (salt > 0) == in_brine
    ]
    assert len(errors) > 50
    assert np.abs(errors).mean() < 0.06


@pytest.mark.parametrize(
    ("bar", "temperature", "molality", "measured"),
    [
        (1.01325, 298.15, 0, 0.033),  # the handbook value under wet CO2 at 1 atm
        (50.6, 323.0, 0, 0.771),  # Bamberger et al. (2000)
        (400.0, 373.15, 0, 1.3824),  # Mousavi, Chapoy and Burgass (2024)
        (56.11, 353.15, 4, 0.3083),  # Rumpf et al. (1994)
        (90.39, 433.15, 4, 0.3252),  # the same
    ],
)
def test_quoted_measurements(bar, temperature, molality, measured):
    result = co2_solubility(bar * 1e5, temperature, mass_fraction(molality))
    assert result == pytest.approx(measured, rel=0.06)


def test_fitted_fugacity_against_span_wagner():
    """At random states, none of which the fit used."""
    random, state = np.random.default_rng(1), AbstractState("HEOS", "CO2")
    errors = []
    for _ in range(2000):
        pressure = math.exp(random.uniform(math.log(1e6), math.log(200e6)))
        temperature = random.uniform(*TEMPERATURE_RANGE)
        state.update(PT_INPUTS, pressure, temperature)
        fitted = math.exp(log_fugacity_coefficient(pressure, temperature))
        errors.append(abs(fitted / state.fugacity_coefficient(0) - 1))
    assert np.mean(errors) < 0.003
    assert max(errors) < 0.02


@pytest.mark.parametrize(("pressure", "temperature"), [(1e5, 278), (2e7, 350), (6e7, 450)])
def test_water_density_against_iapws(pressure, temperature):
    reference = PropsSI("D", "P", pressure, "T", temperature, "Water")
    assert brine_density(pressure, temperature, 0) == pytest.approx(reference, rel=0.005)


@pytest.mark.parametrize(("salinity", "handbook"), [(0.1, 1070.7), (0.2, 1147.8), (0.26, 1197.2)])
def test_brine_density_at_20_celsius(salinity, handbook):
    assert brine_density(101325, 293.15, salinity) == pytest.approx(handbook, rel=0.005)


@quick
@given(st.floats(2e6, 200e6), st.floats(1e5, 100e6), temperatures, salinities)
def test_dissolved_is_the_solubility_without_steam(partial, total, temperature, salinity):
    water = brine_density(total, temperature, salinity) * (1 - salinity)
    molality = (
        dissolved_derivatives(partial, total, temperature, salinity)[0, 0] / water / 0.0440098
    )
    steam = partial * (1 - co2_solubility(partial, temperature, salinity) / molality)
    boiling = PropsSI("P", "T", max(temperature, 273.16), "Q", 0, "Water")
    # Duan and Sun's vapour pressure is rough in cold water, where it hardly counts.
    assert steam == pytest.approx(boiling, rel=0.01, abs=500)


@quick
@given(st.floats(0, math.log(300e6)).map(math.exp), temperatures, salinities)
def test_rises_with_pressure_and_falls_with_salt(pressure, temperature, salinity):
    row = dissolved_derivatives(pressure, pressure, temperature, salinity)[0]
    assert np.isfinite(row).all()
    assert row[0] > 0
    assert row[1] > 0 > row[4]


@quick
@given(temperatures, salinities)
def test_linear_through_zero(temperature, salinity):
    below, zero, above = (
        dissolved_derivatives(p, 1e7, temperature, salinity)[0] for p in (-1e3, 0, 1)
    )
    assert zero[0] == 0
    assert zero[1] > 0
    assert below[0] == pytest.approx(-1e3 * zero[1], rel=1e-12)
    assert above[1] == pytest.approx(zero[1], rel=1e-6)
    assert np.isfinite([below, zero]).all()


@pytest.mark.parametrize("temperature", [1.0, 150.0, 630.0, 2000.0])
def test_derivatives_stay_finite_far_outside_the_range(temperature):
    assert np.isfinite(dissolved_derivatives(1e7, 1e7, temperature, 0.1)).all()


@pytest.mark.parametrize(
    "point",
    [
        (1e4, 2e6, 330, 0.05),
        (3.66e6, 4e6, 275, 0.0),  # saturated CO2
        (7.3773e6, 9e6, 304.1282, 0.1),  # critical CO2
        (3e7, 4e7, 470, MAX_SALINITY),
    ],
)
def test_derivatives_match_finite_differences(point):
    point = np.array(point)
    scale = np.array([*point[:3], 0.1])
    row = dissolved_derivatives(*point)[0]
    rows = np.array(
        [
            (dissolved_derivatives(*point + step) - dissolved_derivatives(*point - step))[0, :5]
            / 2e-6
            for step in np.diag(scale) * 1e-6
        ]
    )
    close = {"rel": 1e-5, "abs": 1e-7 * row[0]}
    assert row[1:5] * scale == pytest.approx(rows[:, 0], **close)
    for (i, j), second in zip(triangle(4), row[5:], strict=True):
        assert second * scale[i] * scale[j] == pytest.approx(rows[i, 1 + j] * scale[j], **close)


def test_derivatives_pickle():
    assert pickle.loads(pickle.dumps(dissolved_derivatives)) is dissolved_derivatives


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1e5, 320), "-100000 Pa"),
        ((0, 320), "0 Pa"),
        ((math.nan, 320), "nan Pa"),
        ((3e8, 320), "to 2e"),
        ((1e5, 400), "water boils below"),
        ((1e7, 50), "50 K: give a temperature in K"),
        ((1e7, 600), "600 K"),
        ((1e7, math.nan), "nan K"),
        ((1e7, 320, 10), "write 0.1"),
        ((1e7, 320, 0.3), "saturation"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(PropertyError, match=message):
        co2_solubility(*arguments)

"""The static column, against closed forms and CoolProp's own states."""

import math
from itertools import pairwise

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, NoSolution, load_case
from co2chain.studies import simulate, static_column
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

G = 9.80665
SHALLOW = load_case("two-phase-well")
DEPTH, AREA = 2500.0, math.pi / 4 * 0.1**2
ROCK = [(0.0, 283.15), (DEPTH, 358.15)]


def gibbs(pressure, temperature):
    return PropsSI("G", "P", pressure, "T", temperature, "CO2")


def phases(study):
    return [zone["phase"] for zone in study["rows"]]


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(temperature=st.floats(250, 420), pressure=st.floats(1e5, 300e5))
def test_an_isothermal_column_gains_g_times_its_depth_in_gibbs_energy(temperature, pressure):
    """dG = dp/ρ on an isotherm, and G is continuous where the fluid condenses."""
    study = static_column(SHALLOW, temperature=temperature, wellhead_pressure=pressure)
    bottom = study["bottomhole_pressure"]
    assert gibbs(bottom, temperature) - gibbs(pressure, temperature) == approx(G * DEPTH, rel=1e-4)
    assert study["mass"] * G == approx((bottom - pressure) * AREA, rel=1e-6)


def test_the_liquid_level_is_where_the_gas_reaches_saturation():
    study = static_column(temperature="20 degC")
    gas, liquid, _ = study["rows"]
    saturated = PropsSI("G", "Q", 1, "T", 293.15, "CO2")
    assert phases(study) == ["gas", "liquid", "dense"]
    assert liquid["top_depth"] == approx((saturated - gibbs(30e5, 293.15)) / G, abs=0.02)
    assert gas["bottom_pressure"] == approx(PropsSI("P", "Q", 1, "T", 293.15, "CO2"), rel=1e-5)


def test_a_thin_gas_follows_the_polytropic_atmosphere_piece_by_piece():
    points = [(0.0, 280.0), (1000.0, 400.0), (3000.0, 300.0)]  # the last lies below the well
    study = static_column(SHALLOW, temperature=points, wellhead_pressure=1000.0)
    exponent = G / (8.314462 / 0.0440098)
    ratio = (400 / 280) ** (exponent / 0.12) * (325 / 400) ** (exponent / -0.05)
    assert study["bottomhole_temperature"] == approx(325)
    assert study["bottomhole_pressure"] == approx(1000 * ratio, rel=1e-4)


def test_a_column_in_warm_rock_follows_the_saturation_line_to_the_top():
    study = static_column(SHALLOW, temperature=ROCK, bottomhole_pressure="100 bar")
    table = study.profiles
    boiling = table[table.phase == "two-phase"]
    assert phases(study)[:2] == ["two-phase", "gas"]
    assert list(boiling.pressure) == approx(
        [PropsSI("P", "Q", 0, "T", t, "CO2") for t in boiling.temperature], rel=1e-6
    )
    weight = np.sum(np.diff(table.depth) * table.density.rolling(2).mean()[1:])
    assert study["mass"] == approx(weight * AREA, rel=1e-3)
    assert "boils" in study["warnings"][0]


def test_a_saturated_wellhead_decides_an_isothermal_column_but_not_one_in_warm_rock():
    assert phases(static_column(SHALLOW)) == ["liquid", "dense"]
    saturated = PropsSI("P", "Q", 0, "T", 283.15, "CO2")
    with pytest.raises(CaseError, match="give the bottomhole pressure"):
        static_column(SHALLOW, temperature=ROCK, wellhead_pressure=saturated)


@pytest.mark.parametrize("model", ["span-wagner", "peng-robinson", "starling-bwr"])
def test_down_and_up_agree_across_the_level_on_each_kind_of_model(model):
    case = SHALLOW.updated({"fluid.model": model, "well.depth": "800 m"})
    points = [(0, 280), (800, 284)]
    down = static_column(case, temperature=points, wellhead_pressure="38 bar")
    up = static_column(case, temperature=points, bottomhole_pressure=down["bottomhole_pressure"])
    assert phases(down)[:2] == phases(up)[:2] == ["gas", "liquid"]
    assert up["wellhead_pressure"] == approx(38e5, rel=1e-4)
    assert up["mass"] == approx(down["mass"], rel=1e-4)
    assert all(upper < lower for upper, lower in pairwise(down.profiles.depth))


def test_liquid_on_gas_is_warned_of():
    study = static_column(
        SHALLOW, temperature=[(0, 280), (100, 300), (DEPTH, 400)], wellhead_pressure="45 bar"
    )
    assert phases(study)[:2] == ["liquid", "gas"]
    assert "overturns" in study["warnings"][0]


def test_a_field_is_shut_in_on_its_reservoir_and_rock():
    document = load_case("offshore-depleted-field").to_dict()
    source = {"mass_flow": "4 kg/s", "pressure": "100 bar", "temperature": "80 degC"}
    study = static_column(
        {"source": source} | {key: document[key] for key in ("well", "reservoir")}
    )
    reservoir = simulate(study.case)["reservoir_pressure"]
    assert (study["known_end"], study["bottomhole_pressure"]) == ("bottomhole", approx(reservoir))
    assert study["wellhead_temperature"] == approx(281.15)
    assert study["bottomhole_temperature"] == approx(281.15 + 0.034 * 3000)


def test_dry_ice_is_reported_with_its_depth():
    with pytest.raises(NoSolution, match=r"depth of 1\d\d\d m") as caught:
        static_column(SHALLOW, temperature=[(0, 250), (DEPTH, 200)], wellhead_pressure="50 bar")
    assert caught.value.cause == "solid"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wellhead_pressure": 30}, "wellhead_pressure = 30: it must be at least 100 Pa"),
        ({"wellhead_pressure": math.nan}, "finite"),
        ({"wellhead_pressure": 1e6, "bottomhole_pressure": 2e6}, "remove one"),
        ({"temperature": 50}, "temperature = 50: it must be at least 173.15 K"),
        ({"temperature": []}, "is empty"),
        ({"temperature": [300, 320]}, r"as \(depth, temperature\)"),
        ({"temperature": [(0, 300), (100, 310)]}, "covers 0 to 100 m"),
        ({"temperature": [(0, 300), (6000, 310), (5500, 320)]}, "5500 m after 6000 m"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(CaseError, match=message):
        static_column(**options)

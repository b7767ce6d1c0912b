"""Fluid look-ups against published tables, measurements and CoolProp's own flashes."""

import copy
import csv
import dataclasses
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from co2chain.properties import Fluid, PropertyError, SolidError
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

CO2 = Fluid()
P_CRITICAL, T_CRITICAL = CO2.critical_pressure, CO2.critical_temperature
COOLPROP_KEYS = {"temperature": "T", "density": "D", "enthalpy": "H", "entropy": "S"}

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def table(name):
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the published table {name} is not distributed with the repository")
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def boiling(temperature, vapor_fraction):
    return CO2.state(pressure=CO2.bubble_pressure(temperature), vapor_fraction=vapor_fraction)


def assert_same(found, expected, rel):
    for name in COOLPROP_KEYS:
        assert getattr(found, name) == approx(getattr(expected, name), rel=rel), name


def assert_matches_coolprop(state, *inputs, rel):
    for name, key in COOLPROP_KEYS.items():
        assert getattr(state, name) == approx(PropsSI(key, *inputs, "CO2"), rel=rel), name


# Published values


def test_values_quoted_from_span_and_wagner():
    """Span and Wagner (1996), Tables 34 and 35."""
    assert CO2.bubble_pressure(280) == CO2.dew_pressure(280) == approx(4.1607e6, abs=50)
    assert boiling(280, 0).density == approx(883.58, abs=0.005)
    assert boiling(280, 1).density == approx(121.74, abs=0.005)
    gas = CO2.state(pressure=5e6, temperature=290)
    assert (gas.density, gas.speed_of_sound) == approx((148.41, 207.56), abs=0.005)


def test_reference_state_is_the_saturated_liquid_at_the_ice_point():
    state = boiling(273.15, 0)
    assert (state.enthalpy, state.entropy) == approx((200e3, 1e3), rel=1e-7)


def test_span_wagner_tables():
    # The tables count enthalpy and entropy from the ideal gas at 298.15 K and 101325 Pa.
    ideal = CO2.state(pressure=1, temperature=298.15)
    zero_entropy = ideal.entropy - 188.9241 * math.log(101325)
    rows = table("span_wagner_tables.csv")
    assert rows
    for row in rows:
        pressure, temperature = float(row["p_MPa"]) * 1e6, float(row["T_K"])
        if row["state"] == "single":
            # Two rows lie on the melting line, at a temperature rounded to 1 mK.
            temperature = max(temperature, CO2._model.freezing_temperature(pressure))
            assert temperature == approx(float(row["T_K"]), abs=2e-3)
            state = CO2.state(pressure=pressure, temperature=temperature)
            assert state.speed_of_sound == approx(float(row["w_m_s"]), rel=5e-5), row
        else:
            state = boiling(temperature, float(row["state"] == "sat_vapour"))
        # The tables have five digits.
        assert state.pressure == approx(pressure, rel=5e-5), row
        assert state.density == approx(float(row["rho_kg_m3"]), rel=5e-5), row
        assert state.enthalpy - ideal.enthalpy == approx(float(row["h_kJ_kg"]) * 1e3, abs=10), row
        assert state.entropy - zero_entropy == approx(float(row["s_kJ_kgK"]) * 1e3, abs=0.1), row


def test_measured_densities_and_viscosities():
    rows = table("pure_co2_measured.csv")
    assert rows
    for row in rows:
        state = CO2.state(pressure=float(row["p_MPa"]) * 1e6, temperature=float(row["T_K"]))
        # Allow the measurement's uncertainty and the correlation's.
        found, share = {
            "density_kg_m3": (state.density, 5e-4),
            "viscosity_uPa_s": (state.viscosity * 1e6, 0.03 if state.density > 500 else 0.002),
        }[row["property"]]
        measured = float(row["value"])
        assert found == approx(measured, abs=float(row["uncertainty"]) + share * measured), row


# CoolProp


@pytest.mark.parametrize("bar", [0.1, 1, 5, 6, 20, 60, 73, 75, 100, 300, 1000])
def test_single_phases_match_coolprop(bar):
    for temperature in (240, 270, 300, 306, 330, 450, 1000):
        inputs = "P", bar * 1e5, "T", temperature
        state = CO2.state(pressure=bar * 1e5, temperature=temperature)
        assert_matches_coolprop(state, *inputs, rel=1e-8)
        assert state.speed_of_sound == approx(PropsSI("A", *inputs, "CO2"), rel=1e-8)
        assert state.viscosity == approx(PropsSI("V", *inputs, "CO2"), rel=1e-8)


@pytest.mark.parametrize("bar", [5.2, 12, 40, 70, 73.7])
@pytest.mark.parametrize("x", [0.01, 0.5, 0.99])
def test_two_phases_match_coolprop(bar, x):
    p = bar * 1e5
    state = CO2.state(pressure=p, vapor_fraction=x)
    assert (state.phase, state.vapor_fraction) == ("two-phase", approx(x))
    assert_matches_coolprop(state, "P", p, "Q", x, rel=1e-8)
    liquid, vapor = (PropsSI("V", "P", p, "Q", q, "CO2") for q in (0, 1))
    assert 1 / state.viscosity == approx(x / vapor + (1 - x) / liquid, rel=1e-8)
    up, down = (PropsSI("D", "P", p + dp, "S", state.entropy, "CO2") for dp in (5, -5))
    assert state.speed_of_sound == approx(math.sqrt(10 / (up - down)), rel=1e-5)


@pytest.mark.parametrize(
    ("bar", "temperature", "phase", "vapor_fraction"),
    [
        (20, 300, "gas", 1),
        (70, 400, "gas", 1),
        (60, 280, "liquid", 0),
        (100, 280, "dense", None),
        (100, 320, "supercritical", None),
    ],
)
def test_phase_names(bar, temperature, phase, vapor_fraction):
    state = CO2.state(pressure=bar * 1e5, temperature=temperature)
    assert (state.phase, state.vapor_fraction) == (phase, vapor_fraction)


# Hard places


@pytest.mark.parametrize(
    "pressure", [*np.linspace(73.3e5, 73.8e5, 11), P_CRITICAL - 1, P_CRITICAL, P_CRITICAL + 1]
)
def test_isobars_beside_the_critical_point(pressure):
    states = [CO2.state(pressure=pressure, enthalpy=h) for h in np.linspace(290e3, 380e3, 61)]
    assert (np.diff([state.density for state in states]) < 0).all()
    assert (np.diff([state.entropy for state in states]) > 0).all()
    assert (np.diff([state.temperature for state in states]) >= 0).all()
    for state in states:
        inputs = "D", state.density, "T", state.temperature, "CO2"
        assert PropsSI("P", *inputs) == approx(pressure, rel=1e-8)
        assert PropsSI("H", *inputs) == approx(state.enthalpy, rel=1e-7)


def test_the_critical_point_itself():
    """Span and Wagner (1996) give 7.3773 MPa, 304.1282 K and 467.6 kg/m³."""
    assert (approx(7.3773e6, abs=50), approx(304.1282, abs=5e-5)) == (P_CRITICAL, T_CRITICAL)
    assert CO2.bubble_pressure(T_CRITICAL) == approx(P_CRITICAL)
    for given_too in ({"temperature": T_CRITICAL}, {"vapor_fraction": 0.5}):
        state = CO2.state(pressure=P_CRITICAL, **given_too)
        assert state.temperature == approx(T_CRITICAL, abs=1e-6)
        assert state.density == approx(467.6, rel=1e-3)  # the isotherm is flat here
        assert 0 < state.speed_of_sound < 200


@pytest.mark.parametrize("bar", [5.3, 30, 70, 73.7])
@pytest.mark.parametrize(("side", "phase"), [(-1, "liquid"), (1, "gas")])
def test_states_are_continuous_up_to_the_saturation_line(bar, side, phase):
    edge = CO2.state(pressure=bar * 1e5, vapor_fraction=float(side > 0))
    for nudged, expected in (
        ({"enthalpy": edge.enthalpy + side * 1e-3}, phase),
        ({"enthalpy": edge.enthalpy - side * 1e-3}, "two-phase"),
        ({"entropy": edge.entropy + side * 1e-6}, phase),
        ({"temperature": edge.temperature + side * 1e-8}, phase),
    ):
        state = CO2.state(pressure=edge.pressure, **nudged)
        assert state.phase == expected
        assert_same(state, edge, rel=1e-6)


@pytest.mark.parametrize(
    ("pressure", "temperature"), [(10, 150), (1e5, 195), (3e5, 210), (5.1e5, 217)]
)
def test_gas_below_the_triple_point_pressure(pressure, temperature):
    state = CO2.state(pressure=pressure, temperature=temperature)
    assert (state.phase, state.temperature) == ("gas", approx(temperature))
    assert PropsSI("P", "D|gas", state.density, "T", temperature, "CO2") == approx(pressure)
    assert_same(Fluid().state(pressure=pressure, entropy=state.entropy), state, rel=1e-9)


# Round trips. Each starts from wherever the last one left the flash.


@quick
@given(st.floats(2, 8), st.floats(240, 1090))
def test_round_trips_from_temperature(exponent, temperature):
    state = CO2.state(pressure=10**exponent, temperature=temperature)
    assert state.temperature == approx(temperature, rel=1e-10)
    CO2.state(pressure=2e7, temperature=1330 - temperature)
    assert_same(CO2.state(pressure=state.pressure, entropy=state.entropy), state, rel=1e-9)


@quick
@given(st.floats(5.2e5, 80e5) | st.floats(73.3e5, 73.8e5), st.floats(100e3, 500e3))
def test_round_trips_around_the_dome(pressure, enthalpy):
    state = CO2.state(pressure=pressure, enthalpy=enthalpy)
    assert_same(CO2.state(pressure=pressure, entropy=state.entropy), state, rel=1e-9)
    assert_same(Fluid().state(pressure=pressure, enthalpy=enthalpy), state, rel=1e-9)


# Errors


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"pressure": 101325, "temperature": 190}, SolidError, "dry ice.*1.013 bar, below 194.7 K"),
        ({"pressure": 1e5, "enthalpy": 2e5}, SolidError, "dry ice"),
        ({"pressure": 1e5, "entropy": 1e3}, SolidError, "dry ice"),
        ({"pressure": 5e7, "temperature": 225}, SolidError, "500 bar, below 226.7 K"),
        ({"pressure": 1e5, "temperature": 1200}, PropertyError, "limit of 1100 K"),
        ({"pressure": 1e5, "enthalpy": 5e6}, PropertyError, "limit of 1100 K"),
        ({"pressure": 1e5, "temperature": math.nan}, PropertyError, "temperature of nan"),
        ({"pressure": 1e5, "enthalpy": math.nan}, PropertyError, "entropy of nan"),
        ({"pressure": -1, "temperature": 300}, PropertyError, "-1 Pa is outside"),
        ({"pressure": 1e9, "temperature": 400}, PropertyError, "1 Pa to 800 MPa"),
        ({"pressure": 8e6, "vapor_fraction": 0.5}, PropertyError, "from 5.180 to 73.773 bar"),
        ({"pressure": 3e6, "vapor_fraction": 1.5}, PropertyError, "between 0 and 1, not 1.5"),
        ({"pressure": 1e5}, TypeError, "one of temperature"),
        ({"pressure": 1e5, "temperature": 300, "entropy": 2e3}, TypeError, "one of temperature"),
    ],
)
def test_impossible_state_names_the_cause(arguments, error, words):
    with pytest.raises(error, match=words) as caught:
        CO2.state(**arguments)
    assert caught.type is error


@pytest.mark.parametrize("temperature", [200, 310, math.nan])
def test_no_saturation_pressure_beyond_the_line(temperature):
    with pytest.raises(PropertyError, match=r"coexist from 216\.592 to 304\.1282 K"):
        CO2.bubble_pressure(temperature)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"composition": {"CO2": 0.95, "N2": 0.05}, "model": "span-wagner"}, "has no N2"),
        ({"composition": {"CO2": 0.9}}, r"add up to 0\.9"),
        ({"model": "ideal"}, "use 'span-wagner'"),
    ],
)
def test_unknown_fluid_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        Fluid(**arguments)


# Lifetime


def test_copies_and_pickles_give_the_same_states():
    expected = dataclasses.astuple(CO2.state(pressure=4e6, enthalpy=3e5))
    for other in (copy.deepcopy(CO2), pickle.loads(pickle.dumps(CO2))):
        assert dataclasses.astuple(other.state(pressure=4e6, enthalpy=3e5)) == approx(expected)


def test_a_fluid_alive_at_exit_prints_nothing():
    script = "from co2chain.properties import Fluid; fluid = Fluid(); fluid.itself = fluid"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")

"""Filling against a closed valve, and the passage from rest to flow."""

import math

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.studies import simulate, static_column, well_filling, well_passage
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

G = 9.80665
PUBLISHED = load_case("deep-gas-well", {"fluid.model": "peng-robinson"})
FIELD = load_case(
    {
        "source": {"mass_flow": "80 kg/s", "pressure": "100 bar", "temperature": "5 degC"},
        "well": {"count": 4, "depth": "3 km", "diameter": "0.1 m", "roughness": "0.045 mm"}
        | {"surface_temperature": "8 degC", "geothermal_gradient": "34 K/km"},
        "reservoir": {"pressure": "30 bar"},
    }
)
AREA = math.pi / 4 * 0.0889**2


def internal_energy(profile):
    return np.array(profile["enthalpy"]) - np.array(profile["pressure"]) / profile["density"]


def test_a_thin_gas_fills_as_the_barometric_formula_says():
    study = well_filling(initial_pressure=200.0, opening_pressure=2000.0)
    assert study["published"] is None  # the published well, but another filling
    scale = 8.314462 / 0.0440098 * 323.15
    growth = math.exp(G * 5200 / scale)
    rise = 2000 - 200 * growth
    assert study["opening_time"] == approx(
        {
            "uniform": rise / scale * AREA * 5200 / 2.15,
            "hydrostatic": rise * (1 - 1 / growth) * AREA / G / 2.15,
        },
        rel=2e-4,
    )


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(temperature=st.floats(270, 350), opening=st.floats(10e5, 250e5))
def test_every_profile_holds_the_mass_that_has_entered(temperature, opening):
    study = well_filling(PUBLISHED, temperature=temperature, opening_pressure=opening)
    first = study["rows"][0]["mass"]
    for row, profile in zip(study["rows"], study["profiles"], strict=True):
        density = np.array(profile["density"])
        held = AREA * np.sum(np.diff(profile["depth"]) * (density[1:] + density[:-1]) / 2)
        assert held == approx(first + 2.15 * row["time"], rel=3e-3)
        assert profile["temperature"] == approx([temperature] * len(density))
    assert list(study.table.groupby("distribution").bottomhole_pressure.last()) == approx(
        [opening] * 2
    )


def test_a_uniform_filling_condenses_at_saturation_and_may_outrun_its_source():
    study = well_filling("two-phase-well", opening_pressure="100 bar")
    uniform = study.profiles.query("distribution == 'uniform' and phase == 'two-phase'")
    assert len(uniform)
    assert list(uniform.pressure) == approx([40e5] * len(uniform))
    assert "more than the source's 40 bar" in study["warnings"][0]


def test_a_field_fills_one_well_up_to_its_reservoir():
    study = well_filling(FIELD)
    assert (study["opening_pressure"], study["mass_flow_per_well"]) == approx((30e5, 20))
    assert study["rows"][-1]["mass"] == approx(static_column(FIELD)["mass"], rel=1e-6)


def test_the_passage_is_linear_in_temperature_and_energy_between_its_ends():
    name = "two-phase-well"
    first, *between, last = well_passage(name)["profiles"]
    resting = static_column(name, wellhead_pressure="1 bar")
    assert first["pressure"][-1] == approx(resting["bottomhole_pressure"])
    assert last["pressure"] == approx(simulate(name)["profiles"]["well"]["pressure"][::2])
    for profile in between:
        share = profile["time_fraction"]
        for of in (internal_energy, lambda p: np.array(p["temperature"])):
            assert of(profile) == approx((1 - share) * of(first) + share * of(last), rel=1e-7)
        state = "T", profile["temperature"][-1], "D", profile["density"][-1], "CO2"
        assert profile["pressure"][-1] == approx(PropsSI("P", *state))


def test_an_overshoot_of_the_interpolation_is_warned_of():
    study = well_passage(FIELD)
    pressures = study.table.bottomhole_pressure
    assert pressures.max() > 2 * max(pressures.iloc[[0, -1]])
    assert "is no surge" in study["warnings"][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: well_filling("two-phase-well"), "opening_pressure is missing"),
        (lambda: well_filling(PUBLISHED, initial_pressure="30 bar"), "reached from the start"),
        (lambda: well_passage(method="static"), 'method "static": unknown method'),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(CaseError, match=message):
        call()

"""The well studies use a well's survey, tubing and surroundings, or refuse them by name."""

import math

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.studies import (
    compare_wells,
    simulate,
    static_column,
    well_filling,
    well_passage,
    well_sensitivity,
)
from pytest import approx

SLANT = {"measured_depth": "2500 m"}
TAPER = {"tubing": [{"length": "800 m", "diameter": "0.15 m"}, {"length": "1700 m"}], **SLANT}
DROP, ORIFICE = {"downhole_choke_pressure_drop": "5 bar"}, {"downhole_choke_diameter": "4 cm"}
ROCK = {"surface_temperature": "5 degC", "geothermal_gradient": "30 K/km"}


def case(**keys):
    source = {"mass_flow": "10 kg/s", "pressure": "100 bar", "temperature": "20 degC"}
    well = {"depth": "2000 m", "diameter": "0.1 m", "roughness": "0.045 mm"} | keys
    return load_case({"source": source, "well": {k: v for k, v in well.items() if v}})


def survey(*points):
    rows = [{"measured_depth": f"{s} m", "vertical_depth": f"{z} m"} for s, z in points]
    return {"survey": rows, "depth": None}


def temperatures(along, *points):
    rows = [{along: f"{z} m", "temperature": f"{t} K"} for z, t in points]
    return {"temperature_profile": rows, "heat_transfer_coefficient": "5 W/m^2/K"}


LEVEL = survey((0, 0), (2000, 2000), (2500, 2000))


def area(bore):
    return math.pi / 4 * bore**2


@pytest.mark.parametrize("known", [{}, {"bottomhole_pressure": 280e5}])
def test_the_inventory_follows_the_hole_and_the_bores(known):
    column = static_column(case(**TAPER, **ROCK), **known)
    (profile,) = column["profiles"]
    weights = np.diff(np.interp([0, 640, 2000], profile["depth"], profile["pressure"])) / 9.80665
    assert column["mass"] == approx(1.25 * weights @ [area(0.15), area(0.1)], rel=1e-4)


def test_a_level_section_adds_mass_and_no_pressure():
    plain, level = static_column(case()), static_column(case(**LEVEL))
    assert level["bottomhole_pressure"] == approx(plain["bottomhole_pressure"])
    added = 500 * area(0.1) * plain["profiles"][0]["density"][-1]
    assert level["mass"] == approx(plain["mass"] + added)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({**ROCK, "water_depth": "500 m", "sea_temperature": "280 K"}, [280, 280, 293.15, 323.15]),
        (
            SLANT | temperatures("measured_depth", (0, 280), (1250, 290), (2500, 330)),
            [280, 284, 290, 330],
        ),
    ],
)
def test_a_column_rests_in_the_cases_surroundings(keys, expected):
    (profile,) = static_column(case(**keys))["profiles"]
    found = np.interp([0, 400, 1000, 2000], profile["depth"], profile["temperature"])
    assert found == approx(expected, abs=1e-3)


def test_a_longer_hole_fills_more_slowly():
    plain, slant = (well_filling(case(**keys), opening_pressure=20e5) for keys in ({}, SLANT))
    for way, time in plain["opening_time"].items():
        assert slant["opening_time"][way] == approx(1.25 * time)


def test_a_passage_ends_on_the_real_wells_flow():
    real = case(**TAPER, **ORIFICE, gauges=[{"measured_depth": "1000 m"}])
    passage = well_passage(real, initial_pressure=90e5)
    last, bottom = passage["profiles"][-1], simulate(real)["streams"]["bottomhole"]
    assert (last["depth"][-1], last["pressure"][-1]) == approx((2000, bottom["pressure"]))
    assert "well.gauges" in passage["warnings"][0]


def test_a_stepwise_method_says_what_it_leaves_aside():
    real = case(**ROCK, slip="drift-flux", heat_transfer_coefficient="5 W/m^2/K")
    text = " ".join(well_passage(real, method="isenthalpic", initial_pressure=90e5)["warnings"])
    assert "well.slip" in text and "exchanges heat" in text


def test_published_values_are_for_the_published_well_alone():
    with pytest.raises(CaseError, match="opening_pressure is missing"):
        well_filling(load_case("deep-gas-well", {"well.measured_depth": "6000 m"}))


@pytest.mark.parametrize(
    ("study", "options", "keys", "named"),
    [
        (compare_wells, {}, SLANT, "well.measured_depth"),
        (compare_wells, {}, LEVEL, "well.survey"),
        (compare_wells, {}, ORIFICE, "well.downhole_choke_diameter"),
        (well_sensitivity, {}, SLANT, "well.measured_depth"),
        (well_sensitivity, {"methods": "rigorous"}, TAPER, "well.tubing"),
        (well_passage, {"method": "friction"}, TAPER, "well.tubing"),
        (well_filling, {"opening_pressure": 50e5}, ORIFICE, "well.downhole_choke_diameter"),
        (static_column, {}, DROP, "well.downhole_choke_pressure_drop"),
        (static_column, {}, survey((0, 0), (2000, 2000), (2500, 1900)), "well.survey climbs"),
        (static_column, {}, ROCK | {"water_depth": "100 m"}, "well.sea_temperature"),
        (
            static_column,
            {},
            LEVEL | temperatures("measured_depth", (0, 280), (2500, 330)),
            "well.temperature_profile",
        ),
    ],
)
def test_what_a_study_cannot_use_is_refused_by_name(study, options, keys, named):
    with pytest.raises(CaseError, match=named):
        study(case(**keys), **options)

"""Nodal analysis against `simulate`, and near-well cooling against Oldenburg (2007)."""

import json

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, NoSolution, build_flowsheet, load_case, solve
from co2chain.properties import Fluid
from co2chain.studies import simulate
from co2chain.studies.equipment.nodal.study import nodal_analysis
from pytest import approx

CASE = load_case("step-rate-test")
NO_ROCK = {"reservoir": None, "completion": None}


def driven(case, wellhead, **changes):
    given = {"source.mass_flow": None, "well.wellhead_pressure": f"{wellhead} Pa"}
    return simulate(case.updated(given | changes))


def assert_same(point, result):
    assert point["mass_flow"] == approx(result["mass_flow"], rel=1e-4)
    bottom = result["streams"]["bottomhole"]
    assert point["bottomhole_pressure"] == approx(bottom["pressure"], rel=1e-5)
    assert point["bottomhole_temperature"] == approx(bottom["temperature"], abs=0.01)


@pytest.fixture(scope="module")
def curve():
    study = nodal_analysis(CASE, ["66 bar"], points=4, max_rate="200 kg/s")
    json.dumps(study.to_dict(), allow_nan=False)
    assert len(study.table) == len(study["curves"][0]["points"]) == 8
    return study["curves"][0]


def test_the_stable_crossing_is_what_a_simulation_gives(curve):
    unstable, stable = curve["operating_points"]
    assert (unstable["stable"], stable["stable"]) == (False, True)
    assert_same(stable, driven(CASE, 66e5))
    held = simulate(CASE.updated({"source.mass_flow": f"{unstable['mass_flow']} kg/s"}))
    assert held["streams"]["wellhead"]["pressure"] == approx(66e5, rel=1e-4)


def test_each_curve_is_its_half_of_the_chain(curve):
    point = curve["points"][3]
    rate = {"source.mass_flow": f"{point['mass_flow']} kg/s"}
    tubing = driven(CASE, 66e5, **NO_ROCK, **rate)["streams"]["bottomhole"]
    assert point["tubing_pressure"] == approx(tubing["pressure"], rel=1e-5)
    assert point["injectivity_pressure"] > 1.05 * point["tubing_pressure"]
    state = Fluid({"CO2": 1}).state(pressure=4e7, enthalpy=tubing["enthalpy"])
    source = {"source.pressure": "400 bar", "source.temperature": f"{state.temperature} K"}
    rock = simulate(CASE.updated(rate | source | {"well": None}))["streams"]["wellhead"]
    assert point["injectivity_pressure"] == approx(rock["pressure"], rel=1e-5)


def test_a_tubing_curve_ends_where_the_flow_chokes(curve):
    end = curve["end"]
    assert end["cause"] == "choked"
    assert curve["points"][-1]["mass_flow"] == approx(end["mass_flow"], rel=0.003)
    with pytest.raises(NoSolution, match="chokes"):
        driven(CASE, 66e5, **NO_ROCK, **{"source.mass_flow": f"{1.002 * end['mass_flow']} kg/s"})


def test_a_mixture_behind_a_pipeline_and_a_pump():
    pipeline = {"length": "30 km", "diameter": "0.2 m", "roughness": "0.05 mm"}
    chain = {"pipeline": pipeline, "injection_pump": {"isentropic_efficiency": 0.8}}
    case = CASE.updated(chain | {"fluid": {"composition": {"CO2": 0.97, "N2": 0.03}}})
    study = nodal_analysis(case, 170e5, reservoir_pressures="280 bar", points=2, max_rate=50)
    (point,) = study["curves"][0]["operating_points"]
    assert_same(point, driven(case, 170e5, **{"reservoir.pressure": "280 bar"}))


def test_a_well_of_a_hub_passes_through_its_share():
    hub = load_case(CASE.to_dict() | {"wells": {"A": {}, "B": {"skin": 8, "count": 2}}})
    hub = hub.updated({"source.mass_flow": "80 kg/s"})
    own = simulate(hub)["wells"]["B"]
    nearly = own["streams"]["wellhead"]["pressure"] * (1 - 1e-5)  # so that it is solved anew
    study = nodal_analysis(hub, [nearly], well="B", points=2)
    assert_same(study["case_point"], own)
    assert_same(study["curves"][0]["operating_points"][-1], own)
    with pytest.raises(CaseError, match="name one of A, B"):
        nodal_analysis(hub)


def test_default_pressures_surround_the_case_and_need_no_reservoir():
    study = nodal_analysis("decatur-well", points=2, max_rate="20 kg/s")
    own = study["case_point"]["wellhead_pressure"]
    assert [c["wellhead_pressure"] / own for c in study["curves"]] == approx([0.8, 1, 1.2])
    assert study.table.query("mass_flow == 20")["tubing_pressure"].is_monotonic_increasing
    assert study.table["injectivity_pressure"].isna().all()


def test_a_case_without_a_solution_can_still_be_drawn():
    case = CASE.updated({"source.pressure": "50 bar"})
    with pytest.raises(NoSolution, match="give wellhead pressures"):
        nodal_analysis(case)
    study = nodal_analysis(case, ["30 bar"], wellhead_temperature="20 degC", points=2)
    assert study["curves"][0]["operating_points"] == []
    assert study.table["wellhead_temperature"].tolist() == approx([293.15] * len(study.table))
    assert "itself has no solution" in study["warnings"][0]
    assert "does not inject" in study["warnings"][1]


def oldenburg(millidarcies):
    """His field after 15 years, with the stream at 45 °C where it enters the rock."""
    rock = {"permeability": f"{millidarcies} mD", "thickness": "50 m", "drainage_radius": "1130 m"}
    tables = {
        "injection_pump": {"isentropic_efficiency": 1},
        "completion": {"wellbore_radius": "0.1 m", "non_darcy": False},
        "reservoir": rock | {"pressure": "53 bar"},
    }
    pressure = 80e5
    for _ in range(5):
        source = {"mass_flow": "3 kg/s", "pressure": f"{pressure} Pa", "temperature": "45 degC"}
        streams = solve(model := build_flowsheet(tables | {"source": source}))["streams"]
        pressure = streams["wellhead"]["pressure"]
    assert streams["wellhead"]["temperature"] == approx(318.15, abs=0.1)
    return streams, model.fs.near_well.formation


def test_near_well_cooling_lies_either_side_of_oldenburgs():
    """He finds 14 K at 30 to 40 m. The pressures are those of the GEOS project's rerun."""
    streams, zone = oldenburg(5)
    assert streams["wellhead"]["pressure"] == approx(72e5, abs=1e5)
    profile = [pressure.value for pressure in zone.pressure.values()]
    there = np.interp(np.log(1130 / 35) / np.log(1130 / 0.1), zone.mesh.positions(0), profile)
    assert there == approx(61.5e5, abs=1.5e5)
    state = Fluid({"CO2": 1}).state(pressure=there, enthalpy=streams["near_well"]["enthalpy"])
    assert 318.15 - state.temperature < 14 < 318.15 - streams["near_well"]["temperature"]

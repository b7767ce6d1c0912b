"""The rock between the well and the reservoir, against hand calculations."""

import csv
import math
from pathlib import Path

import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.properties import Fluid
from co2chain.studies import simulate
from co2chain.units.subsurface.karakas_tariq import PHASINGS, checked_phasing, groups, pattern_skin
from pytest import approx

TABLE = Path(__file__).parents[3] / "shared" / "data" / "karakas_tariq.csv"
K, H, RATE = 20 * 9.869233e-16, 30, 10
ROCK = load_case(
    {
        "source": {"mass_flow": f"{RATE} kg/s", "pressure": "400 bar", "temperature": "10 degC"},
        "completion": {"wellbore_radius": "0.1 m", "non_darcy": False},
        "reservoir": {"pressure": "300 bar", "permeability": "20 mD", "thickness": f"{H} m"},
    },
    {"reservoir.drainage_radius": "500 m"},
)
TUNNELS = {"completion.perforation_length": "25 cm", "completion.perforation_radius": "6 mm"}


def darcy(result):
    """The drop for a unit of skin, with the properties halfway."""
    ends = [result["streams"][name] for name in ("wellhead", "near_well")]
    mean = (ends[0]["pressure"] + ends[1]["pressure"]) / 2
    state = Fluid().state(pressure=mean, enthalpy=ends[0]["enthalpy"])
    return state.viscosity * RATE / (2 * math.pi * K * H * state.density)


def test_the_pattern_skin_matches_the_formulas_worked_by_hand():
    # 2 shots a foot at 180°, 8 in long, 0.25 in in radius, r_w = 0.328 ft, k_h/k_v = 10.
    r_w, length, radius, spacing = 0.328, 8 / 12, 0.25 / 12, 0.5
    h_d, r_d = spacing / length * math.sqrt(10), radius / (2 * spacing) * (1 + math.sqrt(0.1))
    a, b = -2.025 * math.log10(r_d) + 0.0943, 3.0373 * r_d + 1.8115
    expected = math.log(r_w / (0.5 * (r_w + length))) + 10**a * h_d ** (b - 1) * r_d**b
    expected += 0.026 * math.exp(4.532 * r_w / (r_w + length))
    assert pattern_skin(math.pi, groups(spacing, length, radius, r_w, 10)) == approx(expected)
    # Shots in one line act as a fracture: the well's radius becomes a quarter of their length.
    dense = groups(1e-3, length, 1e-4, r_w, 1)
    wall = 0.16 * math.exp(2.675 * dense.well_radius)
    assert pattern_skin(0, dense) == approx(math.log(4 * r_w / length) + wall, abs=1e-3)


@pytest.mark.skipif(not TABLE.exists(), reason="the published table is not part of the project")
def test_the_coefficients_are_the_published_ones():
    with TABLE.open() as file:
        rows = [[float(cell) for cell in row[:-1]] for row in list(csv.reader(file))[1:]]
    assert {checked_phasing(math.radians(row[0])): tuple(row[1:]) for row in rows} == PHASINGS


def test_mean_properties_give_the_textbook_drops():
    shots = {"completion.shot_density": "4 spf", "completion.phasing": "90 deg"}
    damage = {"completion.skin": 3, "completion.skin_radius": "1 m"}
    case = ROCK.updated(TUNNELS | shots | damage)
    result = simulate(case.updated({"completion.properties": "mean"}))
    skin = pattern_skin(math.pi / 2, groups(0.3048 / 4, 0.25, 0.006, 0.1, 1))
    assert result["perforation_skin"] == approx(skin)
    skins = {"perforations": skin, "damaged_zone": 3 + math.log(10), "formation": math.log(500)}
    skins["total"] = sum(skins.values())
    expected = {part: share * darcy(result) for part, share in skins.items()}
    assert result["pressure_drops"] == approx(expected, rel=1e-5)
    # A liquid's properties hardly vary, so that the integral agrees.
    assert simulate(case)["pressure_drops"]["total"] == approx(expected["total"], rel=1e-3)


def test_an_injectivity_index_is_that_of_each_well():
    well = {"count": 2, "depth": "100 m", "diameter": "0.1 m", "roughness": "0 m"}
    result = simulate(
        ROCK.updated({"completion": {"injectivity_index": "0.25 kg/s/bar"}, "well": well})
    )
    assert result["streams"]["bottomhole"]["pressure"] == approx(320e5)
    assert result["injectivity"] == approx(0.5e-5)
    assert any("reservoir.permeability" in warning for warning in result["warnings"])


def test_a_sparse_pattern_is_called_extrapolated():
    shots = {"completion.perforations": 10, "completion.phasing": "360 deg"}
    case = ROCK.updated(TUNNELS | shots | {"source.mass_flow": "1 kg/s"})
    assert any("extrapolated" in warning for warning in simulate(case)["warnings"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"completion.phasing": "72 deg"}, "covers only 0, 45, 60, 90, 120, 180 deg"),
        ({"completion.shot_density": "4 shots/ft"}, "perforation_length is missing"),
        ({"completion.shot_density": "4 1/ft", "completion.perforations": 9}, "too many spec"),
        ({"completion.wellbore_radius": None}, "wellbore_radius is missing"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(CaseError, match=message):
        ROCK.updated(changes)

"""Unlike wells on a manifold, against the same wells solved alone."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, NoSolution, build_flowsheet, load_case
from co2chain.flowsheet.case.case import network_of
from co2chain.flowsheet.case.shorthand import sections_of
from co2chain.studies import optimize, simulate
from idaes.core.util.model_statistics import degrees_of_freedom
from pytest import approx
from random_cases import draw

YEAR = 365.25 * 86400
PAGE = (Path(__file__).parents[2] / "docs" / "how-to" / "hubs.md").read_text("utf-8")
HUB = load_case(tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]))
PUMP = {"injection_pump.isentropic_efficiency": 0.8, "source.pressure": "70 bar"}
TANK = {
    "temperature": "90 degC",
    "initial_pressure": "260 bar",
    "gas_in_place": "4e9 Sm3",
    "gas_produced": "0.8e9 Sm3",
}


def rates(point):
    return {name: well["mass_flow"] for name, well in point["wells"].items()}


def alone(case, result, name):
    """The rate that one of a hub's wells takes as a plain case, from its wellhead's state."""
    head = result["wells"][name]["streams"]["wellhead"]
    source = {"pressure": f"{head['pressure']} Pa", "temperature": f"{head['temperature']} K"}
    well = network_of(case).nodes[name]
    return simulate(sections_of(well, network_of(case).reservoir_of(well)) | {"source": source})


def test_identical_listed_wells_equal_a_count():
    counted = load_case("offshore-depleted-field", {"compression": None, "export_pump": None})
    counted = counted.updated({"source.pressure": "100 bar", "limits": None})
    listed = simulate(counted.updated({"well.count": 1, "wells": {"A": {}, "B": {"count": 3}}}))
    expected = simulate(counted)
    assert rates(listed) == approx({"A": 20, "B": 60})
    for stream in ("wellhead", "bottomhole", "sandface", "near_well"):
        for key in ("pressure", "temperature"):
            found = listed["wells"]["A"]["streams"][stream][key]
            assert found == approx(expected["streams"][stream][key], rel=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"source.mass_flow": None},
        {"wells.C.mass_flow": None, "wells.C.wellhead_pressure": "50 bar"} | PUMP,
        {"wells.A.share": 1, "wells.B.share": 3, "source.mass_flow": "90 kg/s"} | PUMP,
        {"fluid.composition": {"N2": 0.02}},
    ],
    ids=["open", "free rate", "held pressure", "shares", "impure"],
)
def test_each_well_takes_what_it_would_alone(changes):
    case = HUB.updated(changes)
    result = simulate(case)
    assert sum(rates(result).values()) == approx(result["mass_flow"])
    assert result["reservoirs"]["south"]["mass_flow"] == approx(rates(result)["B"])
    drops = [well["choke_pressure_drop"] for well in result["wells"].values()]
    assert min(drops) == 0 < max(drops)
    if "fluid.composition" in changes:
        assert result["streams"]["manifold"]["pressure"] > 1e5 + simulate(HUB)["streams"][
            "manifold"
        ].get("pressure")
        return
    for name, rate in rates(result).items():
        if result["wells"][name]["streams"]["wellhead"]["phase"] != "two-phase":
            assert alone(case, result, name)["mass_flow"] == approx(rate, rel=1e-3)
    if "wells.A.share" in changes:
        assert rates(result) == approx({"A": 20, "B": 60, "C": 10})
        assert result["choke_pressure_drop"] == 0 < result["specific_energy"]["injection_pump"]


def test_the_wells_own_rates_add_up_to_the_source():
    own = {"source.mass_flow": None, "wells.A.mass_flow": "20 kg/s", "wells.B.mass_flow": "5 kg/s"}
    model = build_flowsheet(HUB.updated(own))
    assert degrees_of_freedom(model) == 0
    assert model.fs.source.outlet.flow_mass[0].value == approx(35)


def test_a_closed_well_takes_nothing():
    without = simulate(HUB.updated({"wells.B": None, "source.mass_flow": "40 kg/s"}))
    for closing in ({"wells.B.shut_in": True}, {"reservoirs.south.pressure": "330 bar"}):
        result = simulate(HUB.updated(closing | {"source.mass_flow": "40 kg/s"}))
        assert rates(result) == approx({"A": 30, "B": 0, "C": 10})
        assert result["wells"]["B"]["shut_in"] and "wells.B" not in result["profiles"]
        assert result["streams"]["manifold"] == approx(without["streams"]["manifold"])
    assert any("Well B takes nothing" in warning for warning in result["warnings"])
    rest = simulate(HUB.updated({"source.mass_flow": "0 kg/s", "wells.C.mass_flow": None}))
    assert set(rates(rest).values()) == {0}


def test_a_wells_own_limit_replaces_the_general_one():
    limits = {"limits.max_bottomhole_pressure": "100 bar", "limits.south.max_well_flow": "1 kg/s"}
    result = simulate(HUB.updated(limits))
    found = {limit["name"]: limit for limit in result["limits"]}
    bottom = {n: w["streams"]["bottomhole"]["pressure"] for n, w in result["wells"].items()}
    assert found["A.max_bottomhole_pressure"]["margin"] == approx(250e5 - bottom["A"])
    assert found["max_bottomhole_pressure"]["value"] == approx(max(bottom["B"], bottom["C"]))
    assert found["south.max_well_flow"]["value"] == approx(rates(result)["B"])
    assert "well B" in found["south.max_well_flow"]["place"]


def test_the_optimizer_allocates_around_a_limit():
    case = HUB.updated(PUMP | {"source.mass_flow": "90 kg/s", "optimize.allocate": True})
    free = optimize(case.updated({"limits": None, "limits.max_mach": 0.9}))
    # With no limit, any choking would only cost pressure.
    assert rates(free) == approx(rates(simulate(case)), rel=1e-3)
    held = optimize(case.updated({"limits.A.max_bottomhole_pressure": "230 bar"}))
    assert rates(held) == approx({"A": 20, "B": 60, "C": 10}, rel=1e-4)  # 1 kg/s/bar over 20 bar
    assert (
        held["wells"]["A"]["choke_pressure_drop"] > 0 == held["wells"]["B"]["choke_pressure_drop"]
    )
    assert [entry["name"] for entry in held["binding"]] == ["A.max_bottomhole_pressure"]


def test_a_shared_key_moves_only_the_wells_that_follow_it():
    changes = {"optimize.free.well.diameter": ["0.08 m", "0.11 m"], "source.mass_flow": "90 kg/s"}
    result = optimize(HUB.updated(PUMP | changes | {"limits": None}))
    assert [result.case[f"wells.{name}.diameter"] for name in "ABC"] == approx([0.11, 0.124, 0.11])


def test_a_life_fills_each_reservoir_and_ends_with_the_first():
    changes = {"reservoirs.north": TANK, "life": {"duration": "3 yr", "periods": 3}}
    result = simulate(
        HUB.updated(PUMP | changes | {"wells.B.open_from": "1 yr", "wells.C.mass_flow": None})
    )
    history = result.history
    assert "reservoir north is full" in result["life"]["end_reason"]
    assert history["reservoirs.north.reservoir_pressure"].iloc[-1] == approx(260e5, rel=1e-4)
    assert history["wells.B.mass_flow"][0] == 0 < history["wells.B.mass_flow"][1]
    south = np.trapezoid(history["wells.B.mass_flow"], history.time)
    assert history["reservoirs.south.co2_stored"].iloc[-1] == approx(south)
    assert history.co2_stored.tolist() == approx(60 * history.time)


def test_the_highest_rate_of_a_hub_is_that_of_its_limit():
    changes = {"reservoirs.north": TANK, "limits": {"max_wellhead_pressure": "90 bar"}} | PUMP
    life = {"duration": "1 yr", "periods": 1}
    highest = simulate(HUB.updated(changes | {"life": life | {"rate": "highest"}}))
    held = {"source.mass_flow": None, "injection_pump.outlet_pressure": "90 bar", "life": life}
    expected = simulate(HUB.updated(changes | held))
    assert highest.history.mass_flow.tolist() == approx(expected.history.mass_flow, rel=1e-3)


def test_a_well_that_the_limits_leave_no_flow_is_closed_and_the_life_goes_on():
    small = TANK | {"initial_pressure": "330 bar", "gas_produced": "1.4e9 Sm3"}
    changes = {"reservoirs.south": small, "wells.C": None, "source.mass_flow": "30 kg/s"}
    changes |= {"limits": {"max_bottomhole_pressure": "235 bar"}}
    life = {"duration": "6 yr", "periods": 2, "rate": "highest"}
    result = simulate(HUB.updated(PUMP | changes | {"life": life}))
    assert not result["life"]["ended_early"]
    assert rates(result["periods"][-1]) == approx({"A": 25, "B": 0}, rel=1e-3)
    assert all(limit["satisfied"] for limit in result["limits"])


def test_each_well_has_its_own_cost_erosional_constant_and_age():
    prices = {"electricity_price": "0 EUR/MWh", "well": "1 MEUR"}
    casing = {"casing_diameter": "0.2 m", "hole_diameter": "0.3 m", "wall_thickness": "7 mm"}
    casing |= {"casing_thickness": "9 mm", "surface_temperature": "10 degC"}
    changes = {f"well.{key}": entry for key, entry in casing.items()} | {
        "well.geothermal_gradient": "0.03 K/m",
        "life": {"duration": "1 yr", "periods": 1},
        "wells.A.count": 2,
        "wells.D": {"reservoir": "north", "mass_flow": "10 kg/s", "open_from": "1 yr"},
        "limits": {"max_erosional_ratio": 1, "C": {"erosional_constant": 1}},
    }
    result = simulate(HUB.updated(changes | {"cost": prices, "wells.C.mass_flow": "10 kg/s"}))
    assert result["cost"]["wells"] == approx(5e6 / (60 * YEAR))
    assert "well C" in result["limits"][0]["place"] and not result["limits"][0]["satisfied"]
    first, last = (period["profiles"] for period in result["periods"])
    fresh, late, aged = (
        profile["heat_transfer_coefficient"][-1]
        for profile in (first["wells.C"], last["wells.D"], last["wells.C"])
    )
    assert late == approx(fresh, rel=1e-3) and aged < 0.95 * fresh


def test_too_little_pressure_names_the_place():
    with pytest.raises(NoSolution, match="head of well C needs a pump"):
        simulate(HUB.updated({"source.mass_flow": None, "wells.C.mass_flow": "70 kg/s"}))
    with pytest.raises(NoSolution, match=r"well C needs .* the open wells take the rest"):
        simulate(HUB.updated({"wells.C.mass_flow": "40 kg/s"}))
    with pytest.raises(NoSolution, match="manifold needs a pump"):
        simulate(HUB.updated({"source.mass_flow": "200 kg/s"}))


@pytest.mark.slow
def test_the_bundled_hub_optimizes_over_its_life():
    result = optimize("hub")
    assert all(limit["satisfied"] for limit in result["limits"])
    assert [sum(rates(period).values()) for period in result["periods"]] == approx([110] * 4)
    assert result["objective"]["saving"] > 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wells.B.reservoir": "suoth"}, 'wells.B.reservoir = "suoth": unknown.*mean south'),
        ({"wells.B.reservoir": None}, "wells.B.reservoir is missing: name one of north, south"),
        ({"wells.B.diamter": "1 m"}, "wells.B.diamter: unknown key; did you mean diameter"),
        ({"wells.B.depth": "-1 m"}, '^wells.B.depth = "-1 m": it must be above 0 m$'),
        ({"well.roughness": "1"}, '^well.roughness = "1": [^\n]*$'),
        ({"well.depth": None}, "wells.A.depth is missing.*\nwells.C.depth is missing"),
        ({"reservoirs.south.pressure": "3 kg"}, '^reservoirs.south.pressure = "3 kg"'),
        ({"wells.C.mass_flow": "70 kg/s"}, "wells C adds up to more than source.mass_flow"),
        ({"wells.C.share": 1}, "too many specifications: wells.C.mass_flow and wells.C.share"),
        ({"wells.A.share": 1}, "well B needs a share"),
        ({"wells.A.mass_flow": "1 kg/s", "wells.B.mass_flow": "1 kg/s"}, "too many spec"),
        ({f"wells.{name}.shut_in": True for name in "ABC"}, "every well has shut_in"),
        ({"limits.D.max_mach": 0.5}, r"\[limits.D\] names no well"),
        ({"limits.A.max_mach": 5}, "limits.A.max_mach = 5"),
        ({"wells.A.max_mach": 0.5}, r"belongs under \[limits.A\]"),
        ({"wells": [{"name": "A"}, {"name": "A"}]}, 'entry 2: name = "A" is taken'),
        ({"optimize.free.wells.D.skin": [0, 1]}, r"there is no \[wells.D\]"),
        ({"limits.A.max_reservoir_pressure": "1 bar"}, "is a reservoir's"),
        ({"limits.north.max_mass_flow": "1 kg/s"}, "use max_well_flow"),
        ({"reservoirs.east.pressure": "3 kg"}, '^reservoirs.east.pressure = "3 kg"'),
        (
            {"wells.A.open_until": "0.1 yr", "life": {"duration": "1 yr", "periods": 2}},
            "wells.A.open_until = 0.1 yr lies between the time points, which are 0.5 yr apart",
        ),
    ],
)
def test_a_fault_names_the_well(changes, message):
    with pytest.raises(CaseError, match=message):
        HUB.updated(changes)


def test_a_pipeline_near_choking_sets_a_free_rate_as_it_does_for_one_well():
    free = {"source.mass_flow": None, "injection_pump": None, "heater": None, "fluid": None}
    case = load_case(draw(9, whole=True), free)
    listed = simulate(case.updated({"wells": {"A": {}}}))
    assert listed["mass_flow"] == approx(simulate(case)["mass_flow"], rel=1e-4)

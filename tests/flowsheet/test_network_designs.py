"""Networks over a life, at their highest rate, and with wells that the optimizer closes."""

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.properties import Fluid
from co2chain.studies import LimitsInConflict, optimize, simulate
from pytest import approx
from random_networks import assert_alike, assert_balanced, line, network, shared, sink, source, well

TANK = {"temperature": "80 degC", "initial_pressure": "300 bar"}
TANK |= {"gas_in_place": "5 bcm", "gas_produced": "1.5 bcm"}
YEAR = 365.25 * 86400


def life(years, periods, **schedule):
    rates = {f"units.{name}.mass_flow": [f"{x} kg/s" for x in xs] for name, xs in schedule.items()}
    return {"life": {"duration": f"{years} yr", "periods": periods, "schedule": rates}}


def test_emitters_and_wells_join_and_leave():
    changes = life(3, 3, refinery=[0, 20, 20, 20], ship_tanks=[30, 30, 30, 0])
    changes |= {"units.S1.open_from": "1 yr", "units.N1.open_until": "2 yr"}
    result = simulate(shared("ship-and-gas", changes))
    periods = result["periods"]
    assert_balanced(result)
    assert [point["mass_flow"] for point in periods] == approx([30, 50, 50, 20])
    assert [point["units"]["south_line"]["mass_flow"] > 0 for point in periods] == [0, 1, 1, 1]
    assert [point["wells"]["N1"]["shut_in"] for point in periods] == [0, 0, 0, 1]
    assert (periods[0]["power"]["station"], periods[3]["power"]["tank_pump"]) == (0, 0)
    assert result["co2_stored"] == 0 < periods[3]["co2_stored"] == approx(125 * YEAR)
    steady = {"units.refinery.mass_flow": "20 kg/s", "units.ship_tanks.mass_flow": "30 kg/s"}
    assert_alike(simulate(shared("ship-and-gas", steady)), periods[1])


def test_a_network_rests_while_all_its_wells_are_closed():
    changes = life(1, 1, refinery=[0, 20], ship_tanks=[0, 30])
    changes |= {f"units.{name}.open_from": "1 yr" for name in ("N1", "N2", "S1")}
    first, last = simulate(shared("ship-and-gas", changes))["periods"]
    assert (first["mass_flow"], first["power"]["total"], last["mass_flow"]) == approx((0, 0, 50))


def test_a_line_reverses_within_a_life():
    tables = shared("ring").to_dict()
    tables["units"]["joiner"] = source(mass_flow="0 kg/s", composition={"N2": 0.02})
    tables["units"]["link"]["from"] = tables["units"]["west_leg"]["from"] = ["west", "joiner"]
    tables["units"]["plant"]["mass_flow"] = "80 kg/s"
    result = simulate(tables | life(2, 2, joiner=[0, 40, 250]))
    links = [point["units"]["link"] for point in result["periods"]]
    assert_balanced(result)
    assert links[0]["mass_flow"] < 0 < links[2]["mass_flow"]
    assert links[0]["composition"].get("N2", 0) < 1e-6 < 0.01 < links[2]["composition"]["N2"]


def into_a_tank(**changes):
    tables = network(
        pure=source(mass_flow="20 kg/s"),
        impure=source(mass_flow="10 kg/s", composition={"N2": 0.04}),
        trunk=line(["pure", "impure"]),
        A=well("trunk"),
        B=well("trunk", depth="2100 m"),
    )
    return load_case(tables | {"reservoirs": {"field": TANK}}, changes)


def test_a_tank_holds_the_mix_of_all_that_it_has_taken():
    result = simulate(into_a_tank(**life(4, 2, pure=[30, 0, 0], impure=[0, 30, 30])))
    last = result["periods"][-1]
    # Of 120 kg/s for a year, 90 were impure.
    nitrogen = 0.04 * 90 / Fluid({"N2": 0.04}).molar_mass
    nitrogen /= 90 / Fluid({"N2": 0.04}).molar_mass + 30 / Fluid().molar_mass
    stored = {"reservoirs.field.co2_stored": f"{last['co2_stored']} kg"}
    same = {f"units.{name}.composition": {"N2": nitrogen} for name in ("pure", "impure")}
    steady = simulate(into_a_tank(**stored, **same))
    assert last["co2_stored"] == approx(120 * YEAR)
    assert last["reservoir_pressure"] == approx(steady["reservoir_pressure"], rel=1e-6)


def test_a_life_ends_where_a_blend_fills_its_tank():
    result = simulate(into_a_tank(**life(30, 3, impure=[0, 10, 20, 20])))
    assert result["life"]["ended_early"]
    assert result["periods"][-1]["reservoir_pressure"] == approx(300e5, rel=1e-4)


def test_the_highest_rate_moves_all_sources_alike():
    changes = {"optimize.objective": "rate", "limits.trunk.max_pressure": "120 bar"}
    result = optimize(shared("ship-and-gas", changes))
    load = result["design"]["sources.load"]
    assert result["limits"][0]["value"] == approx(120e5, rel=1e-4)
    assert result["units"]["refinery"]["mass_flow"] == approx(23.4 * load)
    assert result["mass_flow"] == approx(58.1 * load) and load > 1.2
    assert simulate(result.case)["mass_flow"] == approx(result["mass_flow"])


def test_the_highest_rate_over_a_life_follows_the_emitters_schedules():
    changes = life(2, 4, impure=[0, 0, 10, 10, 10]) | {"limits.max_wellhead_pressure": "140 bar"}
    changes["life"]["rate"] = "highest"
    periods = simulate(into_a_tank(**changes))["periods"]
    shares = [point["units"]["impure"]["mass_flow"] / point["mass_flow"] for point in periods]
    assert shares == approx([0, 0, 1 / 3, 1 / 3, 1 / 3])
    assert [point["limits"][0]["value"] for point in periods] == approx([140e5] * 5, 1e-4)


def test_the_least_energy_split_is_the_best_of_a_scan():
    best, key = optimize("ships-and-gas"), "units.booster.outlet_pressure"
    pressures = best["design"][key] + np.array([-3e5, 0, 3e5])
    scan = [simulate(best.case.updated({key: f"{x} Pa"}))["power"]["total"] for x in pressures]
    assert scan[0] > scan[1] == approx(best["power"]["total"]) and scan[2] > scan[1]
    assert "closed_wells" not in best


def test_a_life_of_a_network_is_optimized():
    changes = life(2, 2, hydrogen_plant=[0, 10, 20])
    result = optimize(load_case("ships-and-gas", changes))
    steady = optimize("ships-and-gas")["design"]["units.booster.outlet_pressure"]
    assert result["design"]["units.booster.outlet_pressure"][1] == approx(steady, rel=2e-3)


WEAK = {"optimize.objective": "rate", "limits.trunk.max_pressure": "150 bar"}


def test_it_closes_a_well_whose_limit_holds_the_others_back():
    case = shared("ship-and-gas", WEAK | {"limits.N1.max_bottomhole_pressure": "240 bar"})
    best, kept = optimize(case), optimize(case.updated({"optimize.close_wells": False}))
    shut = optimize(case.updated({"units.N1.shut_in": True}))
    assert best["closed_wells"] == ["N1"] and best.case["units.N1.shut_in"]
    assert best["mass_flow"] == approx(shut["mass_flow"], rel=1e-4)
    assert best["mass_flow"] > 1.5 * kept["mass_flow"]


def test_it_closes_wells_where_nothing_else_meets_the_limits():
    limits = {"limits.north.max_bottomhole_pressure": "226 bar"}
    free = {"optimize.free.units.warmer.outlet_temperature": ["0 degC", "10 degC"]}
    case = shared("ship-and-gas", limits | free)
    result = optimize(case)
    assert sorted(result["closed_wells"]) == ["N1", "N2"]
    assert result["units"]["S1"]["mass_flow"] == approx(58.1)
    with pytest.raises(LimitsInConflict, match=r"north\.max_bottomhole_pressure"):
        optimize(case.updated({"optimize.close_wells": False}))


def test_it_closes_a_well_to_keep_a_line_above_its_least_pressure():
    limits = {"limits.north_line.min_pressure": "75 bar"}
    free = {"optimize.free.units.warmer.outlet_temperature": ["0 degC", "2 degC"]}
    result = optimize(shared("ship-and-gas", limits | free))
    assert len(result["closed_wells"]) == 1 and result["limits"][0]["satisfied"]


@pytest.mark.parametrize("others", [{}, {"units.N2.shut_in": True, "units.N1.count": 3}])
def test_it_closes_a_well_that_is_not_worth_its_pressure(others):
    changes = others | {"optimize.allocate": True, "reservoirs.south.pressure": "330 bar"}
    case = shared("ship-and-gas", changes)
    best, kept = optimize(case), optimize(case.updated({"optimize.close_wells": False}))
    assert (best["closed_wells"], best["design"]["units.S1.share"]) == (["S1"], 0)
    assert best["objective"]["value"] < 0.95 * kept["objective"]["value"]


def test_a_conflict_that_no_closure_cures_is_told_of_the_case_as_given():
    changes = {"optimize.allocate": True, "limits.trunk.max_pressure": "40 bar"}
    with pytest.raises(LimitsInConflict, match=r"trunk\.max_pressure"):
        optimize(shared("ship-and-gas", changes))


def pumped(name):
    return {
        name: source(mass_flow="30 kg/s", pressure="80 bar"),
        f"{name}_pump": {"type": "pump", "from": name, "isentropic_efficiency": 0.75},
        f"{name}_line": line(f"{name}_pump"),
    }


def test_no_closure_drops_an_emitter():
    wells = {"A": well("a_line"), "B": well("b_line", injectivity_index="0.3 kg/s/bar")}
    changes = {"optimize.free.units.a_line.diameter": ["0.2 m", "0.3 m"]}
    changes["limits.max_bottomhole_pressure"] = "300 bar"
    with pytest.raises(LimitsInConflict, match="to 340 bar"):
        optimize(load_case(network(**pumped("a"), **pumped("b"), **wells), changes))


def test_an_optimum_stops_before_a_sink_feeds_back():
    lines = {"left": line("a_line"), "right": line("a_line")}
    ends = {"cheap": sink("left", pressure="101 bar"), "dear": sink("right", pressure="101 bar")}
    free = {"optimize.free.units.cheap.pressure": ["80 bar", "110 bar"]}
    result = optimize(load_case(network(**pumped("a"), **lines, **ends), free))
    assert 0 < result["units"]["dear"]["mass_flow"] < 0.03
    assert result["binding"][0]["text"] == "the flow of sink dear is about to reverse"


def beside_a_held_source():
    return network(
        held=source(pressure="120 bar"),
        spur=line("held"),
        plant=source(mass_flow="20 kg/s"),
        trunk=line(["spur", "plant"]),
        A=well("trunk"),
    ) | {"limits": {"max_pipeline_pressure": "200 bar"}}


def test_the_highest_rate_stops_before_a_source_takes_any_back():
    tables = beside_a_held_source()
    steady = optimize(tables | {"optimize": {"objective": "rate"}})
    first = simulate(load_case(tables | life(2, 1), {"life.rate": "highest"}))["periods"][0]
    assert 0 <= first["units"]["held"]["mass_flow"] < 0.05
    # Some of the held stream, which arrives colder, lets the well take more.
    assert first["mass_flow"] < steady["mass_flow"] < 1.05 * first["mass_flow"]


def test_what_leaves_through_a_sink_is_not_injected():
    result = simulate(
        into_a_tank(**life(2, 1), **{"units.tap": sink("trunk", mass_flow="10 kg/s")})
    )
    assert result["life"]["co2_injected"] == approx(result["periods"][-1]["co2_stored"])
    assert result["life"]["mean_mass_flow"] == approx(result["mass_flow"])


def test_a_blend_that_no_load_makes_pure_enough_is_quoted():
    changes = {"optimize.objective": "rate", "limits.trunk.max_pressure": "150 bar"}
    given = simulate(into_a_tank())["units"]["trunk"]["composition"]["N2"]
    with pytest.raises(LimitsInConflict) as conflict:
        optimize(into_a_tank(**changes, **{"limits.trunk.max_N2": "0.1 %"}))
    assert conflict.value.bounds["trunk.max_N2"] == approx(given)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units.pure.load": 1, "units.impure.load": 1}, "every source has its own load"),
        (
            {"units.pure.mass_flow": "0 kg/s", "units.impure.mass_flow": "0 kg/s"},
            "rate of each source is zero",
        ),
        (life(2, 1, pure=[5, 0], impure=[5, 0]) | {"life.rate": "highest"}, "time are all zero"),
    ],
)
def test_a_search_for_the_rate_needs_one_to_vary(changes, message):
    with pytest.raises(CaseError, match=message):
        optimize(into_a_tank(**changes, **{"optimize.objective": "rate"}))

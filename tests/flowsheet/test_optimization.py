"""Optima against references, against re-solving, and against fresh simulations."""

import pickle

import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.flowsheet.design.search import search_choices
from co2chain.studies import LimitsInConflict, operating_envelope, optimize, simulate
from pytest import approx
from random_cases import draw_optimization, marched
from scipy.optimize import brentq

OFFSHORE, TIGHT = "offshore-depleted-field", "tight-gas-field"
YEAR = 365.25 * 86400


def injector(changes):
    """The tight field from a liquid supply on, which is quick to solve."""
    supply = {"source.pressure": "80 bar", "compression": None, "export_pump": None}
    supply |= {"pipeline": None, "limits.min_pipeline_pressure": None, "well.segments": 8}
    supply["optimize.free"] = {"heater.outlet_temperature": ["30 degC", "140 degC"]}
    return load_case(TIGHT, supply).updated(changes)


def line(changes):
    """A pump and a pipeline, with illustrative prices."""
    prices = {"electricity_price": "90 EUR/MWh", "pipeline": "6e4 EUR/km/in", "pump": "900 EUR/kW"}
    prices |= {"discount_rate": 0.07, "lifetime": "20 yr", "maintenance": 0.02}
    parts = {"export_pump": {"outlet_pressure": "150 bar", "isentropic_efficiency": 0.8}}
    parts |= {"source.pressure": "90 bar", "source.temperature": "20 degC", "cost": prices}
    parts |= {"limits.min_pipeline_pressure": "90 bar", "optimize.objective": "cost"}
    parts["optimize.free.export_pump.outlet_pressure"] = ["90 bar", "600 bar"]
    return load_case("trunk-line", parts).updated(changes)


def meets_its_limits(case):
    return all(limit["satisfied"] for limit in simulate(case)["limits"])


# The least specific energies, in J/kg, that SLSQP finds around an independent marching model.
@pytest.mark.parametrize(("name", "least"), [(TIGHT, 295650), (OFFSHORE, 461768)])
def test_the_bundled_optima(name, least):
    result = optimize(name)
    assert result["status"] == "optimal"
    assert result["specific_energy"]["total"] == approx(least, rel=1e-4)
    assert marched(result.case)["specific_energy"]["total"] == approx(least, rel=1e-4)
    assert meets_its_limits(load_case(result.to_dict()["case"]))


def test_ten_starts_agree_and_the_saving_is_against_the_case_as_given():
    case = injector({"optimize.starts": 10})
    result = optimize(case)
    assert len(result["starts"]["values"]) >= 10 and result["starts"]["agree"]
    before = simulate(case)["specific_energy"]["total"]
    assert result["objective"]["saving"] == approx(before - result["specific_energy"]["total"])


def test_the_better_side_of_saturation_is_found_and_a_disagreement_is_told():
    case = draw_optimization(4)
    case["optimize"]["starts"] = 2
    result = optimize(case)
    values = result["starts"]["values"]
    assert result["objective"]["value"] == approx(min(values), rel=1e-4)
    assert max(values) > 1.1 * min(values)
    assert any("different optima" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("changes", "name", "moved", "step"),
    [
        ({}, "near_well_superheat", {"limits.near_well_superheat": "5.1 K"}, 0.1),
        (
            {"optimize.objective": "rate"},
            "max_wellhead_pressure",
            {"limits.max_wellhead_pressure": "150.5 bar"},
            0.5e5,
        ),
        (
            {"optimize.free.heater.outlet_temperature": ["85 degC", "140 degC"]},
            "heater.outlet_temperature",
            {"optimize.free.heater.outlet_temperature": ["85.2 degC", "140 degC"]},
            0.2,
        ),
    ],
)
def test_shadow_prices_agree_with_solving_again(changes, name, moved, step):
    case = injector(changes)
    first, second = optimize(case), optimize(case.updated(moved))
    (price,) = (entry["shadow_price"] for entry in first["binding"] if entry["name"] == name)
    slope = (second["objective"]["value"] - first["objective"]["value"]) / step
    assert price == approx(slope, rel=0.02)


def test_shadow_prices_are_worded_in_the_users_units():
    (entry,) = optimize(injector({"limits.near_well_superheat": "9 degF"}))["binding"]
    assert f"1 degF tighter costs {entry['shadow_price'] / 1.8e3:.3g} kJ/kg" in entry["text"]


def test_heat_and_cooling_count_by_their_weights():
    weights = {"optimize.heat_pump_cop": 4, "optimize.cooling_fraction": 0.02}
    result = optimize(load_case(TIGHT, weights))
    energy = result["specific_energy"]
    counted = energy["total"] - 0.75 * energy["heater"] + 0.02 * energy["cooling"]
    assert result["objective"]["value"] == approx(counted)


def test_the_highest_rate_is_where_marching_reaches_the_limit():
    case = injector({"optimize": {"objective": "rate"}})

    def excess(rate):
        head = marched(case.updated({"source.mass_flow": f"{rate} kg/s"}))["streams"]["wellhead"]
        return head["pressure"] - 150e5

    expected = brentq(excess, 110, 120, rtol=1e-5)
    assert optimize(case)["design"]["source.mass_flow"] == approx(expected, rel=2e-4)


def test_a_rate_that_nothing_bounds_is_bad_input():
    with pytest.raises(CaseError, match="no limit holds the rate"):
        optimize(
            load_case(
                TIGHT,
                {"optimize": {"objective": "rate"}, "limits": None}
                | dict.fromkeys(["pipeline", "well", "completion", "reservoir"]),
            )
        )


def test_levelised_cost_by_hand():
    result = simulate(line({}))
    years = (1 - 1.07**-20) / 0.06765865  # the integral of 1.07^−t; ln 1.07 = 0.0676…
    power = result["power"]["export_pump"]
    capital = 0.9 * power + 6e4 * 120 * 1.609344 * 22
    spent = capital * (1 + 0.02 * years) + 90 * power / 1e6 * years * YEAR / 3600
    assert result["cost"]["total"] == approx(spent / (250 * years * YEAR), rel=1e-6)
    assert result["currency"] == "EUR"


def test_energy_picks_the_widest_pipe_and_cost_sizes_it():
    case = line({"optimize.free.pipeline.diameter": ["12 in", "36 in"]})
    by_energy = optimize(case.updated({"optimize.objective": "specific_energy"}))
    assert by_energy["design"]["pipeline.diameter"] == approx(36 * 0.0254)
    by_cost = optimize(case)
    best = by_cost["design"]["pipeline.diameter"] / 0.0254
    assert 13 < best < 30
    sizes = [f"{best + step} in" for step in (-1, 0, 1)]
    listed = optimize(line({"optimize.free.pipeline.diameter": {"choices": ["2 in", *sizes]}}))
    assert listed["design"]["pipeline.diameter"] == approx(best * 0.0254)
    assert listed["objective"]["value"] == approx(by_cost["objective"]["value"], rel=1e-5)
    assert "runs out of pressure" in listed["search"]["tried"][0]["failure"]


def compressor(changes):
    train = {"stages": 3, "outlet_pressure": "2 bar", "isentropic_efficiency": 0.8}
    source = {"mass_flow": "10 kg/s", "pressure": "0.1 bar", "temperature": "30 degC"}
    tables = {"source": source, "compression": train | {"cooler_temperature": "30 degC"}}
    return load_case(tables, changes)


def test_an_ideal_gas_takes_equal_ratios_and_the_coldest_coolers():
    free = {"compression.pressure_ratios": [1.1, 9]}
    free["compression.cooler_temperatures"] = ["30 degC", "60 degC"]
    start = {"compression.pressure_ratios": [1.5, 5], "compression.cooler_temperature": "50 degC"}
    design = optimize(compressor(start | {"optimize.free": free}))["design"]
    assert design["compression.pressure_ratios"] == approx([20 ** (1 / 3)] * 2, rel=5e-3)
    assert design["compression.cooler_temperatures"][:2] == approx([303.15] * 2)


def test_the_fewest_stages_that_stay_cool_enough_are_found():
    prices = {"electricity_price": "1 USD/MWh", "compressor_stage": "9e6 USD", "lifetime": "9 yr"}
    changes = {"cost": prices, "limits.max_discharge_temperature": "110 degC"}
    changes["optimize"] = {"objective": "cost", "free": {"compression.stages": [1, 6]}}
    result = optimize(compressor(changes))
    # T2/T1 = 1 + (20^(0.215/N) − 1)/0.8 gives 121 °C for three stages and 96 °C for four.
    assert result["design"] == {"compression.stages": 4}
    assert result["search"]["exhaustive"]


def test_a_pattern_search_follows_a_diagonal_valley():
    scores = {}

    def score(point):
        a, b = point.values()
        return scores.setdefault((a, b), 9 * (a - b) ** 2 + (a - 37) ** 2 / 99)

    search_choices({"a": range(100), "b": range(100)}, {"a": 3, "b": 3}, score)
    assert min(scores, key=scores.get) == (37, 37)
    assert len(scores) < 1000


def test_a_conflict_names_a_smallest_set_and_bounds_that_resolve_it():
    case = injector({"limits.max_wellhead_pressure": "120 bar"})
    with pytest.raises(LimitsInConflict, match=r'"120 bar" would have to give 10\.\d bar') as found:
        optimize(case)
    bounds = pickle.loads(pickle.dumps(found.value)).bounds
    assert set(bounds) == {"max_wellhead_pressure", "near_well_superheat"}
    needed = optimize(injector({}))["streams"]["wellhead"]["pressure"]
    assert bounds["max_wellhead_pressure"] == approx(needed, rel=1e-4)


def test_one_limit_out_of_reach_is_named_alone():
    case = injector({"limits": {"min_near_well_temperature": "150 degC", "max_mach": 0.5}})
    with pytest.raises(LimitsInConflict, match="outlet_temperature is at its upper") as found:
        optimize(case)
    hottest = marched(case.updated({"heater.outlet_temperature": "140 degC"}))["streams"]
    reachable = approx(hottest["near_well"]["temperature"], abs=0.05)
    assert found.value.bounds == {"min_near_well_temperature": reachable}


def test_an_optimization_recovers_from_a_start_that_cannot_flow():
    case = line({"pipeline.diameter": "14 in", "export_pump.outlet_pressure": "95 bar"})
    assert optimize(case)["objective"]["as_given"] is None


def test_a_temperature_limit_is_met_from_a_start_inside_the_dome():
    case = injector(
        {"heater": {"duty": "0 MW"}, "optimize.free": {"heater.duty": ["0 MW", "40 MW"]}}
    )
    case = case.updated({"limits": {"min_near_well_temperature": "15 degC"}})
    assert simulate(case)["streams"]["near_well"]["phase"] == "two-phase"
    assert optimize(case)["streams"]["near_well"]["temperature"] == approx(288.15, abs=1e-3)


def test_the_envelopes_edges_are_where_the_limits_turn():
    case = injector({"limits.min_mass_flow": "70 kg/s"})
    opened, closed = operating_envelope(case, [60e5, 185e5]).to_dict()["points"]
    (window,) = opened["windows"]
    assert (window["min_rate"], window["min_rate_limit"]) == (approx(70), "min_mass_flow")
    assert window["max_rate_limit"] == "max_wellhead_pressure"
    tank = dict.fromkeys(
        f"reservoir.{k}" for k in ("initial_pressure", "gas_in_place", "gas_produced")
    )
    edge = tank | {"reservoir.pressure": "60 bar", "source.mass_flow": f"{window['max_rate']} kg/s"}
    assert marched(case.updated(edge))["streams"]["wellhead"]["pressure"] == approx(150e5, rel=2e-4)
    assert not closed["windows"]
    assert set(closed["closed_by"].split(" and ")) <= {"min_mass_flow", "max_wellhead_pressure"}


@pytest.mark.slow
def test_a_phase_margin_with_many_local_violations_is_met():
    result = optimize(draw_optimization(53))
    assert all(limit["satisfied"] for limit in result["limits"])
    assert result["objective"]["value"] < 135025 * 1.001  # what SLSQP around marching finds

"""Cases written as [units.NAME]."""

import random
from itertools import pairwise

import CoolProp.CoolProp as CP
import pytest
import random_cases
from co2chain.flowsheet import CaseError, NoSolution, Result, load_case
from co2chain.studies import optimize, simulate
from networks import SURFACE, as_units, in_series, inserted
from pytest import approx

PLANT = {"type": "source", "mass_flow": "50 kg/s", "pressure": "100 bar", "temperature": "25 degC"}
LINE = {"type": "pipeline", "length": "30 km", "diameter": "0.25 m", "roughness": "0.045 mm"}
PUMP, VALVE = {"type": "pump", "isentropic_efficiency": 0.8}, {"type": "valve"}
SINK = {"type": "sink", "pressure": "90 bar"}
WELL = {"type": "well", "depth": "2000 m", "diameter": "0.15 m", "roughness": "0.045 mm"}
WELL |= {"injectivity_index": "2 kg/s/bar"}
AQUIFER = {"rock": {"pressure": "260 bar"}}


def without(table, *names):
    return {name: entry for name, entry in table.items() if name not in names}


def network(**tables):
    has_well = any(table.get("type") == "well" for table in tables.values())
    return {"units": in_series(**tables)} | ({"reservoirs": AQUIFER} if has_well else {})


def enthalpy(stream):
    return CP.PropsSI("H", "P", stream["pressure"], "T", stream["temperature"], "CO2")


def assert_same_chain(units, chain):
    for section, (_, name) in SURFACE.items():
        if section in chain["units"]:
            for key in ("pressure", "temperature"):
                expected = chain["units"][section]["outlet"][key]
                assert units["units"][name]["outlet"][key] == approx(expected, rel=1e-5), section
    for place, stream in units.get("wells", {}).get("W", {}).get("streams", {}).items():
        for key in ("pressure", "temperature"):
            assert stream[key] == approx(chain["streams"][place][key], rel=1e-5), place
    assert units["power"]["total"] == approx(chain["power"]["total"], rel=1e-5, abs=1)
    assert [x["margin"] for x in units["limits"]] == approx(
        [x["margin"] for x in chain["limits"]], rel=1e-4
    )


@pytest.mark.parametrize(
    "name",
    [
        *("deep-gas-well", "offshore-depleted-field", "tight-gas-field", "trunk-line"),
        *("two-phase-well", "field-life", "rotor-test-rig", "post-combustion"),
    ],
)
def test_an_example_rewritten_as_units_gives_the_same(name):
    assert_same_chain(simulate(as_units(name)).to_dict(), simulate(name).to_dict())


@pytest.mark.parametrize("seed", range(12))
def test_a_random_chain_rewritten_as_units_gives_the_same(seed):
    case = random_cases.draw(seed)
    try:
        expected = simulate(case).to_dict()
    except NoSolution as failure:
        with pytest.raises(NoSolution) as same:
            simulate(as_units(case))
        assert same.value.cause == failure.cause
    else:
        assert_same_chain(simulate(as_units(case)).to_dict(), expected)


def test_a_chain_has_units_too():
    result = simulate("offshore-depleted-field")
    units = result["units"]
    assert units["pipeline"]["inlet"] == result["streams"]["pipeline_inlet"]
    assert units["well"]["outlet"] == result["streams"]["bottomhole"]
    assert units["heater"]["composition"] == {"CO2": 1.0}
    assert sum(unit.get("power", 0) for unit in units.values()) == approx(result["power"]["total"])


def test_the_order_of_the_tables_does_not_matter():
    case = network(plant=PLANT, line=LINE, pump=PUMP, well=WELL)
    backwards = case | {"units": dict(reversed(case["units"].items()))}
    assert simulate(backwards)["units"] == simulate(case)["units"]


@pytest.mark.parametrize("seed", range(8))
def test_units_in_any_order_conserve_energy(seed):
    """With level, insulated lines, only the units' power changes the enthalpy."""
    rng, tables, pressure = random.Random(seed), {"plant": PLANT}, 100.0
    for i in range(rng.randint(3, 9)):
        kind = rng.choice(["pump", "compression", "heater", "cooler", "valve", "pipeline"])
        pressure += 20 * (kind in ("pump", "compression"))
        raises = {"outlet_pressure": f"{pressure} bar", "isentropic_efficiency": 0.8}
        tables[f"u{i}"] = {"type": kind} | {
            "pump": raises,
            "compression": raises | {"stages": 2, "cooler_temperature": "30 degC"},
            "heater": {"duty": f"{rng.uniform(0, 1)} MW"},
            "cooler": {"outlet_temperature": f"{rng.uniform(5, 30)} degC"},
            "valve": {"pressure_drop": "3 bar"},
            "pipeline": LINE | {"length": "5 km"},
        }[kind]
    result = simulate(network(**tables, out={"type": "sink"}))
    units, power = list(result["units"].values()), result["power"]
    assert all(a["outlet"] == approx(b["inlet"]) for a, b in pairwise(units))
    gained = 50 * (enthalpy(units[-1]["inlet"]) - enthalpy(units[0]["outlet"]))
    assert gained == approx(power["total"] - power.get("cooling", 0), abs=200)
    assert all(unit["power"] >= 0 for unit in units if unit["type"] == "cooler")


def test_a_heater_before_the_line():
    tanks = PLANT | {"pressure": "15 barg", "temperature": None, "vapor_fraction": 0}
    heater = {"type": "heater", "outlet_temperature": "1 degC"}
    pump = PUMP | {"outlet_pressure": "110 bar"}
    result = simulate(network(tanks=tanks, pump=pump, heater=heater, line=LINE, v=VALVE, w=WELL))
    units = result["units"]
    assert units["line"]["inlet"]["temperature"] == approx(274.15)
    duty = 50 * (enthalpy(units["line"]["inlet"]) - enthalpy(units["pump"]["outlet"]))
    assert result["power"]["heater"] == units["heater"]["power"] == approx(duty, rel=1e-5)


def test_any_two_of_rate_and_end_pressures_give_the_third():
    forward = simulate(network(plant=PLANT, line=LINE, out={"type": "sink"}))
    end = {"type": "sink", "pressure": f"{forward['units']['out']['inlet']['pressure']} Pa"}
    rate = simulate(network(plant=without(PLANT, "mass_flow"), line=LINE, out=end))
    assert rate["mass_flow"] == approx(50, rel=1e-5)
    pressure = simulate(network(plant=without(PLANT, "pressure"), line=LINE, out=end))
    assert pressure["units"]["plant"]["outlet"]["pressure"] == approx(1e7, rel=1e-6)
    draws = {"type": "sink", "mass_flow": "50 kg/s"}
    drawn = simulate(network(plant=without(PLANT, "mass_flow"), line=LINE, out=draws))
    assert drawn["units"]["out"]["inlet"] == approx(forward["units"]["out"]["inlet"])


@pytest.mark.parametrize(("needed", "works"), [("70 bar", "valve"), ("130 bar", "pump")])
def test_of_a_pump_and_a_later_valve_only_one_works(needed, works):
    end = SINK | {"pressure": needed}
    units = simulate(network(plant=PLANT, pump=PUMP, line=LINE, valve=VALVE, out=end))["units"]
    assert units["out"]["inlet"]["pressure"] == approx(float(needed[:-4]) * 1e5)
    assert (units["pump"]["power"] > 0) == (works == "pump")
    assert (units["valve"]["pressure_drop"] > 0) == (works == "valve")


@pytest.mark.parametrize(
    ("between", "ends"),
    [
        (VALVE | {"pressure_drop": "3 bar"}, {"out": SINK}),
        (VALVE | {"pressure_drop": "3 bar"}, {"A": WELL}),
        ({"type": "cooler", "duty": "6 MW"}, {"A": WELL, "B": WELL | {"from": "between"}}),
    ],
)
def test_a_first_pressure_that_is_too_low_does_not_end_the_search(between, ends):
    train = PUMP | {"type": "compression", "stages": 4, "cooler_temperature": "35 degC"}
    plant = PLANT | {"pressure": "2 bar"}
    found = simulate(network(plant=plant, K=train, between=between, **ends))["units"]
    train["outlet_pressure"] = f"{found['K']['outlet']['pressure']} Pa"
    forward = simulate(network(plant=plant, K=train, between=between))["units"]
    for key in ("pressure", "enthalpy"):
        assert forward["between"]["outlet"][key] == approx(found[next(iter(ends))]["inlet"][key])


def test_a_pump_may_have_nothing_to_do():
    result = simulate(network(plant=PLANT, pump=PUMP, out=SINK | {"pressure": "100 bar"}))
    assert result["power"]["total"] == 0


def test_a_set_pressure_that_the_rate_would_spend_is_no_result():
    line, valve = LINE | {"diameter": "0.15 m"}, VALVE | {"outlet_pressure": "95 bar"}
    case = network(plant=without(PLANT, "mass_flow"), line=line, valve=valve, A=WELL)
    with pytest.raises(NoSolution, match="would flow, but then less arrives"):
        simulate(case | {"reservoirs": {"rock": {"pressure": "150 bar"}}})


def test_a_free_drop_can_reach_zero():
    case = network(plant=PLANT, valve=VALVE | {"pressure_drop": "5 bar"}, pump=PUMP, A=WELL)
    case["reservoirs"] = {"rock": {"pressure": "300 bar"}}
    best = optimize(
        case | {"optimize": {"free": {"units.valve.pressure_drop": ["0 bar", "9 bar"]}}}
    )
    assert best["design"]["units.valve.pressure_drop"] == 0


def test_a_machine_that_would_run_backwards_is_no_result():
    with pytest.raises(NoSolution, match="valve without a setting") as failure:
        simulate(network(plant=PLANT, pump=PUMP, out=SINK))
    assert failure.value.cause == "pump reversed"


def test_wells_branch_as_those_of_a_hub():
    sections = {"source": without(PLANT, "type"), "pipeline": without(LINE, "type")}
    sections |= {"injection_pump": without(PUMP, "type"), "reservoirs": AQUIFER}
    wells = {"A": WELL, "B": WELL | {"depth": "2100 m"}, "C": WELL | {"mass_flow": "5 kg/s"}}
    wells["C"] |= {"injectivity_index": "8 kg/s/bar"}
    hub = simulate(sections | {"wells": {k: without(w, "type") for k, w in wells.items()}})
    branches = {name: well | {"from": "valve"} for name, well in wells.items()}
    result = simulate(network(plant=PLANT, line=LINE, pump=PUMP, valve=VALVE, **branches))
    for name in wells:
        assert result["units"][name]["mass_flow"] == approx(hub["wells"][name]["mass_flow"])


def test_a_station_starts_as_the_field_fills():
    life = {"life": {"duration": "12 yr", "periods": 3}, "units.plant.pressure": "33 bar"}
    case = inserted(load_case("compressor-station", life).to_dict(), "choke", "heater", **VALVE)
    result = simulate(case)
    first, *_, last = (period["units"] for period in result["periods"])
    assert first["station"]["power"] == 0 < first["choke"]["pressure_drop"]
    assert last["choke"]["pressure_drop"] == 0 < last["station"]["power"]
    assert result["periods"][-1]["co2_stored"] == approx(60 * result["life"]["duration"])
    assert result.history["units.station.power"].iloc[-1] == last["station"]["power"]
    assert list(result.profiles) == ["onshore", "offshore", "wells.north", "wells.south"]


def test_a_units_key_follows_its_schedule():
    case = network(plant=PLANT, heater={"type": "heater", "duty": "1 MW"}, out={"type": "sink"})
    schedule = {"units.heater.duty": ["1 MW", "2 MW", "0 MW"]}
    result = simulate(case | {"life": {"duration": "2 yr", "periods": 2, "schedule": schedule}})
    assert [period["power"]["heater"] for period in result["periods"]] == approx([1e6, 2e6, 0])


def test_a_limit_under_a_units_name_holds_there_alone():
    case = network(plant=PLANT, first=LINE, second=LINE, out={"type": "sink"})
    limits = {"min_pipeline_pressure": "60 bar", "first": {"min_pipeline_pressure": "95 bar"}}
    result = simulate(case | {"limits": limits})
    general, own = result["limits"]
    assert general["value"] == approx(result["units"]["second"]["outlet"]["pressure"])
    assert own["value"] == approx(result["units"]["first"]["outlet"]["pressure"])
    assert (general["satisfied"], own["satisfied"]) == (True, False)


def test_the_optimum_is_that_of_the_chain():
    chain, units = (
        optimize("offshore-depleted-field"),
        optimize(as_units("offshore-depleted-field")),
    )
    assert units["objective"]["value"] == approx(chain["objective"]["value"], rel=1e-5)
    assert units["design"]["units.H1.duty"] == approx(chain["design"]["heater.duty"], rel=1e-3)


def test_a_saved_result_opens_whole(tmp_path):
    result = simulate("compressor-station")
    assert Result.load(result.save(tmp_path / "r.json")).to_dict() == result.to_dict()
    assert "units.station.power,1430" in result.save(tmp_path / "r.csv").read_text("utf-8-sig")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"line": LINE | {"type": "pipelin"}},
            'type = "pipelin": unknown type; did you mean pipel',
        ),
        ({"line": LINE | {"from": "plan"}}, "there is no unit plan; did you mean plant"),
        (
            {"line": LINE | {"lenght": "1 km"}},
            "units.line.lenght: unknown key; did you mean length",
        ),
        ({"line": without(LINE, "diameter")}, "units.line.diameter is missing"),
        ({"a": LINE | {"from": "b"}, "b": LINE}, "no stream passes b and a"),
        ({"a": LINE, "b": LINE | {"from": "plant"}}, "too few .* the rate of a and b"),
        ({"w": WELL, "line": LINE}, "the stream ends in w"),
        ({"plnt": {"from": None, "pressure": "1 bar"}}, "is no unit; did you mean plant"),
        ({"total": LINE}, "results use that name"),
        ({"line": LINE, "out": SINK}, "too many .* units.plant.mass_flow .* units.out.pressure"),
        ({"pump": PUMP}, "too few specifications: add units.pump.outlet_pressure"),
        ({"a": PUMP, "b": PUMP, "out": SINK}, "add units.a.outlet_pressure to decide the pre"),
    ],
)
def test_bad_input_names_its_keys(tables, message):
    with pytest.raises(CaseError, match=message):
        load_case(network(plant=PLANT, **tables))


def test_the_two_forms_do_not_mix():
    with pytest.raises(CaseError, match="two ways to write a case"):
        load_case("compressor-station", {"heater.duty": "1 MW"})

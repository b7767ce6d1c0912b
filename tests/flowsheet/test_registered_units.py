"""Unit types that users add: stock IDAES models, and their own."""

import math
from importlib.metadata import EntryPoint, EntryPoints

import pytest
from co2chain.flowsheet import CaseError, NoSolution, load_case, register_unit
from co2chain.studies import optimize, simulate, sweep, tornado
from co2chain.studies.report import flowsheet_figure
from idaes.models.unit_models import Compressor, Heater, Pump, Turbine, Valve
from networks import as_units, in_series, inserted
from own_units import CurvePump, HeatPump, Orifice
from pyomo.environ import Block
from pytest import approx

PLANT = {"type": "source", "mass_flow": "50 kg/s", "pressure": "100 bar", "temperature": "20 degC"}
GAS = PLANT | {"pressure": "20 bar", "temperature": "60 degC"}


@pytest.fixture(autouse=True, scope="module")
def _registered():
    for name, model in {"stock_heater": Heater, "orifice": Orifice, "heat_pump": HeatPump}.items():
        register_unit(name, model)
    register_unit("curve_pump", CurvePump)
    for model in (Compressor, Pump, Turbine, Valve):
        register_unit(f"stock_{model.__name__.lower()}", model)


def alone(plant=PLANT, out=None, **table):
    return {"units": in_series(plant=plant, unit=table, out={"type": "sink"} | (out or {}))}


def field(**table):
    case = as_units("offshore-depleted-field", {"optimize": None})
    case["units"]["H1"] = {"from": "P2", **table}
    return case


def test_a_stock_heater_gives_what_the_built_in_one_does():
    stock = simulate(field(type="stock_heater", heat_duty="2 MW"))
    own = simulate(field(type="heater", duty="2 MW"))
    assert stock["power"] == approx(own["power"], rel=1e-6)
    for key in ("pressure", "temperature"):
        assert stock["units"]["W"]["outlet"][key] == approx(own["units"]["W"]["outlet"][key])


def test_heat_taken_out_is_cooling():
    result = simulate(alone(type="stock_heater", heat_duty="-1 MW"))
    assert result["power"] == approx({"unit": 0, "total": 0, "cooling": 1e6})
    assert result["units"]["unit"]["power"] == approx(1e6)


def test_a_stock_compressor_gives_what_a_stage_does():
    settings = {"outlet_pressure": "40 bar", "efficiency_isentropic": 0.8}
    stock = simulate(alone(GAS, type="stock_compressor", **settings))
    settings["isentropic_efficiency"] = settings.pop("efficiency_isentropic")
    own = simulate(alone(GAS, type="compression", stages=1, cooler_temperature="900 K", **settings))
    assert stock["power"]["total"] == approx(own["power"]["total"], rel=1e-6)


def test_a_stock_turbine_gives_power_back():
    result = simulate(alone(GAS, type="stock_turbine", ratioP=0.6, efficiency_isentropic=0.85))
    inlet, outlet = (result["units"]["unit"][end] for end in ("inlet", "outlet"))
    assert outlet["pressure"] == approx(12e5)
    assert result["power"]["total"] == approx(50 * (outlet["enthalpy"] - inlet["enthalpy"]))
    assert result["power"]["total"] < 0


def test_a_stock_pump_without_a_setting_delivers_what_the_rest_needs():
    result = simulate(alone(out={"pressure": "130 bar"}, type="stock_pump", efficiency_pump=0.75))
    density = result["units"]["unit"]["outlet"]["density"]
    assert result["power"]["total"] == approx(50 * 30e5 / density / 0.75, rel=1e-6)


def test_a_turbine_takes_an_outlet_pressure_or_finds_it():
    table = {"type": "stock_turbine", "efficiency_isentropic": 0.85}
    powers = [
        simulate(case)["power"]["total"]
        for case in (
            alone(GAS, **table, ratioP=0.6),
            alone(GAS, **table, outlet_pressure="12 bar"),
            alone(GAS, {"pressure": "12 bar"}, **table),
        )
    ]
    assert powers == approx([powers[0]] * 3)


@pytest.mark.parametrize(("ratio", "efficiency"), [(0.6, 1.3), (1.5, 0.8)])
def test_the_second_law_holds(ratio, efficiency):
    with pytest.raises(NoSolution, match="lowers the entropy"):
        simulate(alone(GAS, type="stock_turbine", ratioP=ratio, efficiency_isentropic=efficiency))


def test_a_default_gives_way_to_a_stated_key():
    valve = {"type": "stock_valve", "Cv": "1 m^0.5*mol/kg^0.5", "outlet_pressure": "60 bar"}
    found = simulate(alone(**valve))["units"]["unit"]["variables"]
    assert found["valve_opening"] == approx(50 / 0.0440098 / math.sqrt(40e5), rel=1e-5)


def test_a_search_may_pass_a_bound_but_not_end_beyond_it():
    def pumped(pressure):
        return simulate(alone(out={"pressure": pressure}, type="curve_pump", head="100 m"))

    unit = pumped("118 bar")["units"]["unit"]
    speed = math.sqrt(18e5 / (unit["inlet"]["density"] * 9.80665 * 100))
    assert 1.4 < unit["variables"]["speed"] == approx(speed)
    with pytest.raises(NoSolution, match="curve pump unit would need a speed of 2"):
        pumped("140 bar")


def test_energy_that_a_block_does_not_declare_is_warned_of():
    (warning,) = simulate(alone(type="heat_pump", cop=3, work_mechanical="1 MW"))["warnings"]
    assert "gains 2000 kW" in warning


def test_a_life_cannot_solve_for_what_holds_at_all_times():
    case = alone(type="orifice", outlet_pressure="95 bar")
    assert simulate(case)["units"]["unit"]["variables"]["bore"] > 0
    with pytest.raises(CaseError, match=r"give units\.unit\.bore"):
        load_case(case | {"life": {"duration": "1 yr", "periods": 1}})


def test_an_own_unit_takes_its_keys_in_any_unit_and_its_defaults():
    unit = simulate(alone(type="orifice", bore="4 in"))["units"]["unit"]
    loss = 2.0 * (50 / (math.pi / 4 * 0.1016**2)) ** 2 / (2 * unit["inlet"]["density"])
    assert unit["inlet"]["pressure"] - unit["outlet"]["pressure"] == approx(loss)
    assert unit["variables"] == approx({"bore": 0.1016, "loss_coefficient": 2})
    assert "power" not in unit


def test_an_own_unit_can_decide_the_rate():
    plant = PLANT | {"mass_flow": None}
    result = simulate(alone(plant, {"pressure": "99 bar"}, type="orifice", bore="100 mm"))
    density = result["units"]["plant"]["outlet"]["density"]
    assert result["mass_flow"] == approx(math.pi / 4 * 0.01 * math.sqrt(1e5 * density))


def test_an_own_unit_is_limited_and_optimized():
    free = {"units.H1.work_mechanical": ["0 MW", "10 MW"]}
    pumped = field(type="heat_pump", cop=4, work_mechanical="1 MW") | {"optimize": {"free": free}}
    heated = field(type="heater", duty="4 MW")
    heated["optimize"] = {"free": {"units.H1.duty": ["0 MW", "40 MW"]}}
    work = optimize(pumped)["design"]["units.H1.work_mechanical"]
    assert 4 * work == approx(optimize(heated)["design"]["units.H1.duty"], rel=1e-3)
    with pytest.raises(NoSolution, match=r"H1\.max_power") as failure:
        optimize(load_case(pumped, {"limits.H1.max_power": f"{work / 2} W"}))
    assert failure.value.cause == "limits in conflict"


def test_an_own_unit_runs_over_a_life():
    schedule = {"units.unit.work_mechanical": ["1 MW", "0.5 MW"]}
    life = {"life": {"duration": "1 yr", "periods": 1, "schedule": schedule}}
    result = simulate(alone(type="heat_pump", cop=3, work_mechanical="1 MW") | life)
    ends = [period["units"]["unit"] for period in result["periods"]]
    heat = [50 * (unit["outlet"]["enthalpy"] - unit["inlet"]["enthalpy"]) for unit in ends]
    assert heat == approx([3e6, 1.5e6])


def test_an_own_unit_is_swept_on_workers_and_has_slopes():
    case = alone(type="heat_pump", cop=3, outlet_temperature="30 degC")
    table = sweep(case, grid={"units.unit.cop": "2..5:8"}, workers=2).table
    heat = table["power.total [W]"] * table["units.unit.cop"]
    assert list(heat) == approx([heat[1]] * 8)
    (row,) = tornado(case, ["units.unit.cop"], ["power.total"])["rows"]
    assert row["derivative"] == approx(-heat[1] / 9, rel=1e-4)


def test_an_own_unit_is_drawn():
    case = inserted(alone(type="orifice", bore="4 in"), "HP", "unit", type="heat_pump", cop=3)
    result = simulate(load_case(case, {"units.HP.work_mechanical": "250 kW"}))
    texts = {text.get_text() for text in flowsheet_figure(result).axes[0].texts}
    assert {"unit", "orifice", "HP", "heat pump", "250 kW"} <= texts


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "too few .* units.unit.heat_duty"),
        ({"heat_duty": "1 MW", "outlet_temperature": "300 K"}, "too many specifications"),
        ({"heat_duty": "1 bar"}, "units.unit.heat_duty"),
        ({"heat_dutty": "1 MW"}, "did you mean heat_duty"),
    ],
)
def test_its_settings_are_checked_as_the_case_is_read(table, message):
    with pytest.raises(CaseError, match=message):
        load_case(alone(type="stock_heater", **table))


def test_an_impossible_state_is_no_result():
    with pytest.raises(NoSolution):
        simulate(alone(type="stock_heater", heat_duty="-20 MW"))


@pytest.mark.parametrize(("name", "model"), [("heater", Heater), ("", Heater), ("plain", Block)])
def test_what_cannot_be_a_type_is_refused(name, model):
    with pytest.raises(ValueError, match=name or "cannot name"):
        register_unit(name, model)


def test_an_installed_package_adds_its_type(monkeypatch):
    listed = {"plate": "own_units:Orifice", "broken": "own_units:Nothing"}
    plugins = EntryPoints(EntryPoint(*pair, "co2chain.units") for pair in listed.items())
    monkeypatch.setattr("co2chain.flowsheet.nodes.registry.entry_points", plugins.select)
    assert load_case(alone(type="plate", bore="4 in"))["units.unit.bore"] == approx(0.1016)
    with pytest.raises(CaseError, match="cannot be loaded"):
        load_case(alone(type="broken"))
    with pytest.raises(CaseError, match="unknown type"):
        load_case(alone(type="own_units:Orifice"))

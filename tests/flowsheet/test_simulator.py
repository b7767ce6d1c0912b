"""`Simulator`, and models that a user has edited."""

import pytest
from co2chain.flowsheet import CaseError, NoSolution, Simulator, build_flowsheet, load_case, solve
from co2chain.studies import simulate
from idaes.models.unit_models import Heater
from pyomo.environ import Constraint, TransformationFactory
from pyomo.network import Arc
from pytest import approx

FIELD = "offshore-depleted-field"


def assert_as_simulated(result, case):
    for name, unit in simulate(case)["units"].items():
        for key in ("pressure", "temperature", "mass_flow"):
            assert result["units"][name]["outlet"][key] == approx(unit["outlet"][key], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (FIELD, {"heater.duty": "9 MW", "source.mass_flow": "70 kg/s", "completion.skin": 4}),
        ("compressor-station", {"units.onshore.diameter": "0.6 m", "units.south.skin": 1}),
    ],
)
def test_new_values_reuse_the_model(name, changes):
    simulator = Simulator(name)
    model = simulator.model
    simulator.set(changes)
    assert_as_simulated(simulator.solve(), load_case(name, changes))
    assert simulator.model is model


def test_a_new_structure_builds_another():
    simulator = Simulator(FIELD)
    model = simulator.model
    simulator.set({"compression.stages": 4, "heater": None, "optimize": None})
    assert len(simulator.result()["stages"]) == 4
    assert simulator.model is not model


def test_a_failure_costs_nothing():
    simulator = Simulator("trunk-line")
    before = simulator.solve()
    with pytest.raises(CaseError):
        simulator.set({"pipeline.diameter": "-1 m"})
    assert simulator.result() is before
    simulator.set({"pipeline.diameter": "5 cm"})
    for ask in (simulator.solve, simulator.result):
        with pytest.raises(NoSolution):
            ask()
    simulator.case = "trunk-line"
    assert_as_simulated(simulator.solve(), "trunk-line")


def test_an_optimum_leaves_the_inputs_and_can_hold_a_rate():
    simulator = Simulator("compressor-station")
    simulator.set({"optimize.free.units.plant.mass_flow": ["30 kg/s", "70 kg/s"]})
    free, held = simulator.optimize(), simulator.optimize(hold={"rate": 65})
    assert free["mass_flow"] < held["mass_flow"] == approx(65, rel=1e-4)
    assert free["objective"]["value"] < held["objective"]["value"]
    assert simulator.case["units.plant.mass_flow"] == 60
    with pytest.raises(CaseError, match="objective"):
        simulator.optimize(hold={"speed": 1})
    with pytest.raises(CaseError, match="give an SI number"):
        simulator.optimize(hold={"rate": "65 kg/s"})


def test_a_heater_added_to_the_model_counts_in_the_power():
    model = build_flowsheet(FIELD)
    fs = model.fs
    fs.extra = Heater(property_package=fs.fluid)
    fs.to_pipeline_expanded.deactivate()
    fs.into_extra = Arc(source=fs.export_pump.outlet, destination=fs.extra.inlet)
    fs.from_extra = Arc(source=fs.extra.outlet, destination=fs.pipeline.inlet)
    TransformationFactory("network.expand_arcs").apply_to(model)
    fs.extra.heat_duty.fix(1e6)
    result = solve(model)
    assert result["power"]["extra"] == approx(1e6)
    assert result["power"]["total"] == approx(simulate(FIELD)["power"]["total"] + 1e6)
    assert not any("mesh" in text for text in result["warnings"])


@pytest.mark.parametrize(("segments", "is_coarse"), [(None, False), (2, True)])
def test_an_edited_equation_warns_only_of_a_mesh_that_is_coarse(segments, is_coarse):
    case = load_case(FIELD, {"well.segments": segments})
    model = build_flowsheet(case)
    choke = model.fs.choke
    choke.energy_balance.deactivate()
    choke.leaky = Constraint(expr=choke.outlet.enth_mass[0] == choke.inlet.enth_mass[0] + 5e3)
    result = solve(model)
    ends = (result["streams"][name]["enthalpy"] for name in ("wellhead", "heater_outlet"))
    assert next(ends) - next(ends) == approx(5e3)
    assert any("mesh" in text for text in result["warnings"]) == is_coarse


def test_a_clone_is_solved_apart_from_its_model():
    clone = (model := build_flowsheet("trunk-line")).clone()
    clone.inputs["source.mass_flow"].fix(100)
    assert_as_simulated(solve(clone), load_case("trunk-line", {"source.mass_flow": "100 kg/s"}))
    assert_as_simulated(solve(model), "trunk-line")


@pytest.mark.parametrize("how", ["replaced", "rewritten"])
def test_a_coarse_mesh_is_noticed_in_a_users_own_balances(how):
    changes = {"pipeline.segments": 2, "pipeline.length": "300 km"}
    model = build_flowsheet(load_case("trunk-line", changes))
    rows = model.fs.pipeline.energy_balance
    if how == "replaced":
        model.own = Constraint(list(rows), rule=lambda _, *at: rows[at].body == 0)
        rows.deactivate()
    for row in rows.values() if how == "rewritten" else ():
        row.set_value(2 * row.body == 0)
    assert any("mesh is coarse" in text for text in solve(model)["warnings"])


def test_a_users_own_equations_may_stand_for_a_unit():
    model = build_flowsheet("trunk-line")
    inlet, outlet = model.fs.pipeline.properties_in[0], model.fs.pipeline.properties_out[0]
    model.fs.pipeline.deactivate()
    model.study = Constraint(expr=outlet.pressure == inlet.pressure - 1e6)
    model.mass = Constraint(expr=outlet.flow_mass == inlet.flow_mass)
    model.energy = Constraint(expr=outlet.enth_mass == inlet.enth_mass)
    streams = solve(model)["streams"]
    assert streams["source"]["pressure"] - streams["pipeline_outlet"]["pressure"] == approx(1e6)


def test_another_simulators_start_is_left_to_it():
    first, second = Simulator("trunk-line"), Simulator("trunk-line")
    first.solve()
    second.start = first.start
    assert second.model is not first.model


def test_an_optimum_does_not_depend_on_the_one_before():
    narrower = load_case(FIELD, {"optimize.free.heater.duty": ["1 MW", "25 MW"]})
    (used := Simulator(FIELD)).optimize()
    used.case = narrower
    assert used.optimize().to_dict() == Simulator(narrower).optimize().to_dict()

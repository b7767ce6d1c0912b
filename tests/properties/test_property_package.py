"""Stock IDAES units on the property package, checked against CoolProp."""

import gc
import io

import pyomo.environ as pyo
import pytest
from co2chain.flowsheet.solver import SOLVER_NAME
from co2chain.properties import FluidParameterBlock
from CoolProp.CoolProp import PropsSI
from idaes.core import FlowsheetBlock, MomentumBalanceType
from idaes.core.initialization import BlockTriangularizationInitializer
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import Compressor, Heater, Mixer, Separator
from idaes.models.unit_models.separator import EnergySplittingType
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent, assert_units_equivalent
from pytest import approx


def coolprop(output, **inputs):
    return PropsSI(output, *(x for pair in inputs.items() for x in pair), "CO2")


def flowsheet(kind, **options):
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.co2 = FluidParameterBlock()
    m.fs.unit = kind(property_package=m.fs.co2, **options)
    return m


def feed(port, flow, pressure, enthalpy):
    port.flow_mass.fix(flow)
    port.pressure.fix(pressure)
    port.enth_mass.fix(enthalpy)


def stream(port):
    return port.flow_mass[0].value, port.pressure[0].value, port.enth_mass[0].value


def solve(model):
    assert degrees_of_freedom(model) == 0
    pyo.assert_optimal_termination(pyo.SolverFactory(SOLVER_NAME).solve(model))


# Each case returns its model, and the flow, pressure and enthalpy expected at each outlet.


def heater(enthalpy, rise):
    m = flowsheet(Heater)
    feed(m.fs.unit.inlet, 10, 40e5, enthalpy)
    m.fs.unit.heat_duty.fix(10 * rise)
    return m, {"outlet": (10, 40e5, enthalpy + rise)}


def compressor(pressure, enthalpy, ratio):
    m = flowsheet(Compressor)
    feed(m.fs.unit.inlet, 10, pressure, enthalpy)
    m.fs.unit.ratioP.fix(ratio)
    m.fs.unit.efficiency_isentropic.fix(0.8)
    ideal = coolprop("H", P=pressure * ratio, S=coolprop("S", P=pressure, H=enthalpy))
    return m, {"outlet": (10, pressure * ratio, enthalpy + (ideal - enthalpy) / 0.8)}


def mixer():
    m = flowsheet(Mixer)
    feed(m.fs.unit.inlet_1, 30, 40e5, 200e3)
    feed(m.fs.unit.inlet_2, 10, 45e5, 500e3)
    return m, {"outlet": (40, 40e5, 275e3)}


def separator(enthalpy, **options):
    m = flowsheet(Separator, **options)
    feed(m.fs.unit.inlet, 10, 40e5, enthalpy)
    m.fs.unit.split_fraction[0, "outlet_1"].fix(0.3)
    return m, {"outlet_1": (3, 40e5, enthalpy), "outlet_2": (7, 40e5, enthalpy)}


CASES = {
    "heater into the dome": lambda: heater(200e3, 100e3),
    "cooler through the dome": lambda: heater(500e3, -320e3),
    "compressor on gas": lambda: compressor(1e5, 500e3, 3),
    "compressor inside the dome": lambda: compressor(20e5, 300e3, 2),
    "compressor out of the dome": lambda: compressor(30e5, 350e3, 3),
    "compressor on liquid": lambda: compressor(60e5, 220e3, 2.5),
    "mixer of liquid and gas": mixer,
    "separator on liquid": lambda: separator(200e3),
    "separator inside the dome": lambda: separator(300e3),
    "separator by enthalpy flow": lambda: separator(
        300e3, energy_split_basis=EnergySplittingType.enthalpy_split
    ),
}
METHODS = {
    "solve": solve,
    "initialize": lambda unit: unit.initialize(solver=SOLVER_NAME),
    "default initializer": lambda unit: unit.default_initializer(solver=SOLVER_NAME).initialize(
        unit
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_stock_unit_reaches_the_expected_outlets(case, method):
    m, outlets = CASES[case]()
    METHODS[method](m.fs.unit)
    assert degrees_of_freedom(m) == 0
    for name, expected in outlets.items():
        assert stream(getattr(m.fs.unit, name)) == approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "case",
    ["heater into the dome", "compressor on gas", "mixer of liquid and gas", "separator on liquid"],
)
def test_units_are_consistent_and_the_model_prints(case):
    m, _ = CASES[case]()
    solve(m)
    assert_units_consistent(m)
    report, listing = io.StringIO(), io.StringIO()
    m.fs.unit.report(ostream=report)
    m.pprint(listing)
    assert "kelvin" in report.getvalue()
    assert "enth_mass" in listing.getvalue()


def test_block_triangularization_initializer():
    m, outlets = CASES["compressor out of the dome"]()
    BlockTriangularizationInitializer(block_solver=SOLVER_NAME).initialize(m.fs.unit)
    assert stream(m.fs.unit.outlet) == approx(outlets["outlet"], rel=1e-7)


def test_separator_with_free_outlet_pressures_keeps_equal_temperatures():
    m, _ = separator(500e3, momentum_balance_type=MomentumBalanceType.none)
    m.fs.unit.outlet_1.pressure.fix(10e5)
    m.fs.unit.outlet_2.pressure.fix(40e5)
    solve(m)
    expected = coolprop("H", P=10e5, T=coolprop("T", P=40e5, H=500e3))
    assert m.fs.unit.outlet_1.enth_mass[0].value == approx(expected, rel=1e-7)


def test_dense_phase_stage_of_the_idaes_examples():
    """The compressor notebook of the IDAES examples, which uses IDAES's own Span-Wagner package.

    That package leaves out the equation's three critical-region terms. They add 0.09 % to the work
    and 0.13 K to the outlet here, so only CoolProp can be matched closely.
    """
    m = flowsheet(Compressor)
    unit, co2 = m.fs.unit, m.fs.co2
    feed(unit.inlet, 91067 * co2.fluid.molar_mass, 9.1107e6, co2.enthalpy.number(9.1107e6, 308.15))
    unit.outlet.pressure.fix(34.6207e6)
    unit.efficiency_isentropic.fix(0.85)
    solve(m)
    temperature = pyo.value(unit.control_volume.properties_out[0].temperature)
    assert unit.work_isentropic[0].value == approx(135439976.18, rel=1e-3)
    assert unit.work_mechanical[0].value == approx(159341148.45, rel=1e-3)
    assert temperature == approx(348.81, abs=0.15)

    inlet = coolprop("Hmolar", P=9.1107e6, T=308.15)
    ideal = coolprop("Hmolar", P=34.6207e6, S=coolprop("S", P=9.1107e6, T=308.15))
    assert unit.work_mechanical[0].value == approx(91067 * (ideal - inlet) / 0.85, rel=1e-8)


def test_connected_units_condense_to_a_set_temperature():
    m, outlets = compressor(20e5, 480e3, 3)
    fs = m.fs
    fs.cooler = Heater(property_package=fs.co2)
    fs.arc = Arc(source=fs.unit.outlet, destination=fs.cooler.inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    out = fs.cooler.control_volume.properties_out[0]
    fs.set_point = pyo.Constraint(
        expr=out.enth_mass == fs.co2.enthalpy(out.pressure, 285 * pyo.units.K)
    )
    solve(m)
    assert_units_consistent(m)
    duty = 10 * (coolprop("H", P=60e5, T=285) - outlets["outlet"][2])
    assert fs.cooler.heat_duty[0].value == approx(duty, rel=1e-7)


def test_state_block_properties():
    m, _ = heater(200e3, 0)
    state, u = m.fs.unit.control_volume.properties_in[0], pyo.units
    at = {"P": 40e5, "H": 200e3}
    for name, expected, units in [
        ("temperature", coolprop("T", **at), u.K),
        ("dens_mass", coolprop("D", **at), u.kg / u.m**3),
        ("dens_mol", coolprop("Dmolar", **at), u.mol / u.m**3),
        ("entr_mass", coolprop("S", **at), u.J / u.kg / u.K),
        ("entr_mol", coolprop("Smolar", **at), u.J / u.mol / u.K),
        ("enth_mol", coolprop("Hmolar", **at), u.J / u.mol),
        ("visc_d", coolprop("V", **at), u.Pa * u.s),
        ("mw", coolprop("M", **at), u.kg / u.mol),
        ("flow_vol", 10 / coolprop("D", **at), u.m**3 / u.s),
        ("flow_mol", 10 / coolprop("M", **at), u.mol / u.s),
        ("vapor_frac", 0, u.dimensionless),
    ]:
        assert pyo.value(getattr(state, name)) == approx(expected, rel=1e-7), name
        assert_units_equivalent(getattr(state, name), units)


def test_a_clone_outlives_its_original():
    original, _ = compressor(1e5, 500e3, 3)
    solve(original)
    clone = original.clone()
    clone.fs.unit.ratioP.fix(2)
    assert original.fs.unit.ratioP[0].value == 3
    del original
    gc.collect()
    solve(clone)
    expected = compressor(1e5, 500e3, 2)[1]["outlet"]
    assert stream(clone.fs.unit.outlet) == approx(expected, rel=1e-7)
    temperature = clone.fs.unit.control_volume.properties_out[0].temperature
    assert pyo.value(temperature) == approx(coolprop("T", P=2e5, H=expected[2]))

"""Conductivity and heat capacity as functions of pressure and enthalpy."""

import numpy as np
import pytest
from co2chain.properties import Fluid, FluidParameterBlock
from CoolProp.CoolProp import PropsSI
from pyomo.environ import ConcreteModel, value

FLUIDS = {
    "pure": Fluid(),
    "cubic": Fluid(model="peng-robinson"),
    "mixture": Fluid({"CO2": 0.96, "N2": 0.04}),
}


def thermal(fluid, **given):
    state = fluid.state(**given)
    return fluid._model.thermal_derivatives(state.pressure, state.enthalpy)[:, 0]


def test_pure_co2_matches_coolprop_with_the_critical_enhancement():
    random = np.random.default_rng(4)
    states = [(80e5, 310.0), (100e5, 320.0), (74.5e5, 304.6), (1e5, 460.0), (10.0, 300.0)]
    states += zip(random.uniform(1e5, 400e5, 60), random.uniform(230, 480, 60), strict=True)
    for p, t in states:
        expected = [PropsSI(key, "P", p, "T", t, "CO2") for key in "LC"]
        found = thermal(FLUIDS["pure"], pressure=p, temperature=t)
        assert found == pytest.approx(expected, rel=2e-4)


def test_two_phases_of_pure_co2_get_the_mean_by_mass():
    ends = np.array([[PropsSI(key, "P", 50e5, "Q", x, "CO2") for key in "LC"] for x in (0, 1)])
    found = thermal(FLUIDS["pure"], pressure=50e5, vapor_fraction=0.3)
    assert found == pytest.approx(0.7 * ends[0] + 0.3 * ends[1], rel=2e-4)


@pytest.mark.parametrize("name", FLUIDS)
@pytest.mark.parametrize("state", [(150e5, 2.4e5), (90e5, 3.5e5), (50e5, 3.3e5), (20e5, 5e5)])
def test_derivatives_match_differences(name, state):
    derivatives, state = FLUIDS[name]._model.thermal_derivatives, np.array(state)
    found = derivatives(*state)
    for step, columns in (([50.0, 0], [1, 3, 4]), ([0, 2.0], [2, 4, 5])):
        slopes = (derivatives(*state + step) - derivatives(*state - step))[:, :3] / (2 * sum(step))
        np.testing.assert_allclose(found[:, columns], slopes, rtol=1e-5, atol=1e-22)


@pytest.mark.parametrize("name", FLUIDS)
@pytest.mark.parametrize("fraction", [0, 1])
def test_both_are_continuous_at_the_phase_boundary(name, fraction):
    fluid = FLUIDS[name]
    edge = fluid.state(pressure=60e5, vapor_fraction=fraction).enthalpy
    below, above = (thermal(fluid, pressure=60e5, enthalpy=edge + step) for step in (-0.1, 0.1))
    assert below == pytest.approx(above, rel=1e-4)


@pytest.mark.parametrize("name", FLUIDS)
def test_the_heat_capacity_is_the_slope_of_the_enthalpy(name):
    fluid = FLUIDS[name]
    low, high = (fluid.state(pressure=1e7, temperature=t).enthalpy for t in (309.999, 310.001))
    cp = thermal(fluid, pressure=1e7, temperature=310)[1]
    assert cp == pytest.approx((high - low) / 0.002, rel=1e-6)


def test_a_trace_of_impurity_gives_the_values_of_pure_co2():
    given = {"pressure": 80e5, "temperature": 310.0}
    found = Fluid({"N2": "1 ppm"}).properties(**given)
    expected = FLUIDS["pure"].properties(**given)
    for key in ("conductivity", "cp", "cv", "joule_thomson", "compressibility"):
        assert getattr(found, key) == pytest.approx(getattr(expected, key), rel=2e-4)


def test_the_package_has_both():
    model = ConcreteModel()
    model.fluid = FluidParameterBlock(fluid=FLUIDS["mixture"])
    model.state = model.fluid.build_state_block([0], defined_state=True)
    block = model.state[0]
    expected = FLUIDS["mixture"].properties(pressure=block.pressure(), enthalpy=block.enth_mass())
    assert value(block.therm_cond) == pytest.approx(expected.conductivity)
    assert value(block.cp_mass) == pytest.approx(expected.cp)

"""Span and Wagner's equation and its saturation line, against CoolProp's evaluation of them."""

import CoolProp.CoolProp as CP
import numpy as np
import pytest
from co2chain.properties.alternatives.analytic import AnalyticEquation
from co2chain.properties.pure.helmholtz import ORDERS
from co2chain.properties.pure.span_wagner import SpanWagner
from pytest import approx

CO2 = SpanWagner()
# From the triple point to 0.1 µK below the critical point, several in every piece of the series.
LINE = CO2.critical.temperature - np.geomspace(87.536, 1e-7, 3000)


@pytest.fixture
def state():
    return CP.AbstractState("HEOS", "CO2")


def states():
    random = np.random.default_rng(1)
    yield from zip(np.geomspace(1e-6, 1600, 300), random.uniform(217, 1100, 300), strict=True)
    yield from zip(random.uniform(1, 1300, 300), random.uniform(217, 400, 300), strict=True)
    yield from zip(random.uniform(400, 540, 300), random.uniform(303, 306, 300), strict=True)


def derivative(state, part, i, j):
    def power(name, n):
        return f"d{name}{n if n > 1 else ''}" if n else ""

    name = "_".join(filter(None, [power("", i + j) + part, power("Delta", i), power("Tau", j)]))
    return getattr(state, name)()


def test_constants(state):
    assert CO2.molar_mass == state.molar_mass()
    reducing = state.gas_constant() / state.molar_mass(), state.rhomass_reducing()
    assert CO2.reducing == approx((*reducing, state.T_reducing()), rel=1e-15)
    critical = state.p_critical(), state.T_critical(), *[state.rhomass_critical()] * 2
    assert CO2.critical == approx(critical, rel=1e-15)


def test_every_derivative(state):
    state.specify_phase(CP.iphase_gas)
    for point in states():
        state.update(CP.DmassT_INPUTS, *point)
        expected = [sum(derivative(state, x, *at) for x in ("alpha0", "alphar")) for at in ORDERS]
        # Each enters a property times δ^i τ^j.
        scales = np.prod(np.power([state.delta(), state.tau()], ORDERS), axis=1)
        found = scales * CO2.derivatives(*point)
        assert found == approx(scales * expected, rel=1e-10, abs=1e-11), point


@pytest.mark.parametrize("temperature", [300, CO2.reducing.temperature, 310])
def test_the_critical_isochore_is_finite(temperature):
    assert np.isfinite(CO2.derivatives(CO2.reducing.density, temperature)).all()


@pytest.mark.parametrize("equation", [CO2, AnalyticEquation("peng-robinson")])
def test_alpha_gives_the_derivatives(equation):
    assert tuple(equation.alpha([800, 300]).full()[:, 0]) == equation.derivatives(800, 300)


def test_saturation_at_a_temperature(state):
    for temperature in LINE.tolist():
        state.update(CP.QT_INPUTS, 0, temperature)
        vapor = state.saturated_vapor_keyed_output(CP.iDmass)
        expected = state.p(), temperature, state.rhomass(), vapor
        assert CO2.coexistence_at_temperature(temperature) == approx(expected, rel=1e-13)


def test_saturation_at_a_pressure_is_the_inverse():
    for temperature in LINE.tolist():
        expected = CO2.coexistence_at_temperature(temperature)
        found = CO2.coexistence_at_pressure(expected.pressure)
        assert found.temperature == approx(temperature, rel=1e-14)
        # Towards the critical point, the densities magnify the rounding of the pressure.
        assert found == approx(expected, rel=1e-12 if temperature < 304 else 1e-9)


def test_conductivity(state):
    for density, temperature in states():
        state.update(CP.DmassT_INPUTS, density, temperature)
        if state.phase() != CP.iphase_twophase and state.p() < 200e6:
            found = CO2.thermal_conductivity(density, temperature)
            assert found == approx(state.conductivity(), rel=1e-7), (density, temperature)

"""The drift-flux closure: its published form, its derivatives and its limits."""

import numpy as np
import pytest
from co2chain.flowsheet import load_case
from co2chain.properties import Fluid
from co2chain.properties.derivatives import triangle
from co2chain.studies import simulate
from co2chain.units.pipe.slip import _TENSION, holdup_derivatives, void_fraction
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from route_marching import shi_void

quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)
PURE = Fluid()._model


def boiling(pressure, x):
    return PURE.state(pressure, PURE.enthalpy_from_vapor_fraction(pressure, x))


def densities(pressure):
    return [PropsSI("D", "P", pressure, "Q", end, "CO2") for end in (0, 1)]


@quick
@given(st.floats(10e5, 70e5), st.floats(1e-3, 0.999), st.sampled_from([1, 0.5, 0.05, -0.1, -1]))
def test_a_brisk_flow_follows_the_published_closure(pressure, x, fall):
    found, applied = void_fraction(PURE, boiling(pressure, x), 4000, 0.12, fall)
    assert found == approx(shi_void(*densities(pressure), x, 4000, 0.12, fall), rel=1e-4)
    assert applied == approx(1, abs=1e-3)


@pytest.mark.parametrize("pressure", [10e5, 30e5, 50e5, 65e5])
def test_the_surface_tension_is_near_coolprops(pressure):
    """As its fourth root, which is what the drift follows."""
    liquid, vapor = densities(pressure)
    tension = PropsSI("I", "P", pressure, "Q", 0, "CO2")
    assert _TENSION * (liquid - vapor) == approx(
        tension**0.25, rel=0.03 if pressure < 60e5 else 0.05
    )


@quick
@given(st.floats(10e5, 73e5), st.floats(0, 1500), st.floats(-1, 1), st.floats(0.02, 0.8))
def test_the_void_fraction_rises_without_a_jump_at_any_rate(pressure, flux, fall, bore):
    """And the vapour always drifts upwards, so that slip never lowers the entropy."""
    liquid, vapor = densities(pressure)
    shares = np.linspace(1e-6, 1 - 1e-6, 101)
    states = [boiling(pressure, x) for x in shares * vapor / (liquid - shares * (liquid - vapor))]
    voids = np.array([void_fraction(PURE, state, flux, bore, fall)[0] for state in states])
    assert (np.diff(voids) > 0).all()
    assert voids[[0, -1]] == approx([0, 1], abs=1e-3)
    assert ((voids - shares) * fall >= -1e-9).all()


@pytest.mark.parametrize("fall", [0.8, -0.3])
@pytest.mark.parametrize("composition", [{"CO2": 1}, {"CO2": 0.96, "N2": 0.04}])
def test_derivatives(composition, fall):
    model = Fluid(composition)._model
    point = np.array([50e5, model.enthalpy_from_vapor_fraction(50e5, 0.1), 700, 0.1, fall])
    steps = np.diag(1e-6 * point)
    row = holdup_derivatives(model, *point)[0]
    slopes = [
        (
            holdup_derivatives(model, *(point + step))[0]
            - holdup_derivatives(model, *(point - step))[0]
        )
        / 2e-6
        for step in steps
    ]
    assert row[1:6] * point == approx([slope[0] for slope in slopes], rel=1e-4, abs=1e-5)
    second = [row[6 + k] * point[i] * point[j] for k, (i, j) in enumerate(triangle(5))]
    assert second == approx([slopes[i][1 + j] * point[j] for i, j in triangle(5)], 1e-3, 1e-3)

    state = model.state(*point[:2])
    liquid, vapor = (phase.density for phase in model.phases(*point[:2]))
    assert 0.1 / vapor + 0.9 / liquid == approx(1 / state.density)


def test_arrays_give_what_floats_give():
    low, high = [10e5, 1.5e5, 0, 0.02, -1], [80e5, 4.6e5, 1500, 0.8, 1]
    points = np.random.default_rng(1).uniform(low, high, (100, 5))
    expected = np.array([holdup_derivatives(PURE, *point) for point in points.tolist()])
    assert holdup_derivatives(PURE, *points.T)[..., :6] == approx(expected[..., :6], rel=1e-6)


def test_one_phase_does_not_slip():
    plain, slipping = (
        simulate(load_case("trunk-line", {"pipeline.slip": slip}))
        for slip in ("none", "drift-flux")
    )
    assert slipping["streams"]["pipeline_outlet"] == approx(plain["streams"]["pipeline_outlet"])


def test_slip_lightens_a_well_and_more_so_when_it_is_slow():
    def solved(rate, slip):
        return simulate(load_case("two-phase-well", {"source.mass_flow": rate, "well.slip": slip}))

    def loss(result, rate):
        plain = solved(rate, "none")["streams"]["bottomhole"]["pressure"]
        return plain - result["streams"]["bottomhole"]["pressure"]

    fast, slow = (solved(rate, "drift-flux") for rate in ("20 kg/s", "2 kg/s"))
    assert 0 < loss(fast, "20 kg/s") < loss(slow, "2 kg/s")
    assert not fast["warnings"]
    assert "slip is understated" in slow["warnings"][0]

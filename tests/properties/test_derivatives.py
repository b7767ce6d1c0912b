"""First and second derivatives of the fluid's functions against finite differences."""

import casadi
import numpy as np
import pytest
from co2chain.properties import Fluid
from co2chain.properties.base import BOILING_BAND
from co2chain.properties.compiled import Compiled
from co2chain.properties.derivatives import (
    explicit_derivatives,
    symbolic_derivatives,
    taylor,
    triangle,
)
from pytest import approx

CO2 = Fluid()
MODEL = CO2._model

STATES = [
    ("gas", 1e5, {"temperature": 200}),
    ("gas", 20e5, {"temperature": 300}),
    ("gas", 73.5e5, {"temperature": 304.5}),
    ("liquid", 10e5, {"temperature": 225}),
    ("liquid", 60e5, {"temperature": 294}),
    ("liquid", 73.5e5, {"temperature": 303.5}),
    ("two-phase", 6e5, {"vapor_fraction": 0.1}),
    ("two-phase", 40e5, {"vapor_fraction": 0.5}),
    ("two-phase", 73.3e5, {"vapor_fraction": 0.8}),
    ("dense", 73.8e5, {"temperature": 303.8}),
    ("dense", 200e5, {"temperature": 280}),
    ("supercritical", 75e5, {"temperature": 305}),
    ("supercritical", 300e5, {"temperature": 400}),
]


def assert_derivatives_match(derivatives, point, steps):
    """Slopes against differences of values, and curvatures against differences of slopes."""
    n, point = len(point), np.array(point, dtype=float)
    exact = derivatives(*point)
    for j, step in enumerate(steps):
        shift = step * np.eye(n)[j]
        far_down, down, up, far_up = (derivatives(*(point + k * shift)) for k in (-2, -1, 1, 2))
        differences = (8 * (up - down) - (far_up - far_down)) / (12 * step)
        columns = [1 + j, *(1 + n + triangle(n).index((min(i, j), max(i, j))) for i in range(n))]
        rounding = 1e-11 * np.abs(exact[:, : 1 + n]) / step
        error = np.abs(differences[:, : 1 + n] - exact[:, columns])
        assert (error <= 1e-6 * np.abs(exact[:, columns]) + rounding).all(), (j, error)


@pytest.mark.parametrize(("phase", "pressure", "given"), STATES)
def test_state_derivatives(phase, pressure, given):
    state = CO2.state(pressure=pressure, **given)
    assert state.phase == phase
    assert_derivatives_match(
        MODEL.state_derivatives, [pressure, state.enthalpy], [1e-4 * pressure, 50]
    )


@pytest.mark.parametrize(("phase", "pressure", "given"), STATES)
def test_entropy_obeys_the_gibbs_relation(phase, pressure, given):
    """T ds = dh − dp/ρ."""
    state = CO2.state(pressure=pressure, **given)
    slopes = MODEL.state_derivatives(pressure, state.enthalpy)[2, 1:3]
    assert state.temperature * slopes == approx([-1 / state.density, 1], rel=1e-8)


@pytest.mark.parametrize(
    ("pressure", "temperature"),
    [(p, given["temperature"]) for _, p, given in STATES if "temperature" in given],
)
def test_enthalpy_derivatives(pressure, temperature):
    expected = CO2.state(pressure=pressure, temperature=temperature).enthalpy
    assert MODEL.enthalpy_derivatives(pressure, temperature)[0, 0] == approx(expected, rel=1e-12)
    assert_derivatives_match(MODEL.enthalpy_derivatives, [pressure, temperature], [100, 1e-3])


def test_enthalpy_ramps_across_the_saturation_line():
    liquid, vapor = (CO2.state(pressure=40e5, vapor_fraction=x) for x in (0, 1))
    ramp = [
        MODEL.enthalpy_derivatives(40e5, liquid.temperature + k * BOILING_BAND)[0, 0]
        for k in (-1.001, -0.5, 0.5, 1.001)
    ]
    assert ramp == approx(
        liquid.enthalpy + np.array([0, 0.25, 0.75, 1]) * (vapor.enthalpy - liquid.enthalpy), abs=1
    )
    point = [40e5, liquid.temperature + 0.2 * BOILING_BAND]
    assert_derivatives_match(MODEL.enthalpy_derivatives, point, [2, 2**-16])


@pytest.mark.parametrize("bar", [1, 5.3, 20, 60, 73.3, 73.7, 100])
def test_saturation_derivatives(bar):
    assert_derivatives_match(MODEL.saturation_derivatives, [bar * 1e5], [100])


@pytest.mark.parametrize("end", [MODEL.triple_pressure, MODEL.critical_pressure * (1 - 1e-6)])
def test_saturation_derivatives_go_on_beyond_the_line_without_a_jump(end):
    below, above = (MODEL.saturation_derivatives(end + shift) for shift in (-1e-3, 1e-3))
    assert above[:, 0] == approx(below[:, 0], rel=1e-6)
    assert above[:2, 1] == approx(below[:2, 1], rel=1e-6)


def test_derivatives_are_finite_at_the_critical_point():
    state = CO2.state(pressure=CO2.critical_pressure, temperature=CO2.critical_temperature)
    for shift in (-1, -1e-3, 0, 1e-3, 1):
        assert np.isfinite(MODEL.state_derivatives(state.pressure + shift, state.enthalpy)).all()
        assert np.isfinite(MODEL.saturation_derivatives(state.pressure + shift)).all()


def test_explicit_derivatives_of_a_quadratic_reproduce_it():
    def formula(a, b, c):
        return a * a + 2 * a * b + 3 * b * b + 4 * a * c + 5 * b * c + 6 * c * c + 7 * a

    (row,) = Compiled(explicit_derivatives(formula, 3))(1, 2, 3)
    assert row[4:] == approx([2, 2, 6, 4, 5, 12])
    assert taylor(row, [0.5, -1, 2]) == approx(formula(1.5, 1, 5))


def test_implicit_derivatives_of_a_circle():
    """y(x) on x² + y² = 25 has y' = −x/y and y'' = −25/y³."""
    unknowns = casadi.SX.sym("unknowns", 2)
    x, y = casadi.vertsplit(unknowns)
    derivatives = symbolic_derivatives([y], unknowns, [x], [x**2 + y**2 - 25])
    (row,) = Compiled(casadi.Function("circle", [unknowns], [derivatives]))(3, 4)
    assert row == approx([4, -3 / 4, -25 / 64])
